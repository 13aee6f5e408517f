"""Notices that the JACK server has stopped, which RtMidi does not.

Its clients then still list their ports, and a write spins for ever once the ring buffer is full.
Worse, libjack frees them when the next client is opened, so that closing them crashes.
"""

import ctypes

_NO_START_SERVER = 1


class JackWatch:
    """A JACK client with no ports, kept while any of RtMidi's is open."""

    def __init__(self) -> None:
        self._users = 0
        self._client = ctypes.c_void_p()
        self._stopped_at = ctypes.c_int64()

    @property
    def stopped(self) -> bool:
        return bool(self._stopped_at.value)

    def join(self, extension: str) -> None:
        """`extension` is the path of python-rtmidi's library, whose wheel brings a libjack of its own."""
        self._users += 1
        if self._users > 1:
            return
        self._jack = jack = ctypes.CDLL(extension)
        jack.jack_client_open.restype = ctypes.c_void_p
        self._client = ctypes.c_void_p(jack.jack_client_open(b"patchdesk-watch", _NO_START_SERVER, None))
        if self._client:
            # C's time() marks the flag. A Python callback would wait for the interpreter's lock,
            # which RtMidi holds while it waits for JACK's threads.
            jack.jack_on_shutdown(self._client, ctypes.CDLL(None).time, ctypes.byref(self._stopped_at))

    def leave(self) -> None:
        self._users -= 1
        if self._users == 0:
            if self._client:
                self._jack.jack_client_close(self._client)
            self._stopped_at.value = 0
