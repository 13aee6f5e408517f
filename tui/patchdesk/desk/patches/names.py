"""The names in the patch list: read in the background where that changes no sound, and remembered."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING

from patchdesk.desk.connection.link import EmptySlotError
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.select import visiting
from patchdesk.desk.sync.panel_dumps import panel_dump
from patchdesk.errors import InstrumentError, PortError
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.likeness import fingerprint
from patchdesk.model.patch import Patch
from patchdesk.storage.names import SlotName

if TYPE_CHECKING:
    from patchdesk.desk.connection.link import Link

# Names wait this long after an edit, so that their requests do not come between a key and the port.
AFTER_EDIT = 1.0
# A longer reply than this, such as a drum kit's, would hold up the user's own requests for seconds.
LONGEST_IN_BACKGROUND = 4096
SHORT_REPLY = 256
SAVED_EVERY = 32


def note_name(instrument: Instrument, slot: Slot, patch: Patch) -> None:
    kind, name, known = patch.kind, patch.name, instrument.names.get(str(slot))
    if name is None:
        return
    category = patch.text(kind.parameter(kind.category)) if kind.category else None
    sound = known.sound if known and known.name == name else ""
    sound = fingerprint(patch) if patch.is_complete else sound
    instrument.names[str(slot)] = SlotName(name, category or "", bool(patch.value_of(kind.favourite)), sound)


async def save_names(instrument: Instrument) -> None:
    fresh = {slot: name for slot, name in instrument.names.items() if not name.is_stale}
    if fresh and not (instrument.link and instrument.link.connection.simulator):
        await asyncio.to_thread(instrument.context.name_cache.write, instrument.key, fresh)


async def read_names_in_background(instrument: Instrument, link: "Link") -> None:
    """Runs as long as the instrument answers. With nothing to read, it sleeps until others are wanted."""
    loop, wished = asyncio.get_running_loop(), asyncio.Event()
    failed: set[Slot] = set()
    instrument.on_wish = lambda: loop.call_soon_threadsafe(wished.set)
    try:
        while True:
            wished.clear()
            await _read_unread(instrument, link, failed)
            await wished.wait()
    except PortError:
        return
    finally:
        instrument.on_wish = lambda: None


async def _read_unread(instrument: Instrument, link: "Link", failed: set[Slot]) -> None:
    unsaved, clock = 0, asyncio.get_running_loop().time
    while slot := next((slot for slot in _unread(instrument, link) if slot not in failed), None):
        if instrument.progress or instrument.is_busy or clock() < instrument.last_edit + AFTER_EDIT:
            await asyncio.sleep(0.2)
            continue
        try:
            note_name(instrument, slot, await link.read_name(slot))
        except InstrumentError:
            failed.add(slot)
        instrument.user.changed()
        unsaved = (unsaved + 1) % SAVED_EVERY
        if not unsaved:
            await save_names(instrument)
    if unsaved:
        await save_names(instrument)


def _unread(instrument: Instrument, link: "Link") -> Iterator[Slot]:
    """The visible ones first. Of the others, a remembered name is read again only where that is quick."""
    visible, device = instrument.mentioned_slots + instrument.visible_slots, instrument.device
    kinds = {slot.bank.kind for slot in visible} or {device.main_kind.id}
    replies = {
        bank: question.longest_reply
        for bank in device.banks.values()
        if bank.kind in kinds
        and not bank.names
        and (question := link.family.name_question(Slot(bank, 0), link.unit))
        if question.longest_reply <= LONGEST_IN_BACKGROUND
    }
    others = (slot for bank in replies if instrument.wants_names == "all" for slot in bank.slots)
    for slot in chain(visible if instrument.wants_names != "none" else (), others):
        name = instrument.names.get(str(slot))
        if slot.bank not in replies:
            continue
        if name is None or (name.is_stale and (slot in visible or replies[slot.bank] <= SHORT_REPLY)):
            yield slot


async def read_names(instrument: Instrument, bank: Bank) -> str:
    """On request: reads a bank's names, even if that takes selecting each patch or a dump from the panel."""
    link, kind, slots = instrument.linked(), instrument.device.kinds[bank.kind], bank.slots
    if bank.names:
        return f"The names of {bank.name} are fixed."
    try:
        if link.can_ask(kind, slots[0]):
            with instrument.working(f"Reading the names of {bank.name}", len(slots)) as advance:
                for done, slot in enumerate(slots, 1):
                    with suppress(EmptySlotError):
                        note_name(instrument, slot, await link.read_name(slot))
                    advance(done)
        elif bank.has_dumps or not link.can_ask(kind):
            dump = await panel_dump(instrument, bank.name, [(kind, slot) for slot in slots])
            return f"Received {sum(dump.whole((kind, slot)) is not None for slot in slots)} of {len(slots)}."
        else:
            await instrument.user.confirm(
                f"These names can only be read by selecting each of the {len(slots)} in turn. "
                f"The {kind.name} that is playing is put back afterwards. Go on?"
            )
            with instrument.working(f"Reading the names of {bank.name}", len(slots)) as advance:
                async with visiting(instrument, kind) as visit:
                    for done, slot in enumerate(slots, 1):
                        note_name(instrument, slot, await visit.read(slot, name_only=True))
                        advance(done)
    finally:
        await save_names(instrument)
    return f"Read the names of {bank.name}."
