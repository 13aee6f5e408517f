"""Describes channel messages, with the controller names of MIDI 1.0 and General MIDI 2.

The channels of MPE's zones are from the documentation of JUCE's MPEZone.
"""

from collections.abc import Callable
from typing import NamedTuple

from patchdesk.notes import note_name
from patchdesk.protocols.standard.tuning import coarse_tuning, fine_tuning
from patchdesk.words import counted

_WITH_LSB = {
    0: "Bank Select",
    1: "Modulation",
    2: "Breath",
    4: "Foot Controller",
    5: "Portamento Time",
    6: "Data Entry",
    7: "Volume",
    8: "Balance",
    10: "Pan",
    11: "Expression",
    12: "Effect Control 1",
    13: "Effect Control 2",
    **{16 + index: f"General Purpose {index + 1}" for index in range(4)},
}

CONTROLLERS = {
    **_WITH_LSB,
    **{number + 32: f"{name} LSB" for number, name in _WITH_LSB.items()},
    64: "Sustain",
    65: "Portamento",
    66: "Sostenuto",
    67: "Soft Pedal",
    68: "Legato",
    69: "Hold 2",
    70: "Sound Variation",
    71: "Resonance",
    72: "Release Time",
    73: "Attack Time",
    74: "Brightness",
    75: "Decay Time",
    76: "Vibrato Rate",
    77: "Vibrato Depth",
    78: "Vibrato Delay",
    79: "Sound Controller 10",
    **{80 + index: f"General Purpose {index + 5}" for index in range(4)},
    84: "Portamento Control",
    88: "High Resolution Velocity Prefix",
    91: "Reverb Send",
    92: "Tremolo Depth",
    93: "Chorus Send",
    94: "Celeste Depth",
    95: "Phaser Depth",
    96: "Data Increment",
    97: "Data Decrement",
    98: "NRPN LSB",
    99: "NRPN MSB",
    100: "RPN LSB",
    101: "RPN MSB",
    120: "All Sound Off",
    121: "Reset All Controllers",
    122: "Local Control",
    123: "All Notes Off",
    124: "Omni Off",
    125: "Omni On",
    126: "Mono Mode",
    127: "Poly Mode",
}

# "CC 74 Brightness", or "CC 3" where the standard gives no name.
LABELS = tuple(f"CC {number} {CONTROLLERS.get(number, '')}".rstrip() for number in range(128))

_BANK_MSB, _BANK_LSB = 0, 32
_SWITCHES = range(64, 70)
_PORTAMENTO_CONTROL = 84
_FIRST_MODE, _RESET_CONTROLLERS, _LOCAL_CONTROL, _MONO_MODE = 120, 121, 122, 126


_ENTRY_MSB, _ENTRY_LSB = 6, 38
_STEPS = {96: "one step up", 97: "one step down"}
_SELECTORS = {98: ("NRPN", 1), 99: ("NRPN", 0), 100: ("RPN", 1), 101: ("RPN", 0)}
_NULL = (127, 127)

_PARAMETER_CONTROLLERS = frozenset({_ENTRY_MSB, _ENTRY_LSB, *_STEPS, *_SELECTORS})

_FINE = 32
"""Controllers 1 to 31 have their low 7 bits this much higher."""
_MPE_CONFIGURATION = 6
_MPE_ZONES = {0: "lower", 15: "upper"}

_Pair = tuple[int | None, int | None]


class Change(NamedTuple):
    """A new value of a `CC`, `RPN` or `NRPN`. `lsb` is None until its low 7 bits have come too."""

    type: str
    number: int
    msb: int
    lsb: int | None = None

    @property
    def source(self) -> str:
        """What carried it: `CC 7`, `CC 7+39` or `NRPN 1/8`."""
        if self.type != "CC":
            return f"{self.type} {self.number >> 7}/{self.number & 0x7F}"
        return f"CC {self.number}" if self.lsb is None else f"CC {self.number}+{self.number + _FINE}"

    @property
    def value(self) -> str:
        if self.lsb is None:
            return str(self.msb)
        return f"{self.msb}/{self.lsb} (14-bit {self.msb << 7 | self.lsb})"


def _bend_range(msb: int, lsb: int) -> str:
    return counted(msb, "semitone") + (f" {counted(lsb, 'cent')}" if lsb else "")


_REGISTERED: dict[_Pair, tuple[str, Callable[[int, int], str]]] = {
    (0, 0): ("Pitch Bend Sensitivity", _bend_range),
    (0, 1): ("Fine Tuning", fine_tuning),
    (0, 2): ("Coarse Tuning", lambda msb, _: coarse_tuning(msb)),
    (0, 3): ("Tuning Program", lambda msb, _: str(msb + 1)),
    (0, 4): ("Tuning Bank", lambda msb, _: str(msb + 1)),
    (0, 5): ("Modulation Depth Range", lambda msb, lsb: f"{round(msb * 100 + lsb * 100 / 128, 1):g} cents"),
    (0, 6): ("MPE Configuration", lambda msb, _: counted(msb, "member channel") if msb else "zone off"),
}


class ChannelReader:
    """Describes the channel messages of one port and direction, in the order in which they were sent."""

    def __init__(self) -> None:
        self._banks: list[tuple[int | None, int | None]] = [(None, None)] * 16
        self._parameters = [_ParameterNumbers() for _ in range(16)]
        self._coarse: list[dict[int, int]] = [{} for _ in range(16)]
        self._zones = [""] * 16
        self.change: Change | None = None
        """What the latest controller set, together with those before it."""

    def label(self, channel: int) -> str:
        """Names a channel, counted from 0, with its part in an MPE zone."""
        if zone := self._zones[channel]:
            role = "manager" if _MPE_ZONES.get(channel) == zone else "member"
            return f"Ch {channel + 1} (MPE {zone} {role})"
        return f"Ch {channel + 1}"

    def bank(self, channel: int) -> tuple[int | None, int | None]:
        """Returns the bank select MSB and LSB last seen on a channel, counted from 0 as on the wire."""
        return self._banks[channel]

    def describe(self, message: bytes) -> str:
        """Describes a complete message with a status from 80 to EF, leaving out its channel."""
        # Notes and controllers make up a flood, and parsing them would cost more than describing them.
        if message[0] >> 4 == 0xB:
            return self._control(message[0] & 0x0F, message[1], message[2])
        if message[0] < 0xA0:
            return _note(message)
        from mido import Message

        parsed = Message.from_bytes(message)
        match parsed.type:
            case "pitchwheel":
                return f"Pitch Bend {parsed.pitch:+}" if parsed.pitch else "Pitch Bend 0"
            case "aftertouch":
                return f"Channel Pressure {parsed.value}"
            case "polytouch":
                return f"Key Pressure {note_name(parsed.note)} = {parsed.value}"
        text, bank = f"Program Change {parsed.program + 1}", self._banks[parsed.channel]
        return text if bank == (None, None) else f"{text}, bank {_pair_text(bank)}"

    def _control(self, channel: int, number: int, value: int) -> str:
        parameters, coarse = self._parameters[channel], self._coarse[channel]
        if number in _SELECTORS or (number in _PARAMETER_CONTROLLERS and parameters.kind):
            text = parameters.describe(number, value)
            self.change = change = parameters.change(number, value)
            if change and change[:2] == ("RPN", _MPE_CONFIGURATION) and channel in _MPE_ZONES:
                return self._set_zone(channel, change.msb)
            return text
        if number - _FINE in coarse:
            self.change = change = Change("CC", number - _FINE, coarse[number - _FINE], value)
            return f"{change.source} {CONTROLLERS.get(change.number, '')}".rstrip() + f" = {change.value}"
        self.change = Change("CC", number, value)
        if _BANK_MSB < number < _FINE:
            coarse[number] = value
        if number >= _FIRST_MODE:
            if number == _RESET_CONTROLLERS:
                self._parameters[channel] = _ParameterNumbers()
                coarse.clear()
            return _mode(number, value)
        if number in _SWITCHES:
            return f"{LABELS[number]} = {_switch(value)}"
        if number == _PORTAMENTO_CONTROL:
            return f"{LABELS[number]} = from {note_name(value)}"
        if number == _BANK_MSB:
            self._banks[channel] = (value, self._banks[channel][1])
        elif number == _BANK_LSB:
            self._banks[channel] = (self._banks[channel][0], value)
        return f"{LABELS[number]} = {value}"

    def _set_zone(self, manager: int, members: int) -> str:
        """Gives an MPE zone its channels, which it takes from the other zone if need be."""
        zone, members = _MPE_ZONES[manager], min(members, 15)
        channels = range(1, members + 1) if manager == 0 else range(15 - members, 15)
        taken = {manager, *channels} if members else set()
        zones = [zone if at in taken else "" if old == zone else old for at, old in enumerate(self._zones)]
        self._zones = [one if zones.count(one) > 1 else "" for one in zones]
        if not members:
            return f"MPE {zone} zone off"
        span = f"{channels[0] + 1} to {channels[-1] + 1}" if members > 1 else channels[0] + 1
        return f"MPE {zone} zone: {counted(members, 'member channel')}, {span}"


def _note(message: bytes) -> str:
    status, note, velocity = message
    if status >> 4 == 0x8:
        return f"Note Off {note_name(note)}, velocity {velocity}"
    return f"Note On {note_name(note)}, velocity {velocity}" if velocity else f"Note Off {note_name(note)}"


def _pair_text(pair: _Pair) -> str:
    """Returns an MSB and LSB as `87/0`, with a question mark for a half that has not been sent."""
    return "/".join("?" if half is None else str(half) for half in pair)


class _ParameterNumbers:
    """Follows which RPN or NRPN one channel has selected, which gives data entry its meaning."""

    def __init__(self) -> None:
        self._numbers: dict[str, _Pair] = {"RPN": (None, None), "NRPN": (None, None)}
        self.kind: str | None = None
        self._entered: int | None = None

    def describe(self, controller: int, value: int) -> str:
        """Describes a controller that selects a parameter number, or changes its value."""
        if controller in _SELECTORS:
            return self._select(controller, value)
        assert self.kind
        number = self._numbers[self.kind]
        registered = _REGISTERED.get(number) if self.kind == "RPN" else None
        name = f"{self.kind} {registered[0] if registered else _pair_text(number)}"
        if controller in _STEPS:
            # The size of a step is the instrument's choice, so the new value is not known.
            self._entered = None
            return f"{name} {_STEPS[controller]}"
        if controller == _ENTRY_MSB:
            self._entered = value
            return f"{name} = {registered[1](value, 0) if registered else value}"
        if self._entered is None:
            return f"{name} LSB = {value}"
        if registered:
            return f"{name} = {registered[1](self._entered, value)}"
        return f"{name} = {Change(self.kind, 0, self._entered, value).value}"

    def change(self, controller: int, value: int) -> Change | None:
        """Returns what the controller that was just described has set, if that is known."""
        if self.kind is None or self._entered is None:
            return None
        msb, lsb = self._numbers[self.kind]
        if msb is None or lsb is None:
            return None
        return Change(self.kind, msb << 7 | lsb, self._entered, value if controller == _ENTRY_LSB else None)

    def _select(self, controller: int, value: int) -> str:
        kind, is_lsb = _SELECTORS[controller]
        msb, lsb = self._numbers[kind]
        number = self._numbers[kind] = (msb, value) if is_lsb else (value, lsb)
        self._entered = None
        if number == _NULL:
            self.kind = None
            return f"{kind} Null"
        self.kind = kind
        return f"{LABELS[controller]} = {value}"


def _switch(value: int) -> str:
    """Returns on or off, with the value if it lies between: a piano's pedals send each on the way down."""
    state = "on" if value >= 64 else "off"
    return state if value in (0, 127) else f"{state} ({value})"


def _mode(number: int, value: int) -> str:
    name = CONTROLLERS[number]
    if number == _LOCAL_CONTROL:
        return f"{name} {_switch(value)}"
    if number == _MONO_MODE:
        return f"{name}, {counted(value, 'channel') if value else 'a channel for each voice'}"
    return f"{name} (value {value})" if value else name
