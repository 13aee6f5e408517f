"""Lists a JACK server's ports, and notices when it stops, which RtMidi does not."""

import atexit
import ctypes
import os
import threading

from patchdesk.errors import PortError
from patchdesk.midi.native_errors import discard_native_errors
from patchdesk.midi.ports.clients import NO_JACK_SERVER, Direction, load_rtmidi

_NO_START_SERVER = 1
_MIDI = b"8 bit raw midi"
# We read from other clients' outputs, and write to their inputs.
_PORT_FLAGS = {"in": 2, "out": 1}

_lock = threading.RLock()


class JackServer:
    """A connection to the JACK server, for watching it.

    It has no ports and is never activated, so that it takes no part in the audio.
    """

    def __init__(self) -> None:
        # python-rtmidi's wheel brings a libjack of its own.
        self._jack = jack = ctypes.CDLL(load_rtmidi()._rtmidi.__file__)
        jack.jack_client_open.restype = ctypes.c_void_p
        jack.jack_get_ports.restype = ctypes.POINTER(ctypes.c_char_p)
        # The callbacks are C's own functions: libjack cancels its threads, which must not run Python then.
        libc = ctypes.CDLL(None)
        # A verbose server makes its clients log to standard output. strlen() takes the text and does nothing.
        jack.jack_set_info_function(libc.strlen)
        name = f"patchdesk-watch-{os.getpid()}".encode()
        with discard_native_errors():
            self._client = ctypes.c_void_p(jack.jack_client_open(name, _NO_START_SERVER, None))
        if not self._client:
            raise PortError(NO_JACK_SERVER)
        self._stopped_at = ctypes.c_int64()
        # time() writes to the flag that it is given.
        jack.jack_on_shutdown(self._client, libc.time, ctypes.byref(self._stopped_at))
        atexit.register(self.close)

    @property
    def has_stopped(self) -> bool:
        return bool(self._stopped_at.value) or not self._client

    def port_names(self, direction: Direction) -> list[str]:
        with _lock:
            if self.has_stopped:
                return []
            found = self._jack.jack_get_ports(
                self._client, None, _MIDI, ctypes.c_ulong(_PORT_FLAGS[direction])
            )
            names: list[str] = []
            while found and (name := found[len(names)]):
                names.append(name.decode(errors="replace"))
            self._jack.jack_free(found)
        return names

    def close(self) -> None:
        atexit.unregister(self.close)
        with _lock, discard_native_errors():
            if self._client:
                self._jack.jack_client_close(self._client)
                self._client = ctypes.c_void_p()


_running: JackServer | None = None


def running_server() -> JackServer:
    """Returns the connection to the running server, and opens one if need be.

    One serves for as long as the server runs, since libjack can crash while it closes a client.
    """
    global _running
    with _lock:
        if _running and _running.has_stopped:
            # Opening the next client would make libjack free this one behind our back.
            _running.close()
            _running = None
        _running = _running or JackServer()
        return _running
