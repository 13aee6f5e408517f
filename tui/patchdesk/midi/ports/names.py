"""Gives system ports names that survive replugging, pairs them up, and finds the one a user means."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from patchdesk.errors import PortError
from patchdesk.words import listed, plain

# What a system adds that changes from one plugging to the next: `20:0`, a2jmidid's `[20]`, an index.
_NUMBERING = {
    "ALSA": re.compile(r" \d+:\d+$"),
    "JACK": re.compile(r" \[\d+\](?= \((?:capture|playback)\))"),
    "Windows": re.compile(r" \d+$"),
}
# Windows' number for a device, as in `2- SH-01` or `MIDI2 (2- UM-2)`. It stays in the name, because it
# tells identical units apart, but it can change with the USB socket.
_WINDOWS_NUMBER = re.compile(r"(?:^|(?<=\())\d+- ")
# What tells a device's input from its output. JACK adds `-01` to a client whose name is taken,
# and Korg's drivers call the two directions KEYBOARD and SOUND.
_DIRECTION = re.compile(
    r"(?:(?<![a-z])|(?<=midi))(?:in|out|input|output|capture|playback|(?-i:KEYBOARD|SOUND))(?![a-z])"
    r"(?:-\d\d(?=:))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Endpoint:
    """One direction of a port. `native` is what its system calls it just now."""

    system: str
    name: str
    native: str
    index: int


class SystemDevice(NamedTuple):
    """An input and an output that belong together, under one name. Either may be missing."""

    name: str
    input: Endpoint | None
    output: Endpoint | None

    @property
    def ends(self) -> list[Endpoint]:
        return [end for end in (self.input, self.output) if end]


def _stable_name(system: str, native: str) -> str:
    return plain(_NUMBERING[system].sub("", native) if system in _NUMBERING else native).strip()


def endpoints(system: str, natives: Sequence[str]) -> list[Endpoint]:
    """Returns a system's ports under names that are unique and survive replugging."""
    names = _told_apart(_stable_name(system, native) for native in natives)
    return [
        Endpoint(system, name, natives[index], index) for index, name in enumerate(names) if natives[index]
    ]


def paired(inputs: Sequence[Endpoint], outputs: Sequence[Endpoint]) -> list[SystemDevice]:
    """Pairs ports of the same name, then ports whose names differ only in words such as `in` and `out`."""
    free_inputs = list(inputs)
    pairs: dict[Endpoint, SystemDevice] = {}
    for name_of in (_short, _undirected):
        for output in outputs:
            name = name_of(output)
            same = (end for end in free_inputs if (end.system, name_of(end)) == (output.system, name))
            if output not in pairs and (partner := next(same, None)):
                pairs[output] = SystemDevice(name or _short(output), partner, output)
                free_inputs.remove(partner)
    devices = [pairs.get(output) or SystemDevice(_short(output), None, output) for output in outputs]
    devices += [SystemDevice(_short(end), end, None) for end in free_inputs]
    names = _told_apart(device.name for device in devices)
    return [
        SystemDevice(name, device.input, device.output) for name, device in zip(names, devices, strict=True)
    ]


def choose(wanted: str, devices: Sequence[SystemDevice]) -> SystemDevice | None:
    """Returns the device called `wanted`, or else the only one with that in its name."""
    lower = wanted.casefold()
    # A number matches only as a whole: "Port 1" is no part of "Port 10".
    before = r"(?<!\d)" if lower[:1].isdigit() else ""
    after = r"(?!\d)" if lower[-1:].isdigit() else ""
    part = re.compile(before + re.escape(lower) + after)
    for found in (
        [device for device in devices if device.name == wanted],
        [device for device in devices if device.name.casefold() == lower],
        [device for device in devices if lower in _aliases(device)],
        [device for device in devices if part.search(device.name.casefold())],
        [device for device in devices if any(part.search(end.name.casefold()) for end in device.ends)],
    ):
        if len(found) > 1:
            raise PortError(f'"{plain(wanted)}" could be {quoted(found, "or")}. Give more of the name.')
        if found:
            return found[0]
    return None


def unnumbered(name: str) -> str:
    """Returns a Windows port's name without the device's number."""
    return _WINDOWS_NUMBER.sub("", name)


def renumbered(name: str, present: Collection[str], others: Collection[str]) -> str:
    """Returns the name that a Windows port has now, if only its number has changed; otherwise `name`.

    `others` are the ports that other units are remembered on. Where a port could be theirs, this raises
    PortError: a patch must not go to the wrong one of two identical units.
    """

    def twins(names: Collection[str]) -> set[str]:
        return {one for one in names if unnumbered(one) == unnumbered(name)}

    found, taken = twins(present), twins(others) - {name}
    if name in found or not found:
        return name
    if len(found - taken) == 1 and taken <= found:
        return (found - taken).pop()
    names = listed((f'"{one}"' for one in sorted(found)), "or")
    raise PortError(
        f'"{plain(name)}" is not there, and {names} may be another unit. Plug it in, or choose its port anew.'
    )


def quoted(devices: Iterable[SystemDevice], last: str = "and") -> str:
    return listed((f'"{device.name}"' for device in devices), last)


def _aliases(device: SystemDevice) -> set[str]:
    return {name.casefold() for end in device.ends for name in (end.name, end.native)}


def _told_apart(names: Iterable[str]) -> list[str]:
    """Numbers the names that repeat: `UM-ONE`, `UM-ONE #2`."""
    seen = Counter[str]()
    unique = []
    for name in names:
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return unique


def _short(end: Endpoint) -> str:
    """Returns the name without its client where ALSA repeats that, as in `UM-ONE:UM-ONE MIDI 1`."""
    client, _, port = end.name.partition(":")
    return port if end.system == "ALSA" and port.startswith(client) else end.name


def _undirected(end: Endpoint) -> str:
    """Returns the name without words such as `in` and `out`."""
    name = _DIRECTION.sub("", _short(end)).replace("()", "")
    return re.sub(r"([ _])[ _]+", r"\1", re.sub(r"[ _]+:", ":", name)).strip(" _:-")
