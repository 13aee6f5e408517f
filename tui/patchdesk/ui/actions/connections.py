"""To be ported."""

from patchdesk.ui.app import DeskApp


def connections(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def press_panel(app: DeskApp) -> None:
    app.warn("Not ported yet.")
