"""Playing, MIDI learn, passing notes through, scenes, and the monitor's send line."""

from functools import partial

from patchdesk.desk.monitor import send as raw
from patchdesk.desk.monitor.send import FORCE, prepare_line
from patchdesk.desk.patches import scenes
from patchdesk.desk.play import phrase
from patchdesk.errors import InputError
from patchdesk.midi.ports.discovery import PortList
from patchdesk.storage.controller_bindings import Binding
from patchdesk.ui.commands.sections import under_cursor
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.dialogs.prompt import Prompt
from patchdesk.ui.piano import Piano
from patchdesk.ui.stage import Stage
from patchdesk.words import listed


def play(stage: Stage) -> None:
    parameter = None if stage.cover else stage.bench.pages.view.parameter
    stage.do(stage.desk.phrase_player.play, stage.instrument, parameter.index("key") if parameter else None)


def panic(stage: Stage) -> None:
    stage.do(stage.desk.panic)
    stage.tell("All notes off, on every instrument.")


def piano(stage: Stage) -> None:
    stage.instrument.notes.require_keys()
    stage.piano = Piano(stage)


def set_phrase(stage: Stage) -> None:
    def apply(text: str) -> None:
        phrase.parse_phrase(text)
        stage.desk.phrase_player.set_phrase(text)
        stage.later(partial(stage.desk.context.remember, ["audition"], notes=text))
        stage.do(stage.desk.phrase_player.play, stage.instrument, if_able=True)

    title = f"What {stage.keymap.label('play')} plays"
    Prompt(stage, title, apply, stage.desk.phrase_player.phrase, phrase.HELP).open()


def repeat(stage: Stage) -> None:
    stage.do(stage.desk.phrase_player.toggle_repeat, stage.instrument)
    stage.tell(
        f"Repeating. {stage.keymap.label('repeat')} stops it."
        if stage.desk.phrase_player.repeats
        else "No longer repeating."
    )


def after_change(stage: Stage) -> None:
    follows = not stage.desk.phrase_player.follows_changes
    stage.desk.phrase_player.follow_changes(follows)
    stage.later(partial(stage.desk.context.remember, ["audition"], after_change=follows))
    stage.tell("Each change is played." if follows else "Changes are no longer played.")


def thru(stage: Stage) -> None:
    desk = stage.desk

    def choice(port: str) -> Choice:
        choose = partial(stage.later, partial(desk.thru.choose, port), stage.tell)
        return Choice(port or "None", choose, "now" if port == desk.thru.port else "")

    def offer(listing: PortList) -> None:
        connections = [link.connection for one in desk.instruments if (link := one.link)]
        own = [connection.input or connection.name for connection in connections]
        ports = dict.fromkeys([*listing.inputs, *own, desk.thru.port, ""])
        Picker(stage, "Pass notes to the current instrument from", list(map(choice, ports))).open()

    stage.later(desk.connections.listing, offer)


def learn(stage: Stage) -> None:
    stage.run(partial(stage.desk.midi_learn.learn, stage.instrument, under_cursor(stage)), yields=True)


def bindings(stage: Stage) -> None:
    file, absent = stage.desk.midi_learn.bindings, stage.desk.inputs.problems

    def forget(binding: Binding) -> None:
        file.unbind(binding)
        stage.tell(f"{binding} no longer moves {binding.parameter}.")

    if not file.value:
        raise InputError(
            file.problem
            or f"No knob is bound. {stage.keymap.label('learn')} binds one to the parameter under the cursor."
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
    Picker(stage, "Bound knobs: Enter unbinds one", choices).open()


def choose_scene(stage: Stage) -> None:
    def save(name: str) -> None:
        scene = stage.do(scenes.playing_scene, stage.desk)
        stage.in_thread(partial(scenes.save_scene, stage.desk, name, scene), stage.tell)

    choices = []
    for number, (name, scene) in enumerate(scenes.scenes_of(stage.desk).value.items(), 1):
        key = f"{stage.keymap.label(f'scene_{number}')} " if f"scene_{number}" in stage.keymap.keys else ""
        choices.append(Choice(name, partial(_recall, stage, name), scenes.describe(scene), key))
    prompt = Prompt(stage, "The scene's name", save, help=_about_new_scene(stage))
    Picker(stage, "Scenes", [*choices, Choice("Save the selected patches as a scene", prompt.open)]).open()


def scene_number(number: int, stage: Stage) -> None:
    names = list(scenes.scenes_of(stage.desk).value)
    if number > len(names):
        raise InputError(f"There is no scene {number}. {stage.keymap.label('scenes')} saves one.")
    _recall(stage, names[number - 1])


def send_line(stage: Stage) -> None:
    instrument = stage.instrument

    def send(text: str) -> None:
        stage.later(stage.do(prepare_line, text, instrument, stage.desk.instruments), stage.tell)
        # Forcing is decided anew each time.
        stage.monitor.last_sent = text.replace(FORCE, "").strip()

    title = f"Send to {instrument.linked().connection.name}"
    Prompt(stage, title, send, stage.monitor.last_sent, raw.TYPED_HELP).open()


def loopback(stage: Stage) -> None:
    async def test(name: str) -> str:
        await stage.user.wait_for(f"Join the MIDI OUT of {name} to its own MIDI IN with one cable.")
        connection = await stage.desk.connections.open(name)
        try:
            with stage.instrument.jobs.working(f"Testing {name}"):
                return await raw.loopback(connection)
        finally:
            await stage.desk.connections.release(connection)

    def offer(listing: PortList) -> None:
        names = [pair.name for pair in listing.pairs if pair.output and pair.name in listing.inputs]
        if not names:
            raise InputError(" ".join(listing.problems) or "There is no interface with both MIDI IN and OUT.")
        choices = [Choice(name, partial(stage.run, partial(test, name))) for name in names]
        Picker(stage, "Test which interface?", choices).open()

    stage.later(stage.desk.connections.listing, offer)


def _about_new_scene(stage: Stage) -> str:
    scene = stage.do(scenes.playing_scene, stage.desk)
    about = f"It will select {scenes.describe(scene) or 'nothing'}. Edits are not in it."
    unknown = [
        one.name for one in stage.desk.instruments if one.link and one.device.banks and one.key not in scene
    ]
    if unknown:
        return f"{about} To include the {listed(unknown)}, select a patch there first."
    return about


def _recall(stage: Stage, name: str) -> None:
    stage.tell(f"Scene {name}…")
    stage.later(partial(scenes.recall, stage.desk, name), stage.tell)
