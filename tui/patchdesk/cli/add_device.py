"""`add-device`, which makes a device file of another program's definition."""

from dataclasses import asdict
from pathlib import Path

import click

from patchdesk.cli.options import FILE, json_option
from patchdesk.cli.output import print_line, print_result
from patchdesk.cli.runner import open_desk
from patchdesk.desk.add_device import add_device
from patchdesk.errors import InputError


@click.command("add-device")
@click.argument("path", metavar="[FILE]", type=FILE, required=False)
@click.option(
    "--name", default="", metavar="NAME", help="The new device's name, or a device to add names to."
)
@click.option("--instrument", default="", metavar="NAME", help="Which one, if the file defines several.")
@json_option
def add(path: Path | None, name: str, instrument: str, as_json: bool) -> None:
    """Add a synth from a MIDI Guide CSV, a MIDNAM or a Cakewalk .ins.

    A device that is already there gets the file's names, as guesses. With only --name, you get a panel
    that learns its rows as you turn the synth's knobs.
    """
    if path is None and not name:
        raise InputError("Give a FILE, or for a synth that has no definition just its --name.")
    added = add_device(open_desk().context, path, name, instrument)
    print_result(
        added.message,
        as_json,
        device=added.device.id,
        file=str(added.path),
        left_out=[asdict(one) for one in added.left_out],
        unsure=[asdict(one) for one in added.doubts],
    )
    if not as_json:
        for line in added.report[1:]:
            print_line(line)
