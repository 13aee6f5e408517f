"""`store`, `unstore`, `backup`, `restore` and `arrange`, which work on an instrument's memory."""

from functools import partial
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
from patchdesk.cli.output import print_list, print_result, warn
from patchdesk.cli.patches import open_patches
from patchdesk.cli.runner import open_desk, run, unit_for
from patchdesk.desk import files
from patchdesk.desk.context import Context
from patchdesk.desk.transfers import store as storing
from patchdesk.desk.transfers.backup import BackupFile, IncompleteBackupError, backup_bytes
from patchdesk.desk.transfers.backup import backup as back_up
from patchdesk.desk.transfers.bank_editor import BankEdit
from patchdesk.desk.transfers.last_store import LastStore
from patchdesk.desk.transfers.places import place_key, places_of
from patchdesk.desk.transfers.plan import check_writes
from patchdesk.desk.transfers.unstore import IfChanged
from patchdesk.desk.transfers.unstore import unstore as undo_store
from patchdesk.errors import FileError, InputError
from patchdesk.formats.patches.entry import Entry
from patchdesk.model.device import Device
from patchdesk.words import listed

_STEPS = "swap A B, move A B, copy A B, rename A NAME or fill A FILE"


@click.command()
@click.argument("path", metavar="FILE", type=FILE)
@click.argument("slot")
@patch_option
@unit_option
@route_options
@yes_option
@json_option
def store(
    path: Path, slot: str, patch: str | None, unit: str | None, route: Route, yes: bool, as_json: bool
) -> None:
    """Write a patch into a slot. What is there is shown and saved first."""
    desk = open_desk(agrees=yes)
    entry = files.one_of(open_patches(desk.context, path), patch).entry
    instrument, target = unit_for(desk, entry.device, unit, route), entry.device.slot(slot)
    check_writes(entry.device, {(entry.device.kinds[target.bank.kind], target): entry.patch})
    print_result(
        run(desk, lambda: storing.store(instrument, entry.patch, target, entry.flaws), instrument), as_json
    )


@click.command()
@click.argument("device", shell_complete=completion.devices)
@click.option(
    "--force", is_flag=True, help="Also overwrite slots that have changed since, or another unit's."
)
@route_options
@yes_option
@json_option
def unstore(device: str, force: bool, route: Route, yes: bool, as_json: bool) -> None:
    """Undo the last store or restore."""
    desk = open_desk(agrees=yes)
    instrument = route.apply(desk.instrument(device))
    LastStore(instrument).record()
    if_changed: IfChanged = "overwrite" if force else "leave" if yes else "ask"
    print_result(run(desk, partial(undo_store, instrument, if_changed), instrument), as_json)


@click.command()
@click.argument("device", shell_complete=completion.devices)
@output_option
@click.option("--resume", is_flag=True, help="Read only what the file lacks.")
@click.option(
    "--only", multiple=True, metavar="BANK|KIND", help="Such as user, preset or combi. May be repeated."
)
@click.option("--verify", is_flag=True, help="Read twice whatever travels without a checksum.")
@route_options
@yes_option
@json_option
def backup(
    device: str,
    path: Path,
    resume: bool,
    only: tuple[str, ...],
    verify: bool,
    route: Route,
    yes: bool,
    as_json: bool,
) -> None:
    """Save every user patch and the settings."""
    desk = open_desk(agrees=yes)
    instrument = route.apply(desk.instrument(device))
    places_of(instrument.device, only)
    files.check_writable(path)
    if not resume:
        # Finding the instrument takes a while, and a kill meanwhile must leave a record too.
        BackupFile(instrument, path).begin()
    try:
        result = run(
            desk, partial(back_up, instrument, path, only=only, resume=resume, verify=verify), instrument
        )
    except IncompleteBackupError as error:
        if as_json:
            missing = list(map(place_key, error.missing))
            print_result(str(error), as_json, file=str(error.path), old_file=None, missing=missing)
        raise
    print_result(
        result.message, as_json, file=str(path), old_file=result.kept and str(result.kept), missing=[]
    )


@click.command()
@click.argument("path", metavar="FILE", type=FILE)
@click.option("--system", is_flag=True, help="Restore the settings too.")
@unit_option
@route_options
@yes_option
@json_option
def restore(path: Path, system: bool, unit: str | None, route: Route, yes: bool, as_json: bool) -> None:
    """Write a backup's patches into their slots. Only what differs is sent, and what goes is saved first."""
    desk = open_desk(agrees=yes)
    patches = open_patches(desk.context, path)
    entries = [one.entry for one in patches]
    devices = list(dict.fromkeys(entry.device for entry in entries))
    if len(devices) > 1 and not unit:
        raise InputError(
            f"{path} has patches for {listed(device.id for device in devices)}. Choose one with --to."
        )
    instrument = route.apply(desk.instrument(unit)) if unit else unit_for(desk, devices[0], None, route)
    storing.restorable(instrument, entries, with_settings=system)
    lost = files.lost_to_restore(patches[0].file, instrument.device, with_settings=system)
    job = partial(storing.restore, instrument, entries, with_settings=system, lost=lost)
    print_result(run(desk, job, instrument), as_json)


@click.command()
@click.argument("path", metavar="FILE", type=FILE)
@click.argument("steps", nargs=-1, required=True, metavar="STEP...")
@click.option("--output", "-o", type=FILE, help="The file to write. Without it, the changes are only listed.")
@json_option
def arrange(path: Path, steps: tuple[str, ...], output: Path | None, as_json: bool) -> None:
    """Rearrange a backup offline, for `restore`.

    Each step, in quotes: swap A B, move A B, copy A B, rename A NAME or fill A FILE.
    """
    desk = open_desk()
    found = open_patches(desk.context, path)
    entries, lost = [one.entry for one in found], [str(loss) for loss in found[0].file.losses]
    device = entries[0].device
    if flawed := next((entry for entry in entries if entry.damage), None):
        raise FileError(f"{files.describe(flawed)} would look sound in a new file, so nothing was arranged.")
    for entry in entries:
        if entry.flaws:
            warn(f"{path}, {files.describe(entry)}: {entry.flaws[0]}")
    patches = {entry.slot: entry.patch for entry in entries if entry.slot and entry.device is device}
    bank = BankEdit(patches, patches)
    for step in steps:
        bank = _after_step(desk.context, device, bank, step)
    if output:
        files.check_writable(output)
        others = [entry for entry in entries if entry.slot not in patches]
        arranged = [Entry(device, patch, slot, entries[0].device_id) for slot, patch in bank.patches.items()]
        kept = files.write_file(desk.context, output, backup_bytes(device, others + arranged, output.suffix))
        warn(files.written(f"Wrote {output}.", output, kept).message)
    print_list(as_json, bank.review(), ([line] for line in bank.review() or ["Nothing changes."]))
    if output:
        files.check_nothing_lost(output, lost)
        return
    if lost:
        warn(f"A new file would lack what cannot be read: {listed(lost, most=4)}.")
    warn("Nothing was written. Add -o FILE, and then `patchdesk restore` that.")


def _after_step(context: Context, device: Device, bank: BankEdit, step: str) -> BankEdit:
    """Returns the bank after one step of `arrange`."""
    moves = {"swap": bank.swapped, "move": bank.moved, "copy": bank.copied}
    verb, *words = step.split(maxsplit=2) or [""]
    if len(words) != 2 or verb not in (*moves, "rename", "fill"):
        raise InputError(f"'{step}' is no step. Write, in quotes: {_STEPS}.")
    slot, rest = device.slot(words[0]), words[1]
    if verb in moves:
        return moves[verb](slot, device.slot(rest))
    if verb == "rename":
        return bank.renamed(slot, rest)
    entry = files.one_of(open_patches(context, Path(rest)), None).entry
    if entry.flaws:
        raise FileError(f"{rest} is not whole: {entry.flaws[0]}.")
    return bank.filled(slot, entry.patch)
