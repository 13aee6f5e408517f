"""Selects a slot on the instrument."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace

from patchdesk.desk.buffer import Sound
from patchdesk.desk.delivery import flush
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.modes import enter_mode_of
from patchdesk.desk.reading import bank_map, is_readable, read_values, refresh, reported_slot
from patchdesk.desk.safekeeping import keep, keep_playing
from patchdesk.errors import InstrumentError
from patchdesk.midi.packet import Packet
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.programs import bank_select, select_messages


async def select(instrument: Instrument, slot: Slot) -> None:
    """Saves what is playing, selects the slot, and reads it."""
    kind = instrument.device.kinds[slot.bank.kind]
    await enter_mode_of(instrument, kind)
    await _check_reception(instrument, slot)
    await keep_playing(instrument, kind)
    now_playing(instrument, kind, slot)
    await _send_selection(instrument, slot, verify=False)
    if is_readable(instrument, kind):
        with instrument.working(f"Reading {slot}"):
            await refresh(instrument, kind)


def now_playing(instrument: Instrument, kind: Kind, slot: Slot | None) -> None:
    """The instrument's edit buffer has been filled from a slot."""
    buffer = instrument.buffer(kind)
    patch = (instrument.dumped.get(slot) if slot else None) or Patch.unknown(kind)
    instrument.load(buffer, Sound(patch, patch, slot, is_stored=True), f"selecting {slot or 'another patch'}")
    buffer.heard, buffer.selected = patch, slot
    buffer.selected_at = asyncio.get_running_loop().time()


@asynccontextmanager
async def visiting(instrument: Instrument, kind: Kind) -> AsyncIterator["Visit"]:
    """For what takes selecting each patch. Live edits are held, and the edit buffer is put back."""
    link = instrument.linked()
    await enter_mode_of(instrument, kind)
    await read_values(instrument, *instrument.device.links.selected, again=True)
    home = reported_slot(instrument) or instrument.buffer(kind).selected
    instrument.is_visiting = True
    try:
        playing = await link.read(kind)
        await asyncio.to_thread(keep, instrument, playing)
        visit = Visit(instrument, kind, home)
        try:
            yield visit
        finally:
            if visit.has_moved and not link.worker.lost:
                with instrument.working(f"Putting back the {kind.name} that was playing"):
                    if home:
                        await _send_selection(instrument, home, verify=False)
                    await link.write(playing)
    finally:
        instrument.is_visiting = False
        for buffer in instrument.buffers:
            flush(instrument, buffer)


class Visit:
    def __init__(self, instrument: Instrument, kind: Kind, home: Slot | None) -> None:
        self.has_moved = False
        self._instrument = instrument
        self._kind = kind
        self._home = home
        self._proven: set[str] = set()

    async def read(self, slot: Slot, *, name_only: bool = False) -> Patch:
        """Until a bank is seen to be reached, each selection is checked: else every slot would read alike."""
        instrument, kind = self._instrument, self._kind
        await _check_reception(instrument, slot)
        self.has_moved = True
        await _send_selection(instrument, slot, verify=slot.bank.id not in self._proven)
        if slot != self._home:
            self._proven.add(slot.bank.id)
        blocks = [kind.block_at(kind.parameter(kind.title).offset)] if name_only else None
        return await instrument.linked().read(kind, None, blocks)


async def _check_reception(instrument: Instrument, slot: Slot) -> None:
    device, links = instrument.device, instrument.device.links
    if not slot.bank.selectable:
        raise InstrumentError(f"No MIDI message selects {slot} on the {instrument.name}.")
    await read_values(instrument, links.channel, links.bank_map, *links.receives_programs, *links.selected)
    for id in links.receives_programs:
        if instrument.setting(id) == 0:
            raise InstrumentError(
                f"The {instrument.name} ignores that while {device.parameter(id).title} is off."
            )


async def _send_selection(instrument: Instrument, slot: Slot, *, verify: bool) -> None:
    """Where the sources disagree about bank select, each bank map is tried until the instrument agrees."""
    device, link, links = instrument.device, instrument.linked(), instrument.device.links
    is_guess = device.bank_maps > 1 and not links.bank_map and bool(links.selected)
    first = bank_map(instrument)
    for candidate in dict.fromkeys([first, *range(device.bank_maps * is_guess)]):
        own_msb = instrument.setting(links.selected[0]) if links.selected else None
        messages = select_messages(device, slot, link.unit.channel, candidate, own_msb)
        await link.worker.send(Packet(tuple(messages), device.limits.settle))
        if not (is_guess or verify) or not links.selected:
            return
        await read_values(instrument, *links.selected, again=True)
        reported = map(instrument.setting, links.selected)
        if all(sent in (None, got) for sent, got in zip(bank_select(slot, candidate), reported, strict=True)):
            if candidate != first:
                instrument.settings = replace(instrument.settings, bank_map=candidate)
                await instrument.studio.remember(["instruments", instrument.key], bank_map=candidate)
            return
    buffer = instrument.buffer(slot.bank.kind)
    if not instrument.is_visiting:
        buffer.selected = reported_slot(instrument)
        buffer.sound = replace(buffer.sound, slot=buffer.selected, is_stored=False)
    raise InstrumentError(
        f"The {instrument.name} did not select {slot}. Check its MIDI channel, and the bank numbers on its "
        "page of the docs."
    )
