"""File locks, which keep two copies of the program from changing the same thing at once."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from patchdesk.errors import FileError
from patchdesk.storage.atomic import unwritable
from patchdesk.words import plain

TIMEOUT = 10.0
_POLL = 0.01


class LockedError(FileError):
    """Another copy of the program held the lock for longer than this one waits."""


@contextmanager
def locked(path: Path, *, timeout: float = TIMEOUT, temporary: bool = False) -> Iterator[None]:
    """Holds the lock of `path`, waiting at most `timeout` seconds for it. A lock dies with its process.

    The lock is on a hidden file beside `path`. That of a `temporary` lock is removed on release.
    """
    lock, deadline = path.with_name(f".{path.name}.lock"), time.monotonic() + timeout
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        while (file := _try_to_lock(lock)) is None:
            if time.monotonic() >= deadline:
                raise LockedError(
                    f"Another patchdesk is using {plain(str(path))}, and did not finish within "
                    f"{timeout:g} s. Nothing was changed. Let it finish or close it, then try again."
                )
            time.sleep(_POLL)
    except OSError as error:
        raise unwritable(path, error) from None
    try:
        yield
    finally:
        # Windows removes no file that is open. Elsewhere, it must go before another copy can lock it.
        if sys.platform == "win32":
            file.close()
        if temporary:
            with suppress(OSError):
                lock.unlink()
        file.close()


def paths_with_lock_files(folder: Path) -> list[Path]:
    """Returns the paths in a folder that are locked, or were and have left a lock file."""
    return [lock.with_name(lock.stem[1:]) for lock in folder.glob(".?*.lock")]


def _try_to_lock(lock: Path) -> BinaryIO | None:
    """Returns the open file, which holds the lock until it is closed, or None if the lock is taken."""
    file, is_held = lock.open("ab"), False
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(0)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # The last holder may have removed the file since it was opened here.
        is_held = os.path.samestat(os.fstat(file.fileno()), lock.stat())
    except OSError as error:
        # Wine gives no error number for a lock that is taken.
        if error.errno and error.errno not in (errno.EAGAIN, errno.EACCES, errno.ENOENT):
            raise
    finally:
        if not is_held:
            file.close()
    return file if is_held else None
