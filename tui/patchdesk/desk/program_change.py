"""Sends bank select and program change, and finds out which bank numbers the instrument goes by."""

import asyncio
from dataclasses import replace

from patchdesk.desk.buffer import Sound
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.reading import bank_map, read_values, reported_slot
from patchdesk.errors import InstrumentError
from patchdesk.midi.packet import Packet
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.protocols.programs import bank_select, select_messages


async def check_reception(instrument: Instrument, slot: Slot) -> None:
    device, links = instrument.device, instrument.device.links
    if not slot.bank.selectable:
        raise InstrumentError(f"No MIDI message selects {slot} on the {instrument.name}.")
    await read_values(instrument, links.channel, links.bank_map, *links.receives_programs, *links.selected)
    for id in links.receives_programs:
        if instrument.setting(id) == 0:
            switch = device.parameter(id).title
            raise InstrumentError(f"The {instrument.name} ignores that while {switch} is off. Switch it on.")


async def send_selection(instrument: Instrument, slot: Slot, *, verify: bool, hurried: bool = False) -> None:
    """`hurried` waits only half the time to settle, for a caller who can tell if that was too soon."""
    device, links = instrument.device, instrument.device.links
    if device.bank_maps > 1 and links.selected and not links.bank_map:
        is_selected = await _guess(instrument, slot)
    else:
        await _send_program_change(instrument, slot, bank_map(instrument), hurried=hurried and not verify)
        is_selected = not (verify and links.selected) or await _agrees(instrument, slot, bank_map(instrument))
    if not is_selected:
        if not instrument.is_visiting:
            _start_afresh(instrument, slot, reported_slot(instrument), is_stored=False)
        raise InstrumentError(
            f"The {instrument.name} did not select {slot}. Check its MIDI channel, and the bank numbers on "
            "its page of the docs."
        )


async def _guess(instrument: Instrument, slot: Slot) -> bool:
    """Where the sources disagree about bank select, each bank map is tried until the instrument agrees."""
    device, first = instrument.device, bank_map(instrument)
    is_proven = instrument.is_bank_map_sure or first != 0
    probe = slot if is_proven else _telling_slot(device, slot, first)
    for candidate in dict.fromkeys([first, *range(device.bank_maps)]):
        await _send_program_change(instrument, probe, candidate)
        if await _agrees(instrument, probe, candidate):
            break
    else:
        return False
    instrument.is_bank_map_sure = True
    if probe != slot:
        await _send_program_change(instrument, slot, candidate)
    if (probe, candidate) != (slot, first) and not instrument.is_visiting:
        _start_afresh(instrument, slot, slot, is_stored=True)
    if candidate != first:
        instrument.settings = replace(instrument.settings, bank_map=candidate)
        if not instrument.linked().connection.simulator:
            await instrument.context.remember(["instruments", instrument.key], bank_map=candidate)
    return True


def _telling_slot(device: Device, slot: Slot, map: int) -> Slot:
    """Agreeing proves nothing for numbers that another map gives to another bank. This slot's are its own."""
    firsts = [Slot(bank, 0) for bank in device.banks.values() if bank.kind == slot.bank.kind]

    def is_telling(own: Slot) -> bool:
        others = (other for other in firsts if other.bank is not own.bank)
        numbers = bank_select(own, map)[:2]
        return all(bank_select(other, n)[:2] != numbers for other in others for n in range(device.bank_maps))

    return next(filter(is_telling, [slot, *firsts]), slot)


async def _send_program_change(
    instrument: Instrument, slot: Slot, map: int, *, hurried: bool = False
) -> None:
    device, link, selected = instrument.device, instrument.linked(), instrument.device.links.selected
    own_msb = instrument.setting(selected[0]) if selected else None
    messages = select_messages(device, slot, link.unit.channel, map, own_msb)
    settle = max(device.limits.settle / 2, device.limits.gap) if hurried else device.limits.settle
    # The desk already shows the slot, so a cancellation must not withdraw this.
    await asyncio.shield(link.worker.send(Packet(tuple(messages), settle)))


async def _agrees(instrument: Instrument, slot: Slot, map: int) -> bool:
    selected = instrument.device.links.selected
    await read_values(instrument, *selected, again=True)
    reported = [instrument.setting(id) for id in selected]
    return all(sent in (None, got) for sent, got in zip(bank_select(slot, map), reported, strict=True))


def _start_afresh(instrument: Instrument, wanted: Slot, slot: Slot | None, *, is_stored: bool) -> None:
    """Whatever was read while the wrong patch was selected does not count."""
    buffer = instrument.buffer(wanted.bank.kind)
    if buffer.sound.is_on_instrument:
        buffer.replace_sound(Sound.unknown(buffer.kind, slot, is_stored=is_stored))
    buffer.now_plays(slot, Patch.unknown(buffer.kind))
