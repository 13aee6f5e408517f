"""Opening and saving files."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from pathlib import Path

from patchdesk.desk import files
from patchdesk.desk import save as saving
from patchdesk.desk.edit.buffer import OpenFile
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches import load
from patchdesk.model.device import Device
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.file_picker import FilePicker
from patchdesk.ui.modals.picker import Choice, Picker


def open_file(app: DeskApp) -> None:
    FilePicker("Open", lambda path: show_file(app, files.patches_in(app.desk.context, path))).open()


def save(app: DeskApp) -> None:
    instrument, kind = app.instrument, app.subject.kind
    title = f"Save the {kind.name} as .syx, .mid or .toml"
    save_as(app, title, saving.suggested_path(instrument, kind), partial(saving.save, instrument, kind))


def save_as(app: DeskApp, title: str, suggestion: Path, write: Callable[[Path], Awaitable[str]]) -> None:
    """Asks for a path, has the desk write to it, and shows the report."""

    def chosen(path: Path) -> None:
        files.check_writable(path)
        app.client.later(partial(write, path), app.tell)

    FilePicker(title, chosen, suggestion).open()


def show_file(app: DeskApp, patches: Sequence[OpenFile], instrument: Instrument | None = None) -> None:
    """Opens one of a file's patches in the editor, asking which if there are several."""
    choices = [Choice(files.describe(one.entry), partial(_show, app, one, instrument)) for one in patches]
    Picker(patches[0].path.name, choices).open_if_several()


def instrument_for(app: DeskApp, device: Device) -> Instrument:
    """Returns the instrument of this model: the current one if it fits, as it may be a second unit."""
    return app.instrument if app.instrument.device is device else app.client.do(app.desk.instrument, device)


def _show(app: DeskApp, source: OpenFile, instrument: Instrument | None) -> None:
    entry, kind = source.entry, source.entry.patch.kind
    if instrument is None or instrument.device is not entry.device:
        instrument = instrument_for(app, entry.device)
    now = instrument.buffer(kind).edited
    # One that has just been auditioned stays the patch that is heard.
    is_playing = (
        kind.has_buffer
        and now.is_on_instrument
        and now.source
        and (now.source.path, now.patch) == (source.path, entry.patch)
    )
    if not is_playing:
        app.client.do(load.open_file, instrument, source)
    app.show(instrument)
    app.editor.pages.open_kind(kind)
    flaws = list(dict.fromkeys([*source.file.problems, *entry.flaws]))
    action = "send" if kind.has_buffer or kind.holds == "settings" else "store"
    sentences = [
        f"Opened {source.path.name if source.file.messages else files.describe(entry)}.",
        *(f"{flaw[0].upper()}{flaw[1:]}." for flaw in flaws[:2]),
        *source.file.skipped[:2],
        *(source.file.doubts if entry.patch.is_order_unsure or entry.patch.kind.byte_order else ()),
        "" if is_playing else f"{app.keymap.label(action)} {action}s it to the {instrument.name}.",
    ]
    app.tell(" ".join(sentences).rstrip(), is_error=bool(flaws))
