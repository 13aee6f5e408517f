"""The base of raw and TCP ports."""

import select
import time
from abc import ABC, abstractmethod
from contextlib import suppress

from patchdesk.errors import PortError

LARGEST_READ = 1 << 16
LARGEST_BACKLOG = 1 << 21
LAST_WRITE_TIME = 1.0


class StreamPort(ABC):
    """A `Port` on a byte stream that may take only part of a write. The rest is kept for later calls."""

    longest: int | None = None
    streams = True

    def __init__(self, name: str, descriptor: int, remedy: str) -> None:
        self.name = name
        self._descriptor = descriptor
        self._remedy = remedy
        self._backlog = bytearray()
        self._failed = False
        self._closed = False

    @abstractmethod
    def _receive(self, most: int) -> bytes: ...

    @abstractmethod
    def _transmit(self, data: bytearray) -> int: ...

    @abstractmethod
    def _release(self) -> None: ...

    def read(self) -> bytes:
        self._check_open()
        # What the other end said before it left is still worth reading; its end follows.
        with suppress(OSError):
            self._flush()
        try:
            data = self._receive(LARGEST_READ)
        except BlockingIOError:
            return b""
        except OSError as error:
            raise self._failure(f"failed ({error.strerror})") from error
        if not data:
            raise self._failure("was closed at the other end")
        return data

    def write(self, data: bytes) -> None:
        self._check_open()
        if len(self._backlog) > LARGEST_BACKLOG:
            raise self._failure("has stopped taking bytes")
        self._backlog += data
        try:
            self._flush()
        except OSError as error:
            raise self._failure(f"failed ({error.strerror})") from error

    def present(self) -> bool:
        return not (self._failed or self._closed)

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        deadline = time.monotonic() + LAST_WRITE_TIME
        with suppress(OSError):
            while self._backlog and not self._failed and (left := deadline - time.monotonic()) > 0:
                select.select([], [self._descriptor], [], left)
                self._flush()
        with suppress(OSError):
            self._release()

    def _flush(self) -> None:
        with suppress(BlockingIOError):
            while self._backlog and (taken := self._transmit(self._backlog)):
                del self._backlog[:taken]

    def _check_open(self) -> None:
        if self._closed:
            raise PortError(f"{self.name} has been closed.")

    def _failure(self, what: str) -> PortError:
        self._failed = True
        return PortError(f"{self.name} {what}. {self._remedy}")
