"""The library together with the instruments: where sounds sit, importing a whole memory, recording."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress

from patchdesk.desk.connection.link import damage_in
from patchdesk.desk.connection.pool import Connection
from patchdesk.desk.context import Context
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.transfers.backup import wanted_places
from patchdesk.desk.transfers.places import named
from patchdesk.desk.transfers.read_memory import Memory, read_until_stopped
from patchdesk.errors import FileError, InstrumentError
from patchdesk.midi.packet import Traffic
from patchdesk.storage.library.items import ImportResult, Item
from patchdesk.storage.name_cache import SlotName
from patchdesk.words import counted, listed

# A dump is over when nothing has come for this long.
QUIET = 3.0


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
    return words


async def import_instrument(instrument: Instrument) -> str:
    """Reads the instrument's slots into the library. However the reading ends, what came is added."""
    places, memory = [place for place in wanted_places(instrument)[0] if place[1]], Memory()
    await read_until_stopped(instrument, places, memory, f"Reading the {instrument.name}")
    entries = [instrument.link_state.entry(patch, slot) for (_, slot), patch in memory.patches.items()]
    added = await asyncio.to_thread(instrument.context.library.add_entries, entries, instrument.name)
    if missing := memory.missing(places):
        raise InstrumentError(f"{added_words(added)} Missing: {named(missing)}. {memory.error}")
    if added.problems:
        raise FileError(f"{added_words(added)} {added.problems[0]}")
    return added_words(added)


async def record(context: Context, connection: Connection, name: str) -> Item:
    """Records incoming SysEx into the library, until a dump has ended or this is cancelled."""
    messages: list[bytes] = []
    damage: list[str] = []
    with suppress(asyncio.CancelledError):
        await _gather(connection, messages, damage)
    if not messages:
        cause = f"Only damage came ({damage[0]})." if damage else connection.worker.lost
        raise InstrumentError(f"No SysEx was recorded. {cause or 'Is the MIDI OUT connected?'}")
    item = await asyncio.to_thread(context.library.add_recording, messages, name)
    if fault := connection.worker.lost or (damage and f"A message came damaged ({damage[0]})."):
        await asyncio.to_thread(context.library.set_note, item, f"Incomplete. {fault}")
        raise InstrumentError(f"{fault} The rest is kept as {item.name}, but record it again.")
    return item


async def _gather(connection: Connection, messages: list[bytes], damage: list[str]) -> None:
    worker, clock, heard_at = connection.worker, asyncio.get_running_loop().time, None

    def hear(traffic: Traffic) -> None:
        nonlocal heard_at
        if traffic.direction == "in" and traffic.data[0] == 0xF0:
            heard_at = clock()
            if problem := damage_in(traffic):
                damage.append(problem)
            else:
                messages.append(traffic.data)

    stop = worker.listen(hear)
    try:
        while not worker.lost and (heard_at is None or clock() < heard_at + QUIET or worker.is_receiving):
            await asyncio.sleep(0.05)
    finally:
        stop()
        if worker.is_receiving:
            damage.append("it was cut off")
