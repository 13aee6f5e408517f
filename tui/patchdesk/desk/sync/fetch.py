"""Gets one patch from an instrument, by whichever way that instrument allows."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.select import visiting
from patchdesk.desk.sync.modes import enter_mode_of
from patchdesk.desk.sync.panel_dumps import panel_dump
from patchdesk.errors import InputError, InstrumentError
from patchdesk.midi.packet import Priority
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Block, Kind
from patchdesk.model.patch import Patch

if TYPE_CHECKING:
    from patchdesk.desk.connection.link import Link


def place_name(kind: Kind, slot: Slot | None) -> str:
    if slot:
        return f"{kind.name} {slot.label}"
    return f"the current {kind.name}" if kind.has_buffer else f"the {kind.name} settings"


def place_named(device: Device, typed: str | None) -> tuple[Kind, Slot | None]:
    """Parses a slot, or a kind's ID for its edit buffer. With nothing typed, that is the main kind's."""
    if not typed or typed.lower() in device.kinds:
        return device.kind(typed) if typed else device.main_kind, None
    slot = device.slot(typed)
    return device.kinds[slot.bank.kind], slot


def needs_visit(link: "Link", slot: Slot) -> bool:
    """Whether the slot can only be read by selecting it."""
    kind = link.device.kinds[slot.bank.kind]
    return not slot.bank.has_dumps and slot.bank.selectable and link.can_ask(kind)


async def fetch(
    instrument: Instrument,
    kind: Kind,
    slot: Slot | None = None,
    blocks: Sequence[Block] | None = None,
    priority: Priority = Priority.LIVE,
) -> Patch:
    """Reads a patch by request, by selecting its slot, or from a panel dump, without loading it."""
    link = instrument.linked()
    if kind.is_controls:
        raise InputError(f"The {instrument.name}'s {kind.name} values cannot be read back.")
    if slot is None and not kind.has_buffer and kind.holds != "settings":
        raise InputError(f"A {kind.name} has no edit buffer. Name its slot.")
    with instrument.jobs.working(f"Reading {place_name(kind, slot)}"):
        if link.can_ask(kind, slot):
            if slot is None:
                await enter_mode_of(instrument, kind)
            return await link.read(kind, slot, blocks, priority)
        if slot and needs_visit(link, slot):
            async with visiting(instrument, kind) as visit:
                return await visit.read(slot)
    dump = await panel_dump(instrument, place_name(kind, slot), [(kind, slot)])
    if patch := dump.whole((kind, slot)):
        return patch
    reason = "arrived damaged" if dump.damaged or (kind, slot) in dump.patches else "was not in that dump"
    raise InstrumentError(f"{place_name(kind, slot).capitalize()} {reason}. Send it again.")
