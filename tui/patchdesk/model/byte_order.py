"""Tells from a dump in which order its two-byte values travel, and turns them round.

No manual says which byte of a Korg value comes first. A value that is in range only one way round is
evidence, and all the values of a dump together nearly always decide.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from patchdesk.model.encoding import ByteOrder
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import Scale


@dataclass(frozen=True, slots=True)
class Misfits:
    """How many values are out of range if the high byte is read first, and if the low one is."""

    high_first: int = 0
    low_first: int = 0

    def __add__(self, other: "Misfits") -> "Misfits":
        return Misfits(self.high_first + other.high_first, self.low_first + other.low_first)

    @property
    def order(self) -> ByteOrder:
        """The order that fits clearly better. Noise fits both about equally badly."""
        if self.low_first > 2 * self.high_first:
            return ByteOrder.HIGH_FIRST
        return ByteOrder.LOW_FIRST if self.high_first > 2 * self.low_first else ByteOrder.UNSURE

    @property
    def is_beyond_doubt(self) -> bool:
        """Whether every value fits one order, and several rule out the other."""
        return min(self.high_first, self.low_first) == 0 and max(self.high_first, self.low_first) > 1


class _Field(NamedTuple):
    """Bytes that make one number, the order that the layout gives them, and the test of their range."""

    span: slice
    declared: ByteOrder
    is_signed: bool
    holds: Callable[[int], bool]


@cache
def two_byte_values(kind: Kind) -> tuple[Parameter, ...]:
    """Returns the parameters whose byte order is open. Only a Korg object has any."""
    parameters = kind.layout.parameters if kind.korg else ()
    return tuple(one for one in parameters if one.encoding.size > 1 and isinstance(one.scale, Scale))


def misfits(kind: Kind, dump: bytes) -> Misfits:
    """Counts the values of a whole dump that are out of range in each order."""
    high = low = 0
    for field in _fields(kind):
        data = dump[field.span]
        if data != data[::-1]:
            high += not field.holds(int.from_bytes(data, "big", signed=field.is_signed))
            low += not field.holds(int.from_bytes(data, "little", signed=field.is_signed))
    return Misfits(high, low)


def joint_order(counts: Iterable[Misfits]) -> ByteOrder:
    """Returns the order of several dumps together. Those that tell nothing are left out."""
    return sum((one for one in counts if one.order is not ByteOrder.UNSURE), Misfits()).order


def order_of(kind: Kind, dump: bytes) -> ByteOrder:
    """Returns the order of a dump by itself. A `low_byte_first` setting wins."""
    return kind.byte_order or misfits(kind, dump).order


def turned(kind: Kind, data: bytes, order: ByteOrder | None) -> bytes:
    """Converts a patch's bytes from `order` to the layout's, or back. An unsure order changes nothing."""
    spans = _spans_to_turn(kind, order) if order and order is not ByteOrder.UNSURE else ()
    if not spans:
        return data
    result = bytearray(data)
    for span in spans:
        result[span] = data[span][::-1]
    return bytes(result)


def ordered_bytes(kind: Kind, data: bytes) -> list[bytes]:
    """Returns the bytes of each number whose order is open."""
    return [data[field.span] for field in _fields(kind)]


def depends_on_order(kind: Kind, data: bytes) -> bool:
    """Returns whether any value would be another one in the other order."""
    return any(number != number[::-1] for number in ordered_bytes(kind, data))


@cache
def _spans_to_turn(kind: Kind, order: ByteOrder) -> tuple[slice, ...]:
    return tuple(field.span for field in _fields(kind) if field.declared is not order)


@cache
def _fields(kind: Kind) -> tuple[_Field, ...]:
    fields = {
        one.offset: _Field(
            slice(one.offset, one.end),
            ByteOrder.of(one.encoding.low_first),
            one.encoding.signed,
            one.scale.holds,
        )
        for one in two_byte_values(kind)
    }
    if words := kind.korg and kind.korg.flag_words:
        holds = range(1 << words.bits).__contains__
        fields |= {at: _Field(slice(at, at + 2), ByteOrder.HIGH_FIRST, False, holds) for at in words.offsets}
    return tuple(fields.values())
