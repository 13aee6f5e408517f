"""The tempo of a MIDI clock."""

from collections import deque

_CLOCKS_A_BEAT = 24
# Each poll brings a bunch of clocks with one time, so times are smoothed, and taken over many beats.
_SMOOTHED_OVER = 12
_BEATS = 16
_STOPPED_AFTER = 1.0
_JUMP = 0.1


class Tempo:
    def __init__(self) -> None:
        self._heard: deque[float] = deque(maxlen=_SMOOTHED_OVER)
        self._times: deque[float] = deque(maxlen=_BEATS * _CLOCKS_A_BEAT + 1)
        self._bpm: float | None = None
        self._last = 0.0

    def at(self, time: float) -> float | None:
        """In beats a minute. None until a beat and a half was heard, and once the clock has stopped."""
        return self._bpm if time - self._last <= _STOPPED_AFTER else None

    def tick(self, time: float) -> None:
        if not 0 <= time - self._last <= _STOPPED_AFTER:
            self._heard.clear()
            self._times.clear()
            self._bpm = None
        self._heard.append(time)
        self._last = time
        if len(self._heard) == _SMOOTHED_OVER:
            self._measure(sum(self._heard) / _SMOOTHED_OVER)

    def _measure(self, time: float) -> None:
        times = self._times
        times.append(time)
        if len(times) <= _CLOCKS_A_BEAT or time == times[-1 - _CLOCKS_A_BEAT]:
            return
        beat = time - times[-1 - _CLOCKS_A_BEAT]
        mean_beat = (time - times[0]) / (len(times) - 1) * _CLOCKS_A_BEAT
        if abs(beat / mean_beat - 1) > _JUMP:
            # The tempo was changed, and what came before says nothing of the new one.
            times.clear()
            mean_beat = beat
        self._bpm = 60 / mean_beat
