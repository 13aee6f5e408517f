"""Writes slots by sending dumps to them."""

import asyncio
from collections.abc import Mapping
from dataclasses import replace

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.panel_dumps import Place
from patchdesk.desk.patch_names import note_name
from patchdesk.desk.sending import differences, ready_for_dump
from patchdesk.desk.transfers.memory import named
from patchdesk.errors import InstrumentError
from patchdesk.midi.packet import Priority
from patchdesk.model.patch import Patch

# Rounds in a row that mend nothing.
TRIES = 3


async def write_and_check(
    instrument: Instrument, writes: Mapping[Place, Patch], old: Mapping[Place, Patch]
) -> str:
    """Whatever does not read back the same is sent again."""
    link, todo, held, fruitless = instrument.linked(), dict(writes), dict(old), 0
    while todo and fruitless < TRIES:
        await _send(instrument, {place: _part(held.get(place), new) for place, new in todo.items()})
        before = len(todo)
        with instrument.working("Checking", len(todo), sizes=[kind.size for kind, _ in todo]) as advance:
            for done, (place, new) in enumerate(list(todo.items()), 1):
                back = held[place] = await link.read(*place, priority=Priority.BULK)
                stored(instrument, place, back)
                if is_same(instrument, new, back):
                    del todo[place]
                advance(done)
        fruitless = 0 if len(todo) < before else fruitless + 1
    if wrong := [
        place
        for place, new in todo.items()
        if differences(new, held[place]) or new.packets != held[place].packets
    ]:
        raise InstrumentError(
            f"{named(wrong)} did not read back as sent. Is the memory write-protected, or the cable faulty?"
        )
    odd = f" In {named(list(todo))}, bytes that have no known meaning differ." * bool(todo)
    unsure = " Whether that outlives a power cycle is unsure: check one patch afterwards." * (
        instrument.device.stores_last == "unsure"
    )
    return f"Wrote {named(list(writes))}, and read it back the same.{odd}{unsure}"


async def write_blind(instrument: Instrument, writes: Mapping[Place, Patch]) -> str:
    """For what cannot be asked for."""
    async with ready_for_dump(instrument, named(list(writes), most=3), follows_dump=True):
        await _send(instrument, writes)
    for place, patch in writes.items():
        stored(instrument, place, patch)
    guide = instrument.device.guide
    return f"Sent {named(list(writes))}. {guide.after_write} It cannot be read back, so it was not checked: a dump from the panel shows it."


def stored(instrument: Instrument, place: Place, patch: Patch) -> None:
    """Brings the desk up to date with what the place holds now."""
    kind, slot = place
    buffer = instrument.buffer(kind)
    if slot:
        note_name(instrument, slot, patch)
        instrument.unstored.discard(slot)
        if slot in instrument.dumped:
            instrument.dumped[slot] = patch
    if kind.has_buffer and buffer.sound.slot == slot:
        buffer.sound = replace(buffer.sound, is_stored=False)
    elif not kind.has_buffer and (slot is None or buffer.selected == slot):
        buffer.heard, buffer.is_backed_up = patch, False
        if buffer.sound.is_on_instrument:
            buffer.replace_sound(replace(buffer.sound, patch=patch, original=patch))


async def _send(instrument: Instrument, writes: Mapping[Place, Patch]) -> None:
    """Cancelling never leaves half a patch, nor a dump without its store request."""
    link = instrument.linked()
    requests: dict[bytes, None] = {}
    try:
        with instrument.working("Writing", len(writes), sizes=[kind.size for kind, _ in writes]) as advance:
            for done, ((_, slot), patch) in enumerate(writes.items(), 1):
                writing = asyncio.ensure_future(link.write(patch, slot, Priority.BULK))
                try:
                    await asyncio.shield(writing)
                finally:
                    await writing
                    requests |= dict.fromkeys(link.family.store_requests(slot, link.unit) if slot else ())
                advance(done)
    finally:
        for request in requests if not link.worker.lost else ():
            await link.command(request, Priority.BULK)


def _part(old: Patch | None, new: Patch) -> Patch:
    """Only the blocks that differ, where a patch has blocks."""
    if old is None or len(new.kind.blocks) == 1:
        return new
    part = Patch.unknown(new.kind)
    for block in new.kind.blocks:
        for start, end in new.known_runs(block):
            if old.data[start:end] != new.data[start:end]:
                part = part.with_data(start, new.data[start:end])
    return part


def is_same(instrument: Instrument, new: Patch, back: Patch) -> bool:
    """In every byte that can be written."""
    layout, offsets = (
        new.kind.layout,
        (at for start, end in back.differing_runs(new) for at in range(start, end)),
    )
    writes_reserved = instrument.device.protocol.writes_reserved
    return new.packets == back.packets and not any(
        not any(parameter.read_only for parameter in layout.at(at)) and (writes_reserved or layout.at(at))
        for at in offsets
    )
