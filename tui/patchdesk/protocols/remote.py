"""The knobs of a controller: plain, 14-bit, NRPN and relative."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

# How an encoder's value says how far it was turned.
RELATIVE = {
    "relative": lambda value: value - 128 * (value > 63),
    "relative-64": lambda value: value - 64,
    "relative-sign": lambda value: 64 - value if value > 64 else value,
}
TYPES = ("cc", "cc14", "nrpn", "nrpn14", *RELATIVE)
_DATA, _DATA_LOW, _NRPN_LOW, _NRPN_HIGH, _RPN_LOW, _RPN_HIGH = 6, 38, 98, 99, 100, 101


@dataclass(frozen=True, slots=True)
class Motion:
    """One way to read a controller message. The channel counts from 1."""

    type: str
    channel: int
    number: int
    value: int

    @property
    def position(self) -> float:
        return self.value / (16383 if self.type.endswith("14") else 127)


class RemoteReader:
    """Follows one port."""

    def __init__(self) -> None:
        self._last: dict[tuple[int, int], int] = {}

    def motions(self, message: bytes) -> list[Motion]:
        if message[0] >> 4 != 0xB or message[1] >= 120:
            return []
        channel, number, value, last = (message[0] & 0x0F) + 1, message[1], message[2], self._last
        last[channel, number] = value
        if number in (_RPN_LOW, _RPN_HIGH):
            last.pop((channel, _NRPN_LOW), None)
        if _NRPN_LOW <= number <= _RPN_HIGH:
            return []
        if number in (_DATA, _DATA_LOW) and (channel, _NRPN_LOW) in last:
            parameter = last.get((channel, _NRPN_HIGH), 0) * 128 + last[channel, _NRPN_LOW]
            if number == _DATA:
                return [Motion("nrpn", channel, parameter, value)]
            return [Motion("nrpn14", channel, parameter, last.get((channel, _DATA), 0) * 128 + value)]
        plain = [Motion("cc", channel, number, value)]
        if 32 <= number < 64 and (channel, number - 32) in last:
            return [Motion("cc14", channel, number - 32, last[channel, number - 32] * 128 + value), *plain]
        return plain


def recognised(motions: Sequence[Motion]) -> Motion:
    """What sort of knob made these. An encoder repeats a value, which a pot never does."""
    first = motions[0]
    own = [motion for motion in motions if (motion.channel, motion.number) == (first.channel, first.number)]
    if fine := next((motion for motion in own if motion.type.endswith("14")), None):
        return fine
    values = [motion.value for motion in own]
    if first.type == "cc" and sum(a == b for a, b in pairwise(values)) >= 2:
        for type in ("relative-64", "relative", "relative-sign"):
            if all(abs(RELATIVE[type](value)) <= 15 for value in values) and any(map(RELATIVE[type], values)):
                return Motion(type, first.channel, first.number, first.value)
    return first
