"""Wraps python-rtmidi's clients of each MIDI system, and explains why a system cannot be used."""

import os
import time
from typing import Any, Literal, NamedTuple, Protocol

from patchdesk.errors import PortError
from patchdesk.midi.native_errors import discard_native_errors
from patchdesk.midi.ports.driver_clock import DriverClock
from patchdesk.midi.ports.names import Endpoint
from patchdesk.midi.ports.port import TimedBytes
from patchdesk.midi.ports.raw import DEVICES, JOIN_AUDIO_GROUP

# JACK names a client's socket like a server's, so "patchdesk" would cut off a server of that name.
CLIENT_NAME = "Patchdesk"
# Messages that RtMidi keeps between two polls: fifteen seconds of a full cable.
QUEUE_SIZE = 16_384
NO_JACK_SERVER = "No JACK server is running. If you use JACK, start it first."

Direction = Literal["in", "out"]


class MidiSystem(NamedTuple):
    """A MIDI system: its name, RtMidi's name for it, and the longest message that it carries whole."""

    name: str
    api: str
    longest: int | None


# Longer messages are lost or cut without an error: they overflow a card's output buffer on ALSA,
# RtMidi's ring buffer on JACK, and a packet list on CoreMIDI.
SYSTEMS = {
    system.name: system
    for system in (
        MidiSystem("ALSA", "API_LINUX_ALSA", 4_096),
        MidiSystem("JACK", "API_UNIX_JACK", 16_379),
        MidiSystem("CoreMIDI", "API_MACOSX_CORE", 65_520),
        MidiSystem("Windows", "API_WINDOWS_MM", None),
    )
}


class Client(Protocol):
    """One direction of a system port. It must be closed."""

    system: str

    @property
    def has_stopped(self) -> bool: ...

    def port_names(self) -> list[str]:
        """Lists the ports in the order of their indexes. One that vanishes meanwhile has an empty name."""

    def open(self, end: Endpoint | None, own_name: str) -> str | None:
        """Connects to a port, or with None makes a virtual one. Returns what went wrong, if anything."""

    def receive(self) -> list[TimedBytes]:
        """Returns what has arrived since the last call, with the driver's times."""

    def send(self, message: bytes) -> str | None:
        """Sends one whole message. Returns what went wrong, if anything."""

    def close(self) -> None: ...


class RtMidiClient:
    """A `Client` that wraps one `MidiIn` or `MidiOut`. Python never frees those, and ALSA has room for 62."""

    has_stopped = False

    def __init__(self, system: str, direction: Direction, name: str) -> None:
        rtmidi = load_rtmidi()
        api = getattr(rtmidi, SYSTEMS[system].api)
        self.system = system
        self._errors: list[str] = []
        self._clock = DriverClock(time.monotonic())
        try:
            with discard_native_errors():
                self._native: Any = (
                    rtmidi.MidiIn(api, name, QUEUE_SIZE) if direction == "in" else rtmidi.MidiOut(api, name)
                )
        except rtmidi.RtMidiError as error:
            raise PortError(_why_unavailable(system, error)) from error
        # The default handler raises from inside C++, or prints a warning and carries on.
        self._native.set_error_callback(lambda _kind, text, _data: self._errors.append(text))
        if direction == "in":
            self._native.ignore_types(sysex=False, timing=False, active_sense=False)

    def port_names(self) -> list[str]:
        names = [name or "" for name in self._native.get_ports(encoding="utf-8")]
        self._errors.clear()
        return names

    def open(self, end: Endpoint | None, own_name: str) -> str | None:
        with discard_native_errors():
            if end is None:
                self._native.open_virtual_port(own_name)
            else:
                self._native.open_port(end.index, own_name)
        return self._take_error()

    def receive(self) -> list[TimedBytes]:
        # Never with a callback: closing such a port under traffic deadlocks or crashes.
        events = list(iter(self._native.get_message, None))
        times = self._clock.times([interval for _, interval in events], time.monotonic())
        return [(bytes(data), at) for (data, _), at in zip(events, times, strict=True)]

    def send(self, message: bytes) -> str | None:
        try:
            self._native.send_message(message)
        except ValueError as error:
            return str(error)
        return self._take_error()

    def close(self) -> None:
        # Any call on a deleted object crashes the interpreter.
        native, self._native = self._native, None
        if native is not None:
            with discard_native_errors():
                native.close_port()
                native.delete()

    def _take_error(self) -> str | None:
        errors, self._errors = self._errors, []
        return errors[0].rpartition(": ")[2].rstrip(".!") if errors else None


def rtmidi_systems() -> list[str]:
    """Returns the names of the MIDI systems that python-rtmidi was compiled with."""
    rtmidi = load_rtmidi()
    compiled = rtmidi.get_compiled_api()
    names = [system.name for system in SYSTEMS.values() if getattr(rtmidi, system.api) in compiled]
    if not names:
        raise PortError(
            "python-rtmidi was built without any MIDI system. Install libasound2-dev, then reinstall it."
        )
    return names


def load_rtmidi() -> Any:
    """Imports python-rtmidi. It needs the ALSA library, so this waits until a real port is wanted."""
    try:
        import rtmidi
    except ImportError as error:
        if "libasound" in str(error):
            raise PortError("The ALSA library is missing. Install the package libasound2.") from error
        raise PortError(f"python-rtmidi cannot be loaded ({error}). Reinstall patchdesk.") from error
    return rtmidi


def _why_unavailable(system: str, error: Exception) -> str:
    if system == "JACK":
        return NO_JACK_SERVER
    if system != "ALSA":
        return f"The {system} MIDI system does not start ({error}). Restart the computer."
    sequencer = DEVICES / "seq"
    if not os.access(sequencer, os.F_OK):
        return (
            f"There is no ALSA sequencer ({sequencer}). Load it with `sudo modprobe snd-seq`; "
            f"a container needs {DEVICES} passed in."
        )
    if not os.access(sequencer, os.R_OK | os.W_OK):
        return f"No permission to use the ALSA sequencer ({sequencer}). {JOIN_AUDIO_GROUP}"
    return (
        "The ALSA sequencer takes no more clients. Close other MIDI programs, or run `sudo modprobe snd-seq`."
    )
