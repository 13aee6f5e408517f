"""Works out what a store would change, and puts that to the user. Nothing is written here."""

import asyncio
from collections.abc import Collection
from dataclasses import replace

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.panel_dumps import Place
from patchdesk.desk.reading import read_values
from patchdesk.desk.transfers.last_store import Store, unfinished_store
from patchdesk.desk.transfers.memory import Memory, read_all
from patchdesk.desk.transfers.places import (
    Patches,
    is_dumped_by_panel,
    is_same,
    may_be_misread,
    named,
    quoted,
)
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import InputError, InstrumentError
from patchdesk.frozen import frozen
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.protocols.event_words import is_protected
from patchdesk.words import counted


@frozen
class Plan:
    todo: Patches
    memory: Memory
    """What the instrument holds now."""
    protected: list[Place]
    """Places that differ, and cannot be written."""
    earlier: Store | None
    """A store that did not finish, if this one goes on from it."""
    continued: list[Place]


def check_writes(writes: Patches) -> None:
    """What can be told before a port is opened."""
    for (kind, slot), patch in writes.items():
        if patch.kind is not kind:
            raise InputError(f"{slot} holds a {kind.name}, and this is a {patch.kind.name}.")
        if slot and not slot.bank.writable:
            raise InputError(f"{slot} is a preset, which cannot be written.")


def check_agreement(instrument: Instrument, places: Collection[Place]) -> None:
    if not instrument.user.can_agree:
        sentences = [
            f"Nothing was sent: this would overwrite {named(places)}.",
            instrument.device.guide.write,
        ]
        raise DeclinedError(" ".join([*filter(None, sentences), "Run it in a terminal, or add --yes."]))


async def plan(instrument: Instrument, writes: Patches, memory: Memory, *, is_restore: bool) -> Plan:
    """A restore passes over protected slots, and takes a slot that reads the same to be stored."""
    device = instrument.device
    protected = await _protected(instrument, list(writes))
    if protected and not is_restore:
        raise InstrumentError(protection(instrument, protected))
    await read_all(instrument, list(writes), memory, "Reading what is there")
    differing = _differing(device, writes, memory)
    # What is about to be replaced is the only copy, so it has to be the true one.
    doubtful = [p for p in differing if may_be_misread(p) and not is_dumped_by_panel(instrument, p)]
    memory.doubt(place for place in doubtful if place in memory.patches)
    await read_all(instrument, doubtful, memory, "Making sure of what is there")
    differing = _differing(device, writes, memory)
    earlier = await asyncio.to_thread(unfinished_store, instrument)
    continued = earlier.continued(device, writes, memory.patches) if earlier else []
    unsure = {place for place in continued if earlier and place in earlier.unconfirmed}
    todo = {
        place: _merged(device, new, memory.patches.get(place))
        for place, new in writes.items()
        if place in differing
        or (_may_be_forgotten(instrument, place) and (place in unsure or not is_restore))
    }
    protected = [place for place in protected if todo.pop(place, None)]
    return Plan(todo, memory, protected, earlier if continued else None, continued)


def review(instrument: Instrument, plan: Plan) -> str:
    """A line for each place, and then the question."""
    lines = [_change(place, plan.memory.patches.get(place), new) for place, new in plan.todo.items()]
    # A Korg's store request takes along every edited object of a kind that has no edit buffer.
    kinds = {kind for kind, _ in plan.todo if kind.korg and kind.korg.stored and not kind.has_buffer}
    edited = [
        (kind, slot)
        for kind in kinds
        for slot in sorted(instrument.unstored, key=str)
        if slot.bank.kind == kind.id and (kind, slot) not in plan.todo
    ]
    if edited:
        lines.append(f"This also stores your edits of {named(edited)}.")
    lines += [f"Any other {kind.name} that was edited on the panel may be stored too." for kind in kinds]
    what = named(plan.todo) if len(plan.todo) == 1 else counted(len(plan.todo), "place")
    return "\n".join([*lines, f"Overwrite {what} in the {instrument.name}? A copy is kept."])


def protection(instrument: Instrument, places: list[Place]) -> str:
    return (
        f"Not written, as the memory is write-protected: {named(places)}. "
        f"Switch that off on the {instrument.name}."
    )


def _differing(device: Device, writes: Patches, memory: Memory) -> dict[Place, None]:
    return {
        place: None
        for place, new in writes.items()
        if (old := memory.patches.get(place)) is None or not is_same(device, _merged(device, new, old), old)
    }


def _merged(device: Device, new: Patch, old: Patch | None) -> Patch:
    """What a file lacks stays as it is, and so does the selected patch, which is among the settings."""
    if old is None:
        return new
    merged = replace(old.overlaid(new), packets=new.packets)
    for parameter in map(device.parameter, device.links.selected):
        if parameter.kind == new.kind.id and (value := old.value(parameter)) is not None:
            merged = merged.with_value(parameter, value)
    return merged


def _may_be_forgotten(instrument: Instrument, place: Place) -> bool:
    """Whether a slot can read right and still be lost at power-off."""
    kind, slot = place
    is_volatile = instrument.device.stores_last == "no" or bool(kind.korg and kind.korg.stored)
    return slot is not None and is_volatile


def _change(place: Place, old: Patch | None, new: Patch) -> str:
    if place[1] is None:
        return f"The {place[0].name} settings are replaced."
    return f"{place[1]}: {quoted(old)} → {quoted(new)}"


async def _protected(instrument: Instrument, places: list[Place]) -> list[Place]:
    link, device = instrument.linked(), instrument.device
    await link.ask_mode()
    banks = {slot.bank for _, slot in places if slot and slot.bank.protect}
    switches = {bank: device.under(bank.protect) for bank in banks}
    await read_values(instrument, *(group[0].id for group in switches.values()), again=True)
    return [
        (kind, slot)
        for kind, slot in places
        if is_protected(kind, link.protected)
        or (slot and slot.bank in switches and instrument.setting(switches[slot.bank][slot.index].id))
    ]
