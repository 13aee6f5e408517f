"""Adding a synth from another program's definition, or with none."""

import textwrap
from functools import partial
from pathlib import Path

from patchdesk.desk import add_device as adding
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.file_picker import FilePicker
from patchdesk.ui.modals.instrument_settings import edit_settings
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.prompt import Prompt
from patchdesk.ui.modals.reader import Reader
from patchdesk.ui.spans import Line, Span


def add_device(app: DeskApp) -> None:
    def choose_instrument(path: Path, names: list[str]) -> None:
        choices = [Choice(name, partial(_ask_name, app, path, name)) for name in names]
        Picker("Which instrument?", choices).open_if_several()

    def read(path: Path) -> None:
        app.in_worker(partial(adding.instruments_in, path), partial(choose_instrument, path))

    FilePicker("A MIDI Guide CSV, a MIDNAM or a Cakewalk .ins", read).open()


def add_panel(app: DeskApp) -> None:
    help = "Its panel starts empty, and gets a row for each knob that you turn."
    Prompt("The synth's name", partial(_add, app, None, ""), help=help).open()


def _ask_name(app: DeskApp, path: Path, instrument: str) -> None:
    own = app.instrument.device.id
    help = f"A new name makes a new device. One that is there, such as {own}, gets this file's names."
    Prompt("The device's name", partial(_add, app, path, instrument), instrument, help).open()


def _add(app: DeskApp, path: Path | None, instrument: str, name: str) -> None:
    def show(added: adding.Added) -> None:
        unit = app.client.do(app.desk.instrument, added.device)
        app.show(unit)
        app.tell(added.message)
        if added.is_new:
            edit_settings(app, unit)
        if len(added.report) > 1:
            Reader(added.device.name, partial(_wrapped, added.report)).open()

    app.in_worker(partial(adding.add_device, app.desk.context, path, name, instrument), show)


def _wrapped(report: list[str], width: int) -> list[Line]:
    return [[Span(line)] for text in report for line in (*textwrap.wrap(text, max(1, width)), "")]
