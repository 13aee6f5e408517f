"""Writes many files, each whole or not at all, and waits for the disk once and not for each."""

import ctypes
import os
import secrets
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.storage.atomic import replace_file, sync_folder
from patchdesk.words import plain

_MANY = 32


def write_all(files: Mapping[Path, bytes]) -> None:
    """They appear in their order, and only after every one has found room on the disk."""
    folders, token = {path.parent for path in files}, secrets.token_hex(6)
    temporaries = [path.with_name(f".patchdesk-{token}-{number}.tmp") for number, path in enumerate(files)]
    try:
        for folder in folders:
            folder.mkdir(parents=True, exist_ok=True)
        for temporary, data in zip(temporaries, files.values(), strict=True):
            temporary.write_bytes(data)
        _sync(temporaries, folders)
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
        sync_folder(folder)


def _sync(files: Sequence[Path], folders: set[Path]) -> None:
    if len(files) < _MANY or not all(map(_synced_file_system, folders)):
        for file in files:
            _sync_file(file)


def _sync_file(path: Path) -> None:
    descriptor = os.open(path, os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _synced_file_system(folder: Path) -> bool:
    """Linux can, but Python has no call for it. If it fails, syncing each file tells why."""
    if sys.platform != "linux":
        return False
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        return bool(ctypes.CDLL(None).syncfs(descriptor) == 0)
    finally:
        os.close(descriptor)
