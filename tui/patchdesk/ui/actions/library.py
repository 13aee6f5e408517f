"""To be ported."""

from patchdesk.ui.app import DeskApp


def diff(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def library(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def keep(app: DeskApp) -> None:
    app.warn("Not ported yet.")
