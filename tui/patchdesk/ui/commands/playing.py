"""Playing, MIDI learn, passing notes through, scenes, and the monitor's send line."""

from functools import partial

from patchdesk.desk import audition, raw, scenes
from patchdesk.errors import InputError
from patchdesk.midi.ports.directory import Listing
from patchdesk.storage.bindings import Binding
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.dialogs.prompt import Prompt
from patchdesk.ui.piano import Piano
from patchdesk.ui.stage import Stage


def play(stage: Stage) -> None:
    parameter = None if stage.cover else stage.bench.pages.view.parameter
    stage.do(stage.desk.audition.play, stage.instrument, parameter.index("key") if parameter else None)


def panic(stage: Stage) -> None:
    stage.do(stage.desk.panic)
    stage.tell("All notes off, on every instrument.")


def piano(stage: Stage) -> None:
    stage.instrument.linked()
    stage.piano = Piano(stage)


def set_phrase(stage: Stage) -> None:
    def apply(text: str) -> None:
        audition.parse_phrase(text)
        stage.desk.audition.phrase = text
        stage.later(partial(stage.desk.studio.remember, ["audition"], notes=text))
        stage.do(stage.desk.audition.play, stage.instrument, if_able=True)

    Prompt(stage, "What Space plays", apply, stage.desk.audition.phrase, audition.HELP).open()


def repeat(stage: Stage) -> None:
    stage.do(stage.desk.audition.toggle_repeat, stage.instrument)
    stage.tell(
        f"Repeating. {stage.keymap.label('repeat')} stops it."
        if stage.desk.audition.repeats
        else "No longer repeating."
    )


def after_change(stage: Stage) -> None:
    follows = stage.desk.audition.follows_changes = not stage.desk.audition.follows_changes
    stage.later(partial(stage.desk.studio.remember, ["audition"], after_change=follows))
    stage.tell("Each change is played." if follows else "Changes are no longer played.")


def thru(stage: Stage) -> None:
    def choose(listing: Listing) -> None:
        own = [one.link.connection.name for one in stage.desk.instruments if one.link]
        names = {name: name for name in [*listing.inputs, *own]} | {"None": ""}
        choices = [
            Choice(
                name,
                partial(stage.later, partial(stage.desk.pass_notes_from, port), stage.tell),
                "now" * (port == stage.desk.thru),
            )
            for name, port in names.items()
        ]
        Picker(stage, "Pass notes to the instrument on show from", choices).open()

    stage.later(stage.desk.connections.listing, choose)


def learn(stage: Stage) -> None:
    parameter = None if stage.cover else stage.bench.pages.view.parameter
    if parameter is None:
        raise InputError("Put the cursor on a parameter first.")
    stage.run(partial(stage.desk.remote.learn, stage.instrument, parameter), yields=True)


def bindings(stage: Stage) -> None:
    file = stage.desk.remote.bindings

    def forget(binding: Binding) -> None:
        file.replace(binding, None)
        stage.tell(f"{binding} no longer moves {binding.parameter}.")

    if not file.value:
        raise InputError(
            file.problem
            or f"No knob is bound. {stage.keymap.label('learn')} binds one to the parameter under the cursor."
        )
    choices = [
        Choice(f"{one.instrument} {one.parameter}", partial(forget, one), str(one)) for one in file.value
    ]
    Picker(stage, "Bound knobs: Enter unbinds one", choices).open()


def choose_scene(stage: Stage) -> None:
    def save(name: str) -> None:
        stage.tell(stage.do(lambda: scenes.save_scene(stage.desk, name, scenes.playing_scene(stage.desk))))

    choices = []
    for number, (name, scene) in enumerate(scenes.scenes_of(stage.desk).value.items(), 1):
        key = f"{stage.keymap.label(f'scene_{number}')} " if f"scene_{number}" in stage.keymap.keys else ""
        choices.append(Choice(name, partial(_recall, stage, name), scenes.describe(scene), key))
    choices.append(
        Choice("Save the selected patches as a scene", Prompt(stage, "The scene's name", save).open)
    )
    Picker(stage, "Scenes", choices).open()


def scene_number(number: int, stage: Stage) -> None:
    names = list(scenes.scenes_of(stage.desk).value)
    if number > len(names):
        raise InputError(f"There is no scene {number}. {stage.keymap.label('scenes')} saves one.")
    _recall(stage, names[number - 1])


def send_line(stage: Stage) -> None:
    instrument = stage.instrument
    connection = instrument.linked().connection

    def send(text: str) -> None:
        stage.monitor.last_sent, is_forced = text, "--force" in text.split()
        messages = raw.typed_messages(text.replace("--force", ""), instrument)
        if not is_forced:
            raw.refuse_dangers(stage.desk.studio, messages)
        stage.later(partial(raw.send_from_desk, instrument, messages, is_forced=is_forced))

    Prompt(
        stage, f"Send to {connection.name}", send, stage.monitor.last_sent, f"{raw.TYPED_HELP}, ID=VALUE"
    ).open()


def loopback(stage: Stage) -> None:
    async def test(name: str) -> str:
        await stage.user.wait_for(f"Join the MIDI OUT of {name} to its own MIDI IN with one cable.")
        connection = await stage.desk.connections.open(name)
        try:
            with stage.instrument.working(f"Testing {name}"):
                return await raw.loopback(connection)
        finally:
            await stage.desk.connections.release(connection)

    def choose(listing: Listing) -> None:
        names = [pair.name for pair in listing.pairs if pair.input and pair.output]
        if not names:
            raise InputError(" ".join(listing.problems) or "There is no interface with both MIDI IN and OUT.")
        Picker(
            stage, "Test", [Choice(name, partial(stage.run, partial(test, name))) for name in names]
        ).open()

    stage.later(stage.desk.connections.listing, choose)


def _recall(stage: Stage, name: str) -> None:
    stage.later(partial(scenes.recall, stage.desk, name), stage.tell)
