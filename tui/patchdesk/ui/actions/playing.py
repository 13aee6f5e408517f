"""To be ported."""

from patchdesk.ui.app import DeskApp


def play(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def panic(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def piano(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def set_phrase(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def repeat(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def after_change(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def thru(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def learn(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def bindings(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def choose_scene(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def scene_number(number: int, app: DeskApp) -> None:
    app.warn("Not ported yet.")


def loopback(app: DeskApp) -> None:
    app.warn("Not ported yet.")


def send_line(app: DeskApp) -> None:
    app.warn("Not ported yet.")
