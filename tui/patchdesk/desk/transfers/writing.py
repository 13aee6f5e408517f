"""Writes patches into an instrument's memory: what is there is shown and saved first, and checked afterwards."""

import asyncio
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from patchdesk.desk.fetching import place_name
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.panel_dumps import Place
from patchdesk.desk.patch_names import save_names
from patchdesk.desk.reading import read_values
from patchdesk.desk.transfers.backup import backup_bytes, is_archived
from patchdesk.desk.transfers.by_dump import is_same, write_and_check, write_blind
from patchdesk.desk.transfers.by_panel import store_on_panel
from patchdesk.desk.transfers.memory import named, places_of, read_all
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import InputError, InstrumentError
from patchdesk.model.patch import Patch
from patchdesk.protocols.event_words import is_protected
from patchdesk.storage.atomic import write_atomically
from patchdesk.storage.file_names import safe_name
from patchdesk.words import counted

Writes = Mapping[Place, Patch]


def last_store_note(instrument: Instrument) -> Path:
    """A small file that names the backup of what the last store replaced."""
    return instrument.studio.folders.state / f"last-store-{safe_name(instrument.key)}.txt"


def takes_panel(instrument: Instrument, place: Place) -> bool:
    """Whether only WRITE on the panel keeps a patch there."""
    return place[1] is not None and (instrument.device.stores_last == "no" or not place[1].bank.has_dumps)


def check_writes(instrument: Instrument, writes: Writes) -> None:
    """What can be told before a port is opened."""
    for (kind, slot), patch in writes.items():
        if patch.kind is not kind:
            raise InputError(f"{slot} holds a {kind.name}, and this is a {patch.kind.name}.")
        if slot and not slot.bank.writable:
            raise InputError(f"{slot} is a preset, which cannot be written.")


async def write_memory(instrument: Instrument, writes: Writes, *, is_restore: bool = False) -> str:
    """A restore passes over protected slots and goes on. Returns what was done and checked."""
    user, device, link = instrument.user, instrument.device, instrument.linked()
    check_writes(instrument, writes)
    by_panel = [place for place in writes if takes_panel(instrument, place)]
    # Such an instrument takes a restore for as long as it stays on, which needs nobody.
    is_volatile = is_restore and all(slot and slot.bank.has_dumps for _, slot in by_panel)
    if by_panel and not is_volatile and not user.is_present:
        raise DeclinedError(
            f"Nothing was stored, as that takes someone at the panel. {device.guide.store} Run this in a terminal."
        )
    if not user.can_agree:
        raise DeclinedError(
            f"Nothing was sent: this would overwrite {named(list(writes))}. {device.guide.write} Add --yes to agree."
        )
    protected = await _protected(instrument, list(writes))
    if protected and not is_restore:
        raise InstrumentError(_protection(instrument, protected))
    # On the panel, any slot may be chosen by mistake.
    others = places_of(device, [by_panel[0][0].id]) if by_panel else []
    old = (
        await read_all(instrument, list(dict.fromkeys([*writes, *others])), "Saving what is there")
    ).patches
    wanted = {
        place: replace(old[place].overlaid(new), packets=new.packets) if place in old else new
        for place, new in writes.items()
    }
    forced = [] if is_restore else [place for place in writes if place in by_panel or link.family.confirms]
    todo = {
        place: new
        for place, new in wanted.items()
        if place in forced or place not in old or not is_same(instrument, new, old[place])
    }
    protected = [place for place in protected if todo.pop(place, None)]
    report = (
        await _write(instrument, todo, old, is_volatile)
        if todo
        else _nothing_to_do(instrument, writes, protected)
    )
    if protected:
        raise InstrumentError(f"{report} {_protection(instrument, protected)}".strip())
    return report


async def _write(instrument: Instrument, todo: Writes, old: Writes, is_volatile: bool) -> str:
    await instrument.user.confirm(_review(instrument, todo, old))
    by_panel = {place: patch for place, patch in todo.items() if takes_panel(instrument, place)}
    direct = {place: patch for place, patch in todo.items() if place not in by_panel}
    kept = await asyncio.to_thread(
        _keep, instrument, old if by_panel else {p: old[p] for p in todo if p in old}
    )
    reports = []
    try:
        if by_panel:
            reports.append(await store_on_panel(instrument, by_panel, old, is_volatile=is_volatile))
        if direct:
            is_readable = all(instrument.linked().can_ask(*place) for place in direct)
            reports.append(
                await (
                    write_and_check(instrument, direct, old)
                    if is_readable
                    else write_blind(instrument, direct)
                )
            )
    except InstrumentError as error:
        raise InstrumentError(f"{' '.join(reports)} {error} {kept}".strip()) from None
    finally:
        await save_names(instrument)
    return f"{' '.join(reports)} {kept}".strip()


def _nothing_to_do(instrument: Instrument, writes: Writes, protected: list[Place]) -> str:
    if protected:
        return ""
    doubt = " If they came by a restore, they are gone at power-off: switch it off and on, and restore again."
    return f"Nothing differs in {named(list(writes))}, so nothing was written.{doubt * (instrument.device.stores_last == 'no')}"


def _review(instrument: Instrument, todo: Writes, old: Writes) -> str:
    def name(patch: Patch | None) -> str:
        return (
            "nothing"
            if patch is None
            else f'"{patch.name}"'
            if patch.name is not None
            else f"the {patch.kind.name}"
        )

    lines = [
        f"{slot}: {name(old.get((kind, slot)))} → {name(new)}"
        if slot
        else f"{place_name(kind, None)}: replaced"
        for (kind, slot), new in todo.items()
    ]
    kinds = {kind for kind, slot in todo if slot and kind.korg and kind.korg.stored}
    others = [
        (kind, slot)
        for kind in kinds
        for slot in instrument.unstored
        if slot.bank.kind == kind.id and (kind, slot) not in todo
    ]
    if others:
        lines.append(f"This also stores your edits of {named(others)}.")
    elif not instrument.is_followed and any(not kind.has_buffer for kind in kinds):
        lines.append("This may also store any others of the kind that were edited.")
    question = (
        f"Overwrite {counted(len(todo), 'place')} in the {instrument.name}? What is there is saved first."
    )
    return "\n".join([*lines, question])


def _keep(instrument: Instrument, old: Writes) -> str:
    if not old:
        return ""
    data = backup_bytes(
        instrument, [instrument.entry(patch, slot) for (_, slot), patch in old.items()], ".syx"
    )
    suffix = ".zip" if is_archived(instrument) else ".syx"
    path = instrument.studio.backups.keep_bytes(
        instrument.device.id, f"Before storing {named(list(old), 1)}", data, suffix
    )
    write_atomically(last_store_note(instrument), str(path).encode(errors="surrogateescape"))
    return f"What was there is in {path}."


async def _protected(instrument: Instrument, places: list[Place]) -> list[Place]:
    link, device = instrument.linked(), instrument.device
    await link.ask_mode()
    groups = {slot.bank: device.under(slot.bank.protect) for _, slot in places if slot and slot.bank.protect}
    await read_values(instrument, *(switches[0].id for switches in groups.values()), again=True)
    return [
        (kind, slot)
        for kind, slot in places
        if is_protected(kind, link.protected)
        or (slot and slot.bank in groups and instrument.setting(groups[slot.bank][slot.index].id))
    ]


def _protection(instrument: Instrument, places: list[Place]) -> str:
    return f"Not written, as the memory is write-protected: {named(places)}. Switch that off on the {instrument.name}."
