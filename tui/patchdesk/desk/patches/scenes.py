"""Scenes: a named choice of patches across the instruments."""

import asyncio
import re

from patchdesk.desk.desk import Desk
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.select import select
from patchdesk.desk.sync.read import is_readable, read_values, reported_slot
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import FileError, InputError, InstrumentError, PatchdeskError
from patchdesk.model.bank import Slot
from patchdesk.storage.config_file import ConfigFile
from patchdesk.tomlfile import Table
from patchdesk.words import did_you_mean, listed

Scene = dict[str, str]
"""A slot for each instrument."""


def scenes_of(desk: Desk) -> ConfigFile[dict[str, Scene]]:
    """Reads the scenes' file. That is done each time, so that it can be edited while the desk is open."""
    file = ConfigFile(desk.context.folders.config / "scenes.toml", _read)
    if file.problem:
        raise FileError(file.problem)
    return file


def save_scene(desk: Desk, name: str, scene: Scene) -> str:
    if not name.strip():
        raise InputError("A scene needs a name.")
    if not scene:
        raise InputError("No instrument is known to play a slot. Select a patch on one first.")
    checked = {}
    for key, typed in scene.items():
        instrument = desk.instrument(key)
        slot = instrument.device.slot(typed)
        if not slot.bank.selectable:
            raise InputError(f"No MIDI message selects {slot} on the {instrument.name}.")
        checked[instrument.key] = str(slot)
    file = scenes_of(desk)
    known, old = file.value, _spelling(file.value, name)
    with file.editing() as document:
        # Key by key, so that the comments in an old scene stay.
        table = document.setdefault("scenes", {}).setdefault(old or name.strip(), {})
        for key in set(table) - set(checked):
            del table[key]
        table.update(checked)
    if old is None:
        return f"Saved the scene {name.strip()}: {describe(checked)}."
    return f"The scene {old} is now {describe(checked)}. It was {describe(known[old])}."


def playing_scene(desk: Desk) -> Scene:
    """Returns the slots that the connected instruments are known to play."""
    scene = {}
    for instrument in desk.instruments:
        kind = instrument.link_state.playing_kind
        slot = instrument.buffer(kind).sync.selected if kind and instrument.link else None
        if slot and slot.bank.selectable:
            scene[instrument.key] = str(slot)
    return scene


def describe(scene: Scene) -> str:
    return ", ".join(f"{key} {slot}" for key, slot in scene.items())


async def recall(desk: Desk, typed: str, *, connects: bool = False) -> str:
    """Selects a scene's slots on all instruments at once. One that fails does not hold up the others."""
    scenes = scenes_of(desk).value
    name = _spelling(scenes, typed)
    if name is None:
        raise InputError(f"There is no scene '{typed}'.{did_you_mean(typed, scenes)}")
    failures, wanted = [], []
    for key, label in scenes[name].items():
        try:
            instrument = desk.instrument(key)
            slot = instrument.device.slot(label)
            if connects and instrument.link is None:
                await desk.reach(instrument)
            wanted.append((instrument, slot))
        except PatchdeskError as error:
            failures.append(str(error))
    failures += filter(None, await asyncio.gather(*(_select(*pair) for pair in wanted)))
    if failures:
        # Instruments that fail for one cause come with the same advice.
        sentences = dict.fromkeys(re.split(r"(?<=[.?]) ", " ".join(failures)))
        raise InstrumentError(f"The scene {name} is not complete. {' '.join(sentences)}")
    report = f"Scene {name}: {describe(scenes[name])}."
    if mute := [one.name for one, slot in wanted if not is_readable(one, one.device.kinds[slot.bank.kind])]:
        report += f" Unverified on the {listed(mute)}, which cannot be asked."
    return report


async def _select(instrument: Instrument, slot: Slot) -> str:
    """Selects a slot, and returns what went wrong. The next scene cancels this; it never cancels a store."""
    failure = ""

    async def job() -> None:
        nonlocal failure
        try:
            await select(instrument, slot)
            await _check_selected(instrument, slot)
        except PatchdeskError as error:
            failure = str(error)

    try:
        instrument.jobs.run(job(), yields=True)
    except InputError as error:
        return str(error)
    task = instrument.jobs.task
    assert task is not None
    await asyncio.wait([task])
    if task.cancelled():
        raise DeclinedError("The scene was cut short.")
    return failure


async def _check_selected(instrument: Instrument, slot: Slot) -> None:
    """Raises an error if the instrument reports another slot, as it does on another channel."""
    if selected := instrument.device.links.selected:
        await read_values(instrument, *selected, again=True)
        if (playing := reported_slot(instrument)) not in (None, slot):
            raise InstrumentError(
                f"The {instrument.name} plays {playing}, not {slot}. Check its MIDI channel."
            )


def _spelling(scenes: dict[str, Scene], typed: str) -> str | None:
    """Returns a scene's own name, in whatever case it was typed."""
    name = typed.strip()
    return name if name in scenes else next((own for own in scenes if own.lower() == name.lower()), None)


def _read(file: Table) -> dict[str, Scene]:
    scenes = file.table("scenes")
    tables = {name: scenes.table(name) for name in scenes}
    return {name: {key: table.get(key, str) for key in table} for name, table in tables.items()}
