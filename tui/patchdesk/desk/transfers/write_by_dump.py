"""Writes slots by sending dumps to them."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from patchdesk.desk.connection.link import Link
from patchdesk.desk.context import uncancellable
from patchdesk.desk.edit.diff import has_arrived
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.panel_dumps import Place
from patchdesk.desk.sync.send_patch import ready_for_dump
from patchdesk.desk.transfers.places import Patches, is_same, named
from patchdesk.desk.transfers.plan import whole_banks
from patchdesk.desk.transfers.store_record import Outcome, StoreRecord
from patchdesk.errors import InstrumentError
from patchdesk.midi.packet import Priority
from patchdesk.model.bank import Slot
from patchdesk.model.patch import Patch

# Of one dump, and of rounds in a row that mend nothing.
TRIES = 3


async def write_and_check(
    instrument: Instrument, writes: Patches, old: Patches, record: StoreRecord, outcome: Outcome
) -> None:
    """Sends dumps, again where they do not read back the same, and gives those that do the `outcome`."""
    link, todo, held, fruitless = instrument.linked(), dict(writes), dict(old), 0
    while todo and fruitless < TRIES:
        await _send(instrument, {place: _what_differs(held.get(place), new) for place, new in todo.items()})
        before = len(todo)
        with instrument.jobs.working("Checking", len(todo), sizes=[kind.size for kind, _ in todo]) as advance:
            for count, (place, new) in enumerate(list(todo.items()), 1):
                back = held[place] = await link.read(*place, priority=Priority.BULK)
                note_stored(instrument, place, back)
                if is_same(instrument.device, new, back):
                    record.note(place, outcome, back)
                    del todo[place]
                advance(count)
        fruitless = 0 if len(todo) < before else fruitless + 1
    if wrong := [
        p for p, new in todo.items() if not has_arrived(new, held[p]) or new.packets != held[p].packets
    ]:
        raise not_as_sent(wrong)
    for place in todo:
        record.note(place, outcome, held[place])


async def write_blind(instrument: Instrument, writes: Patches, record: StoreRecord) -> None:
    """Sends dumps to places that cannot be asked for."""
    async with ready_for_dump(instrument, named(writes, most=3), follows_dump=True):
        await _send(instrument, writes)
    for place, patch in writes.items():
        note_stored(instrument, place, patch)
        record.note(place, Outcome.UNVERIFIED, patch)


async def write_banks(instrument: Instrument, writes: Patches, old: Patches, record: StoreRecord) -> None:
    """Sends each bank that has one of the places whole, with `old` in the rest, and checks all its slots."""
    link = instrument.linked()
    for bank in whole_banks(instrument.device, writes, old):
        sent: Patches = {(patch.kind, slot): patch for slot, patch in bank.items()}
        can_ask, back, wrong = link.can_ask(*next(iter(sent))), sent, []
        for _ in range(TRIES):
            async with ready_for_dump(instrument, named(sent), follows_dump=True):
                with instrument.jobs.working(f"Writing {named(sent)}"):
                    await uncancellable(_retry(partial(link.write_bank, bank)))
            if can_ask:
                with instrument.jobs.working("Checking"):
                    back = {place: await link.read(*place, priority=Priority.BULK) for place in sent}
            if not (wrong := [place for place in sent if not has_arrived(sent[place], back[place])]):
                break
        for place in (place for place in writes if place in sent):
            note_stored(instrument, place, back[place])
            if not wrong:
                record.note(place, Outcome.WRITTEN if can_ask else Outcome.UNVERIFIED, back[place])
        if wrong:
            raise not_as_sent(wrong)


def not_as_sent(places: list[Place]) -> InstrumentError:
    return InstrumentError(
        f"{named(places)} did not read back as sent. Is the memory write-protected, or a cable faulty?"
    )


def note_stored(instrument: Instrument, place: Place, patch: Patch) -> None:
    """Brings the desk up to date with what the place holds now."""
    kind, slot = place
    buffer = instrument.buffer(kind)
    if slot:
        instrument.slots.note_stored(slot, patch)
    if slot and kind.has_buffer:
        if buffer.sound.slot == slot:
            buffer.mark_slot_overwritten()
    elif slot is None or buffer.sync.selected == slot:
        buffer.sync.note_stored(patch)
        if buffer.sound.is_on_instrument:
            buffer.load(replace(buffer.sound, patch=patch, original=patch))


async def _send(instrument: Instrument, writes: Patches) -> None:
    """Sends dumps and their store requests.

    Cancelling leaves no half patch, and no dump without its request.
    """
    link, jobs = instrument.linked(), instrument.jobs
    requests: dict[bytes, None] = {}
    try:
        with jobs.working("Writing", len(writes), sizes=[kind.size for kind, _ in writes]) as advance:
            for count, ((_, slot), patch) in enumerate(writes.items(), 1):
                try:
                    if not patch.is_unknown:
                        await uncancellable(_retry(partial(_write, link, patch, slot)))
                finally:
                    requests |= dict.fromkeys(link.family.store_requests(slot, link.unit) if slot else ())
                advance(count)
    except asyncio.CancelledError:
        await _request_stores(instrument, list(requests))
        raise
    await _request_stores(instrument, list(requests))


async def _write(link: Link, patch: Patch, slot: Slot | None) -> None:
    """Sends one dump, and raises InstrumentError if a packet of its events went twice.

    A message whose result is lost goes again, and the instrument may then have it twice, unseen.
    """
    sent: list[bytes] = []
    with link.connection.listening(lambda one: sent.append(one.data) if one.direction == "out" else None):
        await link.write(patch, slot, Priority.BULK)
    if patch.packets and any(sent.count(one) > 1 for one in link.family.dump(patch, slot, link.unit)[1:]):
        raise InstrumentError(f"The {link.device.short} did not confirm each packet of the events of {slot}.")


async def _request_stores(instrument: Instrument, requests: list[bytes]) -> None:
    with instrument.jobs.working("Storing"):
        for request in requests:
            await uncancellable(_retry(partial(instrument.linked().command, request, Priority.BULK)))


async def _retry(action: Callable[[], Awaitable[None]]) -> None:
    """Tries an action several times. A result code has no checksum, so a refusal is not believed at once."""
    for _ in range(TRIES - 1):
        with suppress(InstrumentError):
            await action()
            return
    await action()


def _what_differs(old: Patch | None, new: Patch) -> Patch:
    """Returns the part of `new` to send: only the blocks that differ, where a patch has several."""
    part = Patch.unknown(new.kind)
    if old is None or len(new.kind.blocks) == 1:
        return part if old and (old.data, old.packets) == (new.data, new.packets) else new
    for block in new.kind.blocks:
        for start, end in new.known_runs(block):
            if old.data[start:end] != new.data[start:end]:
                part = part.with_data(start, new.data[start:end])
    return part
