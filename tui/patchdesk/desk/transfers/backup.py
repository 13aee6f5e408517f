"""Saves all that an instrument gives."""

import asyncio
from collections.abc import Collection, Sequence
from pathlib import Path

from patchdesk.desk.files import write_file
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.panel_dumps import Place
from patchdesk.desk.transfers.memory import Memory, named, needs_panel, places_of, read_memory
from patchdesk.errors import InputError, InstrumentError, PortError
from patchdesk.formats.opening import open_patches
from patchdesk.formats.patch_file import Entry
from patchdesk.formats.saving import archive_of, file_bytes, messages_of
from patchdesk.model.patch import Patch
from patchdesk.storage.atomic import write_atomically
from patchdesk.words import counted

# What has come is written out this often, so that even a kill loses little.
CHECKPOINT = 10.0


def is_archived(instrument: Instrument) -> bool:
    """Whether its dumps carry no slot, so that a backup is a zip of files named by slot."""
    return any(bank.writable and not bank.has_dumps for bank in instrument.device.banks.values())


def backup_bytes(instrument: Instrument, entries: Sequence[Entry], suffix: str) -> bytes:
    if is_archived(instrument) or suffix.lower() == ".zip":
        return archive_of(entries)
    return file_bytes(
        [message for entry in entries for message in messages_of(entry)], suffix, [instrument.device]
    )


def wanted_places(instrument: Instrument, only: Collection[str]) -> tuple[list[Place], list[Place]]:
    """What is read, and what is left out: an instrument that answers requests is not made to wait for its panel."""
    places = places_of(instrument.device, only)
    if not places:
        raise InputError(f"The {instrument.name} has nothing that can be read.")
    left_out = (
        []
        if only or not instrument.device.protocol.requests
        else [p for p in places if needs_panel(instrument, p)]
    )
    return [place for place in places if place not in left_out], left_out


async def backup(
    instrument: Instrument, path: Path, *, only: Collection[str] = (), resume: bool = False
) -> str:
    """However it ends, the file holds what came. If anything is missing, that is an error which lists it."""
    (places, left_out), studio, loop = (
        wanted_places(instrument, only),
        instrument.studio,
        asyncio.get_running_loop(),
    )
    memory = await asyncio.to_thread(_resumed, instrument, path) if resume and path.exists() else Memory()
    order = {place: number for number, place in enumerate(places)}
    saved_at, is_ours, writing = loop.time(), False, loop.create_future()
    writing.set_result(None)

    def write(patches: dict[Place, Patch]) -> None:
        nonlocal is_ours
        entries = [
            instrument.entry(patches[place], place[1])
            for place in sorted(patches, key=lambda p: order.get(p, -1))
        ]
        data = backup_bytes(instrument, entries, path.suffix)
        write_atomically(path, data) if is_ours else write_file(studio, path, data)
        is_ours = True

    def checkpoint() -> None:
        nonlocal saved_at, writing
        if loop.time() > saved_at + CHECKPOINT and writing.done() and memory.patches:
            writing.result()
            saved_at, writing = loop.time(), loop.run_in_executor(None, write, dict(memory.patches))

    try:
        await read_memory(instrument, places, memory, f"Backing up the {instrument.name}", checkpoint)
    except PortError as error:
        memory.error = str(error)
    except asyncio.CancelledError:
        memory.error = "It was cancelled."
    await writing
    if not memory.patches:
        raise InstrumentError(f"Nothing was backed up. {memory.error}")
    await asyncio.to_thread(write, memory.patches)
    if missing := memory.missing(places):
        raise InstrumentError(
            f"The backup in {path} is incomplete. {memory.error} Missing: {named(missing, most=40)}. "
            "Resume it to get only those (--resume)."
        )
    count = counted(sum(slot is not None for _, slot in memory.patches), "patch")
    settings = " and the settings" * any(kind.holds == "settings" for kind, _ in memory.patches)
    rest = (
        f" Not in it, as only the panel sends them: {named(left_out)} (--only {left_out[0][0].id})."
        if left_out
        else ""
    )
    return f"Saved {count}{settings} to {path}{', a zip archive' * is_archived(instrument)}.{rest}"


def _resumed(instrument: Instrument, path: Path) -> Memory:
    entries = open_patches(path, instrument.studio.catalogue).entries
    if any(entry.device is not instrument.device for entry in entries):
        raise InputError(f"{path} is no backup of a {instrument.device.short}, so it cannot be resumed.")
    return Memory({(entry.patch.kind, entry.slot): entry.patch for entry in entries if not entry.flaws})
