"""Stores patches through the edit buffer: by WRITE on the panel, or by a write command."""

from collections.abc import Sequence

from patchdesk.desk.edit.buffer import Sound
from patchdesk.desk.edit.diff import has_arrived
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.load import load_sound
from patchdesk.desk.patches.select import select
from patchdesk.desk.sync.panel_dumps import Place
from patchdesk.desk.sync.read import read_values, reported_slot
from patchdesk.desk.sync.send_patch import push
from patchdesk.desk.transfers.places import Patches, is_dumped_by_panel
from patchdesk.desk.transfers.read_memory import Memory, read_memory
from patchdesk.desk.transfers.store_record import Outcome, StoreRecord
from patchdesk.desk.transfers.write_by_dump import not_as_sent, note_stored
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import InstrumentError
from patchdesk.model.bank import Slot
from patchdesk.model.patch import Patch

# Of sending a patch to the edit buffer, until it reads back the same.
PUSH_TRIES = 3


async def goes_to_panel(instrument: Instrument, places: Sequence[Place]) -> bool:
    """Whether the user will press WRITE for each place.

    For several slots with addresses they are asked, as a dump does for those until power-off.
    """
    if not instrument.user.is_present:
        return False
    if len(places) > 1 and all(slot and slot.bank.has_dumps for _, slot in places):
        advice = instrument.device.guide.restore
        try:
            await instrument.user.confirm(
                f"The {instrument.name} keeps only what is stored with WRITE on its panel. "
                "Without that, the patches are written now, and gone at power-off.\n"
                + (advice and f"{advice}\n")
                + f"Go through WRITE for each of the {len(places)}?"
            )
        except DeclinedError:
            return False
    return True


async def store_on_panel(instrument: Instrument, writes: Patches, old: Patches, record: StoreRecord) -> None:
    """Takes the user through WRITE for each patch, and notes each outcome in the record."""
    for count, (place, patch) in enumerate(writes.items(), 1):
        step = f"{count} of {len(writes)}: " if len(writes) > 1 else ""
        back = await _store(instrument, place, patch, old, step)
        record.note(place, Outcome.UNPROVEN if has_arrived(patch, old[place]) else Outcome.STORED, back)


async def store_by_command(instrument: Instrument, writes: Patches, record: StoreRecord) -> None:
    """Sends each patch to the edit buffer, has it stored from there, and notes each outcome in the record."""
    link = instrument.linked()
    for place, patch in writes.items():
        slot = place[1]
        assert slot is not None
        await _put_in_edit_buffer(instrument, patch, slot)
        await link.write_buffer_to(slot)
        if is_dumped_by_panel(link, place):
            note_stored(instrument, place, patch)
            record.note(place, Outcome.UNVERIFIED, patch)
        elif has_arrived(patch, back := await _read_back(instrument, place)):
            record.note(place, Outcome.WRITTEN, back)
        else:
            raise not_as_sent([place])


async def _store(instrument: Instrument, place: Place, patch: Patch, old: Patches, step: str) -> Patch:
    """Has the user store one patch with WRITE, checks where it went, and returns what the slot holds."""
    (kind, slot), device = place, instrument.device
    assert slot is not None
    # With the slot selected, the panel offers it first.
    await select(instrument, slot)
    await _put_in_edit_buffer(instrument, patch, slot)
    await instrument.user.wait_for(
        f'{step}"{patch.name}" is in the edit buffer. Store it as {slot.label}. {device.guide.store}'
    )
    instrument.linked().connection.press(f"write {slot}")
    await read_values(instrument, *device.links.selected, again=True)
    chosen = reported_slot(instrument)
    replaced = old.get((kind, chosen)) if chosen != slot else None
    if replaced and not has_arrived(replaced, await _read_back(instrument, (kind, chosen))):
        raise InstrumentError(f'"{patch.name}" went to {chosen}, not {slot}, over "{replaced.name}".')
    back = await _read_back(instrument, place)
    if not has_arrived(patch, back):
        raise InstrumentError(f'{slot} does not hold "{patch.name}" as it was sent. Was WRITE pressed?')
    return back


async def _read_back(instrument: Instrument, place: Place) -> Patch:
    memory = Memory()
    await read_memory(instrument, [place], memory, "Checking")
    if place not in memory.patches:
        raise InstrumentError(memory.error)
    note_stored(instrument, place, memory.patches[place])
    return memory.patches[place]


async def _put_in_edit_buffer(instrument: Instrument, patch: Patch, slot: Slot) -> None:
    load_sound(instrument, Sound(patch, patch, slot, is_on_instrument=False), f"storing to {slot}")
    buffer = instrument.buffer(patch.kind)
    for tries_left in reversed(range(PUSH_TRIES)):
        try:
            await push(instrument, patch.kind)
            return
        except InstrumentError:
            if not tries_left:
                raise
            buffer.load(Sound(patch, patch, slot, is_on_instrument=False))
