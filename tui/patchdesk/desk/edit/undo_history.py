"""The steps that undo and redo walk along."""

from collections.abc import Hashable
from dataclasses import replace

from patchdesk.desk.edit.buffer import Sound
from patchdesk.frozen import frozen
from patchdesk.model.patch import Patch

# Longer than a keyboard waits before it repeats a held key.
SAME_GESTURE = 0.7
LONGEST = 1000


class LongGesture:
    """A gesture that lasts, however slow: a whole morph is one step."""


@frozen
class Step:
    label: str
    before: Sound
    after: Sound
    is_load: bool = False
    """Another patch took the place of this one."""
    is_whole: bool = False
    """It changed the patch at large, as a mutation does."""
    heard: Patch | None = None
    """For a load: what the instrument had of the patch on the other side of the step."""
    gesture: Hashable | None = None
    time: float = 0.0


class UndoHistory:
    def __init__(self) -> None:
        self.done: tuple[Step, ...] = ()
        self.undone: tuple[Step, ...] = ()

    def record(self, step: Step) -> None:
        """A held key, or a knob in motion, is one step."""
        last = self.done[-1] if self.done and not self.undone else None
        if (
            last
            and step.gesture is not None
            and step.gesture == last.gesture
            and (isinstance(step.gesture, LongGesture) or step.time - last.time < SAME_GESTURE)
        ):
            self.done, step = self.done[:-1], replace(step, before=last.before)
        self.done, self.undone = (*self.done[-LONGEST + 1 :], step), ()

    def stepped_back(self, step: Step) -> None:
        self.done, self.undone = self.done[:-1], (*self.undone, step)

    def stepped_forward(self, step: Step) -> None:
        self.done, self.undone = (*self.done, replace(step, gesture=None)), self.undone[:-1]
