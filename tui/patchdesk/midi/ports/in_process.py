"""A port to something in this process, such as a simulated instrument."""

from collections.abc import Callable
from typing import Protocol


class Peer(Protocol):
    """The far end of a `PeerPort`. It takes bytes, and gives those that it has sent by `now`."""

    def receive(self, data: bytes, now: float) -> None: ...

    def transmit(self, now: float) -> bytes: ...


class PeerPort:
    """A `Port` that calls its peer directly."""

    longest: int | None = None
    streams = True

    def __init__(self, name: str, peer: Peer, clock: Callable[[], float]) -> None:
        self.name = name
        self.peer = peer
        self._clock = clock
        self._open = True

    def read(self) -> bytes:
        return self.peer.transmit(self._clock())

    def write(self, data: bytes) -> None:
        self.peer.receive(data, self._clock())

    def present(self) -> bool:
        return self._open

    def close(self) -> None:
        self._open = False
