"""Atomic file writes: after a crash or a full disk, each file is either as it was or wholly new."""

import errno
import os
import shutil
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.words import plain

# Seconds between tries at replacing a file that is open elsewhere.
_RETRY_DELAYS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5) if sys.platform == "win32" else ()
_MANY_FILES = 32


def write_atomically(path: Path, data: bytes, *, make_folder: bool = True, durable: bool = True) -> None:
    """Replaces the file at `path` with `data`, or raises FileError and leaves it as it was.

    A link is followed, and the file keeps its permissions. Only a `durable` write survives a power cut.
    """
    temporary = None
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device cannot be replaced, and a folder raises the right error here.
            path.write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        if target.exists() and not os.access(target, os.W_OK):
            # Replacing it would need only the folder's permission.
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        if make_folder:
            target.parent.mkdir(parents=True, exist_ok=True)
        temporary = target.with_name(f".patchdesk-{os.urandom(6).hex()}.tmp")
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            if durable:
                os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, temporary)
        replace_file(temporary, target)
        if durable:
            _sync_folder(target.parent)
    except (OSError, ValueError) as error:
        if temporary:
            with suppress(OSError):
                temporary.unlink()
        raise unwritable(path, error) from None


def write_all(files: Mapping[Path, bytes]) -> None:
    """Writes many files, each atomically, and waits for the disk once for all of them.

    They appear in the given order, and only after every one has found room on the disk.
    """
    folders, token = {path.parent for path in files}, os.urandom(6).hex()
    temporaries = [path.with_name(f".patchdesk-{token}-{number}.tmp") for number, path in enumerate(files)]
    try:
        for folder in folders:
            folder.mkdir(parents=True, exist_ok=True)
        for temporary, data in zip(temporaries, files.values(), strict=True):
            temporary.write_bytes(data)
        _sync_all(temporaries, folders)
        for temporary, path in zip(temporaries, files, strict=True):
            replace_file(temporary, path)
    except OSError as error:
        for temporary in temporaries:
            with suppress(OSError):
                temporary.unlink()
        where = plain(os.path.commonpath(list(folders)))
        raise FileError(
            f"Cannot write to {where}: {error.strerror}. Make room, or check the folder."
        ) from None
    for folder in {*folders, *(folder.parent for folder in folders)}:
        _sync_folder(folder)


def unwritable(path: Path, error: Exception) -> FileError:
    """Returns the error to raise when `path` cannot be written."""
    reason = getattr(error, "strerror", None) or error
    return FileError(f"Cannot write {plain(str(path))}: {reason}. Nothing was changed.")


def replace_file(source: Path, target: Path) -> None:
    """Moves a file over another. Windows refuses while either is being read, so there it is tried again."""
    for delay in _RETRY_DELAYS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(delay)
    source.replace(target)


def _sync_folder(folder: Path) -> None:
    """Flushes a folder's entries, so that a new name survives a power cut on systems that allow it."""
    with suppress(OSError):
        _sync(folder, os.O_RDONLY)


def _sync_all(files: Sequence[Path], folders: set[Path]) -> None:
    if len(files) < _MANY_FILES or not all(map(_sync_file_system, folders)):
        for file in files:
            _sync(file, os.O_RDWR)


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _sync_file_system(folder: Path) -> bool:
    """Flushes the whole file system that holds `folder`, and returns whether that worked.

    Only Linux can, and Python has no call for it. If it fails, syncing each file reports the reason.
    """
    if sys.platform != "linux":
        return False
    import ctypes

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        return bool(ctypes.CDLL(None).syncfs(descriptor) == 0)
    finally:
        os.close(descriptor)
