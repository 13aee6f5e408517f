"""Keeps a value from jumping to where a knob happens to stand."""

from dataclasses import dataclass

# A knob this near the value takes it up without having crossed it.
NEAR = 0.02
# After a rest, a hand gets no further than this in one message. A knob that does was moved unheard:
# while it was unplugged, or on another of the controller's pages.
LEAP = 0.15
REST = 0.5


@dataclass
class Pickup:
    """One knob. Positions go from 0 to 1."""

    position: float | None = None
    time: float = 0.0

    def reaches(self, position: float, target: float, now: float, step: float = 0.0) -> bool:
        """Whether the move to `position` starts at `target`, or gets there. `step` is the values' spacing.

        Only positions count, so it does not matter what moved the value: a key, undo or another patch.
        """
        start = self.position
        if start is None or (now - self.time > REST and abs(position - start) > LEAP):
            start = position
        self.position, self.time = position, now
        margin = max(NEAR, step / 2) + 1e-9
        return min(start, position) - margin <= target <= max(start, position) + margin
