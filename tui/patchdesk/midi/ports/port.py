"""The interface that a worker needs from a port."""

from typing import Protocol, runtime_checkable

TimedBytes = tuple[bytes, float]
"""Bytes, and when they arrived by the monotonic clock."""


class Port(Protocol):
    """A two-way connection that never blocks. Failures are raised as `PortError`."""

    name: str
    """The full name, which opens this port again after it was unplugged."""

    longest: int | None
    """The longest message that arrives whole, or None if there is no limit."""

    streams: bool
    """Whether `write` takes any piece of a byte stream. Otherwise it takes one whole message."""

    def read(self) -> bytes:
        """Returns everything that has arrived since the last call."""

    def write(self, data: bytes) -> None:
        """Sends the bytes. What the system cannot take yet goes out during later calls."""

    def present(self) -> bool:
        """Returns whether the other end is still there. Once it is gone, the port must be opened again."""

    def close(self) -> None:
        """Closes the port. Closing twice does no harm."""


@runtime_checkable
class TimedInput(Protocol):
    """A port whose driver says when each message arrived, however late it is read."""

    def read_timed(self) -> list[TimedBytes]:
        """Returns what `read` would, in pieces with their times."""
