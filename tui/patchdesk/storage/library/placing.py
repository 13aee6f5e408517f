"""Chooses the paths of new files. None of them ever replaces a file that holds something else."""

import os
from itertools import count
from pathlib import Path, PurePosixPath

from patchdesk.errors import FileError
from patchdesk.storage.file_names import safe_name
from patchdesk.storage.library.holdings import Held
from patchdesk.storage.library.listing import Record
from patchdesk.storage.library.notes import SUFFIX, Notes, merged, read_notes

_LONGEST_NAME = 200


def patch_path(root: Path, held: Held, name: str) -> str:
    folder = safe_name(held.entry.device.id) if held.entry else "unknown"
    return free_path(root, f"{folder}/{safe_name(name)}", f" {held.digest}.syx", held.syx)


def free_path(root: Path, start: str, ending: str, data: bytes) -> str:
    paths = (f"{start} {number}{ending}" if number > 1 else f"{start}{ending}" for number in count(1))
    return next(path for path in paths if _is_free(root / path, data))


def notes_files(root: Path, record: Record, notes: Notes, path: str, is_shared: bool) -> dict[str, Notes]:
    """The files that are to hold the notes of the patch in `path`. Raises if those cannot be read."""
    if record.notes_paths:
        return dict.fromkeys(record.notes_paths, notes)
    file = PurePosixPath(path)
    by_id = str(file.with_name(f"{safe_name(file.stem)} {notes.id}{SUFFIX}"))
    is_plain = not is_shared and len(os.fsencode(file.name)) <= _LONGEST_NAME
    candidates = (path + SUFFIX, by_id) if is_plain else (by_id,)
    for candidate in candidates:
        if not os.path.lexists(root / candidate):
            return {candidate: notes}
        try:
            there = read_notes(root / candidate)
        except FileError as error:
            raise FileError(f"{error} Mend or remove that file first: it is left as it is.") from None
        if there.id == notes.id:
            return {candidate: merged(notes.id, [there, notes])}
    raise FileError(f"{root / by_id} holds the notes of another patch. Rename that file first.")


def _is_free(path: Path, data: bytes) -> bool:
    try:
        return not os.path.lexists(path) or (path.is_file() and path.read_bytes() == data)
    except OSError:
        return False
