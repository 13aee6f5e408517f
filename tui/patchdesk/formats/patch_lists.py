"""Writes lists of patch names for other programs: MIDNAM for DAWs, and CSV."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from patchdesk.errors import InputError
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.protocols.families import family_of
from patchdesk.protocols.program_change import bank_select
from patchdesk.words import plain

_PROLOGUE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<!DOCTYPE MIDINameDocument PUBLIC "-//MIDI Manufacturers Association//DTD MIDINameDocument 1.0//EN"'
    ' "http://www.midi.org/dtds/MIDINameDocument10.dtd">\n'
)
_CHANNELS = [str(channel) for channel in range(1, 17)]
_MONTH = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|"
    "aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?"
)
# Spreadsheets make formulas, numbers, dates and truth values of these, even in quotes.
_NOT_TEXT = re.compile(rf"[^a-z]|(true|false)\s*$|({_MONTH})\W*\d", re.I)


@dataclass(frozen=True)
class ListRow:
    """One patch in a list of names."""

    device: Device
    kind: Kind
    slot: Slot | None
    name: str
    category: str = ""


def write_midnam(device: Device, rows: Iterable[ListRow], bank_map: int = 0) -> bytes:
    """Returns a MIDNAM document of the rows that a program change can select.

    Each kind is a device mode, since kinds may share bank numbers.
    """
    names = {
        row.slot: row.name
        for row in rows
        if row.device is device
        and row.slot
        and row.slot.bank.selectable
        and not family_of(device).is_song(row.slot.bank)
    }
    if not names:
        raise InputError(f"None of these is in a slot of the {device.short} that a program change selects.")
    banks = [bank for bank in device.banks.values() if any(slot in names for slot in bank.slots)]
    kinds = [device.kinds[id] for id in dict.fromkeys(bank.kind for bank in banks)]
    document = Element("MIDINameDocument")
    SubElement(document, "Author").text = "patchdesk"
    master = SubElement(document, "MasterDeviceNames")
    maker, _, model = device.name.partition(" ")
    SubElement(master, "Manufacturer").text = _xml(maker)
    SubElement(master, "Model").text = _xml(model or maker)
    for kind in kinds:
        mode = SubElement(master, "CustomDeviceMode", Name=_xml(kind.name))
        assignments = SubElement(mode, "ChannelNameSetAssignments")
        for channel in _CHANNELS:
            SubElement(assignments, "ChannelNameSetAssign", Channel=channel, NameSet=_xml(kind.name))
    for kind in kinds:
        name_set = SubElement(master, "ChannelNameSet", Name=_xml(kind.name))
        available = SubElement(name_set, "AvailableForChannels")
        for channel in _CHANNELS:
            SubElement(available, "AvailableChannel", Channel=channel, Available="true")
        for bank in banks:
            if bank.kind == kind.id:
                _add_bank(name_set, bank, names, bank_map)
    ElementTree.indent(document)
    return f"{_PROLOGUE}{ElementTree.tostring(document, 'unicode')}\n".encode()


def write_csv(rows: Iterable[ListRow]) -> bytes:
    """Returns the rows as CSV.

    A cell that a spreadsheet would not leave as text gets a leading apostrophe, as does one that has one.
    """
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerow(["device", "kind", "slot", "name", "category"])
    for row in rows:
        cells = map(plain, [row.device.id, row.kind.id, str(row.slot or ""), row.name, row.category])
        writer.writerow([f"'{cell}" if _NOT_TEXT.match(cell) else cell for cell in cells])
    # Excel takes a file without a byte-order mark for its local code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _add_bank(name_set: Element, bank: Bank, names: dict[Slot, str], bank_map: int) -> None:
    """Adds a bank as one PatchBank for each bank select that it needs."""
    for start in range(0, len(bank.labels), bank.programs):
        reached = bank.slots[start : start + bank.programs]
        if slots := [slot for slot in reached if slot in names]:
            span = f" {reached[0].label} to {reached[-1].label}" if len(reached) < len(bank.labels) else ""
            element = SubElement(name_set, "PatchBank", Name=_xml(bank.name + span))
            msb, lsb, _ = bank_select(slots[0], bank_map)
            if numbers := {cc: value for cc, value in ((0, msb), (32, lsb)) if value is not None}:
                commands = SubElement(element, "MIDICommands")
                for cc, value in numbers.items():
                    SubElement(commands, "ControlChange", Control=str(cc), Value=str(value))
            patches = SubElement(element, "PatchNameList")
            for slot in slots:
                name, program = _xml(names[slot].strip() or slot.label), str(bank_select(slot, bank_map)[2])
                SubElement(patches, "Patch", Number=_xml(slot.label), Name=name, ProgramChange=program)


def _xml(text: str) -> str:
    """Replaces the characters that XML cannot hold even when they are escaped."""
    return re.sub("[\ufffe\uffff]", "\ufffd", plain(text))
