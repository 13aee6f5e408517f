"""Chooses the paths of new files. None of them ever replaces a file that holds something else."""

import os
from itertools import count
from pathlib import Path, PurePosixPath

from patchdesk.errors import FileError
from patchdesk.storage.file_names import safe_name
from patchdesk.storage.library.index.records import Record
from patchdesk.storage.library.metadata import SUFFIX, Metadata, merged, read_metadata
from patchdesk.storage.library.payload import Payload

_LONGEST_NAME = 200


def patch_path(root: Path, payload: Payload, name: str) -> str:
    """Returns a free path for a new patch file: DEVICE/NAME DIGEST.syx."""
    folder = safe_name(payload.entry.device.id) if payload.entry else "unknown"
    return free_path(root, f"{folder}/{safe_name(name)}", f" {payload.digest}.syx", payload.syx)


def free_path(root: Path, start: str, ending: str, data: bytes) -> str:
    """Returns `start + ending`, with a number between them if a file with other data has that path."""
    paths = (f"{start} {number}{ending}" if number > 1 else f"{start}{ending}" for number in count(1))
    return next(path for path in paths if _is_free(root / path, data))


def metadata_files(
    root: Path, record: Record, metadata: Metadata, path: str, is_shared: bool
) -> dict[str, Metadata]:
    """Returns, by path, the metadata files to write for the patch in `path`.

    Raises FileError if a file that is in the way cannot be read, or belongs to another patch.
    """
    if record.metadata_paths:
        return dict.fromkeys(record.metadata_paths, metadata)
    file = PurePosixPath(path)
    by_id = str(file.with_name(f"{safe_name(file.stem)} {metadata.id}{SUFFIX}"))
    is_plain = not is_shared and len(os.fsencode(file.name)) <= _LONGEST_NAME
    candidates = (path + SUFFIX, by_id) if is_plain else (by_id,)
    for candidate in candidates:
        if not os.path.lexists(root / candidate):
            return {candidate: metadata}
        try:
            there = read_metadata(root / candidate)
        except FileError as error:
            raise FileError(f"{error} Mend or remove that file first: it is left as it is.") from None
        if there.id == metadata.id:
            return {candidate: merged(metadata.id, [there, metadata])}
    raise FileError(f"{root / by_id} holds the notes of another patch. Rename that file first.")


def _is_free(path: Path, data: bytes) -> bool:
    try:
        return not os.path.lexists(path) or (path.is_file() and path.read_bytes() == data)
    except OSError:
        return False
