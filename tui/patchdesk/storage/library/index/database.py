"""The index's SQLite file: its tables, its transactions, and its recovery when it is broken."""

import hashlib
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.model.catalogue import Catalogue
from patchdesk.storage.locks import LockedError, locked

Database = sqlite3.Connection

# Raise it when the tables change, or how digests, fingerprints or files are read.
VERSION = 4
_BUSY_TIMEOUT = 60
_DAY = 86_400
_UNWRITABLE = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_PERM")
# Searches go on until a write outgrows its cache, so the cache holds a whole batch of an import.
_BEGIN_WRITING = """
PRAGMA page_size = 8192; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -128000; BEGIN IMMEDIATE
"""

# Paths count from the library's folder, and are bytes because a file's name need not be Unicode.
#   folders, files      what the last scan saw
#   places, patches     which file holds which digest, and what each digest is
#   notes, claims       the metadata files, and the digests that each claims for its ID
#   items, sounds       what searches list, and how many items share each fingerprint
#   sheets, loose_rows, columns      the patches' bytes, as search/columns.py keeps them
_TABLES = """
CREATE TABLE folders (path BLOB PRIMARY KEY, changed INT, checked REAL, size INT) WITHOUT ROWID;
CREATE TABLE files (
    folder BLOB, name BLOB, stamp TEXT, problem TEXT, PRIMARY KEY (folder, name)) WITHOUT ROWID;
CREATE INDEX problems ON files (problem) WHERE problem IS NOT NULL;
CREATE TABLE places (
    path BLOB, digest TEXT, slot TEXT, flaws TEXT, is_shared INT, PRIMARY KEY (path, digest)) WITHOUT ROWID;
CREATE INDEX places_by_digest ON places (digest);
CREATE TABLE patches (
    digest TEXT PRIMARY KEY, device TEXT, kind TEXT, title TEXT, sort TEXT, sound TEXT,
    row INT) WITHOUT ROWID;
CREATE TABLE notes (path BLOB PRIMARY KEY, id TEXT, json TEXT) WITHOUT ROWID;
CREATE INDEX notes_by_id ON notes (id);
CREATE TABLE claims (path BLOB, digest TEXT, id TEXT, age INT, PRIMARY KEY (path, digest)) WITHOUT ROWID;
CREATE INDEX claims_by_digest ON claims (digest, age, id);
CREATE TABLE items (
    id TEXT UNIQUE, name TEXT, words BLOB, tags BLOB, device TEXT, kind TEXT, is_favourite INT,
    is_damaged INT, is_duplicate INT, row INT, sound TEXT, json TEXT, source TEXT);
CREATE INDEX listing ON items (
    name, row, words, device, kind, is_favourite, is_damaged, is_duplicate, tags, source);
CREATE INDEX items_by_sound ON items (sound, is_duplicate);
CREATE INDEX items_by_row ON items (row);
CREATE TABLE sounds (sound TEXT PRIMARY KEY, count INT) WITHOUT ROWID;
CREATE TABLE sheets (sheet INTEGER PRIMARY KEY, device TEXT, kind TEXT, rows INT, is_full INT);
CREATE INDEX sheets_by_kind ON sheets (device, kind, is_full);
CREATE TABLE loose_rows (row INTEGER PRIMARY KEY, data BLOB, known BLOB);
CREATE TABLE columns (place INTEGER PRIMARY KEY, data BLOB, known BLOB);
"""


class Index:
    """Opens transactions on the index, which is a file or, if none can be written, in memory."""

    def __init__(self, cache: Path, devices: Catalogue) -> None:
        # Copies of the program that read different device files each get an index of their own.
        self.path = cache / f"library-{_stamp(devices)}.sqlite"
        self._memory: Database | None = None
        self._memory_lock = threading.RLock()

    @contextmanager
    def reading(self) -> Iterator[Database]:
        """Yields a connection inside a read transaction."""
        with self._connection() as database:
            database.execute("BEGIN")
            try:
                yield database
            finally:
                database.rollback()

    @contextmanager
    def writing(self) -> Iterator[Database]:
        """Yields a connection inside a write transaction, and creates the tables if there are none."""
        with ExitStack() as stack:
            if self._memory is None:
                try:
                    # SQLite's own lock is polled for too seldom: a long import would starve other writers.
                    stack.enter_context(locked(self.path.with_name("library-index")))
                except LockedError:
                    raise
                except FileError as error:
                    failure = sqlite3.OperationalError(str(error))
                    failure.sqlite_errorname = "SQLITE_CANTOPEN"
                    raise failure from None
            database = stack.enter_context(self._connection())
            database.executescript(_BEGIN_WRITING)
            with database:
                if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
                    self._remove_disused()
                    for statement in _TABLES.split(";"):
                        database.execute(statement)
                yield database

    def recover(self, error: Exception) -> None:
        """Recovers from an SQLite error, so that the caller can try again.

        A broken file is removed. If none can be written, the index moves into memory for this run.
        """
        code = getattr(error, "sqlite_errorname", "")
        if code.startswith("SQLITE_BUSY"):
            raise FileError("Another program holds the library's index. Close it, and try again.")
        with self._memory_lock:
            is_broken = not code.startswith(_UNWRITABLE)
            if is_broken and self._memory is None:
                with suppress(OSError):
                    self.path.unlink(missing_ok=True)
                    Path(f"{self.path}-journal").unlink(missing_ok=True)
                    return
            if is_broken or self._memory is None:
                memory = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
                if not is_broken:
                    with suppress(sqlite3.Error), self._connection() as database:
                        database.backup(memory)
                self._memory = memory

    @contextmanager
    def _connection(self) -> Iterator[Database]:
        if self._memory is not None:
            with self._memory_lock:
                yield self._memory
            return
        with suppress(OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(self.path, timeout=_BUSY_TIMEOUT, isolation_level=None)) as database:
            yield database

    def _remove_disused(self) -> None:
        """Removes indexes for other device files that have not been written for a day."""
        with suppress(OSError):
            for other in self.path.parent.glob("library-*.sqlite"):
                if other != self.path and other.stat().st_mtime < time.time() - _DAY:
                    other.unlink()


def is_built(database: Database) -> bool:
    """Returns whether the whole library has been indexed once."""
    return bool(database.execute("PRAGMA user_version").fetchone()[0] == VERSION)


def mark_built(database: Database) -> None:
    if not is_built(database):
        database.execute(f"PRAGMA user_version = {VERSION}")


def _stamp(devices: Catalogue) -> str:
    """Returns a hash of all that the index depends on: its version, its tables and the device files."""
    return hashlib.sha256(f"{VERSION} {_TABLES}".encode() + devices.digest()).hexdigest()[:12]
