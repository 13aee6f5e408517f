"""Backs up an instrument's memory to a file, and resumes that.

Only a whole backup replaces an earlier one.
"""

import asyncio
import hashlib
import json
import os
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from patchdesk.desk.connection.state import LinkState
from patchdesk.desk.context import uncancellable
from patchdesk.desk.files import WriteResult, keep_file, replacement_note, write_file
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.panel_dumps import Place
from patchdesk.desk.transfers.places import (
    Patches,
    absent_places,
    is_dumped_by_panel,
    may_be_misread,
    named,
    places_of,
    unit_key,
)
from patchdesk.desk.transfers.read_memory import Memory, read_until_stopped
from patchdesk.errors import FileError, InputError, InstrumentError
from patchdesk.formats.opening import open_patches, read_file_bytes
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.saving import archive_of, file_bytes, loses_slots, messages_of_all
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.storage.atomic import write_atomically
from patchdesk.words import counted, listed

FORMAT = 1

# What has come is written out this often, so that even a kill loses little.
CHECKPOINT = 10.0


def _is_archived(device: Device) -> bool:
    """Whether its dumps carry no slot, so that a backup is a zip of files named by slot."""
    return any(bank.writable and not bank.has_dumps for bank in device.banks.values())


def backup_suffix(device: Device) -> str:
    return ".zip" if _is_archived(device) else ".syx"


def backup_bytes(device: Device, entries: Sequence[Entry], suffix: str) -> bytes:
    """Returns the contents of a backup file."""
    if _is_archived(device) or suffix.lower() == ".zip" or loses_slots(entries):
        return archive_of(entries)
    return file_bytes(messages_of_all(entries), suffix, [device])


def _entries_of(link_state: LinkState, patches: Patches) -> list[Entry]:
    """Returns the patches as a file's entries, in the order of the instrument's memory."""
    order = {place: number for number, place in enumerate(places_of(link_state.device))}
    places = sorted(patches, key=lambda place: order.get(place, len(order)))
    return [link_state.entry(patches[place], place[1]) for place in places]


def keep_among_backups(instrument: Instrument, words: str, patches: Patches) -> Path:
    """Saves patches as one automatic backup with `words` in its name, and returns the file."""
    device, entries = instrument.device, _entries_of(instrument.link_state, patches)
    suffix = ".zip" if loses_slots(entries) else backup_suffix(device)
    data = backup_bytes(device, entries, suffix)
    return instrument.context.backups.save_bytes(device.id, words, data, suffix)


def unfinished_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}.incomplete{path.suffix}")


class BackupFile:
    """The file that a backup goes to, and the record from which it is resumed. Its methods block.

    While there is an earlier file at the path, what has come goes into a draft beside it. The record says
    which of the two is the draft, what that held beforehand, and what was last written to it, so that an
    old file never passes for new.
    """

    def __init__(self, instrument: Instrument, path: Path) -> None:
        self.replaced: Path | None = None
        """Where the file that was at the path has been kept."""
        self.began: float | None = None
        """When the try that is resumed began, or, for one with no record, when its file was written."""
        self.may_be_finished = False
        """Whether what is resumed is not on record, and so may be an earlier backup that lacks nothing."""
        self._instrument = instrument
        self._path = self._draft = path
        name = hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()[:16]
        self._record = instrument.context.folders.state / f"backup-{name}.json"
        self._fields: dict[str, object] = {}
        self._written: set[Path] = set()

    def begin(self) -> None:
        """Records that a new backup begins. With no room for the record, the backup is still made."""
        beside = unfinished_path(self._path)
        self._draft = beside if beside.exists() or self._path.is_file() else self._path
        self.may_be_finished = False
        self._fields = {
            "format": FORMAT,
            "unit": unit_key(self._instrument),
            "began": time.time(),
            "is_beside": self._draft == beside,
            "held": _digest(self._draft),
        }
        self._save_record()

    def resume(self) -> dict[Place, Patch]:
        """Returns the patches that the unfinished backup has."""
        beside, unit = unfinished_path(self._path), unit_key(self._instrument)
        try:
            fields = json.loads(self._record.read_bytes())
            self._draft = beside if fields["is_beside"] else self._path
            self.began, unit, held = float(fields["began"]), str(fields["unit"]), fields["held"]
            self._fields, own = fields, list(fields["own"])
        except (OSError, ValueError, KeyError, TypeError):
            self._draft, held, own = beside if beside.exists() else self._path, "", []
        if (found := _digest(self._draft)) in ("", held):
            self.begin()
            return {}
        if found not in own:
            self.began, self._fields, self.may_be_finished = None, {}, self._draft == self._path
        self.began = self.began or self._draft.stat().st_mtime
        device = self._instrument.device
        entries = open_patches(self._draft, self._instrument.context.catalogue).entries
        if any(entry.device is not device for entry in entries):
            raise InputError(f"{self._draft} is no backup of a {device.short}, so it cannot be resumed.")
        if unit != unit_key(self._instrument):
            raise InputError(f"{self._draft} was begun on another unit ({unit}), so it cannot be resumed.")
        return {(entry.patch.kind, entry.slot): entry.patch for entry in entries if not entry.flaws}

    def checkpoint(self, patches: Patches) -> None:
        """Saves what has come so far. A full disk may have room later, and a pipe is written only once."""
        if self._draft.is_file() or not self._draft.exists():
            with suppress(FileError):
                self._write(self._draft, patches)

    def finish(self, patches: Patches, *, is_whole: bool) -> Path:
        """Saves what came, and returns the file that has it."""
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
                    keep_file(self._instrument.context, self._draft)
                self._draft.unlink()
        if is_whole:
            with suppress(OSError):
                self._record.unlink()
        return target

    def _save_record(self, *own: str) -> None:
        """Writes the record.

        `own` has the digests that the draft can have, if nothing else has written to it.
        """
        with suppress(FileError):
            write_atomically(self._record, json.dumps(self._fields | {"own": own}).encode())

    def _write(self, path: Path, patches: Patches) -> None:
        instrument = self._instrument
        data = backup_bytes(instrument.device, _entries_of(instrument.link_state, patches), path.suffix)
        if path == self._draft and self._fields:
            self._save_record(_digest(path), hashlib.sha256(data).hexdigest())
        if path in self._written:
            write_atomically(path, data, make_folder=False)
        else:
            kept = write_file(instrument.context, path, data)
            self._written.add(path)
            # A draft that is resumed loses nothing, so replacing it is no news.
            if path == self._path != self._draft:
                self.replaced = kept


class IncompleteBackupError(InstrumentError):
    """A backup lacks the `missing` places. What came is in `path`."""

    def __init__(self, message: str, path: Path, missing: Sequence[Place]) -> None:
        super().__init__(message)
        self.path = path
        self.missing = missing


def wanted_places(instrument: Instrument, only: Collection[str] = ()) -> tuple[list[Place], list[Place]]:
    """Returns the places to read, and those left out so that nobody is needed at the panel."""
    places = places_of(instrument.device, only)
    if not places:
        banks = listed(instrument.device.banks, "or")
        hint = f" Its device file calls no bank writable: name one with --only ({banks})." if banks else ""
        raise InputError(
            f"That is nothing that can be read from the {instrument.name}.{'' if only else hint}"
        )
    if only or not instrument.device.protocol.requests:
        return places, []
    left_out = [place for place in places if is_dumped_by_panel(instrument.linked(), place)]
    asked = [place for place in places if not is_dumped_by_panel(instrument.linked(), place)]
    return (asked, left_out) if asked else (places, [])


async def backup(
    instrument: Instrument,
    path: Path,
    *,
    only: Collection[str] = (),
    resume: bool = False,
    verify: bool = False,
) -> WriteResult:
    """Saves the instrument's memory to a file, and returns the report. However it ends, a file has what came.

    With `verify`, what has no checksum is read twice.
    """
    places, left_out = wanted_places(instrument, only)
    file, earlier = BackupFile(instrument, path), {}
    if resume:
        earlier = await asyncio.to_thread(file.resume)
    else:
        await uncancellable(asyncio.to_thread(file.begin))
    absent = await absent_places(instrument, places)
    places = [place for place in places if place not in absent]
    memory = await _read_with_checkpoints(instrument, places, earlier, file, verify=verify)
    if file.may_be_finished and memory.patches == earlier and not memory.missing(places):
        instrument.user.tell(
            f"{path.name} is a finished backup. There is nothing to resume, so it is made anew."
        )
        earlier = {place: patch for place, patch in earlier.items() if place not in set(places)}
        await uncancellable(asyncio.to_thread(file.begin))
        memory = await _read_with_checkpoints(instrument, places, earlier, file, verify=verify)
    missing = memory.missing(places)
    if not memory.patches:
        raise InstrumentError(f"Nothing was backed up. {memory.error or 'Those slots are empty.'}")
    written = await asyncio.to_thread(file.finish, memory.patches, is_whole=not missing)
    if missing:
        old = f" {path.name} is as it was." if written != path else ""
        raise IncompleteBackupError(
            f"The backup is incomplete. {memory.error} Missing: {named(missing, most=40)}. Back up to the "
            f"same file again and resume (--resume) to get only those. What came is in {written}.{old}",
            written,
            missing,
        )
    sentences = [_saved(instrument.device, path, memory), replacement_note(path, file.replaced)]
    if earlier and file.began:
        when = time.strftime("%Y-%m-%d %H:%M", time.localtime(file.began))
        sentences.append(f"Not read again, but kept from {when}: {named(earlier, most=4)}.")
    if left_out:
        kind = left_out[0][0]
        sentences.append(f"Not in it, as only the panel sends them: {named(left_out)} (--only {kind.id}).")
    return WriteResult(" ".join(filter(None, sentences)), file.replaced)


async def _read_with_checkpoints(
    instrument: Instrument, places: Sequence[Place], earlier: Patches, file: BackupFile, *, verify: bool
) -> Memory:
    """Reads the places that `earlier` lacks, and saves what has come every few seconds."""
    loop = asyncio.get_running_loop()
    saved_at = loop.time()
    writing: asyncio.Future[None] | None = None

    def checkpoint() -> None:
        nonlocal saved_at, writing
        if loop.time() > saved_at + CHECKPOINT and (writing is None or writing.done()):
            saved_at, writing = loop.time(), loop.run_in_executor(None, file.checkpoint, dict(memory.patches))

    memory = Memory(dict(earlier), on_patch=checkpoint)
    if verify:
        memory.doubt(place for place in memory.missing(places) if may_be_misread(instrument.device, place))
    await read_until_stopped(instrument, places, memory, f"Backing up the {instrument.name}")
    if writing:
        await writing
    return memory


def _saved(device: Device, path: Path, memory: Memory) -> str:
    patches = sum(slot is not None for _, slot in memory.patches)
    parts = [counted(patches, "patch")] if patches else []
    if patches < len(memory.patches):
        parts.append("the settings")
    form = ", a zip archive" if _is_archived(device) else ""
    return f"Saved {' and '.join(parts)} to {path}{form}."


def _digest(path: Path) -> str:
    """Returns a hash of the file. Empty if there is none."""
    return hashlib.sha256(read_file_bytes(path)).hexdigest() if path.is_file() else ""
