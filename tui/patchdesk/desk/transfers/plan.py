"""Works out what a store would change, and puts that to the user. Nothing is written here."""

from collections.abc import Collection
from dataclasses import dataclass

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.byte_order import settle_order
from patchdesk.desk.sync.panel_dumps import Place
from patchdesk.desk.sync.read import read_values
from patchdesk.desk.transfers.last_store import LastStore
from patchdesk.desk.transfers.places import (
    Patches,
    is_same,
    is_volatile,
    merged,
    named,
    quoted,
)
from patchdesk.desk.transfers.read_memory import Memory, read_all, read_until_sure
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import InputError, InstrumentError
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.words import counted


@dataclass(frozen=True)
class StorePlan:
    """The patches that a store has to write, and what was read to find that out."""

    todo: Patches
    memory: Memory
    """What the instrument holds now."""
    protected: list[Place]
    """Places that differ, and cannot be written."""
    order_warning: str = ""


def check_writes(writes: Patches) -> None:
    """Raises InputError for a preset or a patch of the wrong kind. It needs no port."""
    for (kind, slot), patch in writes.items():
        if patch.kind is not kind:
            raise InputError(f"{slot} holds a {kind.name}, and this is a {patch.kind.name}.")
        if slot and not slot.bank.writable:
            raise InputError(f"{slot} is a preset, which cannot be written.")


def check_agreement(instrument: Instrument, places: Collection[Place]) -> None:
    """Raises DeclinedError if nobody could agree to overwriting the places."""
    if not instrument.user.can_agree:
        refusal = f"Nothing was sent: this would overwrite {named(places)}. {instrument.device.guide.write}"
        raise DeclinedError(f"{refusal.rstrip()} Run it in a terminal, or add --yes.")


async def plan_store(
    instrument: Instrument, writes: Patches, memory: Memory, last_store: LastStore, *, is_restore: bool
) -> StorePlan:
    """Reads the places that `memory` lacks, and finds those that need writing.

    A restore passes over protected slots. It takes a slot that reads the same to be stored, unless that
    patch was sent from here and is not known to last.
    """
    device = instrument.device
    protected = await _protected(instrument, list(writes))
    if protected and not is_restore:
        raise InstrumentError(protection_message(instrument.name, protected))
    await read_all(instrument, list(writes), memory, "Reading what is there")
    await settle_order(instrument, writes.values())
    given, writes = writes, {place: instrument.linked().traits.as_own(new) for place, new in writes.items()}
    # What is about to be replaced is the only copy, so it has to be the true one.
    await read_until_sure(instrument, _differing(device, writes, memory), memory)
    differing, now = _differing(device, writes, memory), memory.patches
    todo = {
        place: merged(device, new, now.get(place))
        for place, new in writes.items()
        if place in differing
        or (is_volatile(device, place) and (not is_restore or last_store.may_be_forgotten(place, now[place])))
    }
    protected = [place for place in protected if todo.pop(place, None)]
    return StorePlan(todo, memory, protected, await settle_order(instrument, (given[p] for p in todo)))


def review(instrument: Instrument, plan: StorePlan) -> str:
    """Returns the question before a store, with a line for each place."""
    lines = [_change(place, plan.memory.patches.get(place), new) for place, new in plan.todo.items()]
    # A Korg's store request takes along every edited object of a kind that has no edit buffer.
    family = instrument.link_state.family
    kinds = {kind for kind, _ in plan.todo if family.needs_store_request(kind) and not kind.has_buffer}
    edited = [
        (kind, slot)
        for kind in kinds
        for slot in sorted(instrument.slots.unstored, key=str)
        if slot.bank.kind == kind.id and (kind, slot) not in plan.todo
    ]
    if edited:
        lines.append(f"This also stores your edits of {named(edited)}.")
    lines += [f"Any other {kind.name} that was edited on the panel may be stored too." for kind in kinds]
    lines += filter(None, [plan.order_warning])
    what = named(plan.todo) if len(plan.todo) == 1 else counted(len(plan.todo), "place")
    return "\n".join([*lines, f"Overwrite {what} in the {instrument.name}? A copy is kept."])


def protection_message(name: str, places: list[Place]) -> str:
    return f"Not written, as the memory is write-protected: {named(places)}. Switch that off on the {name}."


def _differing(device: Device, writes: Patches, memory: Memory) -> dict[Place, None]:
    return {
        place: None
        for place, new in writes.items()
        if (old := memory.patches.get(place)) is None or not is_same(device, merged(device, new, old), old)
    }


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
        if link.family.is_protected(kind, link.protected)
        or (slot and slot.bank in switches and instrument.buffers.setting(switches[slot.bank][slot.index].id))
    ]
