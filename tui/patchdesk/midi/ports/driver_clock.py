"""Turns a MIDI driver's times between messages into times of the monotonic clock."""

import math

# The most that one message's time is corrected by, and so the most that an interval is made wrong.
SLEW = 0.0001
# A time this far off is not drift: the computer has slept, or the driver has dropped messages.
STEP_AT = 0.1


class DriverClock:
    """Times the messages of one input.

    The driver says only how long after the one before each message came. So the first gets the time of its
    poll, and later ones are drawn, a little each, towards the span between two polls in which they came.
    """

    def __init__(self, now: float) -> None:
        self._polled = now
        self._latest = -math.inf

    def times(self, intervals: list[float], now: float) -> list[float]:
        """Returns the times of the messages that a poll at `now` brought. Call it for every poll."""
        before, self._polled = self._polled, now
        if not intervals:
            return []
        # Some builds of RtMidi give no times, but zeros.
        at = self._latest + intervals[0] if intervals[0] else max(self._latest, before)
        last = at + sum(intervals[1:])
        error = last - min(max(last, before), now)
        if self._latest == -math.inf or abs(error) > STEP_AT:
            at = now - sum(intervals[1:])
        else:
            at -= min(max(error, -SLEW), SLEW)
        times = [max(at, self._latest)]
        for interval in intervals[1:]:
            times.append(times[-1] + max(interval, 0.0))
        self._latest = times[-1]
        return times
