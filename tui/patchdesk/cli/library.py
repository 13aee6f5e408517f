"""`library` and its subcommands."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import zip_longest
from pathlib import Path

import click

from patchdesk.cli import completion
from patchdesk.cli.options import FILE, Route, json_option, route_options
from patchdesk.cli.output import print_list, print_result, warn
from patchdesk.cli.patches import open_patches
from patchdesk.cli.runner import open_desk, run
from patchdesk.cli.terminal import TerminalUser
from patchdesk.desk import files
from patchdesk.desk import library as librarian
from patchdesk.desk.desk import Desk
from patchdesk.desk.raw.record import LONGEST_WAIT, WAIT, Recorded
from patchdesk.desk.raw.record import record as record_dump
from patchdesk.errors import FileError, InputError
from patchdesk.storage.library.items import Item, KeptBank
from patchdesk.storage.library.library import Library
from patchdesk.words import counted

_FIELDS = ("id", "device", "kind", "name", "slot", "sources", "tags", "note", "flaws", "duplicates", "sound")


def _open_library(desk: Desk) -> Library:
    """Returns the library after a refresh, and prints the warnings of that."""
    found = desk.context.library
    for warning in found.refresh():
        warn(warning)
    return found


def _print(desk: Desk, items: Sequence[Item], as_json: bool, distances: Sequence[float] = ()) -> None:
    context, slots = desk.context, dict[str, list[str]]()
    for unit in {*context.settings.instruments, *(item.device for item in items)}:
        slots |= librarian.slots_by_sound(context.name_cache.read(unit))
    records, rows = [], []
    for item, distance in zip_longest(items, distances):
        seen_in = slots.get(item.sound, [])
        record = {field: getattr(item, field) for field in _FIELDS}
        record |= {"favourite": item.is_favourite, "path": str(item.path)}
        record["last_seen_in"] = [slot.removesuffix("?") for slot in seen_in]
        records.append(record if distance is None else record | {"distance": distance})
        name = f"{item.name} ★" if item.is_favourite else item.name
        marks = librarian.item_marks(item, seen_in)
        row = [item.id, item.device or "-", name, ", ".join(item.sources), marks]
        rows.append(row if distance is None else [f"{distance:.3f}", *row])
    print_list(as_json, records, rows)


def _print_banks(found: Sequence[KeptBank], as_json: bool) -> None:
    records = [asdict(bank) | {"path": str(bank.path)} for bank in found]
    rows = (
        [
            one.id,
            one.name,
            counted(one.patches, "patch"),
            ", ".join(one.sources),
            "damaged" * bool(one.damage),
        ]
        for one in found
    )
    print_list(as_json, records, rows)


@click.group()
def library() -> None:
    """Keep and find patches.

    ITEM is a patch's ID, as `library search` prints it, or its name. Wherever a command takes a FILE,
    library:ITEM is a patch or a whole bank from here.
    """


@library.command()
@click.argument("paths", nargs=-1, type=FILE, metavar="PATH...")
@click.option(
    "--from", "device", metavar="DEVICE", shell_complete=completion.devices, help="Every user patch of it."
)
@route_options
@json_option
def add(paths: tuple[Path, ...], device: str | None, route: Route, as_json: bool) -> None:
    """Add files, folders and zip archives, or a whole instrument."""
    if bool(paths) == bool(device):
        raise InputError("Name files or folders, or an instrument with --from.")
    desk = open_desk()
    patches = _open_library(desk)
    if device:
        instrument = route.apply(desk.instrument(device))
        print_result(run(desk, lambda: librarian.import_instrument(instrument), instrument), as_json)
        return
    added = patches.add_paths(paths)
    for note in added.skipped + added.problems:
        warn(note)
    ids = {"added": [item.id for item in added.items], "banks": [bank.id for bank in added.banks]}
    print_result(librarian.added_words(added), as_json, **ids, already=added.already)
    if added.problems or not (added.items or added.already or added.banks):
        raise FileError("Not everything was added whole." if added.problems else "No patch was found.")


@library.command()
@click.argument("words", nargs=-1, metavar="TEXT...")
@click.option("--limit", type=click.IntRange(1), default=1000, show_default=True, help="The most to list.")
@json_option
def search(words: tuple[str, ...], limit: int, as_json: bool) -> None:
    """Search names, file names, tags and notes.

    Filters: device:sh01, kind:combi, tag:pad, is:favourite, is:duplicate, is:damaged, 'cutoff>100'.
    """
    desk = open_desk()
    found = _open_library(desk).search(" ".join(words), limit)
    _print(desk, found.items, as_json)
    if not found.items:
        warn("Nothing matches.")
    if found.total > len(found.items):
        warn(f"These are the first {len(found.items):,}. --limit lists more.")


@library.command()
@click.argument("source", metavar="ITEM|FILE")
@click.option("--limit", type=click.IntRange(1), default=20, show_default=True, help="The most to list.")
@json_option
def similar(source: str, limit: int, as_json: bool) -> None:
    """List the patches whose parameters are nearest, from 0 (the same sound) to 1."""
    desk = open_desk()
    patches = _open_library(desk)
    if Path(source).exists() or Path(source.rpartition("#")[0]).is_file():
        entry = files.one_of(open_patches(desk.context, Path(source)), None, may_guess=True).entry
    else:
        entry = patches.entry(patches.find(source.removeprefix(files.LIBRARY)))
    nearest = patches.similar(entry.patch, limit)
    _print(desk, [item for item, _ in nearest], as_json, [distance for _, distance in nearest])


@library.command()
@click.argument("item")
@click.option("--name", help="Rename it.")
@click.option("--tags", metavar="A,B", help="Replace its tags.")
@click.option("--note", help="Replace its note.")
@click.option("--favourite/--no-favourite", default=None, help="Mark it, or take the mark off.")
@json_option
def change(
    item: str, name: str | None, tags: str | None, note: str | None, favourite: bool | None, as_json: bool
) -> None:
    """Rename, tag, annotate or mark a patch."""
    desk = open_desk()
    patches = _open_library(desk)
    found = patches.find(item)
    if name is not None:
        found = patches.rename(found, name)
    if tags is not None:
        found = patches.set_tags(found, tags.split(","))
    if note is not None:
        found = patches.set_note(found, note)
    if favourite is not None:
        found = patches.set_favourite(found, favourite)
    _print(desk, [found], as_json)


@library.command()
@click.argument("item", required=False)
@json_option
def trash(item: str | None, as_json: bool) -> None:
    """Put a patch or a kept bank in the trash, or list what is there."""
    desk = open_desk()
    patches = _open_library(desk)
    trashed = [patches.trash(patches.resolve(item, prefers_item=True))] if item else patches.trashed()
    rows = ([one.id, one.device or "-", one.name, "in the trash"] for one in trashed)
    print_list(as_json, [{"id": one.id, "device": one.device, "name": one.name} for one in trashed], rows)


@library.command()
@click.argument("item", required=False)
@json_option
def untrash(item: str | None, as_json: bool) -> None:
    """Bring a patch back from the trash: the last one, unless another is named."""
    desk = open_desk()
    patches = _open_library(desk)
    found = [one for one in patches.trashed() if item is None or item.lower() in (one.id, one.name.lower())]
    if not found:
        raise InputError("That is not in the trash. `patchdesk library trash` lists what is.")
    if (latest := max(found, key=lambda one: one.time)).is_bank:
        _print_banks([patches.untrash_bank(latest)], as_json)
    else:
        _print(desk, [patches.untrash(latest)], as_json)


@library.command()
@click.argument("name")
@click.option("--port", required=True, metavar="PORT", help="Where the dump comes in.")
@click.option(
    "--wait",
    type=click.FloatRange(0, LONGEST_WAIT),
    default=WAIT,
    show_default=True,
    metavar="SECONDS",
    help="The silence that ends the dump. With 0, only Ctrl+C does.",
)
@json_option
def record(name: str, port: str, wait: float, as_json: bool) -> None:
    """Keep a SysEx dump as NAME, which `send library:NAME` sends back. Known patches keep their names."""
    terminal = TerminalUser()
    desk = open_desk(terminal=terminal)
    _open_library(desk)

    async def job() -> Recorded:
        connection = await desk.connections.open(port, listen_only=True)
        ends = f"after {wait:g} s of silence, or " if wait else ""
        warn(f"Start the dump. Recording from {connection.name} ends {ends}with Ctrl+C.")
        return await record_dump(desk.context, connection, name, wait, terminal.show_progress)

    recorded = run(desk, job)
    warn(recorded.message)
    if recorded.ended_by_silence:
        warn(f"Nothing more came for {wait:g} s. If the dump has longer pauses, record it with --wait.")
    _print(desk, [recorded.item], as_json)


@library.command()
@json_option
def banks(as_json: bool) -> None:
    """List the files and recordings that are kept whole. library:NAME is one, in its order."""
    problems: list[str] = []
    found = open_desk().context.library.banks(problems)
    for problem in problems:
        warn(problem)
    _print_banks(found, as_json)
