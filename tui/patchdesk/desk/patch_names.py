"""The names in the patch list: read in the background where that changes no sound, and remembered."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.link import Link
from patchdesk.desk.panel_dumps import QUIET, panel_dump
from patchdesk.desk.reply import EmptySlotError
from patchdesk.desk.selecting import visiting
from patchdesk.errors import InstrumentError, PortError
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.likeness import fingerprint
from patchdesk.model.patch import Patch
from patchdesk.protocols.contents import with_content
from patchdesk.protocols.events import Content, Data
from patchdesk.storage.names import SlotName
from patchdesk.words import counted

# Names wait this long after an edit, so that their requests do not come between a key and the port.
AFTER_EDIT = 1.0
# A longer reply than this, such as a drum kit's, would hold up the user's own requests for seconds.
LONGEST_IN_BACKGROUND = 4096
SHORT_REPLY = 256


def note_name(instrument: Instrument, slot: Slot, patch: Patch) -> None:
    kind = patch.kind
    if patch.name is not None:
        category = patch.text(kind.parameter(kind.category)) if kind.category else None
        known = instrument.names.get(str(slot))
        sound = (
            fingerprint(patch)
            if patch.is_complete
            else known.sound
            if known and known.name == patch.name
            else ""
        )
        instrument.names[str(slot)] = SlotName(
            patch.name, category or "", bool(patch.value_of(kind.favourite)), sound
        )


async def save_names(instrument: Instrument) -> None:
    fresh = {slot: name for slot, name in instrument.names.items() if not name.is_stale}
    if fresh and not (instrument.link and instrument.link.connection.simulator):
        await asyncio.to_thread(instrument.studio.name_cache.write, instrument.key, fresh)


async def read_names_in_background(instrument: Instrument, link: Link) -> None:
    """Runs as long as the link does."""
    failed: set[Slot] = set()
    unsaved, clock = 0, asyncio.get_running_loop().time
    while True:
        is_free = instrument.status == "online" and not instrument.progress and not instrument.is_busy
        is_free = is_free and clock() > instrument.last_edit + AFTER_EDIT
        slot = (
            next((slot for slot in _unread(instrument, link) if slot not in failed), None)
            if is_free
            else None
        )
        if unsaved and (slot is None or unsaved >= 32):
            await save_names(instrument)
            unsaved = 0
        if slot is None:
            await _next_chance(instrument, is_free)
            continue
        try:
            note_name(instrument, slot, await link.read_name(slot))
            unsaved += 1
        except PortError:
            return
        except InstrumentError:
            failed.add(slot)
        instrument.user.changed()


async def _next_chance(instrument: Instrument, is_done: bool) -> None:
    def wishes() -> object:
        return instrument.visible_slots, instrument.mentioned_slots, instrument.wants_names

    seen = wishes()
    await asyncio.sleep(0.2)
    while is_done and wishes() == seen:
        await asyncio.sleep(0.2)


def _unread(instrument: Instrument, link: Link) -> Iterator[Slot]:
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


class SlotListener:
    """Takes names from whatever slot data comes in, and keeps the patches of a dump from the panel."""

    def __init__(self, instrument: Instrument, link: Link) -> None:
        self._instrument = instrument
        self._link = link
        self._arrived: dict[Slot, Patch] = {}
        self._heard_at = 0.0

    def hear(self, content: Content) -> None:
        instrument, slot, kind = self._instrument, content.slot, content.kind
        assert slot is not None
        if self._link.reading[kind, slot]:
            if isinstance(content, Data):
                note_name(instrument, slot, with_content(Patch.unknown(kind), content))
            return
        if not self._arrived:
            instrument.studio.spawn(self._until_quiet())
        patch = self._arrived[slot] = with_content(self._arrived.get(slot) or Patch.unknown(kind), content)
        self._heard_at = asyncio.get_running_loop().time()
        note_name(instrument, slot, patch)
        if patch.is_complete and not self._link.can_ask(kind, slot):
            instrument.dumped[slot] = patch

    async def _until_quiet(self) -> None:
        from patchdesk.formats.saving import syx_of

        instrument, clock = self._instrument, asyncio.get_running_loop().time
        while clock() < self._heard_at + QUIET:
            with instrument.working(f"Receiving a dump: {counted(len(self._arrived), 'patch')}"):
                await asyncio.sleep(0.2)
        arrived, self._arrived = self._arrived, {}
        whole = [instrument.entry(patch, slot) for slot, patch in arrived.items() if patch.is_complete]
        await save_names(instrument)
        if whole:
            backups = instrument.studio.backups
            await asyncio.to_thread(
                backups.keep_bytes, instrument.device.id, "Panel dump", syx_of(whole), ".syx"
            )
        if not instrument.is_busy:
            broken = f" {len(arrived) - len(whole)} came incomplete." * (len(whole) < len(arrived))
            instrument.user.tell(
                f"Received {counted(len(whole), 'patch')} from the panel.{broken}", is_error=bool(broken)
            )
