"""`get` and `set`, which read and change single values."""

import click

from patchdesk.cli import completion
from patchdesk.cli.options import Route, json_option, route_options, yes_option
from patchdesk.cli.output import print_json, print_line, print_list
from patchdesk.cli.runner import open_desk, run
from patchdesk.desk.edit.by_id import (
    check_slot,
    dry_run,
    get_values,
    parse_assignments,
    readable_parameters,
    set_values,
)
from patchdesk.errors import InputError
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.value_names import ValueNames
from patchdesk.words import hex_bytes


def value_json(patch: Patch, parameter: Parameter, names: ValueNames) -> dict[str, object]:
    """Returns a value's `raw` and `text` fields. The raw form of a name or structure is a list of bytes."""
    value = patch.value(parameter)
    is_run = value is not None and not isinstance(parameter.scale, Scale)
    raw = list(patch.data[parameter.offset : parameter.end]) if is_run else value
    return {"raw": raw, "text": names.text(patch, parameter)}


@click.command()
@click.argument("device", shell_complete=completion.devices)
@click.argument("ids", nargs=-1, required=True, metavar="ID...", shell_complete=completion.parameters)
@click.option("--slot", metavar="SLOT", help="Read from this slot, not from the edit buffer.")
@route_options
@yes_option
@json_option
def get(device: str, ids: tuple[str, ...], slot: str | None, route: Route, yes: bool, as_json: bool) -> None:
    """Read values. The ID of a group, such as tone1.filter, reads all of it."""
    desk = open_desk(agrees=yes)
    instrument = route.apply(desk.instrument(device))
    model = instrument.device
    named, target = readable_parameters(model, ids), model.slot(slot) if slot else None
    check_slot({model.kinds[parameter.kind] for parameter in named}, target)
    desk.context.names.load(model, instrument.key)
    patches = run(desk, lambda: get_values(instrument, named, target), instrument)
    values = []
    for parameter in named:
        patch = patches[model.kinds[parameter.kind]]
        if patch.owns_bytes(parameter):
            values.append((patch, parameter))
        elif parameter.id in map(str.lower, ids) and (other := patch.unmet(parameter.when)):
            raise InputError(f"{parameter.id} does not exist while {other.id} is {patch.text(other)}.")
    if as_json:
        print_json(
            {parameter.id: value_json(patch, parameter, instrument.names) for patch, parameter in values}
        )
        return
    for patch, parameter in values:
        print_line(f"{parameter.id} = {instrument.names.text(patch, parameter)}")


@click.command("set")
@click.argument("device", shell_complete=completion.devices)
@click.argument("words", nargs=-1, required=True, metavar="ID=VALUE...", shell_complete=completion.parameters)
@click.option("--raw", is_flag=True, help="The values are stored numbers, not as shown.")
@click.option("--dry-run", "is_dry", is_flag=True, help="Open no port, and print the messages.")
@click.option("--slot", metavar="SLOT", help="Which one, for what has no edit buffer, such as a drum kit.")
@route_options
@yes_option
@json_option
def set_(
    device: str,
    words: tuple[str, ...],
    raw: bool,
    is_dry: bool,
    slot: str | None,
    route: Route,
    yes: bool,
    as_json: bool,
) -> None:
    """Change values in the edit buffer or the settings."""
    desk = open_desk(agrees=yes)
    instrument = desk.instrument(device)
    if is_dry:
        instrument.link_state.configure(device_id=None, channel=None)
    model = route.apply(instrument).device
    desk.context.names.load(model, instrument.key)
    wanted = parse_assignments(model, words, stored=raw, names=instrument.names)
    target = model.slot(slot) if slot else None
    if target and any(kind.has_buffer for kind in wanted):
        raise InputError("`set` changes the edit buffer, not a slot. Leave --slot out, and then `store` it.")
    if target or not is_dry:
        check_slot(wanted, target)
    if is_dry:
        lines = list(map(hex_bytes, dry_run(instrument, wanted, target, may_assume=True)))
        print_list(as_json, lines, ([line] for line in lines))
        return
    run(desk, lambda: set_values(instrument, wanted, target), instrument)
    if as_json:
        sent = [
            (instrument.buffer(kind).patch, one.parameter) for kind, group in wanted.items() for one in group
        ]
        print_json(
            {parameter.id: value_json(patch, parameter, instrument.names) for patch, parameter in sent}
        )
