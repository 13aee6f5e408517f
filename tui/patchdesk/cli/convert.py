"""`convert` and `export`, which write patches and patch lists in other formats."""

import asyncio
from pathlib import Path

import click

from patchdesk.cli import completion
from patchdesk.cli.options import FILE, Route, json_option, output_option, patch_option, route_options
from patchdesk.cli.patches import print_written
from patchdesk.cli.runner import open_desk, run
from patchdesk.desk import export as exporting
from patchdesk.desk import files
from patchdesk.desk.sync.read import read_categories
from patchdesk.desk.usb_backup import fill_copy_from
from patchdesk.errors import InputError


@click.command()
@click.argument("source", metavar="IN", type=FILE)
@click.argument("target", metavar="OUT", type=FILE)
@patch_option
@click.option(
    "--base", type=FILE, metavar="SVD", help="Make OUT a copy of this .SVD, with IN's patches in it."
)
@click.option("--slot", metavar="SLOT", help="With --base: the slot for a single patch.")
@json_option
def convert(
    source: Path, target: Path, patch: str | None, base: Path | None, slot: str | None, as_json: bool
) -> None:
    """Write a file in the form that OUT's ending names.

    That is .syx, .mid, .toml, .txt or .zip; or .midnam or .csv for its list of patches.
    """
    if slot and not base:
        raise InputError("--slot goes with --base.")
    context = open_desk().context
    if base:
        print_written(target, fill_copy_from(context, source, base, target, patch, slot), as_json)
    else:
        print_written(target, exporting.convert(context, source, target, patch), as_json)


@click.command()
@click.argument("device", shell_complete=completion.devices)
@output_option
@click.option("--remembered", is_flag=True, help="Open no port, and list the names that were read before.")
@route_options
@json_option
def export(device: str, path: Path, remembered: bool, route: Route, as_json: bool) -> None:
    """Write an instrument's patch list as .midnam, for a DAW, or as .csv."""
    desk = open_desk()
    instrument = route.apply(desk.instrument(device))
    exporting.check_list_path(path)
    instrument.slots.load_names()
    desk.context.names.load(instrument.device, instrument.key)

    async def job() -> files.WriteResult:
        if not remembered:
            await exporting.read_selectable_names(instrument)
            if path.suffix.lower() == ".csv":
                await read_categories(instrument)
        return await asyncio.to_thread(exporting.export_names, instrument, path)

    print_written(path, run(desk, job, None if remembered else instrument), as_json)
