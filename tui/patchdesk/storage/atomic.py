"""Writes that are whole or absent, whatever happens."""

import errno
import os
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.words import plain

# Seconds between tries at replacing a file that is open elsewhere.
_RETRY_DELAYS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5) if sys.platform == "win32" else ()


def write_atomically(path: Path, data: bytes, *, make_folder: bool = True, durable: bool = True) -> None:
    """A link is followed, and a file keeps its permissions. Only a `durable` one outlives a power cut."""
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
            sync_folder(target.parent)
    except (OSError, ValueError) as error:
        if temporary:
            with suppress(OSError):
                temporary.unlink()
        raise unwritable(path, error) from None


def replace_file(source: Path, target: Path) -> None:
    """Moves a file over another. Windows refuses while either is being read, so there it is tried again."""
    for delay in _RETRY_DELAYS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(delay)
    source.replace(target)


def unwritable(path: Path, error: Exception) -> FileError:
    reason = getattr(error, "strerror", None) or error
    return FileError(f"Cannot write {plain(str(path))}: {reason}. Nothing was changed.")


def sync_folder(folder: Path) -> None:
    """Makes the new name outlive a power cut, on systems that can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
