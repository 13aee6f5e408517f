"""Shows and picks by name the patch that a bank and a program parameter choose, as in a timbre."""

from collections.abc import Mapping
from functools import cache, partial

from patchdesk.desk.edit import edits
from patchdesk.desk.instrument import Instrument
from patchdesk.model.assignment import assign_value
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.name_patterns import numbered
from patchdesk.model.page import SlotColumn
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.ui.desk_client import DeskClient
from patchdesk.ui.modals.picker import Choice, Picker

_MOST_WANTED = 32


def chosen_patch_name(
    client: DeskClient, instrument: Instrument, parameter: Parameter, *, is_wanted: bool = True
) -> str:
    """Returns the slot and name of the patch that a program parameter chooses, or else nothing.

    A name that is wanted and not yet known is read in the background.
    """
    if (slot := _chosen_slot(instrument, parameter)) is None:
        return ""
    slots = instrument.slots
    if name := slots.name(slot):
        return f"{slot.label} {name.name}"
    if is_wanted and slot not in slots.wanted.mentioned:
        client.do(slots.want, mentioned=(*slots.wanted.mentioned[1 - _MOST_WANTED :], slot))
    return f"{slot.label} {instrument.names.guesses.patch(slot) or '…'}"


def choose_patch(client: DeskClient, instrument: Instrument, parameter: Parameter) -> bool:
    """Opens a picker of patches if this is a program parameter, and returns whether it is."""
    device = instrument.device
    if (column := _slot_columns(device).get(parameter.id)) is None:
        return False
    kind = device.kinds[parameter.kind]

    def pick(stored_bank: int, slot: Slot) -> None:
        def edit(patch: Patch) -> Patch:
            in_bank = assign_value(patch, kind.parameter(column.bank), stored_bank)
            return assign_value(in_bank, parameter, slot.index)

        client.do(edits.change, instrument, kind, parameter.title, edit)

    slots = [(stored, slot) for stored, id in column.banks.items() for slot in device.banks[id].slots]
    guesses = instrument.names.guesses
    choices = [
        Choice(
            f"{slot.label} {name.name if name else guesses.patch(slot)}".rstrip(), partial(pick, stored, slot)
        )
        for stored, slot in slots
        for name in [instrument.slots.name(slot)]
    ]
    chosen = _chosen_slot(instrument, parameter)
    cursor = next((n for n, (_, slot) in enumerate(slots) if slot == chosen), 0)
    Picker(parameter.title, choices, cursor=cursor).open()
    return True


def _chosen_slot(instrument: Instrument, parameter: Parameter) -> Slot | None:
    if (column := _slot_columns(instrument.device).get(parameter.id)) is None:
        return None
    patch = instrument.buffer(parameter.kind).patch
    stored, index = patch.value_of(column.bank), patch.value(parameter)
    bank = None if stored is None else instrument.device.banks.get(column.banks.get(stored, ""))
    return Slot(bank, index) if bank and index is not None and index < len(bank.labels) else None


@cache
def _slot_columns(device: Device) -> Mapping[str, SlotColumn]:
    """Returns the `slots` of the device's pages, for each repeat, by the ID of the program parameter."""
    return {
        (program := numbered(slots.program, n)): SlotColumn(numbered(slots.bank, n), program, slots.banks)
        for page in device.pages
        if (slots := page.slots)
        for n in page.numbers
    }
