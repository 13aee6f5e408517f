"""`check` and `doctor`, which report faults in device files, in the user's other files and in MIDI."""

import os
import platform
from collections.abc import Iterator
from importlib.metadata import version
from itertools import islice
from pathlib import Path

import click

from patchdesk.cli import completion
from patchdesk.cli.options import FILE, json_option
from patchdesk.cli.output import print_json, print_line, print_table, warn
from patchdesk.cli.runner import new_desk, open_desk, run
from patchdesk.cli.terminal import TerminalUser
from patchdesk.desk.config_check import unknown_names
from patchdesk.desk.desk import Desk
from patchdesk.desk.patches.scenes import scenes_of
from patchdesk.errors import FileError
from patchdesk.formats.opening import open_recording
from patchdesk.formats.patches.dump_check import check_dump
from patchdesk.formats.patches.entry import Entry
from patchdesk.midi.ports.discovery import PortList
from patchdesk.midi.ports.names import unnumbered
from patchdesk.model.descriptions import description_faults
from patchdesk.model.device_file.check import MOST_FAULTS, find_faults, parameters_on_no_page
from patchdesk.model.overview import overview_faults
from patchdesk.model.shaping.shaping_file import shaping_faults
from patchdesk.words import counted, listed

ROOTS = ("config", "data", "state", "cache")
PATHS = (*ROOTS, "settings", "favourites", "devices", "themes", "backups", "journal", "log")


@click.command()
@click.argument("device", metavar="DEVICE|FILE", shell_complete=completion.devices_or_files)
@click.argument("dump", required=False, type=FILE)
@json_option
def check(device: str, dump: Path | None, as_json: bool) -> None:
    """Check a device file, and point at each faulty line. With a real DUMP, show what it makes of that."""
    model = open_desk().context.catalogue.by_name_or_path(device)
    faults = list(find_faults(model)) or [
        *(list(shaping_faults(model)) or overview_faults(model)),
        *islice(description_faults(model), MOST_FAULTS),
    ]
    found = [str(fault) for fault in faults]
    record: dict[str, object] = {"device": model.id, "faults": found}
    if dump and not found:
        checked = check_dump(model, open_recording(dump, [model]))
        patches = [_patch_json(entry) for entry in checked.entries]
        found = checked.faults
        record |= {"faults": found, "patches": patches, "notes": checked.notes}
        if not as_json:
            print_table([value or "" for value in patch.values()] for patch in patches)
        for note in checked.notes:
            warn(note)
    if as_json:
        print_json(record)
    for fault in found[:-1]:
        warn(fault)
    if found:
        raise FileError(found[-1])
    if unseen := parameters_on_no_page(model):
        warn(f"On no page: {listed((parameter.id for parameter in unseen), most=5)}.")
    if not as_json:
        print_line(f"{model.name}: {counted(sum(1 for _ in model.parameters()), 'parameter')}, no faults.")


def _patch_json(entry: Entry) -> dict[str, str | None]:
    slot = str(entry.slot) if entry.slot else None
    return {"kind": entry.patch.kind.id, "slot": slot, "name": entry.patch.name}


@click.command()
@json_option
def doctor(as_json: bool) -> None:
    """Print the folders in use, and say why MIDI or a file does not work."""
    desk = new_desk(TerminalUser())
    listing = run(desk, desk.connections.listing)
    problems = list(dict.fromkeys(filter(None, _file_problems(desk))))
    midi_problems = list(_midi_problems(desk, listing))
    paths = {name: str(getattr(desk.context.folders, name)) for name in PATHS}
    versions = {name: version(name) for name in ("patchdesk", "textual", "python-rtmidi")}
    versions["python"] = platform.python_version()
    ports = [pair.name for pair in listing.pairs]
    if as_json:
        midi = {"ports": ports, "problems": midi_problems}
        print_json({"versions": versions, "paths": paths, "midi": midi, "problems": problems})
    else:
        print_table([*versions.items(), *paths.items(), ("MIDI ports", listed(ports) or "none")])
        for line in [*midi_problems, *problems]:
            print_line(line)
    if problems:
        raise FileError(f"{counted(len(problems), 'problem')} in your files.")


def _midi_problems(desk: Desk, listing: PortList) -> Iterator[str]:
    yield from listing.warnings
    for key, unit in desk.context.settings.instruments.items():
        port = unit.port.lower()
        is_listed = any(
            port in pair.name.lower()
            or (pair.system == "Windows" and unnumbered(pair.name) == unnumbered(unit.port))
            for pair in listing.pairs
        )
        if not (is_listed or port in ("", "sim") or port.startswith(("tcp:", "raw:"))):
            yield f'The port of {key}, "{unit.port}", is not there. Plug it in, or run `patchdesk detect`.'


def _file_problems(desk: Desk) -> Iterator[str | None]:
    # Only this command needs the screen's tables, which take a while to import.
    from patchdesk.ui.bindings import Keymap
    from patchdesk.ui.keymap import ACTIONS
    from patchdesk.ui.themes import read_theme, theme_problems

    context, folders = desk.context, desk.context.folders
    yield from (context.settings_file.problem, context.favourites.problem, desk.midi_learn.bindings.problem)
    yield from Keymap(ACTIONS, context.settings.keys).problems
    yield from desk.add_remembered()
    yield from unknown_names(desk)
    for device in context.catalogue.changed():
        if device.path.is_relative_to(folders.devices) or device.id in context.settings.devices:
            yield from map(str, find_faults(device))
    yield from context.catalogue.problems.values()
    yield from theme_problems(folders.themes)
    for read in (lambda: scenes_of(desk), lambda: read_theme(context.settings.theme, folders.themes)):
        try:
            read()
        except FileError as error:
            yield str(error)
    for name in ROOTS:
        if not _is_writable(folder := getattr(folders, name)):
            yield f"Nothing can be kept in {folder}. Make it a folder that you may write to."


def _is_writable(folder: Path) -> bool:
    """Returns whether the folder can be written to, or be made when it is first needed."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    return nearest.is_dir() and os.access(nearest, os.W_OK)
