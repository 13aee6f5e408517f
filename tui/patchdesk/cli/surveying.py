"""Commands that say what there is: ports, instruments, devices, parameters, and what is wrong."""

import platform
from dataclasses import asdict

import click

from patchdesk.cli import completion
from patchdesk.cli.running import json_option, open_desk, run
from patchdesk.cli.terminal import Terminal, say, say_json, say_table, warn
from patchdesk.desk.desk import Desk
from patchdesk.desk.detection import Survey
from patchdesk.desk.detection import detect as detect_instruments
from patchdesk.desk.studio import Studio
from patchdesk.errors import FileError, InstrumentError
from patchdesk.model.check import faults, off_every_page
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.facts import shaping_faults
from patchdesk.storage.folders import Folders
from patchdesk.words import counted, listed


@click.command()
@json_option
def ports(as_json: bool) -> None:
    """List the MIDI ports."""
    desk = open_desk()
    listing = run(desk, desk.connections.listing)
    for problem in listing.problems or ["There are no MIDI ports."] * (not listing.pairs):
        warn(problem)
    if as_json:
        say_json([asdict(pair) for pair in listing.pairs])
    else:
        ways = {(True, True): "in, out", (True, False): "in", (False, True): "out"}
        say_table(
            [pair.name, ways[bool(pair.input), bool(pair.output)], pair.system] for pair in listing.pairs
        )


@click.command()
@click.option("--port", "names", multiple=True, metavar="PORT", help="Ask only here. May be repeated.")
@json_option
def detect(names: tuple[str, ...], as_json: bool) -> None:
    """Ask every port who is there, and remember the answers."""
    desk = open_desk()

    async def ask() -> Survey:
        survey = await detect_instruments(desk.connections, desk.studio.catalogue, names)
        desk.add_remembered()
        for instrument in filter(None, map(desk.claim, survey.found)):
            await desk.remember(instrument)
        return survey

    survey = run(desk, ask)
    if as_json:
        say_json([{**vars(found), "device": found.device and found.device.id} for found in survey.found])
    else:
        say_table(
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
    catalogue = open_desk().studio.catalogue
    known = catalogue.in_order()
    if as_json:
        say_json([{"id": d.id, "name": d.name, "kinds": list(d.kinds), "file": str(d.path)} for d in known])
    else:
        say_table([device.id, device.name, ", ".join(device.kinds)] for device in known)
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
        model.parameter(start)
    if as_json:
        say_json([_parameter_json(parameter) for parameter in found])
    else:
        say_table([p.id, p.title, p.scale.describe() + " (not live)" * (not p.live)] for p in found)


def _parameter_json(parameter: Parameter) -> dict[str, object]:
    values = parameter.scale.values if isinstance(parameter.scale, Scale) else [None]
    fields = {"id": parameter.id, "name": parameter.title, "kind": parameter.kind}
    return fields | {
        "min": values[0],
        "max": values[-1],
        "live": parameter.live,
        "values": parameter.scale.describe(),
    }


@click.command()
@click.argument("device", metavar="DEVICE|FILE", shell_complete=completion.devices)
@json_option
def check(device: str, as_json: bool) -> None:
    """Check a device file, and point at each faulty line."""
    model = open_desk().studio.catalogue.by_name_or_path(device)
    found = [str(fault) for fault in faults(model)] or [str(fault) for fault in shaping_faults(model)]
    if as_json:
        say_json({"device": model.id, "faults": found})
    for fault in found[:-1]:
        warn(fault)
    if found:
        raise FileError(found[-1])
    if unseen := off_every_page(model):
        warn(f"On no page: {listed((parameter.id for parameter in unseen), most=5)}.")
    if not as_json:
        say(f"{model.name}: {counted(sum(1 for _ in model.parameters()), 'parameter')}, no faults.")


@click.command()
@json_option
def doctor(as_json: bool) -> None:
    """Print the folders in use, and say why MIDI or a file does not work."""
    from importlib.metadata import version

    from patchdesk.ui.theme import theme_problems

    desk = Desk(Studio(Folders.of_user(), Terminal()))
    studio, folders = desk.studio, desk.studio.folders
    listing = run(desk, desk.connections.listing)
    broken = [studio.settings_file.problem, studio.favourites.problem, *desk.add_remembered()]
    broken += [
        str(fault)
        for device in studio.catalogue
        if device.path.is_relative_to(folders.devices)
        for fault in faults(device)
    ]
    broken += [*studio.catalogue.problems.values(), *theme_problems(folders.themes)]
    problems = list(dict.fromkeys(filter(None, broken)))
    names = (
        "config",
        "data",
        "state",
        "cache",
        "settings",
        "favourites",
        "devices",
        "themes",
        "backups",
        "log",
    )
    paths = {name: str(getattr(folders, name)) for name in names}
    versions = {name: version(name) for name in ("patchdesk", "textual", "python-rtmidi")}
    versions["python"] = platform.python_version()
    if as_json:
        midi = {"ports": [pair.name for pair in listing.pairs], "problems": listing.problems}
        say_json({"versions": versions, "paths": paths, "midi": midi, "problems": problems})
    else:
        say_table([*versions.items(), *paths.items(), ("MIDI ports", str(len(listing.pairs)))])
        for line in [*listing.problems, *problems]:
            say(line)
    if problems:
        raise FileError(f"{counted(len(problems), 'problem')} in your files.")
