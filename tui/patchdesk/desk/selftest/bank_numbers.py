"""The check of bank select numbers, on an instrument that says which slot is selected."""

from patchdesk.desk.selftest.edit_buffer import EditBuffer, Selection, numbers_of
from patchdesk.desk.selftest.reading import Survey
from patchdesk.desk.selftest.report import Outcome, Report
from patchdesk.model.bank import Bank, Slot, label_key
from patchdesk.model.device import Device
from patchdesk.protocols.program_change import selected_slot
from patchdesk.words import listed

CHANNELS = 16


def selectable_banks(device: Device) -> list[Bank]:
    return [bank for bank in device.banks.values() if bank.kind == device.main_kind.id and bank.selectable]


async def check_bank_numbers(report: Report, buffer: EditBuffer, survey: Survey) -> None:
    """Selects the last slot of each bank, under each bank map until one reaches them all."""
    device, settings = buffer.link.device, report.instrument.settings
    links, banks = device.links, [bank for bank in selectable_banks(device) if not bank.removable]
    if not banks:
        return
    if not (links.selected and buffer.is_asked and buffer.kind is device.main_kind):
        report.leave_out(
            "Bank select: it does not say which slot is selected, so that could not be put back."
        )
        return
    channel = survey.value(links.channel) if links.channel else buffer.link.unit.channel
    channel = settings.channel - 1 if settings.channel else channel
    switched_off = [device.parameter(id).title for id in links.receives_programs if survey.value(id) == 0]
    if switched_off or channel is None or channel >= CHANNELS:
        why = f"Switch on {listed(switched_off)}." if switched_off else "Its MIDI channel is off or unknown."
        report.add("bank_numbers", "", Outcome.UNCHECKED, why)
        return
    home, own_map = await buffer.selection(), survey.value(links.bank_map)
    expected = settings.bank_map if own_map is None else own_map
    if selected_slot(device, buffer.kind, home[0], home[1], home[2], expected) is None:
        text = f"It reports {_numbers(home)}, which is no slot in the device file. No other was selected."
        # Where an MSB is unpublished, the unit may have sounds that the device file has no bank for.
        outcome = Outcome.DIFFERS if all(bank.msb for bank in banks) else Outcome.UNCHECKED
        report.add("bank_numbers", "", outcome, text)
        return
    maps = [expected] if links.bank_map else list(dict.fromkeys([expected, *range(device.bank_maps)]))
    faults: dict[int, list[str]] = {}
    with report.instrument.jobs.working("Selecting a slot of each bank"):
        for bank_map in maps:
            tries = [await _try_bank(buffer, survey, bank, bank_map, channel, home) for bank in banks]
            faults[bank_map] = [fault for fault in tries if fault]
            if not faults[bank_map]:
                break
        else:
            report.add("bank_numbers", "", Outcome.DIFFERS, "Not every bank was reached:", faults[expected])
            return
        for bank in (bank for bank in selectable_banks(device) if bank.removable):
            if await _try_bank(buffer, survey, bank, bank_map, channel, home):
                report.leave_out(
                    f"Bank select: {bank.name} was not reached. Its memory may not be plugged in."
                )
            else:
                banks.append(bank)
    names = listed(bank.name for bank in banks)
    if bank_map == expected:
        under = f" under bank map {bank_map}" if device.bank_maps > 1 else ""
        report.add("bank_numbers", "", Outcome.AGREED, f"Reached {names}{under}.")
    else:
        text = f"Reached {names} under bank map {bank_map}, not {expected}."
        report.add("bank_numbers", "", Outcome.DIFFERS, text)
        report.offer("bank_map", bank_map)
    for bank in banks:
        if not bank.msb:
            report.offer("msb", home[0], ("devices", device.id, "banks", bank.id))


async def _try_bank(
    buffer: EditBuffer, survey: Survey, bank: Bank, bank_map: int, channel: int, home: Selection
) -> str | None:
    """Selects a slot of the bank, and returns what went wrong."""
    before = await buffer.selection()
    for slot in reversed(bank.slots):
        numbers = numbers_of(slot, bank_map, home)
        # Selecting what is selected would prove nothing.
        if numbers != before:
            break
    await buffer.select(numbers, channel, home)
    if (reported := await buffer.selection()) != numbers:
        return f"{slot}: sent {_numbers(numbers)}, but it reports {_numbers(reported)}"
    if (name := _known_name(buffer, survey, slot)) is not None:
        playing = (await buffer.read()).name or ""
        if label_key(playing) != label_key(name):
            return f"{slot}: {_numbers(numbers)} brought a patch of another name"
    return None


def _known_name(buffer: EditBuffer, survey: Survey, slot: Slot) -> str | None:
    """Returns the name of the patch in a slot, where it was read or is published."""
    kind = buffer.kind
    if stored := survey.patches.get((kind, slot)):
        return stored.name
    if slot.bank.names and kind.title and not slot.bank.writable:
        return slot.bank.names[slot.index][: kind.parameter(kind.title).encoding.size]
    return None


def _numbers(selection: Selection) -> str:
    return "MSB {}, LSB {}, program {}".format(*selection)
