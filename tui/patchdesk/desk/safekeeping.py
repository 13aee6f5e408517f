"""Saves a sound before anything replaces it."""

import asyncio
from pathlib import Path

from patchdesk.desk.buffer import Buffer
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.reading import is_readable, refresh
from patchdesk.errors import InstrumentError
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch

# Nobody shapes a sound on the panel this soon after choosing it.
UNTOUCHED_FOR = 2.0


def keep(instrument: Instrument, patch: Patch, slot: Slot | None = None) -> Path | None:
    """None if too little of it is known to make a file."""
    if patch.is_unknown or patch.kind.is_controls or (patch.kind.korg and not patch.is_complete):
        return None
    return instrument.studio.backups.keep(instrument.entry(patch, slot))


def keep_edits(instrument: Instrument, buffer: Buffer) -> None:
    """Saves what is on show, if it has edits."""
    if buffer.edited.edits:
        keep(instrument, buffer.edited.patch, buffer.address)


def try_to_keep_edits(instrument: Instrument, buffer: Buffer) -> None:
    """For when the instrument has moved on already, so that the desk must follow even if saving fails."""
    instrument.studio.attempt(lambda: keep_edits(instrument, buffer))


def keep_before_first_edit(instrument: Instrument, buffer: Buffer) -> None:
    """Settings and drum kits have no edit buffer: an edit changes the thing itself."""
    if not buffer.kind.has_buffer and not buffer.is_backed_up and buffer.sound.is_on_instrument:
        buffer.is_backed_up = keep(instrument, buffer.heard, buffer.address) is not None


async def keep_playing(instrument: Instrument, kind: Kind) -> None:
    """Saves the edit buffer. It is read first, unless the desk can be sure that it knows it."""
    buffer = instrument.buffer(kind)
    await asyncio.to_thread(keep_edits, instrument, buffer)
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
        await asyncio.to_thread(keep, instrument, buffer.heard)


def _is_known(instrument: Instrument, buffer: Buffer) -> bool:
    is_reported = instrument.is_followed and instrument.setting(instrument.device.links.reports_edits)
    is_in_doubt = buffer.estimates or buffer.resting or buffer.readers
    return bool(is_reported) and buffer.heard.is_complete and not is_in_doubt
