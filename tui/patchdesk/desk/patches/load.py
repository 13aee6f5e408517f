"""Loads the current patch: from a slot, from the edit buffer, from a file, or a new one."""

import asyncio
from dataclasses import replace
from functools import partial

from patchdesk.desk.edit.buffer import Buffer, OpenFile, Sound
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.select import select
from patchdesk.desk.sync import modes
from patchdesk.desk.sync.fetch import fetch, place_name
from patchdesk.desk.sync.modes import current_sequence
from patchdesk.desk.sync.read import adopt_settings, is_readable, refresh
from patchdesk.errors import InputError, PatchdeskError
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch


async def open_slot(instrument: Instrument, slot: Slot) -> None:
    """Makes a slot's patch the current one: by selecting it, or with no edit buffer by reading it."""
    kind = instrument.device.kinds[slot.bank.kind]
    buffer = instrument.buffer(kind)
    if kind.has_buffer:
        await select(instrument, slot)
        if buffer.sound.is_stored and buffer.sound.slot == slot and buffer.sound.original.is_complete:
            instrument.slots.note_name(slot, buffer.sound.original)
            await instrument.slots.save_names()
    elif buffer.address == slot and buffer.sound.is_on_instrument and is_readable(instrument, kind):
        await read_again(instrument, kind)
    else:
        await buffer.sync.finish_sending()
        patch = instrument.slots.dumped.get(slot) or await fetch(instrument, kind, slot)
        await instrument.autobackup.save_edits(buffer)
        await buffer.sync.finish_sending()
        _load_from_instrument(instrument, patch, slot, f"opening {slot}")


async def read_again(instrument: Instrument, kind: Kind) -> None:
    """Shows what the instrument has, in place of a file or of edits that never reached it."""
    buffer, link, label = instrument.buffer(kind), instrument.linked(), "reading the instrument"
    sync = buffer.sync
    slot = None if kind.has_buffer else sync.selected or first_slot(instrument.device, kind)
    await buffer.sync.finish_sending()
    if link.can_ask(kind, slot) and buffer.address == slot:
        await modes.enter_mode_of(instrument, kind)
        await instrument.autobackup.save_edits(buffer)
        loads, generation = buffer.loads, buffer.sync.generation
        with instrument.jobs.working(f"Reading {place_name(kind, slot)}"):
            await refresh(instrument, kind, step=label)
        await buffer.sync.finish_sending()
        if (buffer.loads, buffer.sync.generation) != (loads, generation):
            return
    else:
        patch = await fetch(instrument, kind, slot)
        if patch != buffer.sync.on_device or buffer.address != slot:
            _load_from_instrument(instrument, patch, slot or buffer.sync.selected, label)
    if not buffer.sound.is_on_instrument:
        buffer.sync.set_selected(slot or buffer.sync.selected)
        load_sound(instrument, Sound(sync.on_device, sync.on_device, sync.selected), label)
    elif buffer.sync.blocked or buffer.aside:
        load_sound(instrument, replace(buffer.sound, patch=buffer.sync.on_device), label)
    adopt_settings(instrument, buffer)


def first_slot(device: Device, kind: Kind) -> Slot | None:
    return next((Slot(bank, 0) for bank in device.banks.values() if bank.kind == kind.id), None)


def request_read(instrument: Instrument, kind: Kind) -> None:
    """Reads a kind whose page was opened, in the background.

    If that takes a change of mode, it is only offered.
    """
    buffer, link = instrument.buffer(kind), instrument.link
    if not link or instrument.status != "online" or kind.is_controls or not buffer.sound.is_on_instrument:
        return
    mode = link.family.mode_to_enter(kind, (), link.unit.mode) if kind.has_buffer else None
    if not any(other.sync.blocked for other in instrument.buffers):
        instrument.notices.dismiss("mode")
    if mode is not None:
        modes.offer(instrument, mode, partial(_switch_and_read, instrument, kind, mode))
    elif not buffer.sync.is_requested and not buffer.sync.on_device.is_complete:
        if not kind.has_buffer and buffer.sound.slot is None:
            slot = current_sequence(instrument.buffers, kind) or first_slot(instrument.device, kind)
            buffer.sync.set_selected(slot)
            buffer.set_slot(slot)
        if is_readable(instrument, kind):
            buffer.sync.set_requested(True)
            instrument.context.spawn(read_in_background(instrument, buffer))


def open_file(instrument: Instrument, source: OpenFile) -> None:
    """Makes a file's patch the current one. Nothing is sent until the user asks for that."""
    entry = source.entry
    sound = Sound(entry.patch, entry.patch, entry.slot, source, False, flaws=tuple(entry.flaws))
    load_sound(instrument, sound, f"opening {source.path.name}")


def new_patch(instrument: Instrument, kind: Kind) -> None:
    if kind.holds != "sound":
        raise InputError(f"There is only one set of {kind.name} values. Go to a page of a patch first.")
    kind.require_layout("A new patch")
    patch = Patch.initial(kind)
    if kind.title:
        title = kind.parameter(kind.title)
        patch = patch.with_value(title, title.scale.parse("New"[: title.encoding.size]))
    load_sound(instrument, Sound(patch, patch, is_on_instrument=False), f"a new {kind.name}")


def load_sound(instrument: Instrument, sound: Sound, label: str) -> None:
    """Makes a sound the current one as a step to undo, and backs up the edits that it replaces."""
    buffer = instrument.buffer(sound.patch.kind)
    instrument.autobackup.save_edits_soon(buffer)
    instrument.load(sound, label)


async def read_in_background(instrument: Instrument, buffer: Buffer) -> None:
    try:
        with instrument.jobs.working(f"Reading the {buffer.kind.name}"):
            await refresh(instrument, buffer.kind)
    except (PatchdeskError, asyncio.CancelledError):
        buffer.sync.set_requested(False)
        raise


def _load_from_instrument(instrument: Instrument, patch: Patch, slot: Slot | None, label: str) -> None:
    buffer = instrument.buffer(patch.kind)
    load_sound(instrument, Sound(patch, patch, slot), label)
    buffer.sync.replace(patch)
    buffer.sync.set_selected(slot)


async def _switch_and_read(instrument: Instrument, kind: Kind, mode: int) -> None:
    await modes.enter(instrument, mode, agreed=True)
    request_read(instrument, kind)
