"""Reads and writes numbers in a patch's bytes."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property


class ByteOrder(StrEnum):
    """Which byte of a longer value comes first in a dump."""

    HIGH_FIRST = "high byte first"
    LOW_FIRST = "low byte first"
    UNSURE = "unsure"

    @staticmethod
    def of(is_low_first: bool) -> "ByteOrder":
        return ByteOrder.LOW_FIRST if is_low_first else ByteOrder.HIGH_FIRST


@dataclass(frozen=True)
class Encoding:
    """How one number is stored: in how many bytes, in which of their bits, and in what order."""

    size: int = 1
    width: int = 7
    """The bits that each byte carries: 7 in a Roland map, 4 for nibbles, 8 in a Korg object."""
    bits: tuple[int, int] | None = None
    """The lowest and highest bit, where a byte is shared."""
    signed: bool = False
    low_first: bool = False
    low_bits: tuple[int, int] | None = None
    """For a value that is split: the lowest and highest bit of the byte that holds its low end.

    That byte is the last of `size`, or with `low_first` the first. The rest is the byte at the other end.
    """

    @cached_property
    def mask(self) -> bytes:
        """The bits that the value owns."""
        if self.low_bits:
            mask = b"\xff" + bytes(self.size - 2) + Encoding(bits=self.low_bits).mask
            return mask[::-1] if self.low_first else mask
        if self.bits is None:
            return b"\xff" * self.size
        return bytes([(1 << self.bits[1] + 1) - (1 << self.bits[0])])

    @cached_property
    def span(self) -> range:
        """Every number that fits."""
        count = 1 << (self.bits[1] - self.bits[0] + 1 if self.bits else self.size * self.width)
        if self.low_bits:
            count = 1 << self.width + self._low_count
        return range(-count // 2, count // 2) if self.signed else range(count)

    @cached_property
    def digits(self) -> tuple[tuple[int, int, int], ...]:
        """The parts of a longer value, lowest first: each one's byte, lowest bit and number of bits."""
        order = range(self.size) if self.low_first else range(self.size)[::-1]
        if self.low_bits:
            return (order[0], self.low_bits[0], self._low_count), (order[-1], 0, self.width)
        return tuple((index, 0, self.width) for index in order)

    @property
    def _low_count(self) -> int:
        return self.low_bits[1] - self.low_bits[0] + 1 if self.low_bits else 0

    def read(self, data: bytes) -> int:
        if self.low_bits:
            (low, shift, count), (high, _, _) = self.digits
            value = data[high] << count | (data[low] & self.mask[low]) >> shift
        elif self.bits is not None:
            value = (data[0] & self.mask[0]) >> self.bits[0]
        else:
            value = 0
            for byte in reversed(data) if self.low_first else data:
                value = (value << self.width) + byte
        return value - 2 * self.span.stop if self.signed and value >= self.span.stop else value

    def write(self, value: int, old: bytes) -> bytes:
        """Returns the bytes with the value in them. Bits that belong to other values stay as in `old`."""
        if self.bits is not None:
            return bytes([old[0] & ~self.mask[0] | value << self.bits[0] & self.mask[0]])
        if self.low_bits:
            (low, shift, count), (high, _, _) = self.digits
            split = bytearray(old)
            split[low] = old[low] & ~self.mask[low] | value << shift & self.mask[low]
            split[high] = value >> count & (1 << self.width) - 1
            return bytes(split)
        digit = (1 << self.width) - 1
        data = bytes(value >> self.width * place & digit for place in range(self.size))
        return data if self.low_first else data[::-1]
