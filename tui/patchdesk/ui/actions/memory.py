"""To be ported."""

from patchdesk.ui.app import DeskApp


def store(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def unstore(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def arrange(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def backup(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def restore(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def export(app: DeskApp) -> None:
    app.warn("Not ported yet.")
