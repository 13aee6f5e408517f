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
    bank_of,
    is_dumped_by_panel,
    is_same,
    is_stored_by_command,
    is_stored_by_panel,
    is_volatile,
    merged,
    named,
    quoted,
    with_banks,
)
from patchdesk.desk.transfers.read_memory import Memory, read_all, read_until_sure
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import InputError, InstrumentError
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.protocols.families import family_of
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


def check_writes(device: Device, writes: Patches) -> None:
    """Raises InputError for a slot that cannot be written, or a patch of the wrong kind. It needs no port."""
    for (kind, slot), patch in writes.items():
        if patch.kind is not kind:
            raise InputError(f"{slot} holds a {kind.name}, and this is a {patch.kind.name}.")
        if slot and (reason := family_of(device).why_unwritable(slot)):
            raise InputError(reason)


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
    await _offer_to_skip_reading(instrument, writes, memory)
    await read_all(instrument, with_banks(device, writes), memory, "Reading what is there")
    await settle_order(instrument, writes.values())
    given, writes = writes, {place: instrument.linked().traits.as_own(new) for place, new in writes.items()}
    # What is about to be replaced is the only copy, so it has to be the true one.
    await read_until_sure(instrument, with_banks(device, _differing(device, writes, memory)), memory)
    differing, now = _differing(device, writes, memory), memory.patches
    todo = {
        place: merged(device, new, now.get(place))
        for place, new in writes.items()
        if place in differing
        or (is_volatile(device, place) and (not is_restore or last_store.may_be_forgotten(place, now[place])))
    }
    protected = [place for place in protected if todo.pop(place, None)]
    # A patch that does not fit into its bank is refused before anything is asked.
    for bank in whole_banks(device, todo, now):
        family_of(device).bank_dump(bank, instrument.linked().unit)
    return StorePlan(todo, memory, protected, await settle_order(instrument, (given[p] for p in todo)))


def whole_banks(device: Device, writes: Patches, old: Patches) -> list[dict[Slot, Patch]]:
    """Returns each bank that must be sent whole for the writes, with `old` in its other slots."""
    banks = {bank[0]: bank for place in writes if (bank := bank_of(device, place))}
    patches = {**old, **writes}
    return [{slot: patches[kind, slot] for kind, slot in bank if slot} for bank in banks.values()]


def review(instrument: Instrument, plan: StorePlan) -> str:
    """Returns the question before a store, with a line for each place."""
    device, unread = instrument.device, [place for place in plan.todo if place in plan.memory.skipped]
    lines = [_change(place, plan.memory, new) for place, new in plan.todo.items()]
    if len(sent := with_banks(device, plan.todo)) > len(plan.todo):
        lines.append(
            f"The {instrument.name} takes only whole banks, so this overwrites all of {named(sent)}: "
            "the others with what they hold now."
        )
    if any(is_stored_by_command(device, place) for place in plan.todo):
        lines.append("It is stored through the edit buffer, so the sound that is playing is replaced.")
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
    copy = f"No copy is kept, as {named(unread)} was not read first." if unread else "A copy is kept."
    if 0 < len(unread) < len(plan.todo):
        copy = f"No copy of {named(unread)} is kept, as that was not read first."
    return "\n".join([*lines, f"Overwrite {what} in the {instrument.name}? {copy}"])


def protection_message(name: str, places: list[Place]) -> str:
    return f"Not written, as the memory is write-protected: {named(places)}. Switch that off on the {name}."


async def _offer_to_skip_reading(instrument: Instrument, writes: Patches, memory: Memory) -> None:
    """Lets the user do without a copy of places that cannot be asked for, where the family allows that.

    The rest of a bank that is sent whole has to be read in any case.
    """
    link, device = instrument.linked(), instrument.device
    places = [
        place
        for place in memory.missing(writes)
        if link.family.may_store_unread
        and is_dumped_by_panel(link, place)
        and not is_stored_by_panel(device, place)
        and all(other in writes for other in bank_of(device, place))
    ]
    memory.skip(place for place in places if link.family.why_unreadable(*place))
    if places := memory.missing(places):
        try:
            await instrument.user.confirm(
                f"The {instrument.name} cannot be asked for {named(places)}, so a copy takes a dump "
                "from its panel. Send one first?"
            )
        except DeclinedError:
            memory.skip(places)


def _differing(device: Device, writes: Patches, memory: Memory) -> dict[Place, None]:
    return {
        place: None
        for place, new in writes.items()
        if (old := memory.patches.get(place)) is None or not is_same(device, merged(device, new, old), old)
    }


def _change(place: Place, memory: Memory, new: Patch) -> str:
    if place[1] is None:
        return f"The {place[0].name} settings are replaced."
    old = "unknown" if place in memory.skipped else quoted(memory.patches.get(place))
    return f"{place[1]}: {old} → {quoted(new)}"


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
