"""Playing, MIDI learn, passing notes through, scenes, and the monitor's send line."""

from functools import partial

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches import scenes
from patchdesk.desk.play import demo_knob, phrase
from patchdesk.desk.play.midi_learn import require_movable
from patchdesk.errors import InputError
from patchdesk.midi.ports.discovery import PortList
from patchdesk.model.parameter import Parameter
from patchdesk.storage.controller_bindings import Binding
from patchdesk.storage.settings import SIMULATED
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.prompt import Prompt
from patchdesk.ui.piano import Piano
from patchdesk.words import listed

# How far one key turns the demo knob, of its 127 steps. MIDI learn needs five to recognise a knob.
_KNOB_STEP = 6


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


def learn(app: DeskApp) -> None:
    from patchdesk.ui.actions.sections import under_cursor

    require_movable(parameter := under_cursor(app))
    learn_for(app, parameter)


def learn_for(app: DeskApp, parameter: Parameter | None) -> None:
    """Binds the next knob that is turned to a parameter; without one, to the morph."""
    hint = ""
    if app.instrument.settings.port == SIMULATED:
        hint = f"{app.keymap.label('knob_down')} and {app.keymap.label('knob_up')} turn the demo knob."
    app.run_job(partial(app.desk.midi_learn.learn, app.instrument, parameter, hint), yields=True)


def turn_demo_knob(steps: int, app: DeskApp) -> None:
    position = app.client.do(app.desk.demo_knob.turn, app.instrument, steps * _KNOB_STEP)
    if not any(binding.port == demo_knob.PORT for binding in app.desk.midi_learn.bindings.value):
        app.tell(f"The demo knob is at {position}. {app.keymap.label('learn')} binds it to a parameter.")


def bindings(app: DeskApp) -> None:
    file, absent = app.desk.midi_learn.bindings, app.desk.inputs.problems

    def forget(binding: Binding) -> None:
        said = f"{binding} no longer moves {binding.parameter}."
        app.in_worker(partial(file.unbind, binding), lambda _: app.tell(said))

    if not file.value:
        raise InputError(
            file.problem
            or f"No knob is bound. {app.keymap.label('learn')} binds one to the parameter under the cursor."
        )
    choices = [
        Choice(
            one.parameter,
            partial(forget, one),
            f"Not open: {one}" if one.port in absent else str(one),
            f"{one.instrument} ",
        )
        for one in file.value
    ]
    Picker("Bound knobs: Enter unbinds one", choices).open()


def choose_scene(app: DeskApp) -> None:
    def save(name: str) -> None:
        scene = app.client.do(scenes.playing_scene, app.desk)
        panels = app.client.do(scenes.playing_panels, app.desk)
        app.client.in_thread(partial(scenes.save_scene, app.desk, name, scene, panels), app.tell)

    choices = []
    for number, (name, scene) in enumerate(scenes.scenes_of(app.desk).value.items(), 1):
        key = f"{app.keymap.label(f'scene_{number}')} " if f"scene_{number}" in app.keymap.keys else ""
        choices.append(Choice(name, partial(_recall, app, name), scenes.describe(scene), key))
    prompt = Prompt("The scene's name", save, help=_about_new_scene(app))
    Picker("Scenes", [*choices, Choice("Save the selected patches as a scene", prompt.open)]).open()


def scene_number(number: int, app: DeskApp) -> None:
    names = list(scenes.scenes_of(app.desk).value)
    if number > len(names):
        raise InputError(f"There is no scene {number}. {app.keymap.label('scenes')} saves one.")
    _recall(app, names[number - 1])


def send_line(app: DeskApp) -> None:
    ask_to_send(app, app.instrument, app.monitor_state.last_sent)


def ask_to_send(app: DeskApp, instrument: Instrument, start: str) -> None:
    """Opens the send line, with `start` typed in."""
    from patchdesk.desk.monitor import send as raw
    from patchdesk.desk.monitor.send import prepare_line

    def send(text: str) -> None:
        app.client.later(app.client.do(prepare_line, text, instrument, app.desk.instruments), app.tell)
        # Forcing is decided anew each time.
        app.monitor_state.last_sent = raw.without_force(text)

    title = f"Send to {instrument.linked().connection.name}"
    Prompt(title, send, start, raw.TYPED_HELP).open()


def loopback(app: DeskApp) -> None:
    from patchdesk.desk.monitor import send as raw

    jobs = app.instrument.jobs

    async def test(name: str) -> str:
        await app.user.wait_for(f"Join the MIDI OUT of {name} to its own MIDI IN with one cable.")
        connection = await app.desk.connections.open(name)
        try:
            with jobs.working(f"Testing {name}"):
                return await raw.loopback(connection)
        finally:
            await app.desk.connections.release(connection)

    def offer(listing: PortList) -> None:
        names = [pair.name for pair in listing.pairs if pair.output and pair.name in listing.inputs]
        if not names:
            raise InputError(" ".join(listing.problems) or "There is no interface with both MIDI IN and OUT.")
        choices = [Choice(name, partial(app.run_job, partial(test, name))) for name in names]
        Picker("Test which interface?", choices).open()

    app.client.later(app.desk.connections.listing, offer)


def _about_new_scene(app: DeskApp) -> str:
    scene = app.client.do(scenes.playing_scene, app.desk)
    about = f"It will select {scenes.describe(scene) or 'nothing'}. Edits are not in it."
    if panels := app.client.do(scenes.playing_panels, app.desk):
        selects = f"select {scenes.describe(scene)}, and " if scene else ""
        about = f"It will {selects}send the panel of {listed(panels)}, which the library keeps."
    unknown = [
        one.name for one in app.desk.instruments if one.link and one.device.banks and one.key not in scene
    ]
    if unknown:
        return f"{about} To include the {listed(unknown)}, select a patch there first."
    return about


def _recall(app: DeskApp, name: str) -> None:
    app.tell(f"Scene {name}…")
    app.client.later(partial(scenes.recall, app.desk, name), app.tell)
