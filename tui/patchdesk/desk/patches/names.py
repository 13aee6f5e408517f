"""The names in the patch list: read in the background where that changes no sound, and remembered."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.select import visiting
from patchdesk.desk.patches.slots import SlotCache
from patchdesk.desk.sync.panel_dumps import panel_dump
from patchdesk.desk.sync.read import refresh
from patchdesk.errors import EmptySlotError, InstrumentError, PortError
from patchdesk.midi.packet import Priority
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.value_names import category_holder

if TYPE_CHECKING:
    from patchdesk.desk.connection.link import Link

# Names wait this long after an edit, so that their requests do not come between a key and the port.
AFTER_EDIT = 1.0
# A longer reply than this, such as a drum kit's, would hold up the user's own requests for seconds.
LONGEST_IN_BACKGROUND = 4096
SHORT_REPLY = 256
SAVED_EVERY = 32


async def read_names_in_background(instrument: Instrument, link: "Link") -> None:
    """Reads the wanted names while the instrument answers, and sleeps when there are none."""
    changed = asyncio.Event()
    failed: set[Slot] = set()
    has_tried_categories = False

    def wants_categories() -> bool:
        return instrument.slots.wanted.categories and not has_tried_categories

    instrument.slots.on_wanted(changed.set)
    try:
        while True:
            changed.clear()
            if wants_categories():
                has_tried_categories = True
                await _read_unknown_categories(instrument, link)
            await _read_unread(instrument, link, failed, until=wants_categories)
            await changed.wait()
    except PortError:
        return
    finally:
        instrument.slots.on_wanted(lambda: None)


async def read_names(instrument: Instrument, bank: Bank) -> str:
    """Reads a bank's names, even if that takes selecting each patch or a dump from the panel."""
    link, kind, slots = instrument.linked(), instrument.device.kinds[bank.kind], bank.slots
    if bank.names:
        return f"The names of {bank.name} are fixed."
    try:
        if link.can_ask(kind, slots[0]):
            await link.ask_bank_sizes(kind)
            slots = tuple(slot for slot in slots if not link.traits.lacks(slot))
            with instrument.jobs.working(f"Reading the names of {bank.name}", len(slots)) as advance:
                for done, slot in enumerate(slots, 1):
                    with suppress(EmptySlotError):
                        instrument.slots.note_name(slot, await link.read_name(slot))
                    advance(done)
        elif bank.has_dumps or not link.can_ask(kind):
            dump = await panel_dump(instrument, bank.name, [(kind, slot) for slot in slots])
            return f"Received {sum(dump.whole((kind, slot)) is not None for slot in slots)} of {len(slots)}."
        else:
            await instrument.user.confirm(
                f"These names can only be read by selecting each of the {len(slots)} in turn. "
                f"The {kind.name} that is playing is put back afterwards. Go on?"
            )
            with instrument.jobs.working(f"Reading the names of {bank.name}", len(slots)) as advance:
                async with visiting(instrument, kind) as visit:
                    for done, slot in enumerate(slots, 1):
                        instrument.slots.note_name(slot, await visit.read(slot, name_only=True))
                        advance(done)
    finally:
        await instrument.slots.save_names()
    return f"Read the names of {bank.name}."


async def _read_unknown_categories(instrument: Instrument, link: "Link") -> None:
    """Reads the settings that name the categories. That is slow, so remembered names will do."""
    kind = category_holder(instrument.device)
    while kind and not instrument.names.categories and link.can_ask(kind):
        if _is_in_use(instrument) or link.reading.total():
            await asyncio.sleep(0.2)
            continue
        # A port may be unable to carry so long a reply. The numbers are then shown alone.
        with suppress(InstrumentError, PortError):
            await refresh(instrument, kind, priority=Priority.BULK)
        instrument.user.changed()
        return


def _is_in_use(instrument: Instrument) -> bool:
    jobs, now = instrument.jobs, asyncio.get_running_loop().time()
    return bool(jobs.progress or jobs.is_busy or now < instrument.gate.last_edit + AFTER_EDIT)


async def _read_unread(
    instrument: Instrument, link: "Link", failed: set[Slot], until: Callable[[], bool]
) -> None:
    unsaved = 0
    while slot := next((slot for slot in _unread(instrument.slots, link) if slot not in failed), None):
        if until():
            break
        if _is_in_use(instrument):
            await asyncio.sleep(0.2)
            continue
        try:
            instrument.slots.note_name(slot, await link.read_name(slot))
        except InstrumentError:
            failed.add(slot)
        instrument.user.changed()
        unsaved = (unsaved + 1) % SAVED_EVERY
        if not unsaved:
            await instrument.slots.save_names()
    if unsaved:
        await instrument.slots.save_names()


def _unread(slots: SlotCache, link: "Link") -> Iterator[Slot]:
    """Yields the slots whose names are to be read, the visible ones first.

    Of the others, a remembered name is read again only where that is quick.
    """
    visible, device = slots.wanted.mentioned + slots.wanted.visible, link.device
    kinds = {slot.bank.kind for slot in visible} or {device.main_kind.id}
    replies = {
        bank: question.longest_reply
        for bank in device.banks.values()
        if bank.kind in kinds
        and not bank.names
        and (question := link.family.name_request(Slot(bank, 0), link.unit))
        if question.longest_reply <= LONGEST_IN_BACKGROUND
    }
    others = (slot for bank in replies if slots.wanted.scope == "all" for slot in bank.slots)
    for slot in chain(visible if slots.wanted.scope != "none" else (), others):
        name = slots.names.get(str(slot))
        if slot.bank not in replies:
            continue
        if name is None or (name.is_stale and (slot in visible or replies[slot.bank] <= SHORT_REPLY)):
            yield slot
