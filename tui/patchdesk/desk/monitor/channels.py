"""What the monitor works out from the traffic: each channel's notes and controllers, and the tempo."""

from collections import deque
from dataclasses import dataclass, field

from patchdesk.notes import note_name

_FIRST_MODE_MESSAGE, _RESET_CONTROLLERS, _LOCAL_CONTROL = 120, 121, 122
# Reset All Controllers leaves volume, pan, bank select and the like as they are.
_RESET = (1, 11, 64, 65, 66, 67, 98, 99, 100, 101)

_CLOCKS_A_BEAT = 24
_BEATS = 16
_RECENT = 5
_ALIKE = 0.05
_STOPPED_AFTER = 1.0


ChannelKey = tuple[str, str, int]
"""A port, a direction and a channel."""


@dataclass
class ChannelState:
    """The held notes, controllers, bend, pressure and program of one channel."""

    notes: set[int] = field(default_factory=set)
    controllers: dict[int, int] = field(default_factory=dict)
    """The most recently moved comes last."""
    bend: int = 0
    pressure: int = 0
    program: int | None = None
    """Counted from 1."""

    def hear(self, message: bytes) -> None:
        type = message[0] >> 4
        if type == 0x9 and message[2]:
            self.notes.add(message[1])
        elif type in (0x8, 0x9):
            self.notes.discard(message[1])
        elif type == 0xB:
            self._controller(message[1], message[2])
        elif type == 0xC:
            self.program = message[1] + 1
        elif type == 0xD:
            self.pressure = message[1]
        elif type == 0xE:
            self.bend = message[2] * 128 + message[1] - 8192

    @property
    def held(self) -> list[str]:
        """The names of the held notes, lowest first."""
        return [note_name(note) for note in sorted(self.notes)]

    @property
    def moved(self) -> list[str]:
        """The pressure and the controllers as text, the most recently moved first."""
        controllers = [f"CC{number}={value}" for number, value in reversed(self.controllers.items())]
        return [f"pressure={self.pressure}", *controllers] if self.pressure else controllers

    def _controller(self, number: int, value: int) -> None:
        if number < _FIRST_MODE_MESSAGE:
            self.controllers.pop(number, None)
            self.controllers[number] = value
        elif number == _RESET_CONTROLLERS:
            self.controllers = {n: kept for n, kept in self.controllers.items() if n not in _RESET}
            self.bend = self.pressure = 0
        elif number != _LOCAL_CONTROL:
            self.notes = set()


class Tempo:
    """Measures the tempo of a MIDI clock.

    Polling and delays bring clocks in bunches, so a beat's time is the mean of all its clocks.
    """

    def __init__(self) -> None:
        self._clocks: list[float] = []
        self._beat: float | None = None
        self._lengths: deque[float] = deque(maxlen=_BEATS)
        self._bpm: float | None = None
        self._last = 0.0

    def at(self, time: float) -> float | None:
        """Returns the beats a minute. None until two beats were heard, and once the clock has stopped."""
        return self._bpm if time - self._last <= _STOPPED_AFTER else None

    def tick(self, time: float) -> None:
        if not 0 <= time - self._last <= _STOPPED_AFTER:
            self._clocks.clear()
            self._lengths.clear()
            self._beat = self._bpm = None
        self._last = time
        self._clocks.append(time)
        if len(self._clocks) == _CLOCKS_A_BEAT:
            before, self._beat = self._beat, sum(self._clocks) / _CLOCKS_A_BEAT
            self._clocks.clear()
            if before is not None and self._beat > before:
                self._measure(self._beat - before)

    def _measure(self, length: float) -> None:
        """Averages the beats that are like the recent ones. Others were delayed, or of an earlier tempo."""
        self._lengths.append(length)
        recent = sorted(list(self._lengths)[-_RECENT:])
        usual = recent[len(recent) // 2]
        alike = [one for one in self._lengths if abs(one / usual - 1) <= _ALIKE]
        self._bpm = 60 * len(alike) / sum(alike)
