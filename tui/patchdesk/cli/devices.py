"""`devices` and `params`, which list the known devices and their parameters."""

import sys

import click

from patchdesk.cli import completion
from patchdesk.cli.options import json_option
from patchdesk.cli.output import print_json, print_line, print_list, print_table, table_lines, warn
from patchdesk.cli.runner import open_desk
from patchdesk.errors import FileError
from patchdesk.model.descriptions import describe_parameter, descriptions_error
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import Scale


@click.command()
@json_option
def devices(as_json: bool) -> None:
    """List the instruments that patchdesk knows."""
    catalogue = open_desk().context.catalogue
    known = catalogue.in_order()
    records = [{"id": d.id, "name": d.name, "kinds": list(d.kinds), "file": str(d.path)} for d in known]
    print_list(as_json, records, ([device.id, device.name, ", ".join(device.kinds)] for device in known))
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
    if error := descriptions_error(model):
        warn(str(error))
    rows = ([p.id, p.title, _describe(p)] for p in found)
    if as_json:
        print_json([_parameter_json(p, describe_parameter(model, p)) for p in found])
    elif sys.stdout and sys.stdout.isatty():
        for parameter, line in zip(found, table_lines(rows), strict=True):
            print_line(line)
            if sentence := describe_parameter(model, parameter):
                print_line(f"    {sentence}")
    else:
        print_table(rows)  # A script gets one line for each parameter.


def _describe(parameter: Parameter) -> str:
    values = parameter.scale.describe()
    if parameter.read_only:
        return f"{values} (read only)"
    return values if parameter.live else f"{values} (not live)"


def _parameter_json(parameter: Parameter, description: str) -> dict[str, object]:
    values = parameter.scale.values if isinstance(parameter.scale, Scale) else [None]
    return {
        "id": parameter.id,
        "name": parameter.title,
        "kind": parameter.kind,
        "min": values[0],
        "max": values[-1],
        "live": parameter.live and not parameter.read_only,
        "values": parameter.scale.describe(),
        "description": description,
    }
