"""The library's files together with their index. Every change is made to the files first."""

import json
import os
import sqlite3
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import TypeVar

from patchdesk.errors import FileError
from patchdesk.formats.opening import read_file_bytes, read_patches
from patchdesk.model.catalogue import Catalogue
from patchdesk.storage.folders import Folders
from patchdesk.storage.library.batch import write_all
from patchdesk.storage.library.holdings import Held, holdings
from patchdesk.storage.library.index import Database, Index, is_built, mark_built
from patchdesk.storage.library.items import Item, Progress
from patchdesk.storage.library.listing import Record, items_where, record_of
from patchdesk.storage.library.notes import SUFFIX, Notes, from_json
from patchdesk.storage.library.noticing import Written, notice, stale
from patchdesk.storage.library.scanning import keep_folders, scan_library
from patchdesk.storage.locks import locked

T = TypeVar("T")
_FILES_AT_ONCE = 500
_ATTEMPTS = 4

# Notes whose patch is nowhere, beside a file of their name whose patch has no notes.
_EDITED = f"""SELECT notes.path, json, digest FROM notes
    JOIN places ON places.path = substr(notes.path, 1, length(notes.path) - {len(SUFFIX)}) AND NOT is_shared
    WHERE id NOT IN (SELECT id FROM items) AND digest NOT IN (SELECT digest FROM claims)"""


class Shelf:
    def __init__(self, folders: Folders, catalogue: Catalogue) -> None:
        self.root = folders.data / "library"
        self.trash = folders.data / "trash"
        self.devices = catalogue.in_order()
        self._index = Index(folders.cache, self.devices)
        # Auditioning goes through one bank's patches in turn, and a bank takes a while to decode.
        self._decoded = lru_cache(maxsize=1)(self._decode)

    def changing(self) -> AbstractContextManager[None]:
        """Keeps other threads and programs from changing the files meanwhile."""
        return locked(self.root)

    def ask(self, question: Callable[[Database], T]) -> T:
        return self._with_index(self._index.reading, question)

    def notice(self, paths: Collection[str], written: Written | None = None) -> None:
        self._with_index(
            self._index.writing, lambda db: notice(db, self.root, self.devices, paths, written or {})
        )

    def refresh(self, progress: Progress | None = None, *, trusting: bool = True) -> list[str]:
        return self._recovering(partial(self._refresh, progress, trusting))

    def write(self, files: Mapping[str, bytes | Notes], written: Written | None = None) -> None:
        write_all({self.root / path: _encoded(content) for path, content in files.items()})
        self.notice(files, written)

    def records(self, ids: Callable[[Database], Iterable[str]]) -> dict[str, Record]:
        """As the files are now, whatever was done to them since the index last looked."""

        def question(database: Database) -> tuple[dict[str, Record], bool]:
            records = {id: record_of(database, id) for id in ids(database)}
            paths = (path for record in records.values() for path in record.paths)
            return records, bool(stale(database, self.root, paths))

        records, is_stale = self.ask(question)
        if is_stale:
            self.refresh(trusting=False)
            records, _ = self.ask(question)
        return records

    def open(self, item: Item) -> tuple[Record, Held]:
        for _ in range(2):
            record = self.records(lambda _: [item.id])[item.id]
            for place in record.places:
                if held := self._read(place.path).get(place.digest):
                    return record, held
            self.refresh(trusting=False)
        raise FileError(f"{item.name} is no longer in the library. Look in the trash, or add it again.")

    def item(self, id: str) -> Item:
        if items := self.items([id]):
            return items[0]
        raise FileError("That patch has just left the library's folder. Search for it again.")

    def items(self, ids: Iterable[str]) -> list[Item]:
        wanted = list(ids)
        return self.ask(
            lambda db: [item for id in wanted for item in items_where(db, self.root, "id = ?", id)]
        )

    def _read(self, path: str) -> dict[str, Held]:
        """By digest. What is wrong with a file is for `refresh` to tell."""
        try:
            return self._decoded(read_file_bytes(self.root / path))
        except FileError:
            return {}

    def _decode(self, data: bytes) -> dict[str, Held]:
        return {held.digest: held for held in reversed(holdings(read_patches(data, self.devices)))}

    def _with_index(
        self, opened: Callable[[], AbstractContextManager[Database]], job: Callable[[Database], T]
    ) -> T:
        def attempt() -> T:
            while True:
                with opened() as database:
                    if is_built(database):
                        return job(database)
                self._refresh(None, trusting=False)

        return self._recovering(attempt)

    def _recovering(self, attempt: Callable[[], T]) -> T:
        for _ in range(_ATTEMPTS):
            try:
                return attempt()
            except (sqlite3.Error, json.JSONDecodeError) as error:
                self._index.recover(error)
                reason = error
        raise FileError(f"The library's index fails: {reason}. Delete {self._index.path}; no patch is in it.")

    def _refresh(self, progress: Progress | None, trusting: bool) -> list[str]:
        with self._index.writing() as database:
            scan = scan_library(database, self.root, trusting=trusting)
        for done in range(0, len(scan.paths), _FILES_AT_ONCE):
            if progress:
                progress(done, len(scan.paths))
            with self._index.writing() as database:
                notice(database, self.root, self.devices, scan.paths[done : done + _FILES_AT_ONCE], {})
        with self._index.writing() as database:
            if scan.paths:
                self._follow_edits(database)
            keep_folders(database, scan)
            mark_built(database)
            problems = database.execute("SELECT problem FROM files WHERE problem IS NOT NULL").fetchall()
        if progress and scan.paths:
            progress(len(scan.paths), len(scan.paths))
        return [*scan.warnings, *(problem for (problem,) in problems)]

    def _follow_edits(self, database: Database) -> None:
        """A file that was edited in place keeps its tags and note."""
        for key, text, digest in database.execute(_EDITED).fetchall():
            path = os.fsdecode(key)
            notes = replace(from_json(text), id=digest, digests=(), damage=(), trashed=False)
            with suppress(FileError):
                write_all({self.root / path: notes.encoded()})
            notice(database, self.root, self.devices, [path], {})


def _encoded(content: bytes | Notes) -> bytes:
    return content.encoded() if isinstance(content, Notes) else content
