"""Describes channel messages, with the controller names of MIDI 1.0 and General MIDI 2."""

from collections.abc import Callable

from mido import Message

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

_Pair = tuple[int | None, int | None]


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

    def bank(self, channel: int) -> tuple[int | None, int | None]:
        """Returns the bank select MSB and LSB last seen on a channel, counted from 0 as on the wire."""
        return self._banks[channel]

    def describe(self, message: bytes) -> str:
        """Describes a complete message with a status from 80 to EF, leaving out its channel."""
        parsed = Message.from_bytes(message)
        match parsed.type:
            case "control_change":
                return self._control(parsed.channel, parsed.control, parsed.value)
            case "note_on" if not parsed.velocity:
                return f"Note Off {note_name(parsed.note)}"
            case "note_on":
                return f"Note On {note_name(parsed.note)}, velocity {parsed.velocity}"
            case "note_off":
                return f"Note Off {note_name(parsed.note)}, velocity {parsed.velocity}"
            case "pitchwheel":
                return f"Pitch Bend {parsed.pitch:+}" if parsed.pitch else "Pitch Bend 0"
            case "aftertouch":
                return f"Channel Pressure {parsed.value}"
            case "polytouch":
                return f"Key Pressure {note_name(parsed.note)} = {parsed.value}"
        text, bank = f"Program Change {parsed.program + 1}", self._banks[parsed.channel]
        return text if bank == (None, None) else f"{text}, bank {_pair_text(bank)}"

    def _control(self, channel: int, number: int, value: int) -> str:
        if number in _PARAMETER_CONTROLLERS:
            return self._parameters[channel].describe(number, value)
        if number >= _FIRST_MODE:
            if number == _RESET_CONTROLLERS:
                self._parameters[channel] = _ParameterNumbers()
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


def _pair_text(pair: _Pair) -> str:
    """Returns an MSB and LSB as `87/0`, with a question mark for a half that has not been sent."""
    return "/".join("?" if half is None else str(half) for half in pair)


class _ParameterNumbers:
    """Follows which RPN or NRPN one channel has selected, which gives data entry its meaning."""

    def __init__(self) -> None:
        self._numbers: dict[str, _Pair] = {"RPN": (None, None), "NRPN": (None, None)}
        self._kind: str | None = None
        self._entered: int | None = None

    def describe(self, controller: int, value: int) -> str:
        """Describes a controller that selects a parameter number, or changes its value."""
        if controller in _SELECTORS:
            return self._select(controller, value)
        if self._kind is None:
            return f"{LABELS[controller]} = {value}"
        number = self._numbers[self._kind]
        registered = _REGISTERED.get(number) if self._kind == "RPN" else None
        name = f"{self._kind} {registered[0] if registered else _pair_text(number)}"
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
        return f"{name} = {self._entered}/{value} (14-bit {self._entered << 7 | value})"

    def _select(self, controller: int, value: int) -> str:
        kind, is_lsb = _SELECTORS[controller]
        msb, lsb = self._numbers[kind]
        number = self._numbers[kind] = (msb, value) if is_lsb else (value, lsb)
        self._entered = None
        if number == _NULL:
            self._kind = None
            return f"{kind} Null"
        self._kind = kind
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
