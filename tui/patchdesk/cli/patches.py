"""`show`, `pull` and `push`, which print a file and move one patch between a file and an instrument."""

import asyncio
from collections.abc import Sequence
from pathlib import Path

import click

from patchdesk.cli import completion
from patchdesk.cli.options import (
    FILE,
    Route,
    json_option,
    output_option,
    patch_option,
    route_options,
    unit_option,
    yes_option,
)
from patchdesk.cli.output import print_json, print_line, print_result, print_table, warn
from patchdesk.cli.runner import open_desk, run, unit_for
from patchdesk.cli.values import value_json
from patchdesk.desk import files
from patchdesk.desk.context import Context
from patchdesk.desk.edit.buffer import OpenFile
from patchdesk.desk.patches import load
from patchdesk.desk.sync import send_patch
from patchdesk.desk.sync.fetch import fetch, place_named
from patchdesk.formats.patches.entry import Entry
from patchdesk.model.device import Device
from patchdesk.model.value_names import ValueNames


def open_patches(context: Context, path: Path) -> list[OpenFile]:
    """Returns a file's patches, and warns of whatever in it was damaged or skipped."""
    patches = files.patches_in(context, path)
    for problem in patches[0].file.problems:
        warn(f"{path}, {problem}")
    for note in [*patches[0].file.skipped, *patches[0].file.doubts]:
        warn(f"{path}: {note}")
    return patches


def names_for(context: Context, entries: Sequence[Entry]) -> dict[Device, ValueNames]:
    """Returns the names to show the values of a file's patches with, for each device in it."""
    devices = {entry.device for entry in entries}
    return {device: context.names.for_file(device, (entry.patch for entry in entries)) for device in devices}


def print_written(path: Path, result: files.WriteResult, as_json: bool) -> None:
    """Prints the result of a command that wrote a file, and fails if the file lacks patch data."""
    kept = result.kept and str(result.kept)
    print_result(result.message, as_json, file=str(path), old_file=kept, lost=list(result.lost))
    files.check_nothing_lost(path, result.lost)


@click.command()
@click.argument("path", metavar="FILE", type=FILE)
@patch_option
@click.option("--list", "is_list", is_flag=True, help="Only list the patches.")
@json_option
def show(path: Path, patch: str | None, is_list: bool, as_json: bool) -> None:
    """Print the patches of a file, with their values."""
    context = open_desk().context
    patches = open_patches(context, path)
    names = names_for(context, [one.entry for one in patches])
    numbered = [(n, one.entry) for n, one in enumerate(patches, 1)]
    if patch:
        chosen = files.one_of(patches, patch).entry
        numbered = [(number, entry) for number, entry in numbered if entry is chosen]
    for number, entry in numbered:
        if missing := entry.flaws[len(entry.damage) :]:
            warn(f"{path}, patch {number}: {missing[0]}")
    if as_json:
        print_json(
            [_entry_json(entry, names[entry.device], with_values=not is_list) for _, entry in numbered]
        )
        return
    for number, entry in numbered:
        print_line(f"{number}. {files.describe(entry)}")
        if not is_list:
            shown = (p for p, _ in entry.patch.values() if not (p.hidden or entry.patch.is_of_other_type(p)))
            print_table([f"  {p.id}", names[entry.device].text(entry.patch, p) or ""] for p in shown)


def _entry_json(entry: Entry, names: ValueNames, *, with_values: bool) -> dict[str, object]:
    patch = entry.patch
    return {
        "device": entry.device.id,
        "kind": patch.kind.id,
        "slot": entry.slot and str(entry.slot),
        "name": patch.name,
        "flaws": entry.flaws,
        "values": {p.id: value_json(patch, p, names) for p, _ in patch.values()} if with_values else {},
    }


@click.command()
@click.argument("device", shell_complete=completion.devices)
@click.argument("slot", required=False)
@output_option
@route_options
@yes_option
@json_option
def pull(device: str, slot: str | None, path: Path, route: Route, yes: bool, as_json: bool) -> None:
    """Save the edit buffer or a slot to a file. SLOT may also be a kind, such as system."""
    desk = open_desk(agrees=yes)
    instrument = route.apply(desk.instrument(device))
    kind, target = place_named(instrument.device, slot)
    files.check_writable(path)

    async def job() -> files.WriteResult:
        patch = await fetch(instrument, kind, target)
        return await asyncio.to_thread(files.write_patch, instrument, patch, target, path)

    print_written(path, run(desk, job, instrument), as_json)


@click.command()
@click.argument("path", metavar="FILE", type=FILE)
@patch_option
@unit_option
@route_options
@yes_option
@json_option
def push(path: Path, patch: str | None, unit: str | None, route: Route, yes: bool, as_json: bool) -> None:
    """Send a patch to the edit buffer. What was playing is saved first, and no memory is written."""
    desk = open_desk(agrees=yes)
    source = files.one_of(open_patches(desk.context, path), patch)
    kind = source.entry.patch.kind
    send_patch.refuse_without_buffer(kind)
    instrument = unit_for(desk, source.entry.device, unit, route)
    load.open_file(instrument, source)
    print_result(run(desk, lambda: send_patch.push(instrument, kind), instrument), as_json)
