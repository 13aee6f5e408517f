"""Saves all that an instrument gives."""

import asyncio
import time
from collections.abc import Collection, Sequence
from pathlib import Path

from patchdesk.desk.files import WriteResult, replacement_note
from patchdesk.desk.foreground import uncancellable
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.panel_dumps import Place
from patchdesk.desk.transfers.backup_file import BackupFile, is_archived
from patchdesk.desk.transfers.memory import Memory, read_memory
from patchdesk.desk.transfers.places import Patches, is_dumped_by_panel, may_be_misread, named, places_of
from patchdesk.errors import InputError, InstrumentError, PortError
from patchdesk.words import counted

# What has come is written out this often, so that even a kill loses little.
CHECKPOINT = 10.0


class IncompleteBackupError(InstrumentError):
    def __init__(self, message: str, path: Path, missing: Sequence[Place]) -> None:
        super().__init__(message)
        self.path = path
        self.missing = missing


def wanted_places(instrument: Instrument, only: Collection[str] = ()) -> tuple[list[Place], list[Place]]:
    """What is read, and what is left out so that an instrument that answers needs nobody at its panel."""
    places = places_of(instrument.device, only)
    if not places:
        raise InputError(f"That is nothing that can be read from the {instrument.name}.")
    if only or not instrument.device.protocol.requests:
        return places, []
    left_out = [place for place in places if is_dumped_by_panel(instrument, place)]
    return [place for place in places if not is_dumped_by_panel(instrument, place)], left_out


async def read_until_stopped(
    instrument: Instrument, places: Sequence[Place], memory: Memory, text: str
) -> None:
    """Cancelling and a lost port end it like any other failure, so that the caller can keep what came."""
    try:
        await read_memory(instrument, places, memory, text)
    except PortError as error:
        memory.error = str(error)
    except asyncio.CancelledError:
        memory.error = "It was cancelled."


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
    sentences = [_saved(instrument, path, memory), replacement_note(path, file.replaced)]
    if earlier and file.began:
        when = time.strftime("%Y-%m-%d %H:%M", time.localtime(file.began))
        sentences.append(f"Not read again, but kept from {when}: {named(earlier, most=4)}.")
    if left_out:
        only_them = f"--only {left_out[0][0].id}"
        sentences.append(f"Not in it, as only the panel sends them: {named(left_out)} ({only_them}).")
    return WriteResult(" ".join(filter(None, sentences)), file.replaced)


async def _read_with_checkpoints(
    instrument: Instrument, places: Sequence[Place], earlier: Patches, file: BackupFile, *, verify: bool
) -> Memory:
    """Reads the places that `earlier` lacks, and saves what has come every few seconds."""
    memory, loop = Memory(dict(earlier)), asyncio.get_running_loop()
    if verify:
        memory.doubt(filter(may_be_misread, memory.missing(places)))
    saved_at = loop.time()
    writing: asyncio.Future[None] | None = None

    def checkpoint() -> None:
        nonlocal saved_at, writing
        if loop.time() > saved_at + CHECKPOINT and (writing is None or writing.done()):
            saved_at, writing = loop.time(), loop.run_in_executor(None, file.checkpoint, dict(memory.patches))

    memory.on_patch = checkpoint
    await read_until_stopped(instrument, places, memory, f"Backing up the {instrument.name}")
    if writing:
        await writing
    return memory


def _saved(instrument: Instrument, path: Path, memory: Memory) -> str:
    patches = sum(slot is not None for _, slot in memory.patches)
    parts = [counted(patches, "patch")] if patches else []
    if patches < len(memory.patches):
        parts.append("the settings")
    form = ", a zip archive" if is_archived(instrument.device) else ""
    return f"Saved {' and '.join(parts)} to {path}{form}."
