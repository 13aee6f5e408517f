"""Store, restore, and taking a store back."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from patchdesk.desk.editing import stop_comparing
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.panel_dumps import Place
from patchdesk.desk.sending import accept_flaws
from patchdesk.desk.transfers.writing import last_store_note, write_memory
from patchdesk.errors import FileError, InputError
from patchdesk.formats.opening import open_patches
from patchdesk.formats.patch_file import Entry
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.words import counted


async def store(instrument: Instrument, patch: Patch, slot: Slot, flaws: Sequence[str] = ()) -> str:
    await accept_flaws(
        instrument, f"This {patch.kind.name}", flaws or ["it is incomplete"] * (not patch.is_complete)
    )
    return await write_memory(instrument, {(instrument.device.kinds[slot.bank.kind], slot): patch})


async def store_shown(instrument: Instrument, kind: Kind, slot: Slot) -> str:
    stop_comparing(instrument)
    buffer = instrument.buffer(kind)
    if buffer.patch.is_unknown:
        raise InputError(f"There is no {kind.name} to store. Open a file or read the instrument first.")
    patch = buffer.patch
    report = await store(instrument, patch, slot, buffer.sound.flaws)
    if buffer.patch == patch and (kind.has_buffer or buffer.sound.slot == slot):
        buffer.sound = replace(buffer.sound, original=patch, slot=slot, source=None)
    return report


def restorable(
    instrument: Instrument, entries: Sequence[Entry], *, with_settings: bool
) -> tuple[dict[Place, Entry], list[str]]:
    """What of a file has a place in memory, the settings last; and a word on the rest."""
    own = [entry for entry in entries if entry.device is instrument.device]
    slots = [entry for entry in own if entry.slot and entry.slot.bank.writable]
    settings = [entry for entry in own if entry.patch.kind.holds == "settings"]
    wanted = {(entry.patch.kind, entry.slot): entry for entry in slots + settings * with_settings}
    notes = ["The settings in the file were left alone (--system restores them)."] * (
        bool(settings) and not with_settings
    )
    if rest := len(entries) - len(slots) - len(settings):
        notes.append(
            f"Passed over {counted(rest, 'patch')} with no slot that can be written: use push or store."
        )
    if not wanted:
        raise InputError(f"There is nothing to restore to the {instrument.name}. {' '.join(notes)}")
    return wanted, notes


async def restore(instrument: Instrument, entries: Sequence[Entry], *, with_settings: bool = False) -> str:
    wanted, notes = restorable(instrument, entries, with_settings=with_settings)
    flaws = [
        f"{entry.slot or entry.patch.kind.name}: {flaw}" for entry in wanted.values() for flaw in entry.flaws
    ]
    await accept_flaws(instrument, "The file", flaws)
    report = await write_memory(
        instrument, {place: entry.patch for place, entry in wanted.items()}, is_restore=True
    )
    return " ".join([report, *notes])


def last_store(instrument: Instrument) -> Sequence[Entry]:
    try:
        path = Path(last_store_note(instrument).read_bytes().decode(errors="surrogateescape"))
    except OSError:
        raise FileError(f"Nothing has been stored to the {instrument.name} from here.") from None
    return open_patches(path, instrument.studio.catalogue).entries


async def take_back(instrument: Instrument) -> str:
    """Puts back what the last store or restore replaced. Doing that twice brings the new patches back."""
    return await restore(instrument, await asyncio.to_thread(last_store, instrument), with_settings=True)
