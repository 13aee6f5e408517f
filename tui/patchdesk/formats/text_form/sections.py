"""Reads one [[patch]] of the text form."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from patchdesk.errors import InputError
from patchdesk.formats.findings import Findings
from patchdesk.formats.rewriting import contents_of
from patchdesk.formats.slot_names import named_slot
from patchdesk.formats.text_form.carriage import Carriage, Cut
from patchdesk.formats.text_form.filling import filled, hex_in
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.korg.decoding import EVENT_SIZE
from patchdesk.tomlfile import Table
from patchdesk.words import listed


@dataclass(frozen=True)
class Section:
    line: int
    carriage: Carriage
    patch: Patch
    slot: Slot | None
    in_bank: bool
    after: list[bytes]
    missing: list[str]
    """The IDs of the values that have no line."""


def read_section(table: Table, line: int, devices: Iterable[Device]) -> Section:
    device = _device(table, devices)
    kinds = [id for id, kind in device.kinds.items() if not kind.is_controls]
    if not kinds:
        raise table.error(f"the {device.short} has no patches.", "device")
    typed = table.get("kind", str, kinds[0]).lower()
    kind = device.kinds[typed if typed in kinds else table.choice("kind", kinds)]
    slot = _slot(table, device, kind)
    device_id = table.number("device_id", 1, 16 if kind.korg else 128, device.protocol.factory_id + 1) - 1
    carriage = Carriage(device, kind, slot if slot and slot.bank.has_dumps else None, device_id)
    has_own_place = (kind.has_buffer or kind.holds == "settings") if kind.korg else kind.address is not None
    if carriage.slot is None and not has_own_place:
        raise table.error(f"'slot' is missing, and the {device.short} has no edit buffer for this kind.")
    if table.get("live_address", bool, False):
        if kind.live_address is None or carriage.slot:
            raise table.error("this patch cannot go to a 'live_address'. Delete the line.", "live_address")
        carriage = replace(carriage, at_live_address=True)
    carriage = replace(carriage, rows=_rows(table, carriage))
    patch, missing = filled(table, kind, carriage.known, 0xFF if kind.korg else 0x7F)
    patch = replace(patch, version=table.number("version", 0, 127, None), packets=_packets(table, carriage))
    in_bank = table.get("in_bank", bool, False)
    return Section(line, carriage, patch, slot, in_bank, messages_in(table, "after"), missing)


def messages_in(table: Table, key: str) -> list[bytes]:
    return [_message(table, key, text) for text in table.many(key, str)]


def _message(table: Table, key: str, text: str) -> bytes:
    data, findings = hex_in(table, key, text), Findings[int](str)
    findings.add_stream(0, data)
    if findings.messages != [data]:
        fault = f" {findings.problems[0].reason}." if findings.problems else ""
        raise table.error(f"'{text[:23]}…' in '{key}' is not one whole MIDI message.{fault}", key)
    return data


def _device(table: Table, devices: Iterable[Device]) -> Device:
    typed = table.get("device", str)
    for device in devices:
        if device.id in (typed.lower(), typed.lower().replace("-", "")):
            return device
    known = listed(sorted(device.id for device in devices), "or", most=40)
    raise table.error(f"there is no device '{typed}'. Choose {known}.", "device")


def _slot(table: Table, device: Device, kind: Kind) -> Slot | None:
    if "slot" not in table:
        return None
    typed = str(table.get("slot", object))
    try:
        slot = named_slot(device, kind, typed) or device.slot(typed)
    except InputError as error:
        raise table.error(str(error), "slot") from None
    if slot.bank.kind != kind.id:
        raise table.error(f"{slot} is no slot for the kind '{kind.id}'.", "slot")
    return slot


def _rows(table: Table, carriage: Carriage) -> tuple[Cut | bytes, ...]:
    rows: list[Cut | bytes] = []
    for number, row in enumerate(table.many("messages", object), 1):
        if isinstance(row, str):
            rows.append(message := _message(table, "messages", row))
            if not contents_of(message, carriage.device, carriage.kind, carriage.slot):
                reason = "is for another device, kind or slot. Delete the list to get a plain dump."
                raise table.error(f"number {number} of the 'messages' {reason}", "messages")
        elif isinstance(row, dict) and not carriage.kind.korg and (cut := _cut(row, carriage.kind)):
            rows.append(cut)
        else:
            reason = "is no part of a block of this patch. Mend it, or delete the list to get a plain dump."
            raise table.error(f"number {number} of the 'messages' {reason}", "messages")
    return tuple(rows)


def _cut(row: dict[str, object], kind: Kind) -> Cut | None:
    block = next((block for block in kind.blocks if block.name == row.get("block")), None)
    numbers = {key: value for key, value in row.items() if type(value) is int}
    if block is None or row.keys() - {"block"} != numbers.keys() & {"start", "size", "device_id"}:
        return None
    start = numbers.get("start", 0)
    size = numbers.get("size", block.size - start)
    if not (0 <= start < start + size <= block.size and 1 <= numbers.get("device_id", 1) <= 128):
        return None
    return Cut(block, start, size, numbers["device_id"] - 1 if "device_id" in numbers else None)


def _packets(table: Table, carriage: Carriage) -> tuple[bytes, ...]:
    packets = tuple(hex_in(table, "events", text) for text in table.many("events", str))
    korg = carriage.kind.korg
    if packets and (korg is None or korg.events is None or carriage.rows):
        raise table.error("this patch cannot have 'events'. Delete them.", "events")
    for packet in packets:
        if (len(packet) - 2) % EVENT_SIZE or not packet[:2].isascii():
            form = f"its number and version (00 to 7F), and then events of {EVENT_SIZE} bytes each"
            raise table.error(f"a packet of 'events' is {form}.", "events")
    return packets
