"""The states that an instrument's patches can go back to: undo steps, snapshots, and the start of a morph."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

from patchdesk.desk.edit.buffer import Sound
from patchdesk.model.patch import Patch

# Longer than a keyboard waits before it repeats a held key.
SAME_GESTURE = 0.7
LONGEST = 1000


class LongGesture:
    """Marks edits as one undo step however slowly they come, as those of a morph do."""


@dataclass(frozen=True)
class Step:
    """One thing to undo."""

    label: str
    before: Sound
    after: Sound
    is_load: bool = False
    """Another patch took the place of this one."""
    is_whole: bool = False
    """It changed the patch at large, as a mutation does."""
    on_device: Patch | None = None
    """For a load: what the instrument had of the patch on the other side of the step."""
    gesture: Hashable | None = None
    time: float = 0.0


@dataclass(frozen=True)
class Morph:
    """A morph that is under way, and how far it has come from 0 to 1."""

    start: Patch
    end: Patch
    locked: tuple[str, ...]
    gesture: LongGesture
    position: float = 0.0


class UndoHistory:
    """One instrument's steps, oldest first, with its snapshots and the morph that its newest step is for."""

    def __init__(self) -> None:
        self.done: tuple[Step, ...] = ()
        self.undone: tuple[Step, ...] = ()
        self.snapshots: tuple[tuple[str, Patch], ...] = ()
        self.morph: Morph | None = None

    def record(self, step: Step) -> None:
        """Adds a step, which ends redo. A held key, or a knob in motion, joins the step before."""
        last = self.done[-1] if self.done and not self.undone else None
        if (
            last
            and step.gesture is not None
            and step.gesture == last.gesture
            and (isinstance(step.gesture, LongGesture) or step.time - last.time < SAME_GESTURE)
        ):
            self.done, step = self.done[:-1], replace(step, before=last.before)
        self.done, self.undone = (*self.done[-LONGEST + 1 :], step), ()

    def record_load(self, label: str, before: Sound, after: Sound, on_device: Patch) -> None:
        """Adds the step of loading another patch. Half a patch, left while it was being read, makes none."""
        is_panel = before.patch.kind.is_panel and not before.patch.is_unknown
        if before.patch.is_complete or is_panel or before.source or before.edits:
            self.record(Step(label, before, after, is_load=True, on_device=on_device))
        self.undone = ()

    def drop_if_empty(self, gesture: LongGesture) -> None:
        """Drops the newest step, if it is this gesture's and changes nothing."""
        last = self.done[-1]
        if last.gesture is gesture and last.before.patch == last.after.patch:
            self.done = self.done[:-1]

    def note_undone(self, step: Step) -> None:
        self.done, self.undone = self.done[:-1], (*self.undone, step)

    def note_redone(self, step: Step) -> None:
        self.done, self.undone = (*self.done, replace(step, gesture=None)), self.undone[:-1]

    def add_snapshot(self, patch: Patch) -> str:
        """Keeps the patch, and returns the name that it gets."""
        self.snapshots += ((f"{len(self.snapshots) + 1} {patch.name or patch.kind.name}", patch),)
        return self.snapshots[-1][0]

    def set_morph(self, morph: Morph | None) -> None:
        self.morph = morph
