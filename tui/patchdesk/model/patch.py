"""Patches: an instrument's bytes, read and changed through its parameters."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from operator import or_

from patchdesk.model.byte_order import depends_on_order, turned
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.kind import Block, Kind
from patchdesk.model.parameter import Condition, Parameter
from patchdesk.model.scale import AnyScale, Scale

_SET = re.compile(b"[^\0]+")
_WHOLE = re.compile(b"\xff+")


@dataclass(frozen=True, slots=True)
class Patch:
    """The bytes of one sound or set of settings, with a mask of which bits are known. It is immutable."""

    kind: Kind
    data: bytes
    known: bytes
    """A mask as long as `data`. Unknown bits of `data` are zero."""
    version: int | None = None
    """The version that a Korg dump came with."""
    packets: tuple[bytes, ...] = ()
    """Sequencer events that belong to it, carried as they came."""
    order: ByteOrder | None = field(default=None, compare=False)
    """The byte order of the Korg dump that it came in. `raw` is in this order, and `data` in the layout's."""

    @staticmethod
    def unknown(kind: Kind) -> "Patch":
        """Returns a patch of which nothing is known."""
        return Patch(kind, bytes(kind.size), bytes(kind.size))

    @staticmethod
    @cache
    def initial(kind: Kind) -> "Patch":
        """Returns a patch with every value at the device file's default."""
        data = bytearray(kind.size)
        for reserved in kind.layout.reserved:
            data[reserved.offset : reserved.offset + reserved.size] = [reserved.default] * reserved.size
        # Of parameters that share bytes, the first in the file has the last word.
        for parameter in reversed(kind.layout.parameters):
            span = slice(parameter.offset, parameter.end)
            data[span] = parameter.encoding.write(parameter.default, bytes(data[span]))
        return Patch(kind, bytes(data), b"\xff" * kind.size)

    @property
    def raw(self) -> bytes:
        """Its bytes as a dump carries them."""
        return turned(self.kind, self.data, self.order)

    @property
    def is_order_unsure(self) -> bool:
        """Whether some of its values may be read the wrong way round."""
        return self.order is ByteOrder.UNSURE and depends_on_order(self.kind, self.data)

    def read_as(self, order: ByteOrder) -> "Patch":
        """Returns the patch that the same dump is in this byte order."""
        return replace(self, data=turned(self.kind, self.raw, order), order=order) if self.kind.korg else self

    def sent_as(self, order: ByteOrder | None) -> "Patch":
        """Returns the same values, to be dumped in this byte order."""
        return replace(self, order=order) if self.kind.korg else self

    def value(self, parameter: Parameter) -> int | None:
        """Returns the parameter's stored number, or None if it is not known."""
        span, mask = slice(parameter.offset, parameter.end), parameter.encoding.mask
        known = self.known[span]
        if known != mask and int.from_bytes(mask) & ~int.from_bytes(known):
            return None
        return parameter.encoding.read(self.data[span])

    def value_of(self, id: str) -> int | None:
        """Returns the stored number of the parameter with this ID, or None if unknown or `id` is empty."""
        return self.value(self.kind.parameter(id)) if id else None

    def scale(self, parameter: Parameter) -> AnyScale:
        """Returns the parameter's scale in this patch, which may depend on another value."""
        scale = parameter.scale
        if parameter.by and isinstance(scale, Scale) and (case := self.value_of(parameter.by)) is not None:
            return scale.cases.get(case, scale)
        return scale

    def text(self, parameter: Parameter) -> str | None:
        """Returns the value as the instrument shows it, or None if it is not known."""
        value = self.value(parameter)
        return None if value is None else self.scale(parameter).text(value)

    @property
    def name(self) -> str | None:
        return self.text(self.kind.parameter(self.kind.title)) if self.kind.title else None

    def unmet(self, conditions: Iterable[Condition]) -> Parameter | None:
        """Returns the first parameter whose value is known to fail its condition, or None."""
        for condition in conditions:
            other = self.kind.parameter(condition.id)
            value = self.value(other)
            if value is not None and not _is_among(other.scale, value, condition):
                return other
        return None

    def applies(self, parameter: Parameter) -> bool:
        """Returns whether the parameter has a meaning now: not if it is of a type that is not chosen."""
        return not parameter.when or self.unmet(parameter.when) is None

    def is_of_other_type(self, parameter: Parameter) -> bool:
        """Returns whether it belongs to an effect type that is not selected, but keeps its values."""
        types = (condition for condition in parameter.when if condition.id.endswith(".type"))
        other = self.unmet(types)
        return other is not None and not other.rereads

    def owns_bytes(self, parameter: Parameter) -> bool:
        """Returns whether the parameter's bytes hold its own value, and not another type's."""
        return self.applies(parameter) or not self.kind.layout.shares_bits(parameter)

    def values(self) -> Iterator[tuple[Parameter, int]]:
        """Yields each known parameter that owns its bytes, with its stored number."""
        for parameter in self.kind.layout.parameters:
            if (value := self.value(parameter)) is not None and self.owns_bytes(parameter):
                yield parameter, value

    def with_value(self, parameter: Parameter, value: int) -> "Patch":
        """Returns the patch with one value set. Unlike `assign_value`, it checks and adjusts nothing."""
        start, end, encoding = parameter.offset, parameter.end, parameter.encoding
        known = bytes(map(or_, self.known[start:end], encoding.mask))
        return self._spliced(start, encoding.write(value, self.data[start:end]), known)

    def with_data(self, offset: int, data: bytes) -> "Patch":
        return self._spliced(offset, data, b"\xff" * len(data))

    def with_changes(self, before: "Patch", after: "Patch") -> "Patch":
        """Returns this patch, with each value that differs between the two set as in `after`."""
        mask = bytearray(before._difference(after))
        for parameter in before.changes_to(after):
            for offset, bits in enumerate(parameter.encoding.mask, parameter.offset):
                mask[offset] |= bits
        return self._mixed(after, int.from_bytes(mask))

    def overlaid(self, other: "Patch") -> "Patch":
        """Returns this patch, with everything that `other` knows written over it."""
        version = self.version if other.version is None else other.version
        mixed = self._mixed(other, int.from_bytes(other.known))
        order = other.order if other.is_all_known else self.order or other.order
        return replace(mixed, version=version, packets=other.packets or self.packets, order=order)

    def changes_to(self, after: "Patch") -> list[Parameter]:
        """Returns the parameters that `after` knows, and that differ or are unknown in this patch."""
        layout = self.kind.layout
        touched = dict.fromkeys(
            parameter
            for start, end in self.differing_runs(after)
            for parameter in (layout.at(start) if end == start + 1 else layout.within(start, end))
        )
        return [
            parameter
            for parameter in touched
            if after.value(parameter) not in (None, self.value(parameter)) and after.owns_bytes(parameter)
        ]

    def differing_runs(self, after: "Patch") -> list[tuple[int, int]]:
        """Returns the start and end of each run of bytes that `after` changes or makes known."""
        difference = self._difference(after)
        start, end = len(difference) - len(difference.lstrip(b"\0")), len(difference.rstrip(b"\0"))
        return [run.span() for run in _SET.finditer(difference, start, end)]

    def known_runs(self, block: Block) -> list[tuple[int, int]]:
        """Returns the start and end of each run of known bytes in a block."""
        return [run.span() for run in _WHOLE.finditer(self.known, block.offset, block.end)]

    def has(self, block: Block) -> bool:
        """Returns whether enough of the block is known for it to be whole."""
        return self.known.count(0xFF, block.offset, block.offset + block.least) == block.least

    @property
    def missing_blocks(self) -> list[Block]:
        return [block for block in self.kind.blocks if not self.has(block)]

    @property
    def is_complete(self) -> bool:
        """Whether it has every block that a dump needs. Optional bytes may still be unknown."""
        return not (self.kind.is_controls or self.missing_blocks or self.is_unknown)

    @property
    def is_unknown(self) -> bool:
        return self.known.count(0) == len(self.known)

    @property
    def is_all_known(self) -> bool:
        return self.known == b"\xff" * len(self.known)

    def _difference(self, after: "Patch") -> bytes:
        if self.known == after.known:
            return (int.from_bytes(self.data) ^ int.from_bytes(after.data)).to_bytes(len(self.data))
        unlike = int.from_bytes(self.data) ^ int.from_bytes(after.data) | ~int.from_bytes(self.known)
        return (unlike & int.from_bytes(after.known)).to_bytes(len(self.data))

    def _mixed(self, other: "Patch", mask: int) -> "Patch":
        data = int.from_bytes(self.data) & ~mask | int.from_bytes(other.data) & mask
        known = int.from_bytes(self.known) | mask
        return replace(self, data=data.to_bytes(len(self.data)), known=known.to_bytes(len(self.data)))

    def _spliced(self, start: int, data: bytes, known: bytes) -> "Patch":
        end = start + len(data)
        data = self.data[:start] + data + self.data[end:]
        known = self.known[:start] + known + self.known[end:]
        return Patch(self.kind, data, known, self.version, self.packets, self.order)


def _is_among(scale: AnyScale, value: int, condition: Condition) -> bool:
    if isinstance(scale, Scale):
        return scale.is_among(value, condition.values)
    return scale.text(value) in condition.values or value in condition.values
