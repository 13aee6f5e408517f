"""Automatic backups: whatever is about to be replaced is first kept as a plain file."""

import hashlib
import time
from pathlib import Path
from typing import TYPE_CHECKING

from patchdesk.errors import FileError
from patchdesk.storage.atomic import write_atomically
from patchdesk.storage.file_names import safe_name

if TYPE_CHECKING:
    from patchdesk.formats.patches.patch_file import Entry


class Backups:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def save(self, entry: "Entry") -> Path:
        from patchdesk.formats.saving import syx_of

        buffer = "edit buffer" if entry.patch.kind.has_buffer else ""
        place = entry.slot.label if entry.slot else buffer
        words = f"{entry.patch.kind.name} {place} {entry.patch.name or ''}"
        return self.save_bytes(entry.device.id, words, syx_of([entry]), ".syx")

    def save_bytes(self, folder: str, words: str, data: bytes, suffix: str) -> Path:
        """The same bytes are kept only once, so that browsing does not fill the disk."""
        ending = f" {hashlib.sha256(data).hexdigest()[:12]}{suffix}"
        directory = self.folder / safe_name(folder)
        try:
            for kept in directory.glob(f"*{ending}"):
                if kept.read_bytes() == data:
                    return kept
        except OSError:
            pass  # Writing a fresh copy will either work or say what is wrong.
        path = directory / f"{time.strftime('%Y-%m-%d %H.%M.%S')} {safe_name(words)}{ending}"
        try:
            write_atomically(path, data)
        except FileError as error:
            raise FileError(f"What would be replaced could not be saved first. {error}") from error
        return path
