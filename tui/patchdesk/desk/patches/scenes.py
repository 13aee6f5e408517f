"""Scenes: a named choice of patches across the instruments."""

import asyncio
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from patchdesk.desk.desk import Desk
from patchdesk.desk.edit.buffer import OpenFile
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.load import open_file
from patchdesk.desk.patches.select import select
from patchdesk.desk.sync.read import is_readable, read_values, reported_slot
from patchdesk.desk.sync.send_panel import push_panel
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import FileError, InputError, InstrumentError, PatchdeskError
from patchdesk.formats.patches.entry import Entry
from patchdesk.model.bank import Slot
from patchdesk.protocols.panel import panel_values
from patchdesk.storage.config_file import ConfigFile
from patchdesk.tomlfile import Table
from patchdesk.words import did_you_mean, listed

if TYPE_CHECKING:
    from patchdesk.storage.library.items import Item

Scene = dict[str, str]
"""For each instrument a slot, a panel of the library as `library:ID`, or the one and then the other."""
_LIBRARY = "library:"


def scenes_of(desk: Desk) -> ConfigFile[dict[str, Scene]]:
    """Reads the scenes' file. That is done each time, so that it can be edited while the desk is open."""
    file = ConfigFile(desk.context.folders.config / "scenes.toml", _read)
    if file.problem:
        raise FileError(file.problem)
    return file


def save_scene(desk: Desk, name: str, scene: Scene, panels: Mapping[str, Entry] | None = None) -> str:
    """Saves a scene, and returns the report. `panels`, by instrument, go into the library under its name."""
    if not name.strip():
        raise InputError("A scene needs a name.")
    for key, entry in (panels or {}).items():
        kept = desk.context.library.add_panel(entry, name)
        scene = scene | {key: f"{scene.get(key, '')} {_LIBRARY}{kept.id}"}
    if not scene:
        raise InputError("No instrument is known to play a slot. Select a patch on one first.")
    checked = {}
    for key, typed in scene.items():
        instrument = desk.instrument(key)
        slot, item = slot_and_panel(instrument, typed)
        if slot and not slot.bank.selectable:
            raise InputError(f"No MIDI message selects {slot} on the {instrument.name}.")
        checked[instrument.key] = f"{slot or ''} {_LIBRARY + item.id if item else ''}".strip()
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


def playing_panels(desk: Desk) -> dict[str, Entry]:
    """Returns what each connected panel is known to be set to."""
    panels = (one for one in desk.instruments if one.link and one.device.main_kind.is_panel)
    known = {one: one.buffer(one.device.main_kind).sync.on_device for one in panels}
    return {one.key: one.link_state.entry(patch) for one, patch in known.items() if panel_values(patch)}


def describe(scene: Scene) -> str:
    return ", ".join(f"{key} {slot}" for key, slot in scene.items())


async def recall(desk: Desk, typed: str, *, connects: bool = False) -> str:
    """Selects a scene's slots on all instruments at once. One that fails does not hold up the others."""
    scenes = (await asyncio.to_thread(scenes_of, desk)).value
    name = _spelling(scenes, typed)
    if name is None:
        raise InputError(f"There is no scene '{typed}'.{did_you_mean(typed, scenes)}")
    failures, wanted = [], []
    for key, label in scenes[name].items():
        try:
            instrument = desk.instrument(key)
            if _LIBRARY in label:
                slot, panel = await asyncio.to_thread(_opened_choice, instrument, label)
            else:
                slot, panel = instrument.device.slot(label), None
            if connects and instrument.link is None:
                await desk.reach(instrument)
            wanted.append((instrument, slot, panel))
        except PatchdeskError as error:
            failures.append(str(error))
    failures += filter(None, await asyncio.gather(*(_select(*choice) for choice in wanted)))
    if failures:
        # Instruments that fail for one cause come with the same advice.
        sentences = dict.fromkeys(re.split(r"(?<=[.?]) ", " ".join(failures)))
        raise InstrumentError(f"The scene {name} is not complete. {' '.join(sentences)}")
    report = f"Scene {name}: {describe(scenes[name])}."
    kinds = {
        one: one.device.kinds[slot.bank.kind] if slot else one.device.main_kind for one, slot, _ in wanted
    }
    if mute := [one.name for one, kind in kinds.items() if not is_readable(one, kind)]:
        report += f" Unverified on the {listed(mute)}, which cannot be asked."
    return report


def slot_and_panel(instrument: Instrument, typed: str) -> tuple[Slot | None, "Item | None"]:
    """Returns the slot and the panel that a scene gives an instrument. It reads the library."""
    label, has_panel, name = typed.partition(_LIBRARY)
    slot = instrument.device.slot(label) if label.strip() or not has_panel else None
    if not has_panel:
        return slot, None
    library = instrument.context.library
    library.refresh()
    item = library.find(name.strip())
    entry = library.entry(item)
    if entry.device is not instrument.device or not entry.patch.kind.is_panel:
        raise InputError(f"{item.name} is no panel of the {instrument.name}. A scene takes slots and panels.")
    return slot, item


def _opened_choice(instrument: Instrument, typed: str) -> tuple[Slot | None, OpenFile | None]:
    from patchdesk.desk.files import opened_item

    slot, item = slot_and_panel(instrument, typed)
    return slot, opened_item(instrument.context, item) if item else None


async def _select(instrument: Instrument, slot: Slot | None, panel: OpenFile | None) -> str:
    """Selects a slot and then sends a panel, and returns what went wrong.

    The next scene cancels this; it never cancels a store.
    """
    failure = ""

    async def job() -> None:
        nonlocal failure
        try:
            if slot:
                await select(instrument, slot)
                await _check_selected(instrument, slot)
            if panel:
                instrument.linked()
                open_file(instrument, panel)
                await push_panel(instrument, instrument.buffer(panel.entry.patch.kind))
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
