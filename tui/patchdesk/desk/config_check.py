"""Finds the names in bindings, favourites and scenes that no instrument has."""

from collections.abc import Callable, Iterator
from pathlib import Path

from patchdesk.desk.desk import Desk
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.scenes import slot_and_panel
from patchdesk.desk.play.midi_learn import require_movable
from patchdesk.errors import FileError, InputError
from patchdesk.storage.controller_bindings import MORPH
from patchdesk.tomlfile import Table, read_table

_Check = Callable[[Instrument, str], object]


def unknown_names(desk: Desk) -> Iterator[str]:
    """Yields a sentence, with its file and line, for each unknown instrument, parameter, slot or panel.

    These files are read without the device files, so that one stale line does not disable the rest.
    A file that cannot be read at all is reported by its reader.
    """
    folders = desk.context.folders
    readers: dict[Path, Callable[[Desk, Table], Iterator[str]]] = {
        desk.midi_learn.bindings.path: _in_bindings,
        folders.favourites: _in_favourites,
        folders.config / "scenes.toml": _in_scenes,
    }
    for path, faults in readers.items():
        try:
            yield from faults(desk, read_table(path))
        except FileError:
            continue


def _in_bindings(desk: Desk, file: Table) -> Iterator[str]:
    def check(instrument: Instrument, id: str) -> None:
        if id.lower() != MORPH:
            require_movable(instrument.device.parameter(id.lower()))

    for row in file.rows("bindings"):
        yield from _faults(desk, row.get("instrument", str), row, "parameter", check, "instrument")


def _in_favourites(desk: Desk, file: Table) -> Iterator[str]:
    for key in (key for key in file if key != "format"):
        yield from _faults(desk, key, file.table(key), "parameters", lambda one, id: one.device.parameter(id))
        yield from _faults(desk, key, file.table(key), "patches", lambda one, slot: one.device.slot(slot))


def _in_scenes(desk: Desk, file: Table) -> Iterator[str]:
    scenes = file.table("scenes")
    for scene in map(scenes.table, scenes):
        for key in scene:
            yield from _faults(desk, key, scene, key, slot_and_panel, key)


def _faults(
    desk: Desk, instrument: str, table: Table, key: str, check: _Check, instrument_key: str | None = None
) -> Iterator[str]:
    """Yields what is wrong with the instrument's name, or else with each of the names under `key`."""
    try:
        found = desk.instrument(instrument)
    except InputError as error:
        yield str(table.error(str(error), instrument_key))
        return
    for name in table.many(key, str):
        try:
            check(found, name)
        except InputError as error:
            yield str(table.error(str(error), key))
