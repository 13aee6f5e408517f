"""Automatic backups: whatever is about to be replaced is first saved as a plain file."""

import hashlib
import time
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.formats.patches.entry import Entry
from patchdesk.storage.atomic import write_atomically
from patchdesk.storage.file_names import safe_name


class Backups:
    """The folder of automatic backups."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def save(self, entry: Entry) -> Path:
        """Saves a patch as a .syx file in its device's folder, and returns the path."""
        from patchdesk.formats.saving import syx_of

        buffer = "edit buffer" if entry.patch.kind.has_buffer else ""
        where = entry.slot.label if entry.slot else buffer
        title = f"{entry.patch.kind.name} {where} {entry.patch.name or ''}"
        return self.save_bytes(entry.device.id, title, syx_of([entry]), ".syx")

    def save_bytes(self, folder: str, title: str, data: bytes, suffix: str) -> Path:
        """Saves `data` in the subfolder `folder`, named by the time and `title`, and returns the path.

        Bytes that are there already are not saved again, so that browsing does not fill the disk.
        """
        ending = f" {hashlib.sha256(data).hexdigest()[:12]}{suffix}"
        directory = self.folder / safe_name(folder)
        try:
            for kept in directory.glob(f"*{ending}"):
                if kept.read_bytes() == data:
                    return kept
        except OSError:
            pass  # Writing a fresh copy will either work or say what is wrong.
        path = directory / f"{time.strftime('%Y-%m-%d %H.%M.%S')} {safe_name(title)}{ending}"
        try:
            write_atomically(path, data)
        except FileError as error:
            raise FileError(f"What would be replaced could not be saved first. {error}") from error
        return path
