"""Changes to one item: its notes, and its name."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath

from patchdesk.errors import InputError
from patchdesk.formats.patches.patch_file import Entry
from patchdesk.model.assignment import parse_value
from patchdesk.storage.atomic import replace_file
from patchdesk.storage.file_names import safe_name
from patchdesk.storage.library.holdings import Held, read_back
from patchdesk.storage.library.items import Item
from patchdesk.storage.library.listing import Place, Record, id_of, record_of
from patchdesk.storage.library.notes import SUFFIX, Notes, distinct
from patchdesk.storage.library.placing import free_path, notes_files, patch_path
from patchdesk.storage.library.shelf import Shelf
from patchdesk.words import plain


def change_notes(shelf: Shelf, item: Item, change: Callable[[Notes], Notes]) -> Item:
    with shelf.changing():
        record, _ = shelf.open(item)
        return _with_notes(shelf, record, change(record.notes))


def rename(shelf: Shelf, item: Item, name: str) -> Item:
    if not name.strip():
        raise InputError("A name cannot be empty. Type one.")
    with shelf.changing():
        record, held = shelf.open(item)
        item = shelf.item(item.id)
        if name.rstrip() == item.name:
            return item
        earlier = distinct(old for old in (*record.notes.earlier_names, item.name) if old != name.rstrip())
        notes = replace(record.notes, earlier_names=earlier)
        if held.entry is None or not held.entry.patch.kind.title:
            return _with_notes(shelf, record, replace(notes, name=plain(name.strip())))
        new = read_back(Held(_renamed(held.entry, name), held.original), shelf.devices)
        if new.title != name.rstrip(" "):
            raise InputError(
                f"{item.name} is too incomplete to take a name. Give it a tag or a note instead."
            )
        _refuse_twin(shelf, item.id, new)
        place = record.places[0]
        digests = (*(digest for digest in notes.all_digests if digest != new.digest), new.digest)
        damage = notes.damage or tuple(held.entry.damage)
        notes = replace(notes, digests=digests, sources=item.sources, slot=item.slot or "", damage=damage)
        is_ours = _holds_only(shelf, place, held)
        path = place.path if is_ours else patch_path(shelf.root, new, name)
        # The notes own both digests before the bytes change, so no moment shows a duplicate or loses a tag.
        files = notes_files(shelf.root, record, notes, path, False)
        shelf.write({**files, path: new.syx})
        if is_ours and place.is_named_by_us:
            _follow_name(shelf, path, new, path + SUFFIX in files)
        return shelf.item(item.id)


def _with_notes(shelf: Shelf, record: Record, notes: Notes) -> Item:
    place = record.places[0]
    if notes != record.notes:
        shelf.write(notes_files(shelf.root, record, notes, place.path, place.is_shared))
    return shelf.item(notes.id)


def _renamed(entry: Entry, name: str) -> Entry:
    title = entry.patch.kind.parameter(entry.patch.kind.title)
    try:
        value = parse_value(entry.patch, title, name)
    except InputError as error:
        reason = str(error).removeprefix(title.id)
        raise InputError(plain(f"A name on the {entry.device.short}{reason}")) from None
    return replace(entry, patch=entry.patch.with_value(title, value))


def _refuse_twin(shelf: Shelf, id: str, new: Held) -> None:
    other = shelf.ask(lambda database: record_of(database, id_of(database, new.digest)))
    if other.notes.id != id and any(place.digest == new.digest for place in other.places[:1]):
        raise InputError(
            f"The library already has this sound as {new.title}. Trash one, or choose another name."
        )


def _holds_only(shelf: Shelf, place: Place, held: Held) -> bool:
    """Whether the file is just what we would write. Any other is the user's original, and stays as it is."""
    try:
        return (shelf.root / place.path).read_bytes() == held.syx
    except OSError:
        return False


def _follow_name(shelf: Shelf, path: str, held: Held, with_notes: bool) -> None:
    """Other librarians show the file's name. If it cannot change, nothing is lost."""
    start = str(PurePosixPath(path).with_name(safe_name(held.title)))
    new = free_path(shelf.root, start, f" {held.digest}.syx", held.syx)
    with suppress(OSError):
        replace_file(shelf.root / path, shelf.root / new)
        if with_notes and not (shelf.root / (new + SUFFIX)).exists():
            replace_file(shelf.root / (path + SUFFIX), shelf.root / (new + SUFFIX))
    shelf.notice([new, new + SUFFIX, path, path + SUFFIX])
