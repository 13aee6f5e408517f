"""Playing notes and phrases, and passing those of another keyboard through."""

from functools import partial

from patchdesk.desk.play import phrase
from patchdesk.midi.ports.discovery import PortList
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.prompt import Prompt
from patchdesk.ui.piano import Piano


def play(app: DeskApp) -> None:
    parameter = app.editor.pages.view.parameter if app.desk_screen is app.editor else None
    app.client.do(app.desk.phrase_player.play, app.instrument, parameter.index("key") if parameter else None)


def panic(app: DeskApp) -> None:
    app.client.do(app.desk.panic)
    app.tell("All notes off, on every instrument.")


def piano(app: DeskApp) -> None:
    app.instrument.notes.require_keys()
    app.key_mode = Piano(app)


def set_phrase(app: DeskApp) -> None:
    def apply(text: str) -> None:
        phrase.parse_phrase(text)
        app.client.do(app.desk.phrase_player.set_phrase, text)
        app.client.later(partial(app.desk.context.remember, ["audition"], notes=text))
        app.client.do(app.desk.phrase_player.play, app.instrument, if_able=True)

    title = f"What {app.keymap.label('play')} plays"
    Prompt(title, apply, app.desk.phrase_player.phrase, phrase.HELP).open()


def repeat(app: DeskApp) -> None:
    app.client.do(app.desk.phrase_player.toggle_repeat, app.instrument)
    app.tell(
        f"Repeating. {app.keymap.label('repeat')} stops it."
        if app.desk.phrase_player.repeats
        else "No longer repeating."
    )


def after_change(app: DeskApp) -> None:
    follows = not app.desk.phrase_player.follows_changes
    app.client.do(app.desk.phrase_player.follow_changes, follows)
    app.client.later(partial(app.desk.context.remember, ["audition"], after_change=follows))
    app.tell("Each change is played." if follows else "Changes are no longer played.")


def thru(app: DeskApp) -> None:
    desk = app.desk

    def choice(port: str) -> Choice:
        choose = partial(app.client.later, partial(desk.thru.choose, port), app.tell)
        return Choice(port or "None", choose, "now" if port == desk.thru.port else "")

    def offer(listing: PortList) -> None:
        connections = [link.connection for one in desk.instruments if (link := one.link)]
        own = [connection.input or connection.name for connection in connections]
        ports = dict.fromkeys([*listing.inputs, *own, desk.thru.port, ""])
        Picker("Pass notes to the current instrument from", list(map(choice, ports))).open()

    app.client.later(desk.connections.listing, offer)
