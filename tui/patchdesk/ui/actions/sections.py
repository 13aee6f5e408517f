"""To be ported."""

from patchdesk.ui.app import DeskApp


def copy(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def paste(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def swap(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def initialise(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def together(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def lock(app: DeskApp) -> None:
    app.warn("Not ported yet.")
