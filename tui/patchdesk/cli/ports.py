"""Commands that say what there is: ports, instruments, devices and parameters."""

from dataclasses import asdict

import click

from patchdesk.cli import completion
from patchdesk.cli.output import print_json, print_table, warn
from patchdesk.cli.runner import json_option, open_desk, run
from patchdesk.desk.connection.detect import Detection
from patchdesk.desk.connection.detect import detect as detect_instruments
from patchdesk.errors import FileError, InstrumentError
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import Scale


@click.command()
@json_option
def ports(as_json: bool) -> None:
    """List the MIDI ports."""
    desk = open_desk()
    listing = run(desk, desk.connections.listing)
    for problem in listing.warnings:
        warn(problem)
    if as_json:
        print_json([asdict(pair) for pair in listing.pairs])
    else:
        ways = {(True, True): "in, out", (True, False): "in", (False, True): "out"}
        print_table(
            [pair.name, ways[bool(pair.input), bool(pair.output)], pair.system] for pair in listing.pairs
        )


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
    if as_json:
        print_json([{**vars(found), "device": found.device and found.device.id} for found in survey.found])
    else:
        print_table(
            [f.device.id if f.device else "-", f.name, f"ID {f.device_id}", f.port] for f in survey.found
        )
    if not survey.found:
        raise InstrumentError(survey.advice)
    for problem in survey.problems:
        warn(problem)


@click.command()
@json_option
def devices(as_json: bool) -> None:
    """List the instruments that patchdesk knows."""
    catalogue = open_desk().context.catalogue
    known = catalogue.in_order()
    if as_json:
        print_json([{"id": d.id, "name": d.name, "kinds": list(d.kinds), "file": str(d.path)} for d in known])
    else:
        print_table([device.id, device.name, ", ".join(device.kinds)] for device in known)
    if catalogue.problems:
        raise FileError(" ".join(catalogue.problems.values()))


@click.command()
@click.argument("device", shell_complete=completion.devices)
@click.argument("start", default="", shell_complete=completion.parameters)
@json_option
def params(device: str, start: str, as_json: bool) -> None:
    """List a device's parameters, or those whose ID begins with START."""
    model = open_desk().instrument(device).device
    found = [parameter for parameter in model.parameters() if parameter.id.startswith(start.lower())]
    if not found:
        model.parameter(start)  # This fails, and names the nearest IDs.
    if as_json:
        print_json([_parameter_json(parameter) for parameter in found])
    else:
        print_table([p.id, p.title, _describe(p)] for p in found)


def _describe(parameter: Parameter) -> str:
    values = parameter.scale.describe()
    if parameter.read_only:
        return f"{values} (read only)"
    return values if parameter.live else f"{values} (not live)"


def _parameter_json(parameter: Parameter) -> dict[str, object]:
    values = parameter.scale.values if isinstance(parameter.scale, Scale) else [None]
    return {
        "id": parameter.id,
        "name": parameter.title,
        "kind": parameter.kind,
        "min": values[0],
        "max": values[-1],
        "live": parameter.live and not parameter.read_only,
        "values": parameter.scale.describe(),
    }
