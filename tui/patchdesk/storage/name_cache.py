"""A cache of the patch and category names that were read from instruments. If it fails, they are reread."""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

_TABLE = """CREATE TABLE IF NOT EXISTS names_1 (
    instrument TEXT, slot TEXT, name TEXT, category TEXT, favourite INTEGER, sound TEXT,
    PRIMARY KEY (instrument, slot))"""
_CATEGORIES = """CREATE TABLE IF NOT EXISTS categories_1 (
    instrument TEXT, id TEXT, name TEXT, PRIMARY KEY (instrument, id))"""


class SlotName(NamedTuple):
    """What is known of the patch in one slot."""

    name: str
    category: str = ""
    is_favourite: bool = False
    """The instrument's own flag."""
    sound: str = ""
    """The fingerprint, if the whole patch was read."""
    is_stale: bool = False
    """Remembered from an earlier run, so that the slot may hold another patch by now."""


class NameCache:
    """An SQLite file of names, by instrument and slot. Its errors are ignored."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def read(self, instrument: str) -> dict[str, SlotName]:
        """Returns an instrument's cached names by slot, each marked as stale."""
        with suppress(sqlite3.Error, OSError):
            if self._path.exists():
                with self._database() as database:
                    query = "SELECT slot, name, category, favourite, sound FROM names_1 WHERE instrument = ?"
                    rows = database.execute(query, [instrument])
                    return {
                        slot: SlotName(name, category, bool(favourite), sound, is_stale=True)
                        for slot, name, category, favourite, sound in rows
                        if all(isinstance(text, str) for text in (slot, name, category, sound))
                    }
        return {}

    def write(self, instrument: str, names: Mapping[str, SlotName]) -> None:
        rows = [
            (instrument, slot, name.name, name.category, name.is_favourite, name.sound)
            for slot, name in names.items()
        ]
        with suppress(sqlite3.Error, OSError), self._database() as database:
            database.executemany("INSERT OR REPLACE INTO names_1 VALUES (?, ?, ?, ?, ?, ?)", rows)

    def read_categories(self, instrument: str) -> dict[str, str]:
        """Returns an instrument's cached category names, by the ID of the setting that holds each."""
        with suppress(sqlite3.Error, OSError):
            if self._path.exists():
                with self._database() as database:
                    query = "SELECT id, name FROM categories_1 WHERE instrument = ?"
                    rows = database.execute(query, [instrument])
                    return {id: name for id, name in rows if isinstance(id, str) and isinstance(name, str)}
        return {}

    def write_categories(self, instrument: str, names: Mapping[str, str]) -> None:
        rows = [(instrument, id, name) for id, name in names.items()]
        with suppress(sqlite3.Error, OSError), self._database() as database:
            database.executemany("INSERT OR REPLACE INTO categories_1 VALUES (?, ?, ?)", rows)

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        """Opens the cache for one transaction, and deletes it if it is corrupt."""
        self._path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with closing(sqlite3.connect(self._path, timeout=2)) as database, database:
                database.execute(_TABLE)
                database.execute(_CATEGORIES)
                yield database
        except sqlite3.DatabaseError as error:
            if not isinstance(error, sqlite3.OperationalError):
                self._path.unlink(missing_ok=True)
            raise
