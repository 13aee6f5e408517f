"""Lists the ports of this machine, and opens one by name."""

from dataclasses import dataclass
from typing import NamedTuple

from patchdesk.errors import InputError, PortError
from patchdesk.midi.ports import tcp
from patchdesk.midi.ports.names import SystemDevice, choose, quoted
from patchdesk.midi.ports.port import Port
from patchdesk.midi.ports.raw import RawPort, device_behind, raw_names
from patchdesk.midi.ports.system import find_devices, open_system, open_virtual
from patchdesk.words import plain

NO_PORTS = "There are no MIDI ports. Plug in an instrument or interface."


@dataclass(frozen=True)
class PortPair:
    """The two directions of one device. `system` is ALSA, JACK, CoreMIDI, Windows or raw."""

    name: str
    input: str | None
    output: str | None
    system: str


class PortList(NamedTuple):
    """The ports of this machine, and the reasons why any MIDI system is missing."""

    pairs: tuple[PortPair, ...]
    problems: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.problems if self.pairs or self.problems else (NO_PORTS,)

    @property
    def inputs(self) -> list[str]:
        """The names of the ports that have an input.

        A raw device is the same hardware as a sequencer port, so it counts only where there is none.
        """
        pairs = [pair for pair in self.pairs if pair.input]
        return [pair.name for pair in pairs if pair.system != "raw"] or [pair.name for pair in pairs]


def list_ports() -> PortList:
    """Lists the system ports and raw devices.

    It never raises: `problems` say what is missing, and what to try.
    """
    devices, problems = find_devices()
    pairs = [
        PortPair(
            device.name,
            device.input.name if device.input else None,
            device.output.name if device.output else None,
            device.ends[0].system,
        )
        for device in devices
    ]
    return PortList((*pairs, *(PortPair(name, name, name, "raw") for name in raw_names())), tuple(problems))


def open_port(name: str, input_name: str | None = None, *, listen_only: bool = False) -> Port:
    """Opens `raw:PATH`, `tcp:HOST:PORT`, or a system port by its name or an unambiguous part of it."""
    kind, address = _split(name)
    if input_name not in (None, name) and (kind or _split(input_name or "")[0]):
        raise InputError("A raw or TCP port carries both directions. Leave out the separate input.")
    if kind == "raw":
        return RawPort(address, listen_only=listen_only)
    if kind == "tcp":
        return tcp.connect(address)
    devices, problems = find_devices()
    device = _find(name, devices, problems, "input" if listen_only and not input_name else "output")
    source = _find(input_name, devices, problems, "input").input if input_name else device.input
    return open_system(device.name, source, None if listen_only else device.output)


def open_served(spec: str | None, name: str) -> Port:
    """Opens a simulated instrument's port: a virtual one called `name`, `raw:PATH` or `tcp:[HOST:]PORT`."""
    if spec is None:
        return open_virtual(name)
    kind, address = _split(spec)
    if not kind:
        raise InputError(
            f'Cannot serve on "{plain(spec)}". Give raw:PATH or tcp:PORT, or no port for a virtual one.'
        )
    return RawPort(address) if kind == "raw" else tcp.listen(address)


def raw_device_for(name: str) -> str | None:
    """Returns the raw device behind an ALSA port.

    The sequencer holds that device until the port is closed.
    """
    try:
        device = None if _split(name)[0] else choose(name, find_devices()[0])
    except PortError:
        return None
    if device is None or device.output is None or device.output.system != "ALSA":
        return None
    return device_behind(device.output.native)


def _split(spec: str) -> tuple[str | None, str]:
    """Returns `raw` or `tcp` and what follows it, or None and the name of a system port."""
    kind, colon, address = spec.partition(":")
    if not spec.strip() or "\0" in spec:
        raise InputError("That is no port's name. `patchdesk ports` lists them.")
    if not colon or kind.lower() not in ("raw", "tcp"):
        return None, spec
    if not address:
        raise InputError(f"{spec} is incomplete. Write raw:PATH or tcp:HOST:PORT.")
    return kind.lower(), address


def _find(name: str, devices: list[SystemDevice], problems: list[str], direction: str) -> SystemDevice:
    usable = [device for device in devices if getattr(device, direction)]
    exact = [device for device in devices if device.name == name]
    # A full name must not be taken as part of another's just because its own port lacks this direction.
    device = exact[0] if exact else choose(name, usable) or choose(name, devices)
    if device is None:
        others = f"Choose from {quoted(devices)}." if devices else "There are no MIDI ports."
        advice = " ".join(problems) or "Is it plugged in and switched on?"
        raise PortError(f'No MIDI port is called "{plain(name)}". {others} {advice}')
    if device not in usable:
        raise PortError(f"{device.name} has no MIDI {direction}. Choose another from `patchdesk ports`.")
    return device
