"""Builds and parses Korg's exclusive messages. The object byte makes 52 messages of these 15 forms."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

from patchdesk.protocols.fields import Field, data_field
from patchdesk.protocols.septets import from_septets, to_septets


class Form(Enum):
    """A function code, and the fields after it. `index:2` has two bytes, high first; `_` is reserved."""

    MODE_REQUEST = "12", ""
    MODE_DATA = "42", "mode _ setup protected _"
    MODE_CHANGE = "4E", "mode"
    PARAMETER_CHANGE = "41", "mode number:2 sub:2 value:5"
    DRUM_KIT_CHANGE = "53", "key bank index number:2 value:5"
    ARPEGGIO_CHANGE = "54", "arpeggiator index:2 step tone number:2 value:5"
    DUMP_REQUEST = "72", "object bank index:2"
    DUMP = "73", "object bank index:2 version"
    CURRENT_REQUEST = "74", "object"
    CURRENT_DUMP = "75", "object version"
    STORE_REQUEST = "76", "object bank"
    WRITE_REQUEST = "77", "object bank index:2"
    RESULT = "24", "code"
    WAVEFORM_CHANGE = "7F 00", "part oscillator bank low high start switch"
    WAVEFORM_RESET = "7F 01", "part"

    def __init__(self, code: str, fields: str) -> None:
        self.code = bytes.fromhex(code)
        self.fields = [(name, int(size or 1)) for name, _, size in (f.partition(":") for f in fields.split())]
        self.size = sum(size for _, size in self.fields)
        self.carries_data = "version" in fields


_BY_CODE = {form.code: form for form in Form}
MODES = {0: "COMBI PLAY", 1: "COMBI EDIT", 2: "PROG PLAY", 3: "PROG EDIT", 4: "SEQ", 6: "GLOBAL", 7: "MEDIA"}

OK, WRONG_LENGTH, PROTECTED, NO_SUCH_PLACE, WRONG_MODE, MEMORY_FULL = range(6)
_REFUSALS = {
    WRONG_LENGTH: "the data had the wrong length: try again, and suspect the interface if it repeats",
    PROTECTED: "memory is protected: switch Memory Protect off in GLOBAL mode",
    NO_SUCH_PLACE: "that bank, slot or parameter does not exist: choose another",
    WRONG_MODE: "it is in the wrong mode for that: close any dialog on its screen and select the right mode",
    MEMORY_FULL: "its memory is full: save and delete songs or patterns to make room",
}


@dataclass(frozen=True, slots=True)
class Message:
    """A message as named fields and unpacked data. A field that it lacks reads as 0."""

    form: Form
    channel: int
    fields: Mapping[str, int]
    data: bytes = b""

    def __getitem__(self, name: str) -> int:
        return self.fields.get(name, 0)


def mode_name(mode: int) -> str:
    return MODES.get(mode, f"mode {mode}")


def refusal(code: int) -> str | None:
    """Returns why the instrument refused and what to do, or None if the result code is OK."""
    other = f"it reported an error (code {code:02X}): look at its screen, and try again"
    return None if code == OK else _REFUSALS.get(code, other)


def build(model: bytes, message: Message) -> bytes:
    fields = b"".join(to_septets(message[name] & 0xFFFF_FFFF, size) for name, size in message.form.fields)
    header = bytes([0xF0, 0x42, 0x30 | message.channel]) + model + message.form.code
    return header + fields + pack(message.data) + b"\xf7"


def has_header(model: bytes, raw: bytes) -> bool:
    return raw.startswith(b"\xf0\x42") and raw.startswith(model, 3) and raw[2] >> 4 == 3


def parse(model: bytes, raw: bytes) -> Message | None:
    """Returns the message's fields, or None unless it is one of the forms, at its right length."""
    body = raw[3 + len(model) : -1]
    form = _BY_CODE.get(body[:1]) or _BY_CODE.get(body[:2])
    if form is None or not has_header(model, raw):
        return None
    at, fields = len(form.code), {}
    if len(body) < at + form.size or (len(body) > at + form.size and not form.carries_data):
        return None
    for name, size in form.fields:
        value = from_septets(body[at : at + size]) & 0xFFFF_FFFF
        fields[name] = value - (1 << 32) if value >> 31 else value
        at += size
    fields.pop("_", None)
    return Message(form, raw[2] & 0x0F, fields, unpack(body[at:]) if form.carries_data else b"")


def korg_fields(model: bytes, name: str, raw: bytes) -> list[Field]:
    """Labels what lies between the maker's ID and the end of one of this model's messages."""
    fields = [
        Field(raw[2:3], "Device ID", f"global channel {(raw[2] & 0x0F) + 1}"),
        Field(model, "Model", name),
    ]
    body = raw[3 + len(model) : -1]
    if (message := parse(model, raw)) is None:
        return [*fields, Field(body[:1], "Command"), data_field(body[1:])]
    form, at = message.form, len(message.form.code)
    fields.append(Field(form.code, "Command", form.name.replace("_", " ").title()))
    for label, size in form.fields:
        label, meaning = ("Reserved", "") if label == "_" else (label.title(), str(message[label]))
        fields.append(Field(body[at : at + size], label, meaning))
        at += size
    return [*fields, data_field(body[at:], f"{len(message.data):,} bytes when unpacked")]


# `pack` and `unpack` work a column at a time, as long numbers: a bank is some 380 kB.
_LOW = bytes(byte & 0x7F for byte in range(256))
_TOP_TO_BIT = [bytes((byte >> 7) << bit for byte in range(256)) for bit in range(7)]
_BIT_TO_TOP = [bytes((byte >> bit & 1) << 7 for byte in range(256)) for bit in range(7)]


def packed_size(size: int) -> int:
    return size + (size + 6) // 7


def pack(data: bytes) -> bytes:
    """Packs 8-bit data into data bytes: each seven follow a byte that holds their top bits."""
    groups = (len(data) + 6) // 7
    padded, packed, tops = data.ljust(groups * 7, b"\0"), bytearray(groups * 8), 0
    for bit in range(7):
        column = padded[bit::7]
        packed[bit + 1 :: 8] = column.translate(_LOW)
        tops |= int.from_bytes(column.translate(_TOP_TO_BIT[bit]))
    packed[::8] = tops.to_bytes(groups)
    return bytes(packed[: packed_size(len(data))])


def unpack(packed: bytes) -> bytes:
    """Reverses `pack`."""
    groups = (len(packed) + 7) // 8
    padded, data = packed.ljust(groups * 8, b"\0"), bytearray(groups * 7)
    for bit in range(7):
        tops = int.from_bytes(padded[::8].translate(_BIT_TO_TOP[bit]))
        data[bit::7] = (int.from_bytes(padded[bit + 1 :: 8]) | tops).to_bytes(groups)
    return bytes(data[: len(packed) - groups])
