"""Reads the knobs of a MIDI controller (plain, 14-bit, NRPN and relative), and detects their type."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

# How an encoder's value says how far it was turned. One step each way is 1 and 127, 65 and 63, or 1 and 65.
RELATIVE: dict[str, Callable[[int], int]] = {
    "relative": lambda value: value - 128 if value > 63 else value,
    "relative-64": lambda value: value - 64,
    "relative-sign": lambda value: 64 - value if value > 63 else value,
}
TYPES = ("cc", "cc14", "nrpn", "nrpn14", *RELATIVE)

_DATA, _DATA_LOW = 6, 38
_NRPN_LOW, _NRPN_HIGH, _RPN_LOW, _RPN_HIGH = 98, 99, 100, 101
_FIRST_LOW_HALF, _FIRST_MODE_MESSAGE = 32, 120
_NULL = 16383
# Buttons, pedals, bank selects and the values that come with a patch change take fewer positions than this.
_FEWEST_POSITIONS = 5
_LONGEST_STEP = 15


@dataclass(frozen=True, slots=True)
class Motion:
    """One reading of a controller message, as a knob of some type. The channel counts from 1."""

    type: str
    channel: int
    number: int
    value: int

    @property
    def position(self) -> float:
        """The value as a share of the knob's range, from 0 to 1."""
        return self.value / (16383 if self.type.endswith("14") else 127)

    @property
    def knob(self) -> tuple[int, bool, int]:
        """What identifies the knob at any resolution: its channel, whether it is an NRPN, and its number."""
        return self.channel, self.type.startswith("nrpn"), self.number


class KnobReader:
    """Turns the controller messages of one port into `Motion`s, remembering high halves and NRPN numbers."""

    def __init__(self) -> None:
        self._last: dict[tuple[int, int], int] = {}
        self._is_nrpn: dict[int, bool] = {}
        """For each channel, which sort of parameter number data entry goes to."""

    def motions(self, message: bytes) -> list[Motion]:
        """Returns each way in which the message can be read.

        A 14-bit value is reported only with its low half, so that a knob does not dip between the two.
        """
        if message[0] >> 4 != 0xB or message[1] >= _FIRST_MODE_MESSAGE:
            return []
        channel, number, value = (message[0] & 0x0F) + 1, message[1], message[2]
        self._last[channel, number] = value
        if _NRPN_LOW <= number <= _RPN_HIGH:
            self._is_nrpn[channel] = number < _RPN_LOW
            return []
        if number in (_DATA, _DATA_LOW) and channel in self._is_nrpn:
            parameter = (
                self._pair(channel, _NRPN_HIGH, _NRPN_LOW)
                if self._is_nrpn[channel]
                else self._pair(channel, _RPN_HIGH, _RPN_LOW)
            )
            if parameter != _NULL:
                return self._data_entry(channel, parameter, number) if self._is_nrpn[channel] else []
        plain, high = Motion("cc", channel, number, value), number - _FIRST_LOW_HALF
        if high < _FIRST_LOW_HALF and (channel, high) in self._last:
            return [Motion("cc14", channel, high, self._pair(channel, high, number)), plain]
        return [plain]

    def _data_entry(self, channel: int, parameter: int, controller: int) -> list[Motion]:
        if controller == _DATA:
            return [Motion("nrpn", channel, parameter, self._last[channel, _DATA])]
        return [Motion("nrpn14", channel, parameter, self._pair(channel, _DATA, _DATA_LOW))]

    def _pair(self, channel: int, high: int, low: int) -> int:
        return self._last.get((channel, high), 0) * 128 + self._last.get((channel, low), 0)


def detect_knob(motions: Sequence[Motion]) -> Motion | None:
    """Returns the last motion of the busiest knob, with its type.

    None while nothing has moved like a knob.
    """
    for knob, _ in Counter(motion.knob for motion in motions).most_common():
        own = [motion for motion in motions if motion.knob == knob]
        coarse = [motion for motion in own if not motion.type.endswith("14")]
        fine = [motion for motion in own if motion.type.endswith("14")]
        if not coarse:
            continue
        # A knob whose low half is always the same has only 7 bits.
        if len({motion.value % 128 for motion in fine}) > 1:
            if len({motion.value for motion in fine}) >= _FEWEST_POSITIONS:
                return fine[-1]
        elif type := _coarse_type(coarse[-1].type, [motion.value for motion in coarse]):
            return replace(coarse[-1], type=type)
    return None


def _coarse_type(type: str, values: list[int]) -> str | None:
    """Returns the type of a 7-bit knob that sent these values, or None while that is unclear.

    An encoder repeats small steps. Its three encodings differ only once it has gone both ways.
    """
    repeats = sum(a == b for a, b in pairwise(values))
    readings = {name: [step(value) for value in values] for name, step in RELATIVE.items()}
    fitting = {
        name: steps for name, steps in readings.items() if all(0 < abs(n) <= _LONGEST_STEP for n in steps)
    }
    if type == "cc" and repeats and fitting:
        return next((name for name, steps in fitting.items() if min(steps) < 0 < max(steps)), None)
    return type if len(set(values)) >= _FEWEST_POSITIONS else None
