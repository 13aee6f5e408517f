"""Converts between slots and the bank select and program change numbers that select them."""

from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.protocols.families import family_of
from patchdesk.protocols.short_messages import control_change, short_message

# A bank whose MSB is not published may have any but these.
_GM2_BANKS = (120, 121)


def bank_select(slot: Slot, bank_map: int) -> tuple[int | None, int | None, int]:
    """Returns the slot's MSB, LSB and program. None is a number that the device file does not give."""
    carry, program = divmod(slot.index, slot.bank.programs)
    msb, lsb = (_in_map(numbers, bank_map) for numbers in (slot.bank.msb, slot.bank.lsb))
    return None if msb is None else msb + carry, lsb, program


def select_messages(
    device: Device, slot: Slot, channel: int, bank_map: int, own_msb: int | None
) -> list[bytes]:
    """Returns the messages that select a slot.

    `own_msb` is what the instrument itself reports, for banks whose MSB is not published.
    """
    msb, lsb, program = bank_select(slot, bank_map)
    if family_of(device).is_song(slot.bank):
        return [short_message("song_select", song=program)]
    numbers = {0: own_msb if msb is None else msb, 32: lsb}
    controls = [control_change(channel, cc, value) for cc, value in numbers.items() if value is not None]
    return [*controls, short_message("program_change", channel=channel, program=program)]


def selected_slot(
    device: Device, kind: Kind, msb: int | None, lsb: int | None, program: int, bank_map: int
) -> Slot | None:
    """Returns the slot that these numbers select under this bank map, or else under any other.

    A number that is None matches every bank. A song is found whatever the bank, since Song Select has none.
    """
    for candidate in dict.fromkeys([bank_map, *range(device.bank_maps)]):
        for bank in device.banks.values():
            if bank.kind != kind.id or not bank.selectable or program >= bank.programs:
                continue
            is_other = msb in _GM2_BANKS or msb in bank.other_msbs
            if not bank.msb and is_other and not family_of(device).is_song(bank):
                continue
            first, own_lsb = _in_map(bank.msb, candidate), _in_map(bank.lsb, candidate)
            index = program + (0 if first is None or msb is None else msb - first) * bank.programs
            if 0 <= index < len(bank.labels) and (lsb is None or own_lsb in (None, lsb)):
                return Slot(bank, index)
    return None


def _in_map(numbers: tuple[int, ...], bank_map: int) -> int | None:
    return numbers[min(bank_map, len(numbers) - 1)] if numbers else None
