"""Describes the resets and common parameters of Roland's GS and Yamaha's XG.

The GS addresses are from hikari-no-yume/SoundPalette, which follows the SC-55's manuals; the XG ones from
rncbc/qxgedit; the scale tunings from jazz-soft/SysEx. Nothing was tried on an instrument.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from patchdesk.model.parameter import SEPARATOR
from patchdesk.notes import note_name
from patchdesk.protocols.septets import from_septets
from patchdesk.words import hex_bytes

_MOST_VALUES = 4


class _Setting(NamedTuple):
    name: str
    text: Callable[[bytes], str]
    size: int = 1


def _plain(data: bytes) -> str:
    return str(data[0])


def _centred(data: bytes) -> str:
    return f"{data[0] - 64:+}" if data[0] != 64 else "0"


def _semitones(data: bytes) -> str:
    return f"{_centred(data)} st"


def _part_pan(data: bytes) -> str:
    return _centred(data) if data[0] else "Random"


def _note(data: bytes) -> str:
    return note_name(data[0])


def _named(names: Mapping[int, str]) -> Callable[[bytes], str]:
    return lambda data: names.get(from_septets(data), f"{hex_bytes(data)} (hex)")


def _choice(names: str) -> Callable[[bytes], str]:
    return _named(dict(enumerate(names.split(", "))))


def _types(by_msb: Mapping[int, Mapping[int, str]]) -> Callable[[bytes], str]:
    return _named({msb << 7 | lsb: name for msb, names in by_msb.items() for lsb, name in names.items()})


def _row(
    first: int, names: str, text: Callable[[bytes], str] = _plain, before: str = ""
) -> dict[int, _Setting]:
    """Returns settings at consecutive addresses."""
    return {at: _Setting(before + name, text) for at, name in enumerate(names.split(", "), first)}


_SWITCH, _MONO_POLY = _choice("OFF, ON"), _choice("Mono, Poly")
_AS_SENT = _named({})
_CHANNELS = {number: str(number + 1) for number in range(16)}
_KEYS = "C, C#, D, D#, E, F, F#, G, G#, A, A#, B"
_RECEIVED = (
    "Pitch Bend, Channel Pressure, Program Change, Control Change, Key Pressure, Notes, RPN, NRPN, "
    "Modulation, Volume, Pan, Expression, Hold, Portamento, Sostenuto, Soft"
)

_GS_SYSTEM = {
    0x00: _Setting("Master Tune", _AS_SENT, 4),
    0x04: _Setting("Master Volume", _plain),
    0x05: _Setting("Master Key Shift", _semitones),
    0x06: _Setting("Master Pan", _centred),
}
_GS_EFFECTS = {
    0x30: _Setting(
        "Reverb Macro", _choice("Room 1, Room 2, Room 3, Hall 1, Hall 2, Plate, Delay, Panning Delay")
    ),
    **_row(0x31, "Character, Pre-LPF, Level, Time, Delay Feedback, Send to Chorus", before="Reverb "),
    0x38: _Setting(
        "Chorus Macro",
        _choice(
            "Chorus 1, Chorus 2, Chorus 3, Chorus 4, Feedback Chorus, Flanger, Short Delay, Short Delay (FB)"
        ),
    ),
    **_row(0x39, "Pre-LPF, Level, Feedback, Delay, Rate, Depth, Send to Reverb", before="Chorus "),
}
_GS_PART = {
    0x00: _Setting("Tone Number", _AS_SENT, 2),
    0x02: _Setting("Receive Channel", _named(_CHANNELS | {16: "OFF"})),
    **_row(0x03, _RECEIVED, _SWITCH, "Receive "),
    0x13: _Setting("Mono/Poly", _MONO_POLY),
    0x14: _Setting("Assign Mode", _choice("Single, Limited Multi, Full Multi")),
    0x15: _Setting("Use for Rhythm", _choice("OFF, Map 1, Map 2")),
    0x16: _Setting("Key Shift", _semitones),
    **_row(0x19, "Level, Velocity Depth, Velocity Offset"),
    0x1C: _Setting("Pan", _part_pan),
    **_row(0x1D, "Lowest Key, Highest Key", _note),
    **_row(0x21, "Chorus Send, Reverb Send"),
    0x23: _Setting("Receive Bank Select", _SWITCH),
    **_row(
        0x30,
        "Vibrato Rate, Vibrato Depth, Cutoff, Resonance, Attack, Decay, Release, Vibrato Delay",
        _centred,
    ),
    **_row(0x40, _KEYS, _centred, "Scale Tuning "),
}
# GS numbers the rhythm part first.
_GS_PARTS = (10, *range(1, 10), *range(11, 17))

_XG_SYSTEM = {
    0x00: _Setting("Master Tune", _AS_SENT, 4),
    0x04: _Setting("Master Volume", _plain),
    0x06: _Setting("Transpose", _semitones),
    0x7D: _Setting("Drum Setup Reset", _plain),
}
_XG_REVERBS = {
    0x00: {0: "No Effect"},
    0x01: {0: "Hall 1", 1: "Hall 2"},
    0x02: {0: "Room 1", 1: "Room 2", 2: "Room 3"},
    0x03: {0: "Stage 1", 1: "Stage 2"},
    0x04: {0: "Plate"},
    0x10: {0: "White Room"},
    0x11: {0: "Tunnel"},
    0x13: {0: "Basement"},
}
_XG_CHORUSES = {
    0x00: {0: "No Effect"},
    0x41: {0: "Chorus 1", 1: "Chorus 2", 2: "Chorus 3", 8: "Chorus 4"},
    0x42: {0: "Celeste 1", 1: "Celeste 2", 2: "Celeste 3", 8: "Celeste 4"},
    0x43: {0: "Flanger 1", 1: "Flanger 2"},
}
_XG_EFFECTS = {
    0x00: _Setting("Reverb Type", _types(_XG_REVERBS), 2),
    0x0C: _Setting("Reverb Return", _plain),
    0x0D: _Setting("Reverb Pan", _centred),
    0x20: _Setting("Chorus Type", _types(_XG_CHORUSES), 2),
    0x2C: _Setting("Chorus Return", _plain),
    0x2D: _Setting("Chorus Pan", _centred),
    0x2E: _Setting("Chorus Send to Reverb", _plain),
    0x40: _Setting("Variation Type", _AS_SENT, 2),
    0x56: _Setting("Variation Return", _plain),
    0x57: _Setting("Variation Pan", _centred),
    **_row(0x58, "Send to Reverb, Send to Chorus", before="Variation "),
    0x5A: _Setting("Variation Connection", _choice("Insertion, System")),
    0x5B: _Setting("Variation Part", _named(_CHANNELS | {127: "OFF"})),
}
_XG_PART = {
    **_row(0x00, "Element Reserve, Bank MSB, Bank LSB"),
    0x03: _Setting("Program", lambda data: str(data[0] + 1)),
    0x04: _Setting("Receive Channel", _named(_CHANNELS | {127: "OFF"})),
    0x05: _Setting("Mono/Poly", _MONO_POLY),
    0x07: _Setting("Part Mode", _choice("Normal, Drum, Drum 1, Drum 2")),
    0x08: _Setting("Note Shift", _semitones),
    **_row(0x0B, "Volume, Velocity Depth, Velocity Offset"),
    0x0E: _Setting("Pan", _part_pan),
    **_row(0x0F, "Lowest Key, Highest Key", _note),
    **_row(0x11, "Dry Level, Chorus Send, Reverb Send, Variation Send"),
    **_row(
        0x15,
        "Vibrato Rate, Vibrato Depth, Vibrato Delay, Cutoff, Resonance, Attack, Decay, Release",
        _centred,
    ),
    0x23: _Setting("Bend Range", _semitones),
    **_row(0x30, f"{_RECEIVED}, Bank Select", _SWITCH, "Receive "),
    **_row(0x41, _KEYS, _centred, "Scale Tuning "),
}

# By the first two bytes of an address: the title, and the settings by the third.
_Blocks = Mapping[bytes, tuple[str, Mapping[int, _Setting]]]
_GS: _Blocks = {
    b"\x40\x00": ("GS", _GS_SYSTEM),
    b"\x40\x01": ("GS", _GS_EFFECTS),
    **{bytes([0x40, 0x10 + at]): (f"GS Part {part}", _GS_PART) for at, part in enumerate(_GS_PARTS)},
}
_XG: _Blocks = {
    b"\x00\x00": ("XG", _XG_SYSTEM),
    b"\x02\x01": ("XG", _XG_EFFECTS),
    **{bytes([0x08, at]): (f"XG Part {at + 1}", _XG_PART) for at in range(16)},
}
_GS_RESETS = {b"\x40\x00\x7f\x00": "GS Reset"}
_XG_RESETS = {b"\x00\x00\x7e\x00": "XG System On", b"\x00\x00\x7f\x00": "XG All Parameter Reset"}


def describe_gs(address: bytes, data: bytes) -> str | None:
    """Describes data for a GS address. Returns None unless all of it is known."""
    return _GS_RESETS.get(address + data) or _describe(_GS, address, data)


def describe_xg(address: bytes, data: bytes) -> str | None:
    """Describes data for an XG address. Returns None unless all of it is known."""
    return _XG_RESETS.get(address + data) or _describe(_XG, address, data)


def _describe(blocks: _Blocks, address: bytes, data: bytes) -> str | None:
    if not data or address[:2] not in blocks:
        return None
    (title, settings), values, at = blocks[address[:2]], [], 0
    while at < len(data):
        setting = settings.get(address[2] + at)
        if setting is None or at + setting.size > len(data):
            return None
        values.append(f"{setting.name} = {setting.text(data[at : at + setting.size])}")
        at += setting.size
    more = f"; {len(values) - _MOST_VALUES} more" if len(values) > _MOST_VALUES else ""
    return f"{title}{SEPARATOR}{'; '.join(values[:_MOST_VALUES])}{more}"
