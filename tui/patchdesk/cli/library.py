"""The library's commands. ITEM is a patch's ID, as `library search` prints it, or its name if that is unique."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from patchdesk.cli import completion
from patchdesk.cli.patches import FILE, opened
from patchdesk.cli.running import InterruptError, Route, json_option, open_desk, route_options, run
from patchdesk.cli.terminal import conclude, say_json, say_table, warn
from patchdesk.desk import files, librarian
from patchdesk.desk.desk import Desk
from patchdesk.errors import FileError, InputError, InstrumentError
from patchdesk.storage.library.items import Item
from patchdesk.words import counted

if TYPE_CHECKING:
    from patchdesk.storage.library.library import Library


def _library(desk: Desk | None = None) -> "Library":
    found = (desk or open_desk()).studio.library
    for warning in found.refresh():
        warn(warning)
    return found


def _print(items: Sequence[Item], as_json: bool, distances: Sequence[float] = ()) -> None:
    if as_json:
        fields = (
            "id",
            "device",
            "kind",
            "name",
            "slot",
            "sources",
            "tags",
            "note",
            "flaws",
            "duplicates",
            "sound",
        )
        rows = [
            {**{f: getattr(item, f) for f in fields}, "favourite": item.is_favourite, "path": str(item.path)}
            for item in items
        ]
        say_json(
            [row | {"distance": far} for row, far in zip(rows, distances, strict=True)] if distances else rows
        )
        return
    marks = ([f"{far:.3f}"] for far in distances)
    say_table(
        [
            *next(marks, []),
            item.id,
            item.device or "-",
            item.name,
            ", ".join(item.sources),
            librarian.item_marks(item),
        ]
        for item in items
    )


@click.group()
def library() -> None:
    """Keep and find patches. Wherever a command takes a FILE, library:ITEM is a patch from here."""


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
    shelf = _library(desk)
    if device:
        instrument = route.apply(desk.instrument(device))
        conclude(run(desk, lambda: librarian.import_instrument(instrument), instrument), as_json)
        return
    added = shelf.add_paths(paths)
    for note in added.skipped + added.problems:
        warn(note)
    conclude(
        librarian.added_words(added), as_json, added=[item.id for item in added.items], already=added.already
    )
    if added.problems or not (added.items or added.already):
        raise FileError(
            f"{counted(len(added.problems), 'problem')}." if added.problems else "No patch was found."
        )


@library.command()
@click.argument("words", nargs=-1, metavar="TEXT...")
@click.option("--limit", type=click.IntRange(1), default=1000, show_default=True, help="The most to list.")
@json_option
def search(words: tuple[str, ...], limit: int, as_json: bool) -> None:
    """Search names, file names, tags and notes. Filters: device:sh01, kind:combi, tag:pad, is:favourite,
    is:duplicate, is:damaged, 'cutoff>100'."""
    found = _library().search(" ".join(words), limit)
    _print(found.items, as_json)
    if found.total > len(found.items):
        warn(f"These are the first {len(found.items):,}. --limit lists more.")


@library.command()
@click.argument("source", metavar="ITEM|FILE")
@click.option("--limit", type=click.IntRange(1), default=20, show_default=True, help="The most to list.")
@json_option
def similar(source: str, limit: int, as_json: bool) -> None:
    """List the patches whose parameters are nearest, from 0 (the same sound) to 1."""
    desk = open_desk()
    shelf = _library(desk)
    entry = (
        files.one_of(opened(desk.studio, Path(source)), None).entry
        if Path(source).exists()
        else shelf.entry(shelf.find(source))
    )
    nearest = shelf.similar(entry.patch, limit)
    _print([item for item, _ in nearest], as_json, [far for _, far in nearest])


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
    shelf = _library()
    found = shelf.find(item)
    found = found if name is None else shelf.rename(found, name)
    found = found if tags is None else shelf.set_tags(found, tags.split(","))
    found = found if note is None else shelf.set_note(found, note)
    _print([found if favourite is None else shelf.set_favourite(found, favourite)], as_json)


@library.command()
@click.argument("item", required=False)
@json_option
def trash(item: str | None, as_json: bool) -> None:
    """Put a patch in the trash, or list what is there."""
    shelf = _library()
    trashed = [shelf.trash(shelf.find(item))] if item else shelf.trashed()
    if as_json:
        say_json([{"id": one.id, "device": one.device, "name": one.name} for one in trashed])
    else:
        say_table([one.id, one.device or "-", one.name, "in the trash"] for one in trashed)


@library.command()
@click.argument("item", required=False)
@json_option
def untrash(item: str | None, as_json: bool) -> None:
    """Bring a patch back from the trash: the last one, unless another is named."""
    shelf = _library()
    found = [one for one in shelf.trashed() if item is None or item.lower() in (one.id, one.name.lower())]
    if not found:
        raise InputError("That is not in the trash. `patchdesk library trash` lists what is.")
    _print([shelf.untrash(max(found, key=lambda one: one.time))], as_json)


@library.command()
@click.argument("name")
@click.option("--port", required=True, metavar="PORT", help="Where the dump comes in.")
@json_option
def record(name: str, port: str, as_json: bool) -> None:
    """Keep a SysEx dump of any instrument. `patchdesk send library:NAME` sends it back."""
    desk, messages, damage = open_desk(), list[bytes](), list[str]()

    async def job() -> None:
        connection = await desk.connections.open(port, listen_only=True)
        warn(f"Start the dump. Recording from {connection.name} ends when it does, or with Ctrl+C.")
        await librarian.record(connection, messages, damage)

    with suppress(InterruptError):
        run(desk, job)
    if messages:
        _print([_library(desk).add_recording(messages, name)], as_json)
    if damage or not messages:
        raise InstrumentError(
            f"Damaged, and not kept: {damage[0]}. Record it again." if damage else "No SysEx came."
        )
