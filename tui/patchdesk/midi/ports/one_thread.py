"""Makes all calls to a MIDI system on one thread.

CoreMIDI reports new and lost ports on the run loop of the thread that made the first client, and RtMidi
turns only its caller's run loop. Any other thread would go on seeing the ports as they were at the start.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from patchdesk.midi.ports.clients import Client
from patchdesk.midi.ports.names import Endpoint
from patchdesk.midi.ports.port import TimedBytes

_THREAD = ThreadPoolExecutor(max_workers=1, thread_name_prefix="CoreMIDI")


class OneThreadClient:
    """A client that is made, used and closed on that thread. Each call waits for its result."""

    def __init__(self, make: Callable[[], Client]) -> None:
        self._client = _THREAD.submit(make).result()
        self.system = self._client.system

    @property
    def has_stopped(self) -> bool:
        return self._client.has_stopped

    def port_names(self) -> list[str]:
        return _THREAD.submit(self._client.port_names).result()

    def open(self, end: Endpoint | None, own_name: str) -> str | None:
        return _THREAD.submit(self._client.open, end, own_name).result()

    def receive(self) -> list[TimedBytes]:
        return _THREAD.submit(self._client.receive).result()

    def send(self, message: bytes) -> str | None:
        return _THREAD.submit(self._client.send, message).result()

    def close(self) -> None:
        _THREAD.submit(self._client.close).result()
