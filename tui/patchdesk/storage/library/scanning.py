"""Looks through the library's folders for files that the index does not have as they are."""

import os
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from patchdesk.storage.library.index import Database
from patchdesk.storage.library.noticing import stamp_of
from patchdesk.words import plain

# Adding, renaming or removing a file changes its folder's time, but writing into one does not. Asking
# after each file takes a second for 100,000 patches, so a large folder's time is trusted for a while.
LARGE_FOLDER = 4000
_TRUSTED_FOR = 3600
# FAT keeps times in steps of two seconds, so a change that soon after another may not show.
_TIME_STEP = 2
_ABANDONED_AFTER = 3600


@dataclass(frozen=True)
class Folder:
    changed: int
    checked: float
    size: int

    def is_trusted(self, changed: int, now: float) -> bool:
        is_settled = self.checked > changed / 1e9 + _TIME_STEP
        is_recent = 0 <= now - self.checked < _TRUSTED_FOR
        return self.size >= LARGE_FOLDER and changed == self.changed and is_settled and is_recent


@dataclass
class Scan:
    paths: list[str] = field(default_factory=list)
    """Files that are new, changed or gone."""
    folders: dict[bytes, Folder] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def _scan_folder(database: Database, root: Path, folder: bytes, scan: Scan, *, trusting: bool) -> list[bytes]:
    """Returns the folders in it."""
    place, now = root / os.fsdecode(folder), time.time()
    prefix = _prefix(folder)
    changed = place.stat().st_mtime_ns
    noted = database.execute(
        "SELECT changed, checked, size FROM folders WHERE path = ?", (folder,)
    ).fetchone()
    if trusting and noted and Folder(*noted).is_trusted(changed, now):
        scan.folders[folder] = Folder(*noted)
        paths = (path for (path,) in database.execute("SELECT path FROM folders").fetchall())
        return [path for path in paths if path and path.rpartition(b"/")[0] == folder]
    stamps = dict(database.execute("SELECT name, stamp FROM files WHERE folder = ?", (folder,)))
    inner, differing, size = [], [], 0
    with os.scandir(os.fsencode(place)) as entries:
        for entry in entries:
            size += 1
            with suppress(OSError):  # It went meanwhile, or is a link that leads nowhere.
                if entry.name.startswith(b"."):
                    _remove_if_abandoned(entry, now)
                elif entry.is_dir():
                    inner.append(prefix + entry.name)
                elif entry.is_file() and stamp_of(entry.stat()) != stamps.pop(entry.name, None):
                    differing.append(entry.name)
    scan.paths += [os.fsdecode(prefix + name) for name in (*sorted(differing), *stamps)]
    scan.folders[folder] = Folder(changed, now, size)
    return inner


def scan_library(database: Database, root: Path, *, trusting: bool) -> Scan:
    scan, waiting, seen = Scan(), [b""], set()
    for folder in waiting:
        place = root / os.fsdecode(folder)
        try:
            if (target := os.path.realpath(place)) not in seen:
                seen.add(target)
                inner = _scan_folder(database, root, folder, scan, trusting=trusting)
                waiting += sorted(inner, key=lambda path: ((root / os.fsdecode(path)).is_symlink(), path))
        except FileNotFoundError:
            continue
        except OSError as error:
            scan.warnings.append(plain(f"Cannot look into {place}: {error.strerror}. Check its permissions."))
            scan.folders[folder] = Folder(0, 0, 0)
    scan.paths += _in_lost_folders(database, set(scan.folders))
    return scan


def _in_lost_folders(database: Database, found: set[bytes]) -> list[str]:
    paths = []
    folder = database.execute("SELECT min(folder) FROM files").fetchone()[0]
    while folder is not None:
        if folder not in found:
            names = database.execute("SELECT name FROM files WHERE folder = ?", (folder,))
            paths += [os.fsdecode(_prefix(folder) + name) for (name,) in names]
        folder = database.execute("SELECT min(folder) FROM files WHERE folder > ?", (folder,)).fetchone()[0]
    return paths


def _prefix(folder: bytes) -> bytes:
    """The library's own folder has the empty path."""
    return folder + b"/" if folder else b""


def keep_folders(database: Database, scan: Scan) -> None:
    database.execute("DELETE FROM folders")
    rows = ((path, folder.changed, folder.checked, folder.size) for path, folder in scan.folders.items())
    database.executemany("INSERT INTO folders VALUES (?, ?, ?, ?)", rows)


def _remove_if_abandoned(entry: os.DirEntry[bytes], now: float) -> None:
    """A program that was killed while it wrote leaves its temporary files."""
    is_ours = entry.name.startswith(b".patchdesk-") and entry.name.endswith(b".tmp")
    if is_ours and entry.stat().st_mtime < now - _ABANDONED_AFTER:
        Path(os.fsdecode(entry.path)).unlink()
