"""Edits that change a whole sound at once: morphing, replacing all values, and snapshots."""

from collections.abc import Collection
from dataclasses import replace

from patchdesk.desk.edit import edits, undo
from patchdesk.desk.edit.undo_history import LongGesture, Morph
from patchdesk.desk.instrument import Instrument
from patchdesk.errors import InputError
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.shaping import blend


def whole_patch(instrument: Instrument, kind: Kind) -> Patch:
    """Ends any comparison and returns the current patch. Raises InputError unless it is a whole sound."""
    if kind.holds != "sound":
        raise InputError(f"This works on a sound, not on the {kind.name} settings. Go to a page of one.")
    undo.stop_comparing(instrument)
    patch = instrument.buffer(kind).patch
    if not patch.is_complete:
        raise InputError(f"This needs the whole {kind.name.lower()}. Read it first, or open a file.")
    return patch


def replace_values(
    instrument: Instrument, patch: Patch, label: str, gesture: LongGesture | None = None
) -> None:
    """Gives the current patch these values, as one edit.

    On an instrument that cannot take a stream of edits, it waits for a write.
    """
    edits.change(instrument, patch.kind, label, lambda shown: shown.overlaid(patch), gesture, is_whole=True)


def cancel_gesture(instrument: Instrument, start: Patch, gesture: LongGesture) -> None:
    """Goes back to where a morph or the like began, and leaves no step to undo if it can."""
    history = instrument.history
    if not any(step.gesture is gesture for step in history.done):
        return
    replace_values(instrument, start, "going back", gesture)
    history.drop_if_empty(gesture)


def describe_value(instrument: Instrument, parameter: Parameter) -> str:
    """Returns a sentence with a value, and with the reason if it has not gone to the instrument."""
    buffer = instrument.buffer(parameter.kind)
    value = (
        f"{instrument.name}: {parameter.title} = {instrument.names.text(buffer.patch, parameter) or 'sent'}"
    )
    reason = buffer.sync.blocked.get(parameter)
    return f"{value}. It waits for a write: {reason}." if reason else value


def start_morph(instrument: Instrument, other: Patch, locked: Collection[str]) -> None:
    """Begins a morph from the current patch to `other`. What is `locked` stays as it is."""
    start = whole_patch(instrument, other.kind)
    if blend.morph_patches(start, other, 1, locked) == start:
        apart = "but for what is locked" if locked else "but for its name, at most"
        raise InputError(f"That is the same sound, {apart}. Choose another to morph to.")
    instrument.history.set_morph(Morph(start, other, tuple(locked), LongGesture()))


def morph_to(instrument: Instrument, position: float) -> None:
    """Moves the morph that is under way to a position from 0 to 1."""
    if morph := instrument.history.morph:
        position = round(min(1.0, max(0.0, position)), 6)
        instrument.history.set_morph(replace(morph, position=position))
        between = blend.morph_patches(morph.start, morph.end, position, morph.locked, instrument.device)
        replace_values(instrument, between, "the morph", morph.gesture)


def end_morph(instrument: Instrument, *, is_kept: bool) -> None:
    """Ends the morph, and goes back to its start unless it `is_kept`."""
    morph = instrument.history.morph
    instrument.history.set_morph(None)
    if morph and not (is_kept and morph.position):
        cancel_gesture(instrument, morph.start, morph.gesture)


def take_snapshot(instrument: Instrument, kind: Kind) -> str:
    """Keeps the current patch, and returns its name. It is backed up too, so that it outlives the run."""
    patch = whole_patch(instrument, kind)
    if same := next((name for name, kept in instrument.history.snapshots if kept == patch), None):
        return same
    instrument.context.write_in_background(instrument.autobackup.save(patch, instrument.buffer(kind).address))
    return instrument.history.add_snapshot(patch)
