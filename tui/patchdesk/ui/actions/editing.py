"""Undo, compare, rename, and moving the current patch to and from the instrument."""

from functools import partial

from patchdesk.desk.edit import undo as undoing
from patchdesk.desk.known_names import check_nameable
from patchdesk.desk.patches import load
from patchdesk.desk.sync import send_patch
from patchdesk.errors import InputError
from patchdesk.model.kind import Kind
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.prompt import Prompt
from patchdesk.ui.modals.value_entry import enter_value


def undo(app: DeskApp) -> None:
    _tell_step(app, f"Undid {app.client.do(undoing.undo, app.instrument).label}.")


def redo(app: DeskApp) -> None:
    _tell_step(app, f"Redid {app.client.do(undoing.redo, app.instrument).label}.")


def compare(app: DeskApp) -> None:
    buffer = app.subject
    app.client.do(undoing.compare, app.instrument, buffer.kind)
    again = f"The original. {app.keymap.label('compare')} goes back to your edits."
    _tell_step(app, "Your edits." if buffer.aside is None else again)


def rename(app: DeskApp) -> None:
    kind = app.subject.kind
    if not kind.title:
        raise InputError(f"The {kind.name} has no name.")
    enter_value(app.client, app.instrument, [kind.parameter(kind.title)])


def name_value(app: DeskApp) -> None:
    """Asks for a name for the number under the cursor, and saves it in the settings."""
    parameter = app.editor.pages.view.parameter if app.desk_screen is app.editor else None
    if parameter is None:
        raise InputError("Put the cursor on a number first, such as an effect's type.")
    instrument = app.instrument
    patch = instrument.buffer(parameter.kind).patch
    _, value = check_nameable(patch, parameter)

    def save(name: str) -> None:
        if name.strip():
            instrument.names.check_new(patch, parameter, value, name.strip())
        app.in_worker(
            partial(instrument.context.names.name_value, instrument.device, patch, parameter, name), app.tell
        )

    title, old = f"Name for {parameter.title} {value}", instrument.names.name(patch, parameter, value)
    Prompt(title, save, old, "It is kept in your settings. An empty name removes it.").open()


def read(app: DeskApp) -> None:
    app.run_job(partial(load.read_again, app.instrument, app.subject.kind), yields=True)


def send(app: DeskApp) -> None:
    app.run_job(partial(send_patch.push, app.instrument, app.subject.kind))


def new(app: DeskApp) -> None:
    app.client.do(load.new_patch, app.instrument, app.subject.kind)
    app.tell(f"A new patch. {app.keymap.label('send')} sends it to the {app.instrument.name}.")


def how_to_hear(app: DeskApp, kind: Kind) -> str:
    """Returns what to press to hear a change that did not go to the instrument by itself, or else nothing."""
    instrument = app.instrument
    buffer, send = instrument.buffer(kind), app.keymap.label("send")
    if instrument.link is None or (
        buffer.sound.is_on_instrument and not (buffer.sync.blocked and buffer.unsent)
    ):
        return ""
    if instrument.device.protocol.needs_bulk_load:
        return f"Not heard yet: {send} sends it, and says what to press on the {instrument.name}."
    return f"Not heard yet: {send} sends it."


def _tell_step(app: DeskApp, done: str) -> None:
    app.tell(f"{done} {how_to_hear(app, app.subject.kind)}".rstrip())
