"""The library together with the instruments: where sounds sit, and importing a whole memory."""

import asyncio
import time
from collections.abc import Mapping, Sequence

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.transfers.backup import wanted_places
from patchdesk.desk.transfers.places import named
from patchdesk.desk.transfers.read_memory import Memory, read_until_stopped
from patchdesk.errors import FileError, InstrumentError
from patchdesk.storage.library.items import ImportResult, Item
from patchdesk.storage.name_cache import SlotName
from patchdesk.words import counted, listed


def slots_by_sound(names: Mapping[str, SlotName]) -> dict[str, list[str]]:
    """Returns, by fingerprint, the slots that held each sound when they were last read whole.

    A ? marks what is from an earlier run.
    """
    slots: dict[str, list[str]] = {}
    for slot, name in names.items():
        slots.setdefault(name.sound, []).append(f"{slot}?" if name.is_stale else slot)
    return slots


def item_marks(item: Item, slots: Sequence[str]) -> str:
    """Returns what a list shows beside an item: damage, slots, duplicates and tags."""
    marks = {"damaged": item.flaws, f"in {listed(slots, most=2)}": slots, "duplicate": item.duplicates}
    return " · ".join([*(mark for mark, holds in marks.items() if holds), *(f"#{tag}" for tag in item.tags)])


def added_words(added: ImportResult) -> str:
    """Says how many patches were added, and why others were not."""
    words = f"Added {counted(len(added.items), 'patch')}."
    if added.repeats:
        words += f" Skipped {counted(added.repeats, 'identical copy', 'identical copies')}."
    if known := added.already - added.repeats:
        words += f" {known:,} {'was' if known == 1 else 'were'} there already."
    if twins := sum(bool(item.duplicates) for item in added.items):
        words += f" Marked as duplicates: {twins:,}."
    if len(added.banks) == 1:
        words += f" Kept whole as the bank library:{added.banks[0].name}."
    elif added.banks:
        words += f" {len(added.banks):,} banks are kept whole."
    return words


async def import_instrument(instrument: Instrument) -> str:
    """Reads the instrument's slots into the library. However the reading ends, what came is added."""
    places, memory = [place for place in wanted_places(instrument)[0] if place[1]], Memory()
    await read_until_stopped(instrument, places, memory, f"Reading the {instrument.name}")
    entries = [instrument.link_state.entry(patch, slot) for (_, slot), patch in memory.patches.items()]
    bank = f"{instrument.name} {time.strftime('%Y-%m-%d %H.%M')}"
    added = await asyncio.to_thread(instrument.context.library.add_entries, entries, instrument.name, bank)
    if missing := memory.missing(places):
        raise InstrumentError(f"{added_words(added)} Missing: {named(missing)}. {memory.error}")
    if added.problems:
        raise FileError(f"{added_words(added)} {added.problems[0]}")
    return added_words(added)
