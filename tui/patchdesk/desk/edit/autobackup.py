"""Saves a sound before anything replaces it. The disk is written on another thread."""

import asyncio
from contextlib import suppress
from pathlib import Path

from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.read import is_readable, refresh
from patchdesk.errors import FileError, InstrumentError
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch

# Nobody shapes a sound on the panel this soon after choosing it.
UNTOUCHED_FOR = 2.0


async def back_up(instrument: Instrument, patch: Patch, slot: Slot | None = None) -> Path | None:
    """Saves a patch among the backups. Returns None if too little of it is known to make a file."""
    if not _makes_a_file(patch):
        return None
    return await asyncio.to_thread(instrument.context.backups.keep, instrument.entry(patch, slot))


async def back_up_edits(instrument: Instrument, buffer: Buffer) -> None:
    """Saves the current patch, if it has edits."""
    if buffer.edited.edits:
        await back_up(instrument, buffer.edited.patch, buffer.address)


def back_up_edits_soon(instrument: Instrument, buffer: Buffer) -> None:
    """Saves the current patch in the background, if it has edits, for a caller that cannot wait.

    Until that has succeeded, the edits stay in the journal, which offers them at the next start.
    """
    sound, address = buffer.edited, buffer.address

    async def write() -> None:
        try:
            await back_up(instrument, sound.patch, address)
        except FileError as error:
            raise FileError(
                f"The edits to the {buffer.kind.name} are not among the backups. {error.__cause__}"
            ) from None
        instrument.replaced_edits.remove(sound)

    if sound.edits:
        instrument.replaced_edits.append(sound)
        instrument.context.write_in_background(write())


def back_up_before_sending(instrument: Instrument, patch: Patch, slot: Slot | None = None) -> bool:
    """Queues a backup that must be on disk before the next edit that could replace the patch is sent.

    Returns False if too little of the patch is known to make a file.
    """
    if _makes_a_file(patch) and (patch, slot) not in instrument.due_backups:
        instrument.due_backups.append((patch, slot))
    return _makes_a_file(patch)


def back_up_before_first_edit(instrument: Instrument, buffer: Buffer) -> None:
    """Queues a backup of settings or a drum kit. With no edit buffer, an edit changes the thing itself."""
    if not buffer.kind.has_buffer and not buffer.is_backed_up and buffer.sound.is_on_instrument:
        buffer.is_backed_up = back_up_before_sending(instrument, buffer.heard, buffer.address)


def waits_for_backup(instrument: Instrument, buffer: Buffer) -> bool:
    """Whether its pending edits could replace something whose backup is still queued."""
    kind = buffer.kind
    stays_in_edit_buffer = kind.has_buffer and not kind.is_controls
    return bool(instrument.due_backups) and (
        not stays_in_edit_buffer or any(change.changes for change in buffer.pending)
    )


async def write_due_backups(instrument: Instrument) -> None:
    """Writes the queued backups. One that fails stays queued, and so goes on holding edits back."""
    while instrument.due_backups:
        due = instrument.due_backups[0]
        await back_up(instrument, *due)
        with suppress(ValueError):  # Another buffer's edits may have waited for the same one.
            instrument.due_backups.remove(due)


async def back_up_playing(instrument: Instrument, kind: Kind) -> None:
    """Saves the edit buffer. It is read first, unless the desk can be sure that it knows it."""
    buffer = instrument.buffer(kind)
    await back_up_edits(instrument, buffer)
    is_new = asyncio.get_running_loop().time() - buffer.selected_at < UNTOUCHED_FOR
    if is_new and all(time < buffer.selected_at for time in buffer.edited_at.values()):
        return
    if is_readable(instrument, kind) and not _is_known(instrument, buffer):
        try:
            with instrument.working(f"Saving the {kind.name} that is playing"):
                await refresh(instrument, kind)
        except InstrumentError as error:
            question = f"{error} So the {kind.name} that is playing cannot be saved. Replace it?"
            await instrument.user.confirm(question)
    if not (buffer.sound.is_stored and buffer.sound.original == buffer.heard):
        await back_up(instrument, buffer.heard)


def _makes_a_file(patch: Patch) -> bool:
    return not (patch.is_unknown or patch.kind.is_controls or (patch.kind.korg and not patch.is_complete))


def _is_known(instrument: Instrument, buffer: Buffer) -> bool:
    is_reported = instrument.is_interactive and instrument.setting(instrument.device.links.reports_edits)
    is_in_doubt = buffer.estimates or buffer.resting or buffer.readers
    return bool(is_reported) and buffer.heard.is_complete and not is_in_doubt
