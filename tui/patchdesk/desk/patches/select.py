"""Selects slots by program change: for the user, and to read slots that cannot be asked for (a visit)."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from patchdesk.desk.context import uncancellable
from patchdesk.desk.edit.buffer import Buffer, Sound
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.modes import enter_mode_of, require_mode_of
from patchdesk.desk.sync.read import (
    REST,
    back_up_playing,
    bank_map,
    is_readable,
    read_values,
    refresh,
    reported_slot,
    reread_later,
)
from patchdesk.desk.sync.send_edits import flush_all
from patchdesk.errors import InstrumentError
from patchdesk.midi.packet import Packet
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.program_change import bank_select, select_messages


async def select(instrument: Instrument, slot: Slot) -> None:
    """Saves what is playing, selects the slot, and reads it."""
    kind = instrument.device.kinds[slot.bank.kind]
    buffer = instrument.buffer(kind)
    await enter_mode_of(instrument, kind)
    await _check_reception(instrument, slot)
    await buffer.sync.finish_sending()
    await back_up_playing(instrument, kind)
    await instrument.autobackup.save_edits(buffer)
    await buffer.sync.finish_sending()
    require_mode_of(instrument.link_state, kind)
    instrument.autobackup.save_edits_soon(buffer)
    note_selected(instrument, kind, slot)
    try:
        await _send_selection(instrument, slot, verify=False)
        if is_readable(instrument, kind):
            with instrument.jobs.working(f"Reading {slot}"):
                await refresh(instrument, kind)
    except (InstrumentError, asyncio.CancelledError):
        _read_unless_replaced(instrument, buffer)
        raise


def note_selected(instrument: Instrument, kind: Kind, slot: Slot | None) -> None:
    """Notes that the instrument's edit buffer was filled from a slot, and makes that patch current."""
    buffer = instrument.buffer(kind)
    patch = (instrument.slots.dumped.get(slot) if slot else None) or Patch.unknown(kind)
    instrument.load(Sound(patch, patch, slot, is_stored=True), f"selecting {slot or 'another patch'}")
    buffer.sync.select(slot, patch)


@asynccontextmanager
async def visiting(instrument: Instrument, kind: Kind) -> AsyncIterator["Visit"]:
    """Gives a Visit for reading slots. Live edits wait meanwhile, and the edit buffer is put back after."""
    link, buffer = instrument.linked(), instrument.buffer(kind)
    await enter_mode_of(instrument, kind)
    await read_values(instrument, *instrument.device.links.selected, again=True)
    home = reported_slot(instrument) or buffer.sync.selected
    await buffer.sync.finish_sending()

    async def put_back() -> None:
        if home:
            await _send_selection(instrument, home, verify=False)
        await link.write(playing)

    instrument.gate.set_visiting(True)
    try:
        playing = await link.read(kind)
        buffer.take_answer(playing, asked_at=None)
        await instrument.autobackup.save(playing)
        visit = Visit(instrument, kind, home)
        try:
            yield visit
        finally:
            if visit.has_moved and not link.worker.lost:
                with instrument.jobs.working(f"Putting back the {kind.name} that was playing"):
                    await uncancellable(put_back())
    finally:
        instrument.gate.set_visiting(False)
        flush_all(instrument)


class Visit:
    """Reads slots that have no address, by selecting each and reading the edit buffer."""

    def __init__(self, instrument: Instrument, kind: Kind, home: Slot | None) -> None:
        self.has_moved = False
        self._instrument = instrument
        self._kind = kind
        self._home = home
        self._proven: set[str] = set()

    async def read(self, slot: Slot, *, name_only: bool = False, hurried: bool = False) -> Patch:
        """Selects a slot and reads it.

        Until a bank is seen to be reached, each selection is checked: else every slot would read alike.
        """
        instrument, kind = self._instrument, self._kind
        await _check_reception(instrument, slot)
        self.has_moved = True
        await _send_selection(instrument, slot, verify=slot.bank.id not in self._proven, hurried=hurried)
        if slot != self._home:
            self._proven.add(slot.bank.id)
        blocks = [kind.block_at(kind.parameter(kind.title).offset)] if name_only else None
        return await instrument.linked().read(kind, None, blocks)


def _read_unless_replaced(instrument: Instrument, buffer: Buffer) -> None:
    """Has a half-read patch read again, unless another is chosen meanwhile."""
    sync, generation = buffer.sync, buffer.sync.generation

    async def read() -> None:
        if sync.generation == generation and not (instrument.jobs.is_busy or sync.on_device.is_complete):
            reread_later(instrument, buffer, None, rest=0)

    if instrument.link_state.is_interactive:
        instrument.jobs.debounce(buffer.kind, "unfinished", REST, read)


async def _check_reception(instrument: Instrument, slot: Slot) -> None:
    """Raises InstrumentError if the slot cannot be selected, or program changes are switched off."""
    device, links = instrument.device, instrument.device.links
    if not slot.bank.selectable:
        raise InstrumentError(f"No MIDI message selects {slot} on the {instrument.name}.")
    await read_values(instrument, links.channel, links.bank_map, *links.receives_programs, *links.selected)
    for id in links.receives_programs:
        if instrument.buffers.setting(id) == 0:
            switch = device.parameter(id).title
            raise InstrumentError(f"The {instrument.name} ignores that while {switch} is off. Switch it on.")


async def _send_selection(instrument: Instrument, slot: Slot, *, verify: bool, hurried: bool = False) -> None:
    """Sends bank select and program change. Raises InstrumentError if they are seen to fail.

    `hurried` waits only half the time to settle, for a caller who can tell if that was too soon.
    """
    device, links = instrument.device, instrument.device.links
    if device.bank_maps > 1 and links.selected and not links.bank_map:
        is_selected = await _try_bank_maps(instrument, slot)
    else:
        await _send_program_change(instrument, slot, bank_map(instrument), hurried=hurried and not verify)
        is_selected = not (verify and links.selected) or await _reports_slot(
            instrument, slot, bank_map(instrument)
        )
    if not is_selected:
        if not instrument.gate.is_visiting:
            _forget_reading(instrument.buffer(slot.bank.kind), reported_slot(instrument), is_stored=False)
        raise InstrumentError(
            f"The {instrument.name} did not select {slot}. Check its MIDI channel, and the bank numbers on "
            "its page of the docs."
        )


async def _try_bank_maps(instrument: Instrument, slot: Slot) -> bool:
    """Tries each bank map until the instrument reports the slot.

    For where the sources disagree about them.
    """
    device, first = instrument.device, bank_map(instrument)
    is_proven = instrument.link_state.is_bank_map_sure or first != 0
    probe = slot if is_proven else _unambiguous_slot(device, slot, first)
    for candidate in dict.fromkeys([first, *range(device.bank_maps)]):
        await _send_program_change(instrument, probe, candidate)
        if await _reports_slot(instrument, probe, candidate):
            break
    else:
        return False
    instrument.link_state.confirm_bank_map(candidate)
    if probe != slot:
        await _send_program_change(instrument, slot, candidate)
    if (probe, candidate) != (slot, first) and not instrument.gate.is_visiting:
        _forget_reading(instrument.buffer(slot.bank.kind), slot, is_stored=True)
    if candidate != first and not instrument.linked().connection.simulator:
        await instrument.context.remember(["instruments", instrument.key], bank_map=candidate)
    return True


def _unambiguous_slot(device: Device, slot: Slot, map: int) -> Slot:
    """Returns a slot whose bank numbers no map gives to another bank. Only those can prove a map."""
    firsts = [Slot(bank, 0) for bank in device.banks.values() if bank.kind == slot.bank.kind]

    def is_unambiguous(own: Slot) -> bool:
        others = (other for other in firsts if other.bank is not own.bank)
        numbers = bank_select(own, map)[:2]
        return all(bank_select(other, n)[:2] != numbers for other in others for n in range(device.bank_maps))

    return next(filter(is_unambiguous, [slot, *firsts]), slot)


async def _send_program_change(
    instrument: Instrument, slot: Slot, map: int, *, hurried: bool = False
) -> None:
    device, link, selected = instrument.device, instrument.linked(), instrument.device.links.selected
    own_msb = instrument.buffers.setting(selected[0]) if selected else None
    messages = select_messages(device, slot, link.unit.channel, map, own_msb)
    settle = max(device.limits.settle / 2, device.limits.gap) if hurried else device.limits.settle
    # The desk already shows the slot, so a cancellation must not withdraw this.
    await asyncio.shield(link.worker.send(Packet(tuple(messages), settle)))


async def _reports_slot(instrument: Instrument, slot: Slot, map: int) -> bool:
    """Whether the instrument reports the numbers that were sent to select the slot."""
    selected = instrument.device.links.selected
    await read_values(instrument, *selected, again=True)
    reported = [instrument.buffers.setting(id) for id in selected]
    return all(sent in (None, got) for sent, got in zip(bank_select(slot, map), reported, strict=True))


def _forget_reading(buffer: Buffer, slot: Slot | None, *, is_stored: bool) -> None:
    """Forgets what was read while the wrong patch was selected."""
    if buffer.sound.is_on_instrument:
        buffer.load(Sound.unknown(buffer.kind, slot, is_stored=is_stored))
    buffer.sync.select(slot, Patch.unknown(buffer.kind))
