"""Tests a parameter in all patches of a kind at once.

A result is one long number with a byte for each patch, 1 for yes and 0 for no, so that & and | combine them.
"""

from collections.abc import Iterable
from functools import cache, lru_cache

from patchdesk.model.encoding import Encoding
from patchdesk.model.parameter import Condition, Parameter
from patchdesk.model.scale import AnyScale, Scale
from patchdesk.storage.library.columns import Columns

Runs = tuple[range, ...]


class Lanes:
    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.all = int.from_bytes(b"\1" * columns.length)
        self._met: dict[Condition, int] = {}

    def translated(self, offset: int, table: bytes) -> int:
        return int.from_bytes(self.columns[offset].data.translate(table))

    def known(self, parameter: Parameter) -> int:
        rows = self.all
        for offset, bits in enumerate(parameter.encoding.mask, parameter.offset):
            if known := self.columns[offset].known:
                rows &= int.from_bytes(known.translate(_having(bits)))
        return rows

    def among(self, parameter: Parameter, runs: Runs) -> int:
        """The patches whose stored value is known, and in one of the runs."""
        if parameter.encoding.size == 1:
            rows = self.translated(parameter.offset, _within(parameter.encoding, runs))
        else:
            rows = 0
            for run in runs:
                rows |= self._at_least(parameter, run.start) & ~self._at_least(parameter, run.stop)
        return rows & self.known(parameter) if rows else 0

    def meeting(self, conditions: Iterable[Condition]) -> int:
        """As in a single patch, a condition on a value that is not known holds."""
        rows = self.all
        for condition in conditions:
            if condition not in self._met:
                leader = self.columns.kind.parameter(condition.id)
                unknown = self.all ^ self.known(leader)
                self._met[condition] = self.among(leader, _stored(leader.scale, condition.values)) | unknown
            rows &= self._met[condition]
        return rows

    def _at_least(self, parameter: Parameter, bound: int) -> int:
        """Compares digit by digit from the lowest, so that each higher one overrules those below."""
        encoding = parameter.encoding
        if bound not in encoding.span:
            return self.all if bound < encoding.span.start else 0
        rows, rest = self.all, bound - encoding.span.start
        for place, offset in enumerate(digit_offsets(parameter), 1):
            rest, digit = divmod(rest, 1 << encoding.width)
            sign = 1 << (encoding.width - 1) if encoding.signed and place == encoding.size else 0
            compared = self.translated(offset, _compared(digit, sign))
            rows = ((compared & rows) | (compared >> 1)) & self.all
        return rows


def digit_offsets(parameter: Parameter) -> range:
    """Its bytes, the least significant first."""
    offsets = range(parameter.offset, parameter.end)
    return offsets if parameter.encoding.low_first else offsets[::-1]


def runs_of(values: Iterable[int]) -> Runs:
    runs: list[range] = []
    for value in sorted(set(values)):
        start = runs.pop().start if runs and runs[-1].stop == value else value
        runs.append(range(start, value + 1))
    return tuple(runs)


@cache
def _stored(scale: AnyScale, values: frozenset[int | str]) -> Runs:
    named = [value for value in scale.values if scale.text(value) in values] if type(scale) is Scale else []
    return runs_of([*named, *(value for value in values if isinstance(value, int))])


@lru_cache(maxsize=4096)
def _within(encoding: Encoding, runs: Runs) -> bytes:
    wanted = {value for run in runs for value in run}
    return bytes(value in wanted for value in byte_values(encoding))


@cache
def byte_values(encoding: Encoding) -> tuple[int, ...]:
    return tuple(encoding.read(bytes([byte])) for byte in range(256))


@cache
def _having(bits: int) -> bytes:
    return bytes(byte & bits == bits for byte in range(256))


@cache
def _compared(digit: int, sign: int) -> bytes:
    """Bit 0 of each entry says "at least the digit", and bit 1 "above it"."""
    values = (byte ^ sign for byte in range(256))
    return bytes((0b01 if value >= digit else 0) | (0b10 if value > digit else 0) for value in values)
