"""Selects a slot on the instrument."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from patchdesk.desk.buffer import Buffer, Sound
from patchdesk.desk.delivery import flush
from patchdesk.desk.foreground import uncancellable
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.modes import enter_mode_of, require_mode_of
from patchdesk.desk.program_change import check_reception, send_selection
from patchdesk.desk.reading import (
    REST,
    is_readable,
    read_values,
    refresh,
    reported_slot,
    reread_later,
    take_in,
)
from patchdesk.desk.resting import debounce
from patchdesk.desk.safekeeping import back_up, back_up_edits, back_up_edits_soon, back_up_playing
from patchdesk.errors import InstrumentError
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch


async def select(instrument: Instrument, slot: Slot) -> None:
    """Saves what is playing, selects the slot, and reads it."""
    kind = instrument.device.kinds[slot.bank.kind]
    buffer = instrument.buffer(kind)
    await enter_mode_of(instrument, kind)
    await check_reception(instrument, slot)
    await buffer.finish_sending()
    await back_up_playing(instrument, kind)
    await back_up_edits(instrument, buffer)
    await buffer.finish_sending()
    require_mode_of(instrument, kind)
    back_up_edits_soon(instrument, buffer)
    note_selected(instrument, kind, slot)
    try:
        await send_selection(instrument, slot, verify=False)
        if is_readable(instrument, kind):
            with instrument.working(f"Reading {slot}"):
                await refresh(instrument, kind)
    except (InstrumentError, asyncio.CancelledError):
        _read_unless_replaced(instrument, buffer)
        raise


def note_selected(instrument: Instrument, kind: Kind, slot: Slot | None) -> None:
    """The instrument's edit buffer has been filled from a slot."""
    buffer = instrument.buffer(kind)
    patch = (instrument.dumped.get(slot) if slot else None) or Patch.unknown(kind)
    instrument.load(buffer, Sound(patch, patch, slot, is_stored=True), f"selecting {slot or 'another patch'}")
    buffer.now_plays(slot, patch)


def _read_unless_replaced(instrument: Instrument, buffer: Buffer) -> None:
    """Half a patch does not stay on show when nothing else is chosen."""
    generation = buffer.generation

    async def read() -> None:
        if buffer.generation == generation and not instrument.is_busy and not buffer.heard.is_complete:
            reread_later(instrument, buffer, None, rest=0)

    if instrument.is_interactive:
        debounce(instrument.context, buffer, "unfinished", REST, read)


@asynccontextmanager
async def visiting(instrument: Instrument, kind: Kind) -> AsyncIterator["Visit"]:
    """For what takes selecting each patch. Live edits are held, and the edit buffer is put back."""
    link, buffer = instrument.linked(), instrument.buffer(kind)
    await enter_mode_of(instrument, kind)
    await read_values(instrument, *instrument.device.links.selected, again=True)
    home = reported_slot(instrument) or buffer.selected
    await buffer.finish_sending()

    async def put_back() -> None:
        if home:
            await send_selection(instrument, home, verify=False)
        await link.write(playing)

    instrument.is_visiting = True
    try:
        playing = await link.read(kind)
        take_in(buffer, playing, since=None)
        await back_up(instrument, playing)
        visit = Visit(instrument, kind, home)
        try:
            yield visit
        finally:
            if visit.has_moved and not link.worker.lost:
                with instrument.working(f"Putting back the {kind.name} that was playing"):
                    await uncancellable(put_back())
    finally:
        instrument.is_visiting = False
        for held in instrument.buffers:
            flush(instrument, held)


class Visit:
    def __init__(self, instrument: Instrument, kind: Kind, home: Slot | None) -> None:
        self.has_moved = False
        self._instrument = instrument
        self._kind = kind
        self._home = home
        self._proven: set[str] = set()

    async def read(self, slot: Slot, *, name_only: bool = False, hurried: bool = False) -> Patch:
        """Until a bank is seen to be reached, each selection is checked: else every slot would read alike."""
        instrument, kind = self._instrument, self._kind
        await check_reception(instrument, slot)
        self.has_moved = True
        await send_selection(instrument, slot, verify=slot.bank.id not in self._proven, hurried=hurried)
        if slot != self._home:
            self._proven.add(slot.bank.id)
        blocks = [kind.block_at(kind.parameter(kind.title).offset)] if name_only else None
        return await instrument.linked().read(kind, None, blocks)
