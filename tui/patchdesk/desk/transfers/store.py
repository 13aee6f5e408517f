"""Stores patches in an instrument's memory, one or a backup's worth: plans, asks, writes and reports."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from patchdesk.desk.context import uncancellable
from patchdesk.desk.edit.undo import stop_comparing
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.byte_order import in_units_order, settle_order
from patchdesk.desk.sync.panel_dumps import Place
from patchdesk.desk.sync.read import back_up_playing
from patchdesk.desk.sync.send_patch import accept_flaws, check_read_back
from patchdesk.desk.transfers.last_store import LastStore
from patchdesk.desk.transfers.places import (
    Patches,
    absent_places,
    bank_of,
    is_same,
    is_stored_by_command,
    is_stored_by_panel,
    is_volatile,
    named,
    places_of,
    unit_of,
    with_banks,
)
from patchdesk.desk.transfers.plan import (
    StorePlan,
    check_agreement,
    check_writes,
    plan_store,
    protection_message,
    review,
)
from patchdesk.desk.transfers.read_memory import Memory, read_all
from patchdesk.desk.transfers.store_record import Outcome, StoreRecord
from patchdesk.desk.transfers.write_by_dump import write_and_check, write_banks, write_blind
from patchdesk.desk.transfers.write_by_panel import goes_to_panel, store_by_command, store_on_panel
from patchdesk.desk.user import DeclinedError, User
from patchdesk.errors import InputError, InstrumentError, PatchdeskError
from patchdesk.formats.patches.entry import Entry
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.words import counted, listed


async def store(
    instrument: Instrument,
    patch: Patch,
    slot: Slot,
    flaws: Sequence[str] = (),
    unedited: Patches | None = None,
) -> str:
    """Stores one patch in a slot, and returns the report. A patch with flaws needs the user's yes."""
    await accept_flaws(instrument.user, f"This {patch.kind.name}", patch, flaws)
    place = (instrument.device.kinds[slot.bank.kind], slot)
    return await write_memory(instrument, {place: patch}, unedited=unedited)


async def store_current(instrument: Instrument, kind: Kind, slot: Slot) -> str:
    """Stores the current patch in a slot, and makes it the original. Returns the report."""
    stop_comparing(instrument)
    buffer = instrument.buffer(kind)
    sound = buffer.sound
    if sound.patch.is_unknown:
        raise InputError(f"There is no {kind.name} to store. Open a file or read the instrument first.")
    # With no edit buffer, the slot has the edits already, and only the desk knows what it held.
    is_edited_in_place = buffer.address == slot and sound.is_on_instrument and sound.original.is_complete
    unedited: Patches = {(kind, slot): sound.original} if is_edited_in_place else {}
    await settle_order(instrument, [sound.patch])
    patch = in_units_order(instrument, sound).patch if sound.edits else sound.patch
    report = await store(instrument, patch, slot, sound.flaws, unedited)
    if buffer.patch == sound.patch and (kind.has_buffer or buffer.sound.slot == slot):
        buffer.mark_stored(slot)
    return report


def restorable(
    instrument: Instrument, entries: Sequence[Entry], *, with_settings: bool
) -> tuple[dict[Place, Entry], list[str]]:
    """Returns the entries that have a place in memory, the settings last; and notes on the rest."""
    own = [entry for entry in entries if entry.device is instrument.device]
    slots = [entry for entry in own if entry.slot and entry.slot.bank.writable]
    settings = [entry for entry in own if entry.patch.kind.holds == "settings"]
    wanted = {(one.patch.kind, one.slot): one for one in (slots + settings if with_settings else slots)}
    notes = []
    if settings and not with_settings:
        notes.append("The settings were left alone: restoring them is a separate choice (--system).")
    if rest := len(entries) - len(slots) - len(settings):
        notes.append(f"Passed over {counted(rest, 'patch')} with no user slot: use push or store.")
    if not wanted:
        raise InputError(" ".join([f"There is nothing to restore to the {instrument.name}.", *notes]))
    return wanted, notes


async def restore(
    instrument: Instrument, entries: Sequence[Entry], *, with_settings: bool = False, lost: Sequence[str] = ()
) -> str:
    """Writes a file's patches into their slots. `lost` describes its patch data that could not be read."""
    wanted, notes = restorable(instrument, entries, with_settings=with_settings)
    check_agreement(instrument, wanted)
    failures = [f"Not restored, as it cannot be read: {listed(lost, most=4)}."] if lost else []
    if lost:
        instrument.user.tell(
            f"Part of the file cannot be read, and will not be restored: {listed(lost, most=4)}.",
            is_error=True,
        )
    if absent := await absent_places(instrument, wanted):
        failures.append(f"Not restored, as the {instrument.name} has no such slots: {named(absent)}.")
        wanted = {place: entry for place, entry in wanted.items() if place not in absent}
        if not wanted:
            raise InstrumentError(" ".join(failures))
    refused = await _refused(instrument.user, wanted)
    writes = {place: entry.patch for place, entry in wanted.items() if place not in refused}
    report = " ".join([await write_memory(instrument, writes, is_restore=True), *notes])
    if refused:
        failures.append(f"Left out, as damaged or incomplete: {named(refused)}.")
    if failures:
        raise InstrumentError(" ".join([*failures, report]))
    return report


async def declined_places(user: User, question: str, places: list[Place], *, of: int) -> list[Place]:
    """Asks about some places, and returns them after a no. If they are all `of` them, the no is raised."""
    try:
        await user.confirm(question)
    except DeclinedError:
        if len(places) == of:
            raise
        return places
    return []


async def write_memory(
    instrument: Instrument, writes: Patches, *, is_restore: bool = False, unedited: Patches | None = None
) -> str:
    """Stores patches, and returns what was done and checked.

    `unedited` has what a place held before it was edited live.
    """
    check_writes(instrument.device, writes)
    if not is_restore:
        _check_presence(instrument, writes)
    check_agreement(instrument, writes)
    if absent := await absent_places(instrument, writes):
        raise InstrumentError(f"Nothing was stored, as the {instrument.name} has no {named(absent)}.")
    last_store = await asyncio.to_thread(LastStore, instrument)
    planned = await plan_store(instrument, writes, Memory(), last_store, is_restore=is_restore)
    record, now = StoreRecord(instrument.device, unit_of(instrument.linked())), planned.memory.patches
    for place, new in planned.todo.items():
        is_edited = unedited and place in unedited and now.get(place) == new
        record.add(place, unedited[place] if unedited and is_edited else now.get(place), new)
    earlier = await asyncio.to_thread(last_store.unfinished)
    writes = {place: instrument.linked().traits.as_own(new) for place, new in writes.items()}
    is_retry = False
    if earlier:
        earlier.read_as(instrument.linked().traits.byte_order)
    if earlier and earlier.unit in ("", record.unit) and not earlier.sent.keys().isdisjoint(writes):
        if earlier.may_have_strayed or earlier.places(Outcome.MISTAKEN):
            await read_all(instrument, earlier.involved, planned.memory, "Looking where the last store went")
        is_retry = record.go_on_from(earlier, writes, now)
    if planned.todo or is_retry:
        warnings = [_unstore_warning(last_store, earlier)] if earlier and earlier.is_unstore else []
        report = await carry_out(instrument, planned, record, last_store, warnings, replacing=int(is_retry))
    else:
        report = ""
    if planned.protected:
        raise InstrumentError(f"{protection_message(instrument.name, planned.protected)} {report}".strip())
    return report or nothing_differs(instrument.device, writes)


async def carry_out(
    instrument: Instrument,
    plan: StorePlan,
    record: StoreRecord,
    last_store: LastStore,
    preface: list[str],
    *,
    replacing: int,
) -> str:
    """Asks, saves the record, and writes the planned places. Returns the report, or raises it as a failure.

    `preface` goes before the question. The record takes the place of the newest `replacing` ones.
    """
    device, now = instrument.device, dict(plan.memory.patches)
    is_guided = bool(plan.todo) and await _prepare(instrument, plan, record, preface)
    by_dump = {p: new for p, new in plan.todo.items() if not (is_guided and is_stored_by_panel(device, p))}
    volatile = {p: new for p, new in by_dump.items() if is_volatile(device, p) and new != now.get(p)}
    await uncancellable(asyncio.to_thread(last_store.begin, record, volatile, replacing=replacing))
    kept, problem = last_store.file_of("before"), ""
    try:
        await _write(instrument, plan, record, is_guided=is_guided)
    except (PatchdeskError, asyncio.CancelledError) as error:
        problem = str(error) or "Cancelled."
    finally:
        # From here on the record and the report must agree, so it is too late to cancel.
        with suppress(asyncio.CancelledError):
            await uncancellable(_finish(instrument, record, last_store))
    report = _report(instrument, record, problem, kept) if plan.todo else ""
    if problem or any(place in plan.todo for place in record.unfinished):
        raise InstrumentError(report)
    return report


def nothing_differs(device: Device, writes: Patches) -> str:
    """Returns the report of a store that had nothing to write."""
    report = f"Nothing differs in {named(writes)}, so nothing was written."
    if device.stores_last == "no" and any(slot for _, slot in writes):
        report += " A patch that came over MIDI without WRITE reads the same, until power-off."
    return report


async def _refused(user: User, wanted: dict[Place, Entry]) -> list[Place]:
    """Asks about the flawed entries, and returns those to leave out. The rest can still be restored."""
    flawed = {place: entry.flaws for place, entry in wanted.items() if entry.flaws}
    if not flawed:
        return []
    lines = [f"{named([place])}: {flaws[0]}" for place, flaws in flawed.items()]
    question = "\n".join([*lines, "Send what is damaged or incomplete anyway?"])
    return await declined_places(user, question, list(flawed), of=len(wanted))


def _check_presence(instrument: Instrument, writes: Patches) -> None:
    if not instrument.user.is_present and any(is_stored_by_panel(instrument.device, p) for p in writes):
        raise DeclinedError(
            f"Nothing was stored, as that takes someone at the panel. {instrument.device.guide.store} "
            "Run this in a terminal."
        )


def _unstore_warning(last_store: LastStore, unstore: StoreRecord) -> str:
    return (
        f"The last unstore did not finish at {named(unstore.unfinished, most=4)}. After this store, "
        f"finish it by restoring {last_store.file_of('sent')}."
    )


async def _prepare(instrument: Instrument, plan: StorePlan, record: StoreRecord, preface: list[str]) -> bool:
    """Gets the user's yes, and reads whatever else may be lost. Returns whether they will press WRITE."""
    device, todo = instrument.device, plan.todo
    _check_presence(instrument, {p: new for p, new in todo.items() if p[1] and not p[1].bank.has_dumps})
    await instrument.user.confirm("\n".join([*preface, review(instrument, plan)]))
    by_panel = [place for place in todo if is_stored_by_panel(device, place)]
    is_guided = bool(by_panel) and await goes_to_panel(instrument, by_panel)
    if is_guided:
        slots = places_of(device, {kind.id for kind, _ in by_panel})
        await read_all(instrument, slots, plan.memory, "Saving every slot first")
        record.watch({place: plan.memory.patches[place] for place in slots if place in plan.memory.patches})
    resent = with_banks(device, todo)
    record.watch({place: plan.memory.patches[place] for place in resent if place not in todo})
    if device.links.selected and (device.kind_of(device.links.selected[0]), None) in todo:
        # These settings name the selected patch, so writing them may load it afresh.
        await back_up_playing(instrument, device.main_kind)
    return is_guided


async def _write(instrument: Instrument, plan: StorePlan, record: StoreRecord, *, is_guided: bool) -> None:
    """Writes each place by the way that it takes, and notes the outcomes in the record."""
    link, old = instrument.linked(), plan.memory.patches
    by_panel = {p: new for p, new in plan.todo.items() if is_stored_by_panel(instrument.device, p)}
    others = {p: new for p, new in plan.todo.items() if p not in by_panel}
    by_command = {p: new for p, new in others.items() if is_stored_by_command(instrument.device, p)}
    by_bank = {p: new for p, new in others.items() if bank_of(instrument.device, p)}
    by_dump = {p: new for p, new in others.items() if p not in by_command and p not in by_bank}
    await store_by_command(instrument, by_command, record)
    await write_banks(instrument, by_bank, old, record)
    if by_panel and is_guided:
        await store_on_panel(instrument, by_panel, old, record)
    elif by_panel:
        await write_and_check(instrument, by_panel, old, record, Outcome.TEMPORARY)
    if blind := {place: new for place, new in by_dump.items() if not link.can_ask(*place)}:
        await write_blind(instrument, blind, record)
    if readable := {place: new for place, new in by_dump.items() if place not in blind}:
        await write_and_check(instrument, readable, old, record, Outcome.WRITTEN)


async def _finish(instrument: Instrument, record: StoreRecord, last_store: LastStore) -> None:
    await instrument.slots.save_names()
    if instrument.link:
        # Restored settings can give the instrument another device ID.
        record.set_unit(unit_of(instrument.link))
    await asyncio.to_thread(last_store.end, record)


def _report(instrument: Instrument, record: StoreRecord, problem: str, kept: Path | None) -> str:
    """Returns what the record says of each place, then what went wrong and what to do about it."""
    sentences = [
        sentence
        for outcome in Outcome
        if (places := record.places(outcome))
        for sentence in _sentences(instrument, record, outcome, places)
    ]
    if problem:
        sentences.append(problem)
        if rest := record.unfinished:
            advice = "Try again to finish" + ("." if record.is_unstore else ", or unstore to go back.")
            sentences.append(f"Not known to be stored: {named(rest, most=4)}. {advice}")
    if kept:
        sentences.append(f"What was there is in {kept}.")
    return " ".join(filter(None, sentences))


def _sentences(
    instrument: Instrument, record: StoreRecord, outcome: Outcome, places: list[Place]
) -> list[str]:
    device, slots, sent, back = instrument.device, named(places), record.sent, record.read_back
    match outcome:
        case Outcome.WRITTEN | Outcome.TEMPORARY:
            sentences = [f"Wrote {slots}, and read it back the same."]
            if unlike := [place for place in places if not is_same(device, sent[place], back[place])]:
                sentences.append(f"In {named(unlike)}, bytes that have no known meaning differ.")
            if outcome is Outcome.TEMPORARY:
                sentences.append(
                    f"But the {instrument.name} forgets that at power-off. "
                    "To keep it, do this again with someone at the panel, to press WRITE for each."
                )
                sentences.append(device.guide.restore)
            elif device.stores_last == "unsure":
                sentences.append("Whether that outlives a power cycle is unsure: check one patch afterwards.")
            return sentences
        case Outcome.STORED:
            checks = dict.fromkeys(check_read_back(instrument, sent[p], back[p]) for p in places)
            return [f"Stored {slots}.", *checks]
        case Outcome.UNPROVEN:
            return [
                f"{slots} read the same before WRITE as after, so that is not confirmed.",
                f"To be sure, switch the {instrument.name} off and on, and compare.",
            ]
        case Outcome.UNVERIFIED:
            return [
                f"Sent {slots}.",
                device.guide.after_write,
                "It cannot be read back, so it is not verified: to check, restore or diff with a new dump.",
            ]
    return []
