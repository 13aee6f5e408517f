"""Changes a sound at large: morphing, snapshots, and going back through the edits."""

from collections.abc import Collection
from dataclasses import replace

from patchdesk.desk.edit import edits
from patchdesk.desk.edit.autobackup import back_up
from patchdesk.desk.edit.undo_history import LongGesture
from patchdesk.desk.instrument import Instrument, Morph
from patchdesk.desk.sync.send_edits import batched
from patchdesk.errors import InputError
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.shaping import blend


def whole_patch(instrument: Instrument, kind: Kind) -> Patch:
    if kind.holds != "sound":
        raise InputError(f"This works on a sound, not on the {kind.name} settings. Go to a page of one.")
    edits.stop_comparing(instrument)
    patch = instrument.buffer(kind).patch
    if not patch.is_complete:
        raise InputError(f"This needs the whole {kind.name.lower()}. Read it first, or open a file.")
    return patch


def replace_values(
    instrument: Instrument, patch: Patch, label: str, session: LongGesture | None = None
) -> None:
    """On an instrument that cannot take a stream of edits, it waits for a write."""
    edits.change(instrument, patch.kind, label, lambda shown: shown.overlaid(patch), session, is_whole=True)


def cancel_gesture(instrument: Instrument, start: Patch, session: LongGesture) -> None:
    """Goes back to where a morph or the like began, and leaves no step to undo if it can."""
    history = instrument.history
    if not any(step.gesture is session for step in history.done):
        return
    replace_values(instrument, start, "going back", session)
    last = history.done[-1]
    if last.gesture is session and last.before.patch == last.after.patch:
        history.done = history.done[:-1]


def describe_value(instrument: Instrument, parameter: Parameter) -> str:
    """A value that may be on no page in sight, and whether it has gone to the instrument."""
    buffer = instrument.buffer(parameter.kind)
    value = f"{instrument.name}: {parameter.title} = {buffer.patch.text(parameter) or 'sent'}"
    reason = buffer.held.get(parameter)
    return f"{value}. It waits for a write: {reason}." if reason else value


def start_morph(instrument: Instrument, other: Patch, locked: Collection[str]) -> None:
    start = whole_patch(instrument, other.kind)
    if blend.morphed(start, other, 1, locked) == start:
        apart = "but for what is locked" if locked else "but for its name, at most"
        raise InputError(f"That is the same sound, {apart}. Choose another to morph to.")
    instrument.morph = Morph(start, other, tuple(locked), LongGesture())


def morph_to(instrument: Instrument, position: float) -> None:
    if morph := instrument.morph:
        position = round(min(1.0, max(0.0, position)), 6)
        instrument.morph = replace(morph, position=position)
        between = blend.morphed(morph.start, morph.end, position, morph.locked, instrument.device)
        replace_values(instrument, between, "the morph", morph.session)


def end_morph(instrument: Instrument, *, is_kept: bool) -> None:
    morph, instrument.morph = instrument.morph, None
    if morph and not (is_kept and morph.position):
        cancel_gesture(instrument, morph.start, morph.session)


def take_snapshot(instrument: Instrument, kind: Kind) -> str:
    """It is kept among the backups too, so that it outlives the run."""
    patch = whole_patch(instrument, kind)
    if same := next((name for name, kept in instrument.snapshots if kept == patch), None):
        return same
    instrument.context.write_in_background(back_up(instrument, patch, instrument.buffer(kind).address))
    name = f"{len(instrument.snapshots) + 1} {patch.name or kind.name}"
    instrument.snapshots += ((name, patch),)
    return name


def go_back_to(instrument: Instrument, steps_done: int) -> None:
    """Only where the walk ends is sent, not each step on the way."""
    history = instrument.history
    with batched(instrument):
        while len(history.done) > steps_done:
            edits.undo(instrument)
        while len(history.done) < steps_done and history.undone:
            edits.redo(instrument)
