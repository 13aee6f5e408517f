"""Describes universal SysEx (F0 7E and F0 7F), builds the identity request and parses its reply."""

from collections.abc import Callable
from typing import NamedTuple

from patchdesk.protocols.fields import Field, data_field
from patchdesk.protocols.standard import general_midi, transport, tuning
from patchdesk.protocols.standard.makers import maker_id, maker_label
from patchdesk.protocols.standard.tuning import coarse_tuning, fine_tuning
from patchdesk.words import counted, hex_bytes

_ALL_DEVICES = 0x7F


class Identity(NamedTuple):
    """The contents of an identity reply."""

    device_id: int
    code: bytes  # The maker's ID, two bytes of family and two of member, as on the wire.
    version: bytes


def identity_request(device_id: int = _ALL_DEVICES) -> bytes:
    return bytes((0xF0, 0x7E, device_id, 0x06, 0x01, 0xF7))


def parse_identity(message: bytes) -> Identity | None:
    """Returns the contents of an identity reply, or None if the message is not one.

    The standard has four bytes of version, but a reply with more or fewer still tells who answers.
    """
    if message[:2] != b"\xf0\x7e" or message[3:5] != b"\x06\x02" or message[-1] != 0xF7:
        return None
    data = message[5:-1]
    size = len(maker_id(data)) + 4
    return Identity(message[2], data[:size], data[size:]) if len(data) >= size else None


def _identity(data: bytes) -> str:
    maker = maker_id(data)
    rest = data[len(maker) :]
    if len(rest) < 4:
        raise IndexError
    version = f", version {hex_bytes(rest[4:12])}" if rest[4:] else ""
    return f"{maker_label(maker)}, family {hex_bytes(rest[:2])}, member {hex_bytes(rest[2:4])}{version}"


def _packet(data: bytes) -> str:
    return f"packet {data[0]}"


def _sample(data: bytes) -> str:
    return f"sample {data[1] << 7 | data[0]}"


# By ID and sub-IDs: the name, and where there is more to say, what joins the name to it and what says it.
_Description = tuple[str] | tuple[str, str, Callable[[bytes], str]]
_BY_HEX_IDS: dict[str, _Description] = {
    "7E 01": ("Sample Dump Header", ", ", _sample),
    "7E 02": ("Sample Dump Data", ", ", _packet),
    "7E 03": ("Sample Dump Request", ", ", _sample),
    "7E 04": ("MTC Cueing Set-Up",),
    "7E 05": ("Sample Dump Extension",),
    "7E 05 01": ("Sample Loop Points", ", ", _sample),
    "7E 05 02": ("Sample Loop Points Request", ", ", _sample),
    "7E 05 03": ("Sample Name", ", ", _sample),
    "7E 05 04": ("Sample Name Request", ", ", _sample),
    "7E 06 01": ("Identity Request",),
    "7E 06 02": ("Identity Reply", ": ", _identity),
    "7E 07 01": ("File Dump Header",),
    "7E 07 02": ("File Dump Data", ", ", _packet),
    "7E 07 03": ("File Dump Request",),
    "7E 08 00": ("Tuning Dump Request", ", ", tuning.program),
    "7E 08 01": ("Tuning Dump", ", ", tuning.dump(3 * 128)),
    "7E 08 03": ("Tuning Dump Request", ", ", tuning.in_bank(tuning.program)),
    "7E 08 04": ("Tuning Dump", ", ", tuning.in_bank(tuning.dump(3 * 128))),
    "7E 08 05": ("Scale/Octave Tuning Dump", ", ", tuning.in_bank(tuning.dump(12))),
    "7E 08 06": ("Scale/Octave Tuning Dump", ", ", tuning.in_bank(tuning.dump(24))),
    "7E 08 07": ("Single Note Tuning", ", ", tuning.in_bank(tuning.single_notes)),
    "7E 08 08": ("Scale/Octave Tuning", ", ", tuning.octave_in_bytes),
    "7E 08 09": ("Scale/Octave Tuning", ", ", tuning.octave_in_pairs),
    "7E 09 01": ("GM1 System On",),
    "7E 09 02": ("GM System Off",),
    "7E 09 03": ("GM2 System On",),
    "7E 0A": ("Downloadable Sounds",),
    "7E 0B": ("File Reference",),
    "7E 0C": ("MIDI Visual Control",),
    "7E 0D": ("MIDI Capability Inquiry",),
    "7E 7B": ("Dump Handshake: End of File",),
    "7E 7C": ("Dump Handshake: Wait", ", ", _packet),
    "7E 7D": ("Dump Handshake: Cancel", ", ", _packet),
    "7E 7E": ("Dump Handshake: NAK", ", ", _packet),
    "7E 7F": ("Dump Handshake: ACK", ", ", _packet),
    "7F 01 01": ("MTC Full Frame", " ", transport.time_code),
    "7F 01 02": ("MTC User Bits",),
    "7F 02": ("Show Control", " ", transport.show_command),
    "7F 03 01": ("Bar Marker",),
    "7F 03 02": ("Time Signature",),
    "7F 03 42": ("Time Signature from the next bar",),
    "7F 04 01": ("Master Volume", " = ", general_midi.volume),
    "7F 04 02": ("Master Balance", " = ", general_midi.balance),
    "7F 04 03": ("Master Fine Tuning", " = ", lambda data: fine_tuning(data[1], data[0])),
    "7F 04 04": ("Master Coarse Tuning", " = ", lambda data: coarse_tuning(data[1])),
    "7F 04 05": ("Global Parameter", ": ", general_midi.global_parameters),
    "7F 05": ("MTC Cueing",),
    "7F 06": ("MMC", " ", transport.machine_commands),
    "7F 07": ("MMC Response",),
    "7F 08 02": ("Single Note Tuning (real-time)", ", ", tuning.single_notes),
    "7F 08 07": ("Single Note Tuning (real-time)", ", ", tuning.in_bank(tuning.single_notes)),
    "7F 08 08": ("Scale/Octave Tuning (real-time)", ", ", tuning.octave_in_bytes),
    "7F 08 09": ("Scale/Octave Tuning (real-time)", ", ", tuning.octave_in_pairs),
    "7F 09 01": ("Channel Pressure Destination", ", ", general_midi.pressure_destinations),
    "7F 09 02": ("Key Pressure Destination", ", ", general_midi.pressure_destinations),
    "7F 09 03": ("Controller Destination", ", ", general_midi.controller_destinations),
    "7F 0A 01": ("Key-Based Control", ", ", general_midi.key_controls),
    "7F 0B": ("Scalable Polyphony",),
    "7F 0C": ("Mobile Phone Control",),
}
_DESCRIPTIONS = {bytes.fromhex(ids): entry for ids, entry in _BY_HEX_IDS.items()}


def describe_universal(message: bytes) -> str:
    """Describes any message that starts F0 7E or F0 7F, however short or odd."""
    body = message[1:].removesuffix(b"\xf7")
    addressed = body[:1] + body[2:]
    ids = _ids(addressed)
    if ids not in _DESCRIPTIONS:
        name = "Universal Real-Time SysEx" if body[:1] == b"\x7f" else "Universal SysEx"
        what = "too short" if len(body) < 4 else f"sub-IDs {hex_bytes(body[2:4])}"
        return f"{name}, {what}, {counted(len(message), 'byte')}"
    words = _words(_DESCRIPTIONS[ids], addressed[len(ids) :])
    # In hex as on the wire, since panels differ on whether they count from 0 or 1.
    return words if body[1] == _ALL_DEVICES else f"{words} (device ID {body[1]:02X}H)"


def universal_fields(message: bytes) -> list[Field]:
    """Labels what lies between the 7E or 7F of a universal message and its end."""
    device_id, rest = message[2:-1][:1], message[3:-1]
    ids = _ids(message[1:2] + rest)
    return [
        Field(device_id, "Device ID", "all devices" if device_id == bytes([_ALL_DEVICES]) else ""),
        Field(ids[1:], "Command", _DESCRIPTIONS[ids][0] if ids in _DESCRIPTIONS else "unknown"),
        data_field(rest[len(ids) - 1 :]),
    ]


def _ids(addressed: bytes) -> bytes:
    """Returns the ID and the one or two sub-IDs that name a message."""
    return addressed[:3] if addressed[:3] in _DESCRIPTIONS else addressed[:2]


def _words(entry: _Description, data: bytes) -> str:
    if len(entry) == 1:
        return entry[0]
    name, joint, details = entry
    if not data.isascii():
        return f"{name}, with a data byte above 7F"
    try:
        return name + joint + details(data)
    except IndexError:
        return f"{name}, too short"
