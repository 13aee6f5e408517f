"""Updates the index: scans the library's folders for changed files, and indexes those."""

import os
import stat
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.formats.opening import read_file_bytes, read_patches
from patchdesk.model.device import Device
from patchdesk.storage.library.index.database import Database
from patchdesk.storage.library.index.records import id_of, update_items
from patchdesk.storage.library.items import BANKS_FOLDER
from patchdesk.storage.library.metadata import SUFFIX, Metadata, read_metadata, to_json
from patchdesk.storage.library.payload import Payload, stored_payloads
from patchdesk.storage.library.search.columns import add_row
from patchdesk.words import plain

# Adding, renaming or removing a file changes its folder's time, but writing into one does not. Asking
# after each file takes a second for 100,000 patches, so a large folder's time is trusted for a while.
LARGE_FOLDER = 4000
_TRUSTED_FOR = 3600
# FAT keeps times in steps of two seconds, so a change that soon after another may not show.
_TIME_STEP = 2
_ABANDONED_AFTER = 3600
Written = Mapping[str, Payload | Metadata]
"""Files that were just written, which need not be read again."""


@dataclass(frozen=True)
class _Folder:
    """A folder as a scan saw it: its modification time, when that was, and its number of entries."""

    changed: int
    checked: float
    size: int

    def is_trusted(self, changed: int, now: float) -> bool:
        """Returns whether its files may be taken as unchanged without looking at each."""
        is_settled = self.checked > changed / 1e9 + _TIME_STEP
        is_recent = 0 <= now - self.checked < _TRUSTED_FOR
        return self.size >= LARGE_FOLDER and changed == self.changed and is_settled and is_recent


@dataclass
class Scan:
    """What a scan of the library found."""

    paths: list[str] = field(default_factory=list)
    """Files that are new, changed or gone."""
    folders: dict[bytes, _Folder] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def scan_library(database: Database, root: Path, *, trusting: bool) -> Scan:
    """Finds the files that differ from the index. With `trusting`, it may skip large folders."""
    scan, waiting, seen = Scan(), [b""], set()
    for folder in waiting:
        directory = root / os.fsdecode(folder)
        try:
            if (target := os.path.realpath(directory)) not in seen:
                seen.add(target)
                inner = _scan_folder(database, root, folder, scan, trusting=trusting)
                waiting += sorted(inner, key=lambda path: ((root / os.fsdecode(path)).is_symlink(), path))
        except FileNotFoundError:
            continue
        except OSError as error:
            scan.warnings.append(
                plain(f"Cannot look into {directory}: {error.strerror}. Check its permissions.")
            )
            scan.folders[folder] = _Folder(0, 0, 0)
    scan.paths += _in_lost_folders(database, set(scan.folders))
    return scan


def save_folders(database: Database, scan: Scan) -> None:
    """Records the folders' times, once the scan's files have been indexed."""
    database.execute("DELETE FROM folders")
    rows = ((path, folder.changed, folder.checked, folder.size) for path, folder in scan.folders.items())
    database.executemany("INSERT INTO folders VALUES (?, ?, ?, ?)", rows)


def stale_files(database: Database, root: Path, paths: Iterable[str]) -> dict[str, str | None]:
    """Returns the paths that differ from the index, each with its stamp, or None if it has gone."""
    stamps = {}
    for path in paths:
        try:
            status = os.stat(f"{root}/{path}")  # noqa: PTH116 (a Path takes longer to make than the call)
            stamp = _stamp(status) if stat.S_ISREG(status.st_mode) else None
        except OSError:
            stamp = None
        indexed = database.execute(
            "SELECT stamp FROM files WHERE folder = ? AND name = ?", _key(path)
        ).fetchone()
        if stamp != (indexed[0] if indexed else None):
            stamps[path] = stamp
    return stamps


def reindex(
    database: Database, root: Path, devices: Iterable[Device], paths: Iterable[str], written: Written
) -> None:
    """Brings the index up to date with these files, and with the items that they belong to."""
    ids: dict[str, None] = {}
    for path, stamp in stale_files(database, root, paths).items():
        ids |= dict.fromkeys(_ids_in(database, path))
        tables = ("notes", "claims") if path.endswith(SUFFIX) else ("places",)
        for table in tables:
            database.execute(f"DELETE FROM {table} WHERE path = ?", (os.fsencode(path),))
        if stamp is None:
            database.execute("DELETE FROM files WHERE folder = ? AND name = ?", _key(path))
            continue
        problem = _index_file(database, root, devices, path, written.get(path))
        values = (*_key(path), stamp, problem and plain(problem))
        database.execute("INSERT OR REPLACE INTO files VALUES (?, ?, ?, ?)", values)
        ids |= dict.fromkeys(_ids_in(database, path))
    update_items(database, ids)


def _scan_folder(database: Database, root: Path, folder: bytes, scan: Scan, *, trusting: bool) -> list[bytes]:
    """Adds one folder's changed files to `scan`, and returns its subfolders."""
    directory, now = root / os.fsdecode(folder), time.time()
    prefix = _prefix(folder)
    changed = directory.stat().st_mtime_ns
    indexed = database.execute(
        "SELECT changed, checked, size FROM folders WHERE path = ?", (folder,)
    ).fetchone()
    if trusting and indexed and _Folder(*indexed).is_trusted(changed, now):
        scan.folders[folder] = _Folder(*indexed)
        paths = (path for (path,) in database.execute("SELECT path FROM folders").fetchall())
        return [path for path in paths if path and path.rpartition(b"/")[0] == folder]
    stamps = dict(database.execute("SELECT name, stamp FROM files WHERE folder = ?", (folder,)))
    inner, differing, size = [], [], 0
    with os.scandir(os.fsencode(directory)) as entries:
        for entry in entries:
            size += 1
            with suppress(OSError):  # It went meanwhile, or is a link that leads nowhere.
                if entry.name.startswith(b"."):
                    _remove_if_abandoned(entry, now)
                elif entry.is_dir():
                    if entry.name != BANKS_FOLDER.encode():
                        inner.append(prefix + entry.name)
                elif entry.is_file() and _stamp(entry.stat()) != stamps.pop(entry.name, None):
                    differing.append(entry.name)
    scan.paths += [os.fsdecode(prefix + name) for name in (*sorted(differing), *stamps)]
    scan.folders[folder] = _Folder(changed, now, size)
    return inner


def _in_lost_folders(database: Database, found: set[bytes]) -> list[str]:
    """Returns the indexed files whose folders the scan did not find."""
    paths = []
    folder = database.execute("SELECT min(folder) FROM files").fetchone()[0]
    while folder is not None:
        if folder not in found:
            names = database.execute("SELECT name FROM files WHERE folder = ?", (folder,))
            paths += [os.fsdecode(_prefix(folder) + name) for (name,) in names]
        folder = database.execute("SELECT min(folder) FROM files WHERE folder > ?", (folder,)).fetchone()[0]
    return paths


def _prefix(folder: bytes) -> bytes:
    """Returns what the paths in a folder start with. The library's own folder has the empty path."""
    return folder + b"/" if folder else b""


def _remove_if_abandoned(entry: os.DirEntry[bytes], now: float) -> None:
    """Removes an old temporary file, which a program that was killed while writing has left."""
    is_ours = entry.name.startswith(b".patchdesk-") and entry.name.endswith(b".tmp")
    if is_ours and entry.stat().st_mtime < now - _ABANDONED_AFTER:
        Path(os.fsdecode(entry.path)).unlink()


def _stamp(status: os.stat_result) -> str:
    """Returns a text that changes whenever the file does."""
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _key(path: str) -> tuple[bytes, bytes]:
    folder, _, name = os.fsencode(path).rpartition(b"/")
    return folder, name


def _ids_in(database: Database, path: str) -> list[str]:
    """Returns the IDs of the items that depend on this file."""
    key = (os.fsencode(path),)
    if not path.endswith(SUFFIX):
        locations = database.execute("SELECT digest FROM places WHERE path = ?", key).fetchall()
        return [id_of(database, digest) for (digest,) in locations]
    query = """SELECT mine.digest, other.id FROM claims AS mine JOIN claims AS other USING (digest)
        WHERE mine.path = ?"""
    return [id for ids in database.execute(query, key) for id in ids]


def _index_file(
    database: Database, root: Path, devices: Iterable[Device], path: str, known: Payload | Metadata | None
) -> str | None:
    """Indexes one file, and returns what is wrong with it, if anything."""
    if isinstance(known, Payload):
        _add_locations(database, path, [known], ())
        return None
    try:
        if path.endswith(SUFFIX):
            _add_metadata(database, path, known or read_metadata(root / path))
            return None
        data = read_file_bytes(root / path)
    except FileError as error:
        return f"{error} It is left as it is."
    try:
        file = read_patches(data, devices)
        payloads = stored_payloads(file, root / path)
        _add_locations(database, path, payloads, file.firm_problems)
    except FileError as error:
        return f"{root / path} is passed over. {error}"
    if not payloads:
        return f"{root / path} is passed over. It holds no whole SysEx message."
    is_reported = not file.problems or any(one.entry is None or one.entry.flaws for one in payloads)
    return None if is_reported else f"{root / path} is damaged at {file.problems[0]}."


def _add_metadata(database: Database, path: str, metadata: Metadata) -> None:
    key = os.fsencode(path)
    database.execute("INSERT INTO notes VALUES (?, ?, ?)", (key, metadata.id, to_json(metadata)))
    claims = ((key, digest, metadata.id, age) for age, digest in enumerate(reversed(metadata.all_digests)))
    database.executemany("INSERT OR IGNORE INTO claims VALUES (?, ?, ?, ?)", claims)


def _add_locations(
    database: Database, path: str, payloads: Sequence[Payload], problems: Sequence[str]
) -> None:
    is_shared = len({payload.digest for payload in payloads}) > 1
    for payload in payloads:
        entry = payload.entry
        if not database.execute("SELECT 1 FROM patches WHERE digest = ?", (payload.digest,)).fetchone():
            ids = (entry.device.id, entry.patch.kind.id) if entry else ("", "")
            patch = (payload.digest, *ids, payload.title, payload.label, payload.sound)
            row = add_row(database, entry.patch) if entry else 0
            database.execute("INSERT INTO patches VALUES (?, ?, ?, ?, ?, ?, ?)", (*patch, row))
        flaws = "\n".join(map(plain, entry.flaws if entry else problems))
        location = (os.fsencode(path), payload.digest, payload.slot, flaws, is_shared)
        database.execute("INSERT OR IGNORE INTO places VALUES (?, ?, ?, ?, ?)", location)
