"""Gives each JACK port a small process of its own, which is this module run as a program.

libjack can crash while it closes a client: it frees a port that its other thread is reading, or cancels
that thread where C++ forbids it. Its writes also spin for ever once the server has stopped.
"""

import os
import select
import subprocess
import sys
from contextlib import closing, suppress

from patchdesk.errors import PortError
from patchdesk.midi.ports.clients import CLIENT_NAME, Direction, RtMidiClient
from patchdesk.midi.ports.jack_server import running_server
from patchdesk.midi.ports.names import Endpoint, endpoints

POLL = 0.002
CLOSE_TIME = 3.0
_LENGTH_BYTES = 4
_READY = b"ready"


class JackClient:
    system = "JACK"

    def __init__(self, direction: Direction, name: str) -> None:
        self._server = running_server()
        self._direction = direction
        self._name = name
        self._relay: subprocess.Popen[bytes] | None = None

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
        return None if answer == _READY else answer.decode(errors="replace") or "libjack failed"

    def receive(self) -> bytes:
        assert self._relay and self._relay.stdout
        return self._relay.stdout.read() or b""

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
        """The relay sends what it still has, and ends with its input. How it ends does not matter."""
        relay, self._relay = self._relay, None
        if relay:
            with relay, suppress(subprocess.TimeoutExpired):
                try:
                    relay.communicate(timeout=0 if self._server.has_stopped else CLOSE_TIME)
                finally:
                    relay.kill()


def _relay(direction: Direction, name: str, native: str, own_name: str) -> None:
    if name == CLIENT_NAME:
        # Two clients that ask for one name at the same moment take each other's socket.
        name = f"{name}-{os.getpid()}"
    with closing(RtMidiClient("JACK", direction, name)) as client:
        end = next((one for one in endpoints("JACK", client.port_names()) if one.native == native), None)
        if error := "it is gone" if native and not end else client.open(end, own_name):
            raise PortError(error)
        source, sink = sys.stdin.buffer, sys.stdout.buffer
        sink.write(_READY + b"\n")
        sink.flush()
        if direction == "out":
            while length := source.read(_LENGTH_BYTES):
                client.send(source.read(int.from_bytes(length)))
        else:
            while not select.select([source], [], [], POLL)[0]:
                sink.write(client.receive())
                sink.flush()


if __name__ == "__main__":
    try:
        _relay("in" if sys.argv[1] == "in" else "out", *sys.argv[2:])
    except PortError as error:
        print(str(error).rstrip("."))
