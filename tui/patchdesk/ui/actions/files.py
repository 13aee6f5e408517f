"""To be ported."""

from collections.abc import Sequence

from patchdesk.desk.edit.buffer import OpenFile
from patchdesk.desk.instrument import Instrument
from patchdesk.ui.app import DeskApp


def open_file(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def save(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def show_file(app: DeskApp, patches: Sequence[OpenFile], instrument: Instrument | None = None) -> None:
    app.warn("Not ported yet.")
