"""`diff`, which compares patches or banks and takes values across."""

import asyncio
from dataclasses import replace
from pathlib import Path

import click

from patchdesk.cli.options import FILE, Route, json_option, route_options, yes_option
from patchdesk.cli.output import print_json, print_line, print_table, warn
from patchdesk.cli.patches import names_for, open_patches
from patchdesk.cli.runner import open_desk, run
from patchdesk.cli.values import value_json
from patchdesk.desk import export as exporting
from patchdesk.desk import files
from patchdesk.desk.desk import Desk
from patchdesk.desk.edit.diff import (
    Difference,
    check_comparable,
    differences_between,
    unnamed_differences,
    with_values_from,
)
from patchdesk.desk.sync.fetch import fetch, place_named
from patchdesk.errors import FileError, InputError
from patchdesk.formats.patches.entry import Entry
from patchdesk.model.byte_order import ordered_bytes
from patchdesk.model.device import Device
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.parameter import Parameter
from patchdesk.model.value_names import NO_NAMES, ValueNames
from patchdesk.words import counted


@click.command()
@click.argument("a")
@click.argument("b")
@click.option("--take", multiple=True, metavar="ID", help="Take this value or group from B into A. Needs -o.")
@click.option("--output", "-o", type=FILE, help="Where A goes, with the values taken.")
@route_options
@yes_option
@json_option
def diff(
    a: str, b: str, take: tuple[str, ...], output: Path | None, route: Route, yes: bool, as_json: bool
) -> None:
    """Compare two patches by parameter, or two banks slot by slot.

    Each is FILE, FILE#WHICH, library:NAME, DEVICE (its edit buffer) or DEVICE:SLOT.
    """
    if bool(take) != bool(output):
        raise InputError("--take and -o go together.")
    if output:
        files.check_writable(output)
        for typed in (a, b, a.rpartition("#")[0], b.rpartition("#")[0]):
            exporting.refuse_original(Path(typed), output)
    desk = open_desk(agrees=yes)

    async def both() -> list[list[Entry]]:
        return [await _side(desk, typed, route) for typed in (a, b)]

    sides = run(desk, both)
    pairs = _paired(*sides)
    if output:
        if len(pairs) != 1:
            raise InputError("Values are taken between two single patches. Choose them with FILE#WHICH.")
        mine, other = pairs[0]
        if mine.damage:
            raise FileError(f"A is damaged ({mine.damage[0]}), and would look sound in a new file.")
        patch = with_values_from(mine.patch, other.patch, _to_take(mine, other, [id.lower() for id in take]))
        before, after = (ordered_bytes(one.kind, one.data) for one in (mine.patch, patch))
        if ByteOrder.UNSURE in (mine.patch.order, other.patch.order) and before != after:
            warn(files.UNSURE_ORDER)
        kept = files.write_entry(desk.context, output, replace(mine, patch=patch))
        warn(files.written(f"Wrote {output}.", output, kept).message)
        pairs = [(replace(mine, patch=patch), other)]
    _print(pairs, [names_for(desk.context, side) for side in sides], as_json)


def _to_take(mine: Entry, other: Entry, ids: list[str]) -> list[Parameter]:
    """Returns the parameters that --take names. Of a group, those that B has under its present types."""
    check_comparable(mine.patch, other.patch)
    wanted = [p for id in ids for p in mine.device.under(id) or [mine.device.parameter(id)]]
    if stray := next((p for p in wanted if p.kind != mine.patch.kind.id), None):
        raise InputError(f"{stray.id} is no value of a {mine.patch.kind.name}.")
    return [p for p in wanted if p.id in ids or (other.patch.owns_bytes(p) and not p.read_only)]


async def _side(desk: Desk, typed: str, route: Route) -> list[Entry]:
    """Reads one side of the comparison, from a file, the library or an instrument."""
    name, _, slot = typed.partition(":")
    if not Path(typed).exists() and (
        name in desk.context.catalogue or name.lower() in desk.context.settings.instruments
    ):
        instrument = desk.instrument(name)
        kind, place = place_named(instrument.device, slot)
        if instrument.link is None:
            await desk.reach(route.apply(instrument))
        return [instrument.link_state.entry(await fetch(instrument, kind, place), place)]
    return [one.entry for one in await asyncio.to_thread(open_patches, desk.context, Path(typed))]


def _paired(a: list[Entry], b: list[Entry]) -> list[tuple[Entry, Entry]]:
    """Pairs two single patches with each other, or two banks by slot."""
    kinds = {entry.patch.kind for entry in a} & {entry.patch.kind for entry in b}
    if not kinds:
        check_comparable(a[0].patch, b[0].patch)
    a, b = ([entry for entry in side if entry.patch.kind in kinds] for side in (a, b))
    if len(a) == len(b) == 1:
        return [(a[0], b[0])]
    others = {(entry.patch.kind, entry.slot): entry for entry in b}
    pairs = [(entry, others[place]) for entry in a if (place := (entry.patch.kind, entry.slot)) in others]
    if not pairs:
        raise InputError("These have no slot in common. Choose one patch of each, with FILE#WHICH.")
    if alone := len(a) + len(b) - 2 * len(pairs):
        warn(f"{counted(alone, 'patch')} with no counterpart in the same slot: not compared.")
    return pairs


def _print(pairs: list[tuple[Entry, Entry]], names: list[dict[Device, ValueNames]], as_json: bool) -> None:
    found = [
        (a, b, differences_between(a.patch, b.patch, (names[0][a.device], names[1][b.device])))
        for a, b in pairs
    ]
    if as_json:
        print_json([_as_json(a, b, one) for a, b, differences in found for one in differences])
    is_same = True
    for a, b, differences in found:
        if differences and not as_json:
            if len(pairs) > 1:
                print_line(files.describe(a))
            print_table([d.parameter.id, d.parameter.title, d.a or "-", "→", d.b or "-"] for d in differences)
        if unnamed := unnamed_differences(a.patch, b.patch):
            warn(f"{files.describe(a)}: bytes that no parameter names differ ({unnamed}).")
        if a.patch.packets != b.patch.packets:
            warn(f"{files.describe(a)}: the sequencer events differ.")
        if differences or unnamed or a.patch.packets != b.patch.packets:
            is_same = False
    if is_same:
        warn("No differences.")


def _as_json(a: Entry, b: Entry, difference: Difference) -> dict[str, object]:
    parameter = difference.parameter
    return {
        "id": parameter.id,
        "name": parameter.title,
        "slot": a.slot and str(a.slot),
        "a": None
        if difference.a is None
        else value_json(a.patch, parameter, NO_NAMES) | {"text": difference.a},
        "b": None
        if difference.b is None
        else value_json(b.patch, parameter, NO_NAMES) | {"text": difference.b},
    }
