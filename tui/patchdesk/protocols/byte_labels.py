"""Divides any whole MIDI message into labelled fields."""

from collections.abc import Iterable

from patchdesk.model.device import Device
from patchdesk.notes import note_name
from patchdesk.protocols.families import recognise
from patchdesk.protocols.fields import Dissection, Field, data_field, framed
from patchdesk.protocols.korg.messages import korg_fields
from patchdesk.protocols.roland.dissection import dissect_roland
from patchdesk.protocols.standard.channel import CONTROLLERS
from patchdesk.protocols.standard.makers import maker_id
from patchdesk.protocols.standard.universal import universal_fields
from patchdesk.protocols.yamaha import dissect_yamaha

# By status, without a channel: its name, and the labels of its data bytes.
_SHORT = {
    0x80: ("Note Off", "Note", "Velocity"),
    0x90: ("Note On", "Note", "Velocity"),
    0xA0: ("Key Pressure", "Note", "Pressure"),
    0xB0: ("Control Change", "Controller", "Value"),
    0xC0: ("Program Change", "Program"),
    0xD0: ("Channel Pressure", "Pressure"),
    0xE0: ("Pitch Bend", "Low 7 bits", "High 7 bits"),
    0xF1: ("MTC Quarter Frame", "Piece and value"),
    0xF2: ("Song Position", "Low 7 bits", "High 7 bits"),
    0xF3: ("Song Select", "Song"),
}


def dissect_foreign(message: bytes) -> Dissection | None:
    """Dissects a SysEx that no device file describes, if its maker's forms are known."""
    return dissect_roland(message) or dissect_yamaha(message)


def label_bytes(message: bytes, devices: Iterable[Device]) -> list[Field]:
    """Returns fields that together are the message."""
    return framed(message, _sysex(message, devices)) if message[0] == 0xF0 else _short(message)


def _sysex(message: bytes, devices: Iterable[Device]) -> list[Field]:
    if message[1] in (0x7E, 0x7F):
        return universal_fields(message)
    if (found := recognise(message, devices)) and found[0].protocol.family != "sysex":
        name, protocol = found[0].name, found[0].protocol
        if protocol.family == "korg":
            return korg_fields(protocol.model, name, message)
        dissection = dissect_roland(message, name, protocol.address_bytes)
    else:
        dissection = dissect_foreign(message)
    body = message[1:-1]
    return dissection.fields if dissection else [data_field(body[len(maker_id(body)) :])]


def _short(message: bytes) -> list[Field]:
    status = message[0]
    name, *labels = _SHORT.get(status & 0xF0 if status < 0xF0 else status, ("",))
    fields = [
        Field(message[:1], "Status", f"{name}, channel {(status & 0x0F) + 1}" if status < 0xF0 else name)
    ]
    for label, byte in zip(labels, message[1:], strict=False):
        fields.append(Field(bytes([byte]), label, _meaning(label, byte)))
    return fields


def _meaning(label: str, byte: int) -> str:
    match label:
        case "Note":
            return f"{byte}, {note_name(byte)}"
        case "Controller" if byte in CONTROLLERS:
            return f"{byte}, in the standard {CONTROLLERS[byte]}"
        case "Program" | "Song":
            return f"{byte + 1}, counted from 1"
        case "Piece and value":
            return f"piece {(byte >> 4) + 1} of 8, value {byte & 0x0F}"
    return str(byte)
