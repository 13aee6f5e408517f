"""Words for channel messages."""

from patchdesk.notes import note_name
from patchdesk.protocols.standard.controllers import CONTROLLERS, LABELS
from patchdesk.protocols.standard.parameter_numbers import PARAMETER_CONTROLLERS, ParameterNumbers, pair_text
from patchdesk.words import counted

_BANK_MSB, _BANK_LSB = 0, 32
_SWITCHES = range(64, 70)
_PORTAMENTO_CONTROL = 84
_FIRST_MODE, _RESET_CONTROLLERS, _LOCAL_CONTROL, _MONO_MODE = 120, 121, 122, 126


class ChannelReader:
    """Describes the channel messages of one port and direction, in the order in which they were sent."""

    def __init__(self) -> None:
        self._banks: list[tuple[int | None, int | None]] = [(None, None)] * 16
        self._parameters = [ParameterNumbers() for _ in range(16)]

    def bank(self, channel: int) -> tuple[int | None, int | None]:
        """The bank select MSB and LSB last seen on a channel, counted from 0 as on the wire."""
        return self._banks[channel]

    def describe(self, message: bytes) -> str:
        """Words for a complete message with a status from 80 to EF, leaving out its channel."""
        kind, channel, first = message[0] & 0xF0, message[0] & 0x0F, message[1]
        match kind:
            case 0xB0:
                return self._control(channel, first, message[2])
            case 0x90 if message[2]:
                return f"Note On {note_name(first)}, velocity {message[2]}"
            case 0x90:
                return f"Note Off {note_name(first)}"
            case 0x80:
                return f"Note Off {note_name(first)}, velocity {message[2]}"
            case 0xE0:
                bend = (message[2] << 7 | first) - 8192
                return f"Pitch Bend {bend:+}" if bend else "Pitch Bend 0"
            case 0xD0:
                return f"Channel Pressure {first}"
            case 0xA0:
                return f"Key Pressure {note_name(first)} = {message[2]}"
        bank = self._banks[channel]
        return f"Program Change {first + 1}" + ("" if bank == (None, None) else f", bank {pair_text(bank)}")

    def _control(self, channel: int, number: int, value: int) -> str:
        if number in PARAMETER_CONTROLLERS:
            return self._parameters[channel].describe(number, value)
        if number >= _FIRST_MODE:
            if number == _RESET_CONTROLLERS:
                self._parameters[channel] = ParameterNumbers()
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


def _switch(value: int) -> str:
    """A piano's pedals send every value on the way down, so those in between are shown too."""
    state = "on" if value >= 64 else "off"
    return state if value in (0, 127) else f"{state} ({value})"


def _mode(number: int, value: int) -> str:
    name = CONTROLLERS[number]
    if number == _LOCAL_CONTROL:
        return f"{name} {_switch(value)}"
    if number == _MONO_MODE:
        return f"{name}, {counted(value, 'channel') if value else 'a channel for each voice'}"
    return f"{name} (value {value})" if value else name
