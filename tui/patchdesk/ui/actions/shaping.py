"""To be ported."""

from patchdesk.ui.app import DeskApp


def mutate(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def roll_again(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def morph(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def breed(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def snapshot(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def next_snapshot(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def snapshots(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def history(app: DeskApp) -> None:
    app.warn("Not ported yet.")
