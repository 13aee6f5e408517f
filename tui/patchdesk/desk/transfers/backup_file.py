"""The file of a backup. An earlier backup gives way only to a whole one."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from patchdesk.desk.files import keep_file, write_file
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.panel_dumps import Place
from patchdesk.desk.transfers.places import Patches, places_of
from patchdesk.errors import FileError, InputError
from patchdesk.formats.opening import open_patches
from patchdesk.formats.patch_file import Entry
from patchdesk.formats.saving import archive_of, file_bytes, messages_of
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.storage.atomic import write_atomically


def is_archived(device: Device) -> bool:
    """Whether its dumps carry no slot, so that a backup is a zip of files named by slot."""
    return any(bank.writable and not bank.has_dumps for bank in device.banks.values())


def backup_suffix(device: Device) -> str:
    return ".zip" if is_archived(device) else ".syx"


def backup_bytes(device: Device, entries: Sequence[Entry], suffix: str) -> bytes:
    if is_archived(device) or suffix.lower() == ".zip":
        return archive_of(entries)
    return file_bytes([message for entry in entries for message in messages_of(entry)], suffix, [device])


def entries_of(instrument: Instrument, patches: Patches) -> list[Entry]:
    """In the order of the instrument's memory."""
    order = {place: number for number, place in enumerate(places_of(instrument.device))}
    places = sorted(patches, key=lambda place: order.get(place, len(order)))
    return [instrument.entry(patches[place], place[1]) for place in places]


def keep_among_backups(instrument: Instrument, words: str, patches: Patches) -> Path:
    device, suffix = instrument.device, backup_suffix(instrument.device)
    data = backup_bytes(device, entries_of(instrument, patches), suffix)
    return instrument.studio.backups.keep_bytes(device.id, words, data, suffix)


def unfinished_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}.incomplete{path.suffix}")


class BackupFile:
    """While there is an earlier file at the path, what has come goes into a draft beside it."""

    def __init__(self, instrument: Instrument, path: Path, *, resume: bool) -> None:
        self._instrument = instrument
        self._path = path
        beside = unfinished_path(path)
        self._draft = beside if beside.exists() or (path.is_file() and not resume) else path
        self._written: set[Path] = set()

    def resumed(self) -> dict[Place, Patch]:
        if not self._draft.is_file():
            return {}
        device = self._instrument.device
        entries = open_patches(self._draft, self._instrument.studio.catalogue).entries
        if any(entry.device is not device for entry in entries):
            raise InputError(f"{self._draft} is no backup of a {device.short}, so it cannot be resumed.")
        return {(entry.patch.kind, entry.slot): entry.patch for entry in entries if not entry.flaws}

    def checkpoint(self, patches: Patches) -> None:
        """A full disk does not stop the reading, as there may be room by its end. A pipe is written once."""
        if self._draft.is_file() or not self._draft.exists():
            with suppress(FileError):
                self._write(self._draft, patches)

    def finish(self, patches: Patches, *, is_whole: bool) -> Path:
        target = self._path if is_whole else self._draft
        try:
            self._write(target, patches)
        except FileError as error:
            try:
                kept = keep_among_backups(self._instrument, "Backup", patches)
            except FileError:
                raise error from None
            raise FileError(f"{error} What came is in {kept}.") from None
        if target != self._draft:
            with suppress(OSError, FileError):
                if self._draft not in self._written:
                    keep_file(self._instrument.studio, self._draft)
                self._draft.unlink()
        return target

    def _write(self, path: Path, patches: Patches) -> None:
        instrument = self._instrument
        data = backup_bytes(instrument.device, entries_of(instrument, patches), path.suffix)
        if path in self._written:
            write_atomically(path, data, make_folder=False)
        else:
            write_file(instrument.studio, path, data)
            self._written.add(path)
