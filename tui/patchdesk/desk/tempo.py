"""The tempo of a MIDI clock."""

from collections import deque

_CLOCKS_A_BEAT = 24
_BEATS = 16
_RECENT = 5
_ALIKE = 0.05
_STOPPED_AFTER = 1.0


class Tempo:
    """Polls and hold-ups bring clocks in bunches, so a beat's time is the mean of all its clocks."""

    def __init__(self) -> None:
        self._clocks: list[float] = []
        self._beat: float | None = None
        self._lengths: deque[float] = deque(maxlen=_BEATS)
        self._bpm: float | None = None
        self._last = 0.0

    def at(self, time: float) -> float | None:
        """In beats a minute. None until two beats were heard, and once the clock has stopped."""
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
        """Beats unlike the recent ones were held up, or came before a change of tempo."""
        self._lengths.append(length)
        recent = sorted(list(self._lengths)[-_RECENT:])
        usual = recent[len(recent) // 2]
        alike = [one for one in self._lengths if abs(one / usual - 1) <= _ALIKE]
        self._bpm = 60 * len(alike) / sum(alike)
