"""Saving and recalling scenes."""

from functools import partial

from patchdesk.desk.patches import scenes
from patchdesk.errors import InputError
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.prompt import Prompt
from patchdesk.words import listed


def choose_scene(app: DeskApp) -> None:
    def save(name: str) -> None:
        scene = app.client.do(scenes.playing_scene, app.desk)
        panels = app.client.do(scenes.playing_panels, app.desk)
        app.client.in_thread(partial(scenes.save_scene, app.desk, name, scene, panels), app.tell)

    def offer(saved: dict[str, scenes.Scene]) -> None:
        choices = []
        for number, (name, scene) in enumerate(saved.items(), 1):
            key = f"{app.keymap.label(f'scene_{number}')} " if f"scene_{number}" in app.keymap.keys else ""
            choices.append(Choice(name, partial(_recall, app, name), scenes.describe(scene), key))
        prompt = Prompt("The scene's name", save, help=_about_new_scene(app))
        Picker("Scenes", [*choices, Choice("Save the selected patches as a scene", prompt.open)]).open()

    app.in_worker(lambda: scenes.scenes_of(app.desk).value, offer)


def recall_number(app: DeskApp, number: int) -> None:
    def recall(names: list[str]) -> None:
        if number > len(names):
            raise InputError(f"There is no scene {number}. {app.keymap.label('scenes')} saves one.")
        _recall(app, names[number - 1])

    app.in_worker(lambda: list(scenes.scenes_of(app.desk).value), recall)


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
