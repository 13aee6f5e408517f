"""Reads and changes the library's files, and keeps the index in step with them."""

import json
import os
import sqlite3
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath
from typing import TypeVar

from patchdesk.errors import FileError, InputError
from patchdesk.formats.opening import read_file_bytes, read_patches
from patchdesk.formats.patches.entry import Entry
from patchdesk.model.assignment import parse_value
from patchdesk.model.catalogue import Catalogue
from patchdesk.storage.atomic import replace_file, write_all
from patchdesk.storage.file_names import safe_name
from patchdesk.storage.folders import Folders
from patchdesk.storage.library.banks import Banks
from patchdesk.storage.library.file_paths import free_path, metadata_files, patch_path
from patchdesk.storage.library.index.database import Database, Index, is_built, mark_built
from patchdesk.storage.library.index.records import Location, Record, id_of, items_where, record_of
from patchdesk.storage.library.index.update import Written, reindex, save_folders, scan_library, stale_files
from patchdesk.storage.library.items import Item, ProgressCallback
from patchdesk.storage.library.metadata import SUFFIX, Metadata, distinct, from_json
from patchdesk.storage.library.payload import Payload, read_back, stored_payloads
from patchdesk.storage.locks import locked
from patchdesk.words import plain

T = TypeVar("T")
_FILES_AT_ONCE = 500
_ATTEMPTS = 4
# Metadata whose patch is gone, beside a file of the same name whose patch has no metadata.
_ORPHANED_METADATA = f"""SELECT notes.path, json, digest FROM notes
    JOIN places ON places.path = substr(notes.path, 1, length(notes.path) - {len(SUFFIX)}) AND NOT is_shared
    WHERE id NOT IN (SELECT id FROM items) AND digest NOT IN (SELECT digest FROM claims)"""


class Repository:
    """The library's files together with their index. Every change is made to the files first."""

    def __init__(self, folders: Folders, catalogue: Catalogue) -> None:
        self.root = folders.data / "library"
        self.trash = folders.data / "trash"
        self.banks = Banks(self.root)
        self.devices = catalogue
        self._index = Index(folders.cache, self.devices)
        # Auditioning goes through one bank's patches in turn, and a bank takes a while to decode.
        self._decoded = lru_cache(maxsize=1)(self._decode)

    def lock(self) -> AbstractContextManager[None]:
        """Returns the lock that keeps other threads and programs from changing the files."""
        return locked(self.root)

    def query(self, read: Callable[[Database], T]) -> T:
        """Runs `read` on the index, which is built or repaired first if it has to be."""
        return self._with_index(self._index.reading, read)

    def reindex(self, paths: Collection[str], written: Written | None = None) -> None:
        """Brings the index up to date with these files."""
        self._with_index(
            self._index.writing, lambda db: reindex(db, self.root, self.devices, paths, written or {})
        )

    def refresh(self, progress: ProgressCallback | None = None, *, trusting: bool = True) -> list[str]:
        """Brings the index up to date with the whole library, and returns warnings about its files.

        With `trusting`, a large folder whose time has not changed may be skipped.
        """
        return self._retry(partial(self._refresh, progress, trusting))

    def write(self, files: Mapping[str, bytes | Metadata], written: Written | None = None) -> None:
        """Writes files, given by their paths in the library, and indexes them."""
        write_all({self.root / path: _encoded(content) for path, content in files.items()})
        self.reindex(files, written)

    def records(self, ids: Callable[[Database], Iterable[str]]) -> dict[str, Record]:
        """Returns the records of the IDs that `ids` selects, after a refresh if their files have changed."""

        def read(database: Database) -> tuple[dict[str, Record], bool]:
            records = {id: record_of(database, id) for id in ids(database)}
            paths = (path for record in records.values() for path in record.paths)
            return records, bool(stale_files(database, self.root, paths))

        records, is_stale = self.query(read)
        if is_stale:
            self.refresh(trusting=False)
            records, _ = self.query(read)
        return records

    def open(self, item: Item) -> tuple[Record, Payload]:
        """Returns an item's record and its data, or raises FileError if it has left the library."""
        for _ in range(2):
            record = self.records(lambda _: [item.id])[item.id]
            for location in record.locations:
                if payload := self._read(location.path).get(location.digest):
                    return record, payload
            self.refresh(trusting=False)
        raise FileError(f"{item.name} is no longer in the library. Look in the trash, or add it again.")

    def item(self, id: str) -> Item:
        if items := self.items([id]):
            return items[0]
        raise FileError("That patch has just left the library's folder. Search for it again.")

    def items(self, ids: Iterable[str]) -> list[Item]:
        wanted = list(ids)
        return self.query(
            lambda db: [item for id in wanted for item in items_where(db, self.root, "id = ?", id)]
        )

    def _read(self, path: str) -> dict[str, Payload]:
        """Returns a file's payloads by digest, or none if it cannot be read: `refresh` reports that."""
        try:
            return self._decoded(read_file_bytes(self.root / path), self.root / path)
        except FileError:
            return {}

    def _decode(self, data: bytes, path: Path) -> dict[str, Payload]:
        return {one.digest: one for one in reversed(stored_payloads(read_patches(data, self.devices), path))}

    def _with_index(
        self, opened: Callable[[], AbstractContextManager[Database]], job: Callable[[Database], T]
    ) -> T:
        def attempt() -> T:
            while True:
                with opened() as database:
                    if is_built(database):
                        return job(database)
                self._refresh(None, trusting=False)

        return self._retry(attempt)

    def _retry(self, attempt: Callable[[], T]) -> T:
        """Runs `attempt`, and repairs the index and retries when that fails."""
        for _ in range(_ATTEMPTS):
            try:
                return attempt()
            except (sqlite3.Error, json.JSONDecodeError) as error:
                self._index.recover(error)
                reason = error
        raise FileError(f"The library's index fails: {reason}. Delete {self._index.path}; no patch is in it.")

    def _refresh(self, progress: ProgressCallback | None, trusting: bool) -> list[str]:
        with self._index.writing() as database:
            scan = scan_library(database, self.root, trusting=trusting)
        for done in range(0, len(scan.paths), _FILES_AT_ONCE):
            if progress:
                progress(done, len(scan.paths))
            with self._index.writing() as database:
                reindex(database, self.root, self.devices, scan.paths[done : done + _FILES_AT_ONCE], {})
        with self._index.writing() as database:
            if scan.paths:
                self._reattach_metadata(database)
            save_folders(database, scan)
            mark_built(database)
            problems = database.execute("SELECT problem FROM files WHERE problem IS NOT NULL").fetchall()
        if progress and scan.paths:
            progress(len(scan.paths), len(scan.paths))
        return [*scan.warnings, *(problem for (problem,) in problems)]

    def _reattach_metadata(self, database: Database) -> None:
        """Moves metadata to the new digest of a file that was edited in place, so that it keeps its tags."""
        for key, text, digest in database.execute(_ORPHANED_METADATA).fetchall():
            path = os.fsdecode(key)
            metadata = replace(from_json(text), id=digest, digests=(), damage=(), trashed=False)
            with suppress(FileError):
                write_all({self.root / path: metadata.encoded()})
            reindex(database, self.root, self.devices, [path], {})


def change_metadata(repository: Repository, item: Item, change: Callable[[Metadata], Metadata]) -> Item:
    """Applies `change` to an item's metadata, saves that, and returns the changed item."""
    with repository.lock():
        record, _ = repository.open(item)
        return _save_metadata(repository, record, change(record.metadata))


def rename(repository: Repository, item: Item, name: str) -> Item:
    """Renames an item, which keeps its ID, and returns it.

    The name goes into the patch's bytes where they hold one, and otherwise into the metadata.
    """
    if not name.strip():
        raise InputError("A name cannot be empty. Type one.")
    with repository.lock():
        record, payload = repository.open(item)
        item = repository.item(item.id)
        if name.rstrip() == item.name:
            return item
        earlier = distinct(old for old in (*record.metadata.earlier_names, item.name) if old != name.rstrip())
        metadata = replace(record.metadata, earlier_names=earlier)
        if payload.entry is None or not payload.entry.patch.kind.title:
            return _save_metadata(repository, record, replace(metadata, name=plain(name.strip())))
        new = read_back(Payload(_renamed(payload.entry, name), payload.original), repository.devices)
        if new.title != name.rstrip(" "):
            raise InputError(
                f"{item.name} is too incomplete to take a name. Give it a tag or a note instead."
            )
        _refuse_duplicate(repository, item.id, new)
        location = record.locations[0]
        digests = (*(digest for digest in metadata.all_digests if digest != new.digest), new.digest)
        damage = metadata.damage or tuple(payload.entry.damage)
        metadata = replace(
            metadata, digests=digests, sources=item.sources, slot=item.slot or "", damage=damage
        )
        is_ours = _holds_only(repository, location, payload)
        path = location.path if is_ours else patch_path(repository.root, new, name)
        # The metadata claims both digests before the bytes change, so a crash loses no tag.
        files = metadata_files(repository.root, record, metadata, path, False)
        repository.write({**files, path: new.syx})
        if is_ours and location.is_named_by_us:
            _rename_file(repository, path, new, path + SUFFIX in files)
        return repository.item(item.id)


def _encoded(content: bytes | Metadata) -> bytes:
    return content.encoded() if isinstance(content, Metadata) else content


def _save_metadata(repository: Repository, record: Record, metadata: Metadata) -> Item:
    location = record.locations[0]
    if metadata != record.metadata:
        repository.write(metadata_files(repository.root, record, metadata, location.path, location.is_shared))
    return repository.item(metadata.id)


def _renamed(entry: Entry, name: str) -> Entry:
    title = entry.patch.kind.parameter(entry.patch.kind.title)
    try:
        value = parse_value(entry.patch, title, name)
    except InputError as error:
        reason = str(error).removeprefix(title.id)
        raise InputError(plain(f"A name on the {entry.device.short}{reason}")) from None
    return replace(entry, patch=entry.patch.with_value(title, value))


def _refuse_duplicate(repository: Repository, id: str, new: Payload) -> None:
    """Raises InputError if another item already has the renamed bytes."""
    other = repository.query(lambda database: record_of(database, id_of(database, new.digest)))
    if other.metadata.id != id and any(location.digest == new.digest for location in other.locations[:1]):
        raise InputError(
            f"The library already has this sound as {new.title}. Trash one, or choose another name."
        )


def _holds_only(repository: Repository, location: Location, payload: Payload) -> bool:
    """Returns whether the file is just what we would write.

    Any other file is the user's original, and stays as it is.
    """
    try:
        return (repository.root / location.path).read_bytes() == payload.syx
    except OSError:
        return False


def _rename_file(repository: Repository, path: str, payload: Payload, with_metadata: bool) -> None:
    """Renames a file after its patch, as other librarians show file names. A failure loses nothing."""
    start = str(PurePosixPath(path).with_name(safe_name(payload.title)))
    new = free_path(repository.root, start, f" {payload.digest}.syx", payload.syx)
    with suppress(OSError):
        replace_file(repository.root / path, repository.root / new)
        if with_metadata and not (repository.root / (new + SUFFIX)).exists():
            replace_file(repository.root / (path + SUFFIX), repository.root / (new + SUFFIX))
    repository.reindex([new, new + SUFFIX, path, path + SUFFIX])
