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

    @cached_property
    def mask(self) -> bytes:
        """The bits that the value owns."""
        if self.bits is None:
            return b"\xff" * self.size
        return bytes([(1 << self.bits[1] + 1) - (1 << self.bits[0])])

    @cached_property
    def span(self) -> range:
        """Every number that fits."""
        count = 1 << (self.bits[1] - self.bits[0] + 1 if self.bits else self.size * self.width)
        return range(-count // 2, count // 2) if self.signed else range(count)

    def read(self, data: bytes) -> int:
        if self.bits is not None:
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
        digit = (1 << self.width) - 1
        data = bytes(value >> self.width * place & digit for place in range(self.size))
        return data if self.low_first else data[::-1]
