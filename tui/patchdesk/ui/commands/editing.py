"""Undo, compare, rename, and moving the patch on show to and from the instrument."""

from functools import partial

from patchdesk.desk.edit import undo as undoing
from patchdesk.desk.patches import load
from patchdesk.desk.sync import send_patch
from patchdesk.errors import InputError
from patchdesk.ui.dialogs.value_entry import enter_value
from patchdesk.ui.hearing import how_to_hear
from patchdesk.ui.stage import Stage


def undo(stage: Stage) -> None:
    _tell_step(stage, f"Undid {stage.do(undoing.undo, stage.instrument).label}.")


def redo(stage: Stage) -> None:
    _tell_step(stage, f"Redid {stage.do(undoing.redo, stage.instrument).label}.")


def compare(stage: Stage) -> None:
    buffer = stage.bench.subject
    stage.do(undoing.compare, stage.instrument, buffer.kind)
    again = f"The original. {stage.keymap.label('compare')} goes back to your edits."
    _tell_step(stage, "Your edits." if buffer.aside is None else again)


def rename(stage: Stage) -> None:
    kind = stage.bench.subject.kind
    if not kind.title:
        raise InputError(f"The {kind.name} has no name.")
    enter_value(stage.bench, [kind.parameter(kind.title)])


def read(stage: Stage) -> None:
    stage.run(partial(load.read_again, stage.instrument, stage.bench.subject.kind), yields=True)


def send(stage: Stage) -> None:
    stage.run(partial(send_patch.push, stage.instrument, stage.bench.subject.kind))


def new(stage: Stage) -> None:
    stage.do(load.new_patch, stage.instrument, stage.bench.subject.kind)
    stage.tell(f"A new patch. {stage.keymap.label('send')} sends it to the {stage.instrument.name}.")


def _tell_step(stage: Stage, done: str) -> None:
    stage.tell(f"{done} {how_to_hear(stage, stage.bench.subject.kind)}".rstrip())
