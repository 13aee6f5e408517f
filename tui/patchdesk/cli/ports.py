"""`ports` and `detect`, which list the MIDI ports and the instruments on them."""

from dataclasses import asdict

import click

from patchdesk.cli.options import json_option
from patchdesk.cli.output import print_list, warn
from patchdesk.cli.runner import open_desk, run
from patchdesk.desk.connection.detect import Detection
from patchdesk.desk.connection.detect import detect as detect_instruments
from patchdesk.errors import InstrumentError


@click.command()
@json_option
def ports(as_json: bool) -> None:
    """List the MIDI ports."""
    desk = open_desk()
    listing = run(desk, desk.connections.listing)
    for problem in listing.warnings:
        warn(problem)
    ways = {(True, True): "in, out", (True, False): "in", (False, True): "out"}
    rows = ([pair.name, ways[bool(pair.input), bool(pair.output)], pair.system] for pair in listing.pairs)
    print_list(as_json, [asdict(pair) for pair in listing.pairs], rows)


@click.command()
@click.option("--port", "names", multiple=True, metavar="PORT", help="Ask only here. May be repeated.")
@json_option
def detect(names: tuple[str, ...], as_json: bool) -> None:
    """Ask every port who is there, and remember the answers."""
    desk = open_desk()

    async def ask() -> Detection:
        survey = await detect_instruments(desk.connections, desk.context.catalogue, names)
        desk.add_remembered()
        for instrument in filter(None, map(desk.claim, survey.found)):
            await desk.remember(instrument)
        return survey

    survey = run(desk, ask)
    rows = ([f.device.id if f.device else "-", f.name, f"ID {f.device_id}", f.port] for f in survey.found)
    print_list(as_json, [{**vars(f), "device": f.device and f.device.id} for f in survey.found], rows)
    if not survey.found:
        raise InstrumentError(survey.advice)
    for problem in survey.problems:
        warn(problem)
