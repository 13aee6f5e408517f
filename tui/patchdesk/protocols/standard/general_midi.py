"""Describes General MIDI 2's master, effect and controller settings.

The facts are from the V-Piano Grand's MIDI Implementation. Each function takes what follows the sub-IDs,
and raises IndexError if that is too short.
"""

from collections.abc import Callable

from patchdesk.notes import note_name
from patchdesk.protocols.standard.channel import LABELS
from patchdesk.protocols.standard.tuning import coarse_tuning, signed
from patchdesk.words import hex_bytes, listed

_REVERB_TYPES = dict(enumerate(("Small Room", "Medium Room", "Large Room", "Medium Hall", "Large Hall")))
_CHORUS_PARAMETERS = ("Type", "Mod Rate", "Mod Depth", "Feedback", "Send to Reverb")
_CHORUS_TYPES = dict(enumerate(("Chorus 1", "Chorus 2", "Chorus 3", "Chorus 4", "FB Chorus", "Flanger")))

# By header: the length of the slot path, the widths of a parameter and a value, and the path.
_EFFECTS = {
    bytes((1, 1, 1, 1, 1)): ("Reverb", ("Type", "Time"), _REVERB_TYPES | {8: "Plate"}),
    bytes((1, 1, 1, 1, 2)): ("Chorus", _CHORUS_PARAMETERS, _CHORUS_TYPES),
}

_DESTINATIONS: dict[int, Callable[[int], str]] = {
    0: lambda amount: f"Pitch {coarse_tuning(amount)}",
    1: lambda amount: f"Filter Cutoff {signed((amount - 64) * 150)} cents",
    2: lambda amount: f"Amplitude {amount * 100 / 64:.0f} %",
    3: lambda amount: f"LFO Pitch Depth {amount * 600 / 127:.0f} cents",
    4: lambda amount: f"LFO Filter Depth {amount * 2400 / 127:.0f} cents",
    5: lambda amount: f"LFO Amplitude Depth {amount * 100 / 127:.0f} %",
}

# For a single key, these two numbers are not the channel mode messages.
_KEY_CONTROLS = {0x78: "Fine Tuning", 0x79: "Coarse Tuning"}


def volume(data: bytes) -> str:
    return f"{data[1]} ({(data[1] << 7 | data[0]) * 100 / 16383:.0f} %)"


def balance(data: bytes) -> str:
    offset = data[1] - 64
    return f"{'R' if offset > 0 else 'L'}{abs(offset)}" if offset else "centre"


def global_parameters(data: bytes) -> str:
    if data[:5] not in _EFFECTS:
        path_end = 3 + 2 * data[0]
        if len(data) < path_end + data[1] + data[2]:
            raise IndexError
        return f"slot {hex_bytes(data[3:path_end]) or 'none'}"
    effect, names, types = _EFFECTS[data[:5]]
    settings = []
    for number, value in _pairs(data[5:]):
        name = names[number] if number < len(names) else f"parameter {number}"
        settings.append(f"{effect} {name} = {types.get(value, value) if number == 0 else value}")
    return listed(settings)


def pressure_destinations(data: bytes) -> str:
    return f"channel {data[0] + 1}: {_destinations(data[1:])}"


def controller_destinations(data: bytes) -> str:
    return f"channel {data[0] + 1}, {LABELS[data[1]]}: {_destinations(data[2:])}"


def key_controls(data: bytes) -> str:
    settings = (
        f"{_KEY_CONTROLS.get(number, LABELS[number])} = {value}" for number, value in _pairs(data[2:])
    )
    return f"channel {data[0] + 1}, {note_name(data[1])}: {listed(settings)}"


def _destinations(data: bytes) -> str:
    return listed(
        _DESTINATIONS[number](amount) if number in _DESTINATIONS else f"parameter {number} = {amount}"
        for number, amount in _pairs(data)
    )


def _pairs(data: bytes) -> list[tuple[int, int]]:
    """Returns the bytes in pairs, of which there must be at least one."""
    return [(data[at], data[at + 1]) for at in range(0, len(data) or 1, 2)]
