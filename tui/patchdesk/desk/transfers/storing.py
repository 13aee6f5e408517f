"""Stores one patch, or restores those of a backup."""

from collections.abc import Sequence
from dataclasses import replace

from patchdesk.desk.editing import stop_comparing
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.panel_dumps import Place
from patchdesk.desk.sending import accept_flaws
from patchdesk.desk.transfers.places import Patches, named
from patchdesk.desk.transfers.planning import check_agreement
from patchdesk.desk.transfers.writing import write_memory
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import InputError, InstrumentError
from patchdesk.formats.patch_file import Entry
from patchdesk.model.bank import Slot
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
    if not flaws and not patch.is_complete:
        flaws = ["it is incomplete"]
    await accept_flaws(instrument, f"This {patch.kind.name}", flaws)
    place = (instrument.device.kinds[slot.bank.kind], slot)
    return await write_memory(instrument, {place: patch}, unedited=unedited)


async def store_current(instrument: Instrument, kind: Kind, slot: Slot) -> str:
    stop_comparing(instrument)
    buffer = instrument.buffer(kind)
    sound = buffer.sound
    if sound.patch.is_unknown:
        raise InputError(f"There is no {kind.name} to store. Open a file or read the instrument first.")
    # With no edit buffer, the slot has the edits already, and only the desk knows what it held.
    is_edited_in_place = buffer.address == slot and sound.is_on_instrument and sound.original.is_complete
    unedited: Patches = {(kind, slot): sound.original} if is_edited_in_place else {}
    report = await store(instrument, sound.patch, slot, sound.flaws, unedited)
    if buffer.patch == sound.patch and (kind.has_buffer or buffer.sound.slot == slot):
        buffer.sound = replace(buffer.sound, original=sound.patch, slot=slot, source=None)
    return report


def restorable(
    instrument: Instrument, entries: Sequence[Entry], *, with_settings: bool
) -> tuple[dict[Place, Entry], list[str]]:
    """What of a file has a place in memory, the settings last; and a word on the rest."""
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
    """Write a file's patches into their slots. `lost` describes its patch data that could not be read."""
    wanted, notes = restorable(instrument, entries, with_settings=with_settings)
    check_agreement(instrument, wanted)
    failures = [f"Not restored, as it cannot be read: {listed(lost, most=4)}."] if lost else []
    if lost:
        instrument.user.tell(
            f"Part of the file cannot be read, and will not be restored: {listed(lost, most=4)}.",
            is_error=True,
        )
    refused = await _refused(instrument, wanted)
    writes = {place: entry.patch for place, entry in wanted.items() if place not in refused}
    report = " ".join([await write_memory(instrument, writes, is_restore=True), *notes])
    if refused:
        failures.append(f"Left out, as damaged or incomplete: {named(refused)}.")
    if failures:
        raise InstrumentError(" ".join([*failures, report]))
    return report


async def _refused(instrument: Instrument, wanted: dict[Place, Entry]) -> list[Place]:
    """One damaged patch does not keep the rest of a backup from being restored."""
    flawed = {place: entry.flaws for place, entry in wanted.items() if entry.flaws}
    if not flawed:
        return []
    lines = [f"{named([place])}: {flaws[0]}" for place, flaws in flawed.items()]
    try:
        await instrument.user.confirm("\n".join([*lines, "Send what is damaged or incomplete anyway?"]))
    except DeclinedError:
        if len(flawed) == len(wanted):
            raise
        return list(flawed)
    return []
