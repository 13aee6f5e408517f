"""Joins the indexed files of a patch with its metadata, into the records and items of the library."""

import json
import os
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from patchdesk.storage.library.index.database import Database
from patchdesk.storage.library.items import Item
from patchdesk.storage.library.metadata import RECORDING_FAULT, Metadata, distinct, from_json, merged
from patchdesk.storage.library.payload import is_wrong_checksum
from patchdesk.words import plain


@dataclass(frozen=True, slots=True)
class Location:
    """A file that holds a patch. Like every path in the index, `path` counts from the library's folder."""

    path: str
    digest: str
    slot: str
    flaws: tuple[str, ...]
    is_shared: bool
    """The file holds other patches too."""

    @property
    def is_named_by_us(self) -> bool:
        return self.path.endswith(f" {self.digest}.syx")


@dataclass(frozen=True, slots=True)
class Record:
    """All that the library has under one ID: its metadata, and the files that hold its patch."""

    metadata: Metadata
    metadata_paths: tuple[str, ...]
    locations: tuple[Location, ...]
    """The one to read comes first: under the present name, and alone in its file."""

    @property
    def paths(self) -> list[str]:
        return [*(location.path for location in self.locations), *self.metadata_paths]


def id_of(database: Database, digest: str) -> str:
    """Returns the ID of the item with this digest.

    An ID is the digest that the patch was imported with. After a rename, its metadata claims the new one.
    """
    found = database.execute("SELECT id FROM claims WHERE digest = ? ORDER BY age, id", (digest,)).fetchone()
    return str(found[0]) if found else digest


def record_of(database: Database, id: str) -> Record:
    files = database.execute("SELECT path, json FROM notes WHERE id = ? ORDER BY path", (id,)).fetchall()
    metadata = merged(id, [from_json(text) for _, text in files])
    query = "SELECT path, slot, flaws, is_shared FROM places WHERE digest = ? ORDER BY is_shared, path"
    locations = tuple(
        Location(os.fsdecode(path), digest, slot, tuple(flaws.splitlines()), bool(is_shared))
        for digest in distinct([*reversed(metadata.digests), id])
        if id_of(database, digest) == id
        for path, slot, flaws, is_shared in database.execute(query, (digest,)).fetchall()
        if not (is_shared and metadata.trashed)
    )
    return Record(metadata, tuple(os.fsdecode(path) for path, _ in files), locations)


def update_items(database: Database, ids: Iterable[str]) -> None:
    """Rebuilds these items' rows in the `items` table, and drops those that no file holds."""
    for id in ids:
        if old := database.execute("SELECT sound FROM items WHERE id = ?", (id,)).fetchone():
            database.execute("DELETE FROM items WHERE id = ?", (id,))
            _change_count(database, old[0], -1)
        if (record := record_of(database, id)).locations:
            _insert_item(database, record)


def items_where(
    database: Database, root: Path, test: str, *values: object, order: str = "+name, row"
) -> list[Item]:
    """Returns the items that pass the SQL condition `test`, by name unless an `order` is given."""
    columns = "id, device, kind, is_favourite, sound, count, json"
    query = f"SELECT {columns} FROM items CROSS JOIN sounds USING (sound) WHERE {test} ORDER BY {order}"
    items = []
    for id, device, kind, is_favourite, sound, count, text in database.execute(query, values):
        name, slot, note, path, *lists = json.loads(text)
        sources, tags, flaws, earlier = map(tuple, lists)
        facts = (sources, slot or None, tags, note, bool(is_favourite), flaws, sound, count - 1)
        items.append(Item(id, device, kind, name, *facts, root / path, earlier))
    return items


def folded(text: str) -> str:
    """Returns text in the form in which searches compare it: composed, and without letter case.

    macOS keeps the accents of file names as characters of their own.
    """
    return text.lower() if text.isascii() else unicodedata.normalize("NFC", text).casefold()


def names_source(text: str, source: str) -> bool:
    """Returns whether folded `text` is a source, or the end of its path, with or without its ending."""
    path = f"/{folded(source)}"
    return any(one.endswith(f"/{text}") for one in (path, path.rpartition(".")[0]))


def tag_key(tag: str) -> str:
    """Returns a tag as it is searched for, so that `tag:warm-pad` finds "Warm Pad"."""
    return "-".join(folded(tag).split())


def _insert_item(database: Database, record: Record) -> None:
    """Inserts a record's row into the `items` table."""
    metadata, location = record.metadata, record.locations[0]
    query = "SELECT device, kind, title, sort, sound, row FROM patches WHERE digest = ?"
    device, kind, title, label, sound, row = database.execute(query, (location.digest,)).fetchone()
    by_hand = (PurePosixPath(other.path).name for other in record.locations if not other.is_named_by_us)
    sources = distinct(map(plain, (*metadata.sources, *by_hand)))
    fallback = " ".join([label, *(PurePosixPath(file).stem for file in sources[:1])])
    name = plain(title or metadata.name or fallback)
    tags, earlier = distinct(map(plain, metadata.tags)), distinct(map(plain, metadata.earlier_names))
    flaws = distinct(map(plain, (*metadata.damage, *location.flaws)))
    if not (device or flaws) and (fault := RECORDING_FAULT.match(metadata.note)):
        flaws = (plain(fault[1]),)
    if any(map(is_wrong_checksum, metadata.damage)):
        # The metadata locates the damage in the original file, and our copy would name it again.
        flaws = tuple(flaw for flaw in flaws if flaw in metadata.damage or not is_wrong_checksum(flaw))
    note = "\n".join(map(plain, metadata.note.expandtabs().splitlines()))
    words = folded(" ".join([name, *earlier, *tags, note, *sources])).encode()
    tag_keys = f" {' '.join(map(tag_key, tags))} ".encode()
    shown = json.dumps(
        [name, plain(metadata.slot or location.slot), note, location.path, sources, tags, flaws, earlier]
    )
    source = folded(sources[0]) if sources else ""
    flags = (metadata.favourite, bool(flaws), _change_count(database, sound, 1) > 1)
    values = (metadata.id, folded(name).strip(), words, tag_keys, device, kind, *flags, row, sound, shown)
    database.execute("INSERT INTO items VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", (*values, source))


def _change_count(database: Database, sound: str, change: int) -> int:
    """Changes the count of items with this fingerprint, and returns it.

    Only the step between one and two marks other items, so that 10,000 of one sound cost no more.
    """
    found = database.execute("SELECT count FROM sounds WHERE sound = ?", (sound,)).fetchone()
    count: int = (found[0] if found else 0) + change
    database.execute("INSERT OR REPLACE INTO sounds VALUES (?, ?)", (sound, count))
    if {count, count - change} == {1, 2}:
        database.execute("UPDATE items SET is_duplicate = ? WHERE sound = ?", (count > 1, sound))
    return count
