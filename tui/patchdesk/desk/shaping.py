"""Changes a sound at large: morphing, snapshots, and going back through the edits."""

from collections.abc import Collection
from dataclasses import replace

from patchdesk.desk import editing
from patchdesk.desk.delivery import gathered
from patchdesk.desk.history import Session
from patchdesk.desk.instrument import Instrument, Morph
from patchdesk.desk.safekeeping import keep
from patchdesk.errors import InputError
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.model.shaping import blend


def whole_patch(instrument: Instrument, kind: Kind) -> Patch:
    editing.stop_comparing(instrument)
    patch = instrument.buffer(kind).patch
    if kind.holds != "sound" or not patch.is_complete:
        raise InputError("This needs a whole patch. Go to one of its pages, and read it or open a file.")
    return patch


def become(instrument: Instrument, patch: Patch, label: str, session: Session | None = None) -> None:
    """On an instrument that cannot take a stream of edits, it waits for a write."""
    editing.change(instrument, patch.kind, label, lambda shown: shown.overlaid(patch), session, is_whole=True)


def start_morph(instrument: Instrument, other: Patch, locked: Collection[str]) -> None:
    instrument.morph = Morph(whole_patch(instrument, other.kind), other, tuple(locked), Session())


def morph_to(instrument: Instrument, position: float) -> None:
    if morph := instrument.morph:
        instrument.morph = morph = replace(morph, position=min(1.0, max(0.0, position)))
        become(
            instrument,
            blend.morphed(morph.start, morph.end, morph.position, morph.locked),
            "the morph",
            morph.session,
        )


def take_snapshot(instrument: Instrument, kind: Kind) -> str:
    """It is kept among the backups too, so that it outlives the run."""
    patch = whole_patch(instrument, kind)
    if same := next((name for name, kept in instrument.snapshots if kept == patch), None):
        return same
    keep(instrument, patch, instrument.buffer(kind).address)
    name = f"{len(instrument.snapshots) + 1} {patch.name or kind.name}"
    instrument.snapshots += ((name, patch),)
    return name


def go_back_to(instrument: Instrument, steps_done: int) -> None:
    """Only where the walk ends is sent, not each step on the way."""
    history = instrument.history
    with gathered(instrument):
        while len(history.done) > steps_done:
            editing.undo(instrument)
        while len(history.done) < steps_done and history.undone:
            editing.redo(instrument)
