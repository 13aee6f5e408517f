"""Brings the index up to date with single files."""

import os
import stat
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.formats.opening import read_file_bytes, read_patches
from patchdesk.model.device import Device
from patchdesk.storage.library.columns import add_row
from patchdesk.storage.library.holdings import Held, holdings
from patchdesk.storage.library.index import Database
from patchdesk.storage.library.listing import id_of, relist
from patchdesk.storage.library.notes import SUFFIX, Notes, read_notes, to_json
from patchdesk.words import plain

Written = Mapping[str, Held | Notes]
"""Files that were just written, which need not be read again."""


def stamp_of(status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def stale(database: Database, root: Path, paths: Iterable[str]) -> dict[str, str | None]:
    """Those that are not as the index has them, each with its stamp, or None if it has gone."""
    stamps = {}
    for path in paths:
        try:
            status = os.stat(f"{root}/{path}")  # noqa: PTH116 (a Path takes longer to make than the call)
            stamp = stamp_of(status) if stat.S_ISREG(status.st_mode) else None
        except OSError:
            stamp = None
        noted = database.execute(
            "SELECT stamp FROM files WHERE folder = ? AND name = ?", _key(path)
        ).fetchone()
        if stamp != (noted[0] if noted else None):
            stamps[path] = stamp
    return stamps


def notice(
    database: Database, root: Path, devices: Sequence[Device], paths: Iterable[str], written: Written
) -> None:
    ids: dict[str, None] = {}
    for path, stamp in stale(database, root, paths).items():
        ids |= dict.fromkeys(_ids_in(database, path))
        tables = ("notes", "claims") if path.endswith(SUFFIX) else ("places",)
        for table in tables:
            database.execute(f"DELETE FROM {table} WHERE path = ?", (os.fsencode(path),))
        if stamp is None:
            database.execute("DELETE FROM files WHERE folder = ? AND name = ?", _key(path))
            continue
        problem = _take(database, root, devices, path, written.get(path))
        values = (*_key(path), stamp, problem and plain(problem))
        database.execute("INSERT OR REPLACE INTO files VALUES (?, ?, ?, ?)", values)
        ids |= dict.fromkeys(_ids_in(database, path))
    relist(database, ids)


def _key(path: str) -> tuple[bytes, bytes]:
    folder, _, name = os.fsencode(path).rpartition(b"/")
    return folder, name


def _ids_in(database: Database, path: str) -> list[str]:
    """The items that the file has a say in."""
    key = (os.fsencode(path),)
    if not path.endswith(SUFFIX):
        places = database.execute("SELECT digest FROM places WHERE path = ?", key).fetchall()
        return [id_of(database, digest) for (digest,) in places]
    query = """SELECT mine.digest, other.id FROM claims AS mine JOIN claims AS other USING (digest)
        WHERE mine.path = ?"""
    return [id for ids in database.execute(query, key) for id in ids]


def _take(
    database: Database, root: Path, devices: Sequence[Device], path: str, known: Held | Notes | None
) -> str | None:
    """Returns what is wrong with the file."""
    if isinstance(known, Held):
        _add_places(database, path, [known], ())
        return None
    try:
        if path.endswith(SUFFIX):
            _add_notes(database, path, known or read_notes(root / path))
            return None
        data = read_file_bytes(root / path)
    except FileError as error:
        return f"{error} It is left as it is."
    try:
        file = read_patches(data, devices)
        helds = holdings(file)
        _add_places(database, path, helds, file.problems)
    except FileError as error:
        return f"{root / path} is passed over. {error}"
    if not helds:
        return f"{root / path} is passed over. It holds no whole SysEx message."
    is_told = not file.problems or any(held.entry is None or held.entry.flaws for held in helds)
    return None if is_told else f"{root / path} is damaged at {file.problems[0]}."


def _add_notes(database: Database, path: str, notes: Notes) -> None:
    key = os.fsencode(path)
    database.execute("INSERT INTO notes VALUES (?, ?, ?)", (key, notes.id, to_json(notes)))
    claims = ((key, digest, notes.id, age) for age, digest in enumerate(reversed(notes.all_digests)))
    database.executemany("INSERT OR IGNORE INTO claims VALUES (?, ?, ?, ?)", claims)


def _add_places(database: Database, path: str, helds: Sequence[Held], problems: Sequence[str]) -> None:
    is_shared = len({held.digest for held in helds}) > 1
    for held in helds:
        entry = held.entry
        if not database.execute("SELECT 1 FROM patches WHERE digest = ?", (held.digest,)).fetchone():
            ids = (entry.device.id, entry.patch.kind.id) if entry else ("", "")
            patch = (held.digest, *ids, held.title, held.sort, held.sound)
            row = add_row(database, entry.patch) if entry else 0
            database.execute("INSERT INTO patches VALUES (?, ?, ?, ?, ?, ?, ?)", (*patch, row))
        flaws = "\n".join(map(plain, entry.flaws if entry else problems))
        place = (os.fsencode(path), held.digest, held.slot, flaws, is_shared)
        database.execute("INSERT OR IGNORE INTO places VALUES (?, ?, ?, ?, ?)", place)
