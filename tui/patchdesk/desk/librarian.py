"""The library together with the instruments: auditioning, importing a whole memory, recording."""

import asyncio

from patchdesk.desk.buffer import OpenFile
from patchdesk.desk.connections import Connection
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.loading import open_file
from patchdesk.desk.sending import push, refuse_without_buffer
from patchdesk.desk.transfers.backup import wanted_places
from patchdesk.desk.transfers.memory import Memory, named, read_memory
from patchdesk.errors import FileError, InstrumentError, PortError
from patchdesk.midi.packet import Traffic
from patchdesk.storage.library.items import Added, Item
from patchdesk.words import counted

# A dump is over when nothing has come for this long.
QUIET = 3.0


def where_it_sits(instrument: Instrument, item: Item) -> list[str]:
    """The slots that held this sound when they were last read whole."""
    return [slot for slot, name in instrument.names.copy().items() if name.sound == item.sound]


def item_marks(item: Item) -> str:
    marks = [
        *(f"#{tag}" for tag in item.tags),
        "duplicate" * bool(item.duplicates),
        "damaged" * bool(item.flaws),
    ]
    return " ".join(filter(None, marks))


def added_words(added: Added) -> str:
    known = f", and {added.already:,} were there already" * bool(added.already)
    twins = sum(bool(item.duplicates) for item in added.items)
    return f"Added {counted(len(added.items), 'patch')}{known}.{f' {twins:,} are marked as duplicates.' * bool(twins)}"


async def audition(instrument: Instrument, source: OpenFile) -> str:
    """Through the edit buffer, and without reading back, so that the next can follow at once."""
    kind = source.entry.patch.kind
    refuse_without_buffer(kind)
    instrument.linked()
    open_file(instrument, source)
    return await push(instrument, kind, verify=False)


async def import_instrument(instrument: Instrument) -> str:
    """However the reading ends, what came is added."""
    places, memory = [place for place in wanted_places(instrument, ())[0] if place[1]], Memory()
    try:
        await read_memory(instrument, places, memory, f"Reading the {instrument.name}")
    except (PortError, asyncio.CancelledError) as error:
        memory.error = str(error) or "It was cancelled."
    entries = [instrument.entry(patch, slot) for (_, slot), patch in memory.patches.items()]
    added = await asyncio.to_thread(instrument.studio.library.add_entries, entries, instrument.name)
    if missing := memory.missing(places):
        raise InstrumentError(f"{added_words(added)} Missing: {named(missing)}. {memory.error}")
    if added.problems:
        raise FileError(f"{added_words(added)} {added.problems[0]}")
    return added_words(added)


async def record(connection: Connection, messages: list[bytes], damage: list[str]) -> None:
    """Gathers SysEx until a dump has come and ended. The lists keep what came if this is cancelled."""
    clock, heard_at = asyncio.get_running_loop().time, None

    def hear(traffic: Traffic) -> None:
        nonlocal heard_at
        if traffic.direction == "in" and traffic.data[0] == 0xF0:
            heard_at = clock()
            damage.append(traffic.problem) if traffic.problem else messages.append(traffic.data)

    stop = connection.worker.listen(hear)
    try:
        while not connection.worker.lost and (
            heard_at is None or clock() < heard_at + QUIET or connection.worker.is_receiving
        ):
            await asyncio.sleep(0.05)
    finally:
        stop()
