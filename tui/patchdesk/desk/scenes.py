"""Scenes: a named choice of patches across the instruments."""

import asyncio
from typing import TYPE_CHECKING

from patchdesk.desk.reading import playing_kind
from patchdesk.desk.selecting import select
from patchdesk.errors import FileError, InputError, InstrumentError, PatchdeskError
from patchdesk.storage.config_file import ConfigFile
from patchdesk.tomlfile import Table
from patchdesk.words import did_you_mean

if TYPE_CHECKING:
    from patchdesk.desk.desk import Desk

Scene = dict[str, str]
"""A slot for each instrument."""


def scenes_of(desk: "Desk") -> ConfigFile[dict[str, Scene]]:
    """It is read anew each time, so that the file can be edited while the desk is open."""
    file = ConfigFile(desk.studio.folders.config / "scenes.toml", _read)
    if file.problem:
        raise FileError(file.problem)
    return file


def find_scene(desk: "Desk", name: str) -> tuple[str, Scene]:
    scenes = scenes_of(desk).value
    found = next(
        (own for own in sorted(scenes, key=lambda own: own != name) if own.lower() == name.lower()), None
    )
    if found is None:
        raise InputError(f"There is no scene '{name}'.{did_you_mean(name, scenes)}")
    return found, scenes[found]


def save_scene(desk: "Desk", name: str, scene: Scene) -> str:
    if not name.strip() or not scene:
        raise InputError("A scene needs a name, and a selected patch on at least one instrument.")
    checked = {
        desk.instrument(key).key: str(desk.instrument(key).device.slot(slot)) for key, slot in scene.items()
    }
    scenes_of(desk).set(["scenes", name.strip()], checked)
    return f"Saved the scene {name.strip()}: {describe(checked)}."


def playing_scene(desk: "Desk") -> Scene:
    kinds = ((one, playing_kind(one)) for one in desk.instruments if one.link)
    return {one.key: str(slot) for one, kind in kinds if kind and (slot := one.buffer(kind).selected)}


def describe(scene: Scene) -> str:
    return ", ".join(f"{key} {slot}" for key, slot in scene.items())


async def recall(desk: "Desk", name: str) -> str:
    """All instruments at once. One that fails does not hold up the others."""
    name, scene = find_scene(desk, name)

    async def one(key: str, slot: str) -> str | None:
        try:
            instrument = desk.instrument(key)
            place = instrument.device.slot(slot)
            if not instrument.is_followed and instrument.link is None:
                await desk.reach(instrument)
            if instrument.is_busy and instrument.progress and instrument.progress.total:
                raise InstrumentError(f"The {instrument.name} is busy.")
            await select(instrument, place)
        except PatchdeskError as error:
            return str(error)
        return None

    if failures := list(filter(None, await asyncio.gather(*(one(key, slot) for key, slot in scene.items())))):
        raise InstrumentError(f"The scene {name} is not complete. {' '.join(failures)}")
    return f"Scene {name}: {describe(scene)}."


def _read(file: Table) -> dict[str, Scene]:
    scenes = file.table("scenes")
    return {
        name: {key: table.get(key, str) for key in table} for name in scenes for table in [scenes.table(name)]
    }
