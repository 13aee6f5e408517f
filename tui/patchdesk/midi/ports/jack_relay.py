"""Gives each JACK port a small process of its own, which is this module run as a program.

libjack can crash while it closes a client: it frees a port that its other thread is reading, or cancels
that thread where C++ forbids it. Its writes also spin for ever once the server has stopped.
"""

import os
import select
import signal
import struct
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from patchdesk.errors import PortError
from patchdesk.midi.ports.clients import CLIENT_NAME, Direction, RtMidiClient
from patchdesk.midi.ports.jack_server import running_server
from patchdesk.midi.ports.names import Endpoint, endpoints
from patchdesk.midi.ports.port import TimedBytes

POLL = 0.002
CLOSE_TIME = 3.0
STUCK_TIME = 10
_LENGTH_BYTES = 4
_READY = b"ready"
# Before each message that came in: its time by the monotonic clock, which all processes share, and its size.
_HEADER = struct.Struct("=dI")


class JackClient:
    """A `Client` that passes messages through pipes to a relay process."""

    system = "JACK"

    def __init__(self, direction: Direction, name: str) -> None:
        self._server = running_server()
        self._direction = direction
        self._name = name
        self._relay: subprocess.Popen[bytes] | None = None
        self._unread = bytearray()

    @property
    def has_stopped(self) -> bool:
        return self._server.has_stopped or (self._relay is not None and self._relay.poll() is not None)

    def port_names(self) -> list[str]:
        return self._server.port_names(self._direction)

    def open(self, end: Endpoint | None, own_name: str) -> str | None:
        words = [self._direction, self._name, end.native if end else "", own_name]
        try:
            # In a session of its own, Ctrl+C does not end it before the last notes are released.
            self._relay = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *words],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        except OSError as error:
            return str(error)
        assert self._relay.stdout
        answer = self._relay.stdout.readline().strip()
        os.set_blocking(self._relay.stdout.fileno(), False)
        if answer == _READY:
            return None
        return answer.decode(errors="replace") or "libjack failed"

    def receive(self) -> list[TimedBytes]:
        assert self._relay and self._relay.stdout
        self._unread += self._relay.stdout.read() or b""
        return take_records(self._unread)

    def send(self, message: bytes) -> str | None:
        assert self._relay and self._relay.stdin
        if self._server.has_stopped:
            return "the JACK server has stopped"
        rest = len(message).to_bytes(_LENGTH_BYTES) + message
        try:
            while rest:
                rest = rest[self._relay.stdin.write(rest) :]
        except OSError:
            return "libjack failed"
        return None

    def close(self) -> None:
        """Closes the relay's input, on which it sends what it still has and ends.

        How it ends does not matter.
        """
        relay, self._relay = self._relay, None
        if relay:
            with relay, suppress(subprocess.TimeoutExpired):
                try:
                    relay.communicate(timeout=0 if self._server.has_stopped else CLOSE_TIME)
                finally:
                    relay.kill()


def records(pieces: list[TimedBytes]) -> bytes:
    """Encodes messages and their times for the pipe."""
    return b"".join(_HEADER.pack(at, len(data)) + data for data, at in pieces)


def take_records(unread: bytearray) -> list[TimedBytes]:
    """Decodes the whole records, and removes them from `unread`. A pipe may cut one anywhere."""
    pieces, done = [], 0
    while (start := done + _HEADER.size) <= len(unread):
        at, size = _HEADER.unpack_from(unread, done)
        if start + size > len(unread):
            break
        done = start + size
        pieces.append((bytes(unread[start:done]), at))
    del unread[:done]
    return pieces


@contextmanager
def _ending_if_stuck() -> Iterator[None]:
    """Ends the relay if the block takes too long, which frees a program that waits for it.

    The alarm's signal works even inside libjack.
    """
    signal.alarm(STUCK_TIME)
    try:
        yield
    finally:
        signal.alarm(0)


def _relay(sink: BinaryIO, direction: Direction, name: str, native: str, own_name: str) -> None:
    """Opens the port, and copies messages between it and the pipes until standard input ends."""
    if name == CLIENT_NAME:
        # Two clients that ask for one name at the same moment take each other's socket.
        name = f"{name}-{os.getpid()}"
    with _ending_if_stuck():
        client = RtMidiClient("JACK", direction, name)
    try:
        with _ending_if_stuck():
            _connect(client, native, own_name)
        sink.write(_READY + b"\n")
        sink.flush()
        if direction == "out":
            _send_all(sys.stdin.buffer, client)
        else:
            while not select.select([sys.stdin], [], [], POLL)[0]:
                sink.write(records(client.receive()))
                sink.flush()
    finally:
        with _ending_if_stuck():
            client.close()


def _connect(client: RtMidiClient, native: str, own_name: str) -> None:
    """Connects to the port called `native`, or with no such name makes a virtual one."""
    end = next((one for one in endpoints("JACK", client.port_names()) if one.native == native), None)
    if native and not end:
        raise PortError("it is gone")
    if error := client.open(end, own_name):
        raise PortError(error)


def _send_all(source: BinaryIO, client: RtMidiClient) -> None:
    while length := int.from_bytes(source.read(_LENGTH_BYTES)):
        message = source.read(length)
        # It is short if the program was ended while writing it.
        if len(message) == length:
            with _ending_if_stuck():
                client.send(message)


def _main() -> None:
    # A verbose server makes libjack log to standard output, where that would be taken for MIDI.
    with os.fdopen(os.dup(1), "wb") as sink:
        os.dup2(2, 1)
        try:
            _relay(sink, "in" if sys.argv[1] == "in" else "out", *sys.argv[2:])
        except PortError as error:
            sink.write(str(error).rstrip(".").encode())


if __name__ == "__main__":
    _main()
