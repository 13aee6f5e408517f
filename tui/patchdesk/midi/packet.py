"""The values that go into a worker and come out of it."""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from typing import Literal, NamedTuple

# Bytes a second. A cable carries 31,250 bits, ten to a byte.
CABLE_SPEED = 3125
# Far below what USB carries: the buffers of drivers and instruments lose an unpaced burst.
USB_SPEED = 10 * CABLE_SPEED
# The rates that a user may ask for instead.
LOWEST_RATE, HIGHEST_RATE = 10, 1_000_000


class Priority(IntEnum):
    """The order in which waiting packets are sent. The lowest goes first."""

    PANIC = 0
    LIVE = 1
    BULK = 2


class Verdict(Enum):
    """What an incoming message means to the request that is waiting for its answer."""

    IGNORE = auto()
    MORE = auto()
    DONE = auto()
    RETRY = auto()


@dataclass(frozen=True, slots=True)
class Packet:
    """Messages that go out in order, with no other packet's SysEx between them.

    `gap` is the silence after each SysEx, and after the last message, before the next SysEx.
    A newer packet with the same `key` replaces one that has not begun.
    `key_gap` is the silence after the packet before any SysEx with another key, or with none.
    """

    messages: tuple[bytes, ...]
    gap: float = 0.0
    key: Hashable | None = None
    key_gap: float = 0.0


class Traffic(NamedTuple):
    """One message, or bytes that make none (see `problem`). `time` is in seconds since the epoch."""

    time: float
    direction: Literal["in", "out"]
    port: str
    data: bytes
    problem: str | None = None
    echo: bool = False
    late_by: float = 0.0
    """How much earlier it may have come, on a port that has no driver's times."""

    @property
    def damage(self) -> str | None:
        """What is wrong with it, as far as that shows without knowing whose it is."""
        return self.problem or ("an empty SysEx" if self.data == b"\xf0\xf7" else None)


def bytes_a_second(speed: str | None, rate: int | None) -> int:
    """Returns how fast to send: at the `rate` if there is one, or else as the `speed` usb or cable allows."""
    return rate or (USB_SPEED if speed == "usb" else CABLE_SPEED)


def is_sysex(message: bytes) -> bool:
    return message.startswith(b"\xf0")
