"""Labels the bytes of any Yamaha SysEx.

The forms and model IDs are from shingo45endo/smf-parser and jazz-soft/SysEx. Those of dumps agree with real
ones of a DX7, DX7II, TX7, FS1R and reface DX. A checksum is called wrong only where the byte count shows
which form a dump has.
"""

from patchdesk.protocols.fields import (
    Dissection,
    Field,
    address_field,
    address_words,
    checksum_field,
    data_field,
)
from patchdesk.protocols.septets import from_septets
from patchdesk.protocols.standard.gs_xg import describe_xg
from patchdesk.words import counted, hex_bytes

_DUMP, _CHANGE = 0, 1
_COMMANDS = ("Bulk Dump", "Parameter Change", "Dump Request", "Parameter Request")
_XG, _EXTENDED, _GROUP = b"\x4c", b"\x7f", b"\x7f\x1c"
_ADDRESS_SIZE = 3
# The models that have addresses. The first three end a parameter change with a checksum.
_SUMMED_CHANGES = {b"\x27": "TG100", b"\x2b": "TG300", b"\x44": "MU5"}
_MODELS = _SUMMED_CHANGES | {
    b"\x49": "MU",
    b"\x4b": "CS1x",
    _XG: "XG",
    b"\x59": "MU",
    b"\x5b": "EX5",
    b"\x5e": "FS1R",
    b"\x5f": "QY70",
    b"\x63": "CS2x",
    b"\x64": "CS6x",
    b"\x6b": "MOTIF",
    b"\x6c": "S03",
    b"\x7f\x1c\x05": "reface DX",
}


def dissect_yamaha(message: bytes) -> Dissection | None:
    """Returns the words and fields, or None if it is none of Yamaha's four commands."""
    if not message.startswith(b"\xf0\x43") or len(message) < 5 or message[2] >> 4 >= len(_COMMANDS):
        return None
    command, body = message[2] >> 4, message[3:-1]
    first = Field(
        message[2:3], "Command, device ID", f"{_COMMANDS[command]}, device {(message[2] & 0x0F) + 1}"
    )
    text, fields = _dump(body) if command == _DUMP else _change_or_request(command, body)
    return Dissection(text, [first, *fields])


def _name(model: bytes) -> str:
    return f"Yamaha {_MODELS.get(model) or f'model {hex_bytes(model)}'}"


def _change_or_request(command: int, body: bytes) -> Dissection:
    size = 3 if body.startswith(_GROUP) else 2 if body.startswith(_EXTENDED) else 1
    model, rest = body[:size], body[size:]
    if model not in _MODELS and size == 1 and len(rest) <= _ADDRESS_SIZE:
        return _without_address(command, body)
    address, data = address_field(rest[:_ADDRESS_SIZE], is_assumed=model not in _MODELS), rest[_ADDRESS_SIZE:]
    checksum = []
    if command == _CHANGE and model in _SUMMED_CHANGES and len(data) > 1:
        data, checksum = data[:-1], [checksum_field(rest[:-1], rest[-1])]
    meaning = describe_xg(address.data, data) if (command, model) == (_CHANGE, _XG) else None
    text = f"{meaning or f'{_name(model)} {_COMMANDS[command]}'} ({address_words(address, data)})"
    return Dissection(
        text, [Field(model, "Model", _name(model)), address, data_field(data, meaning), *checksum]
    )


def _without_address(command: int, body: bytes) -> Dissection:
    """Dissects the DX7's forms, which name a group of parameters or a format of dump, and no model."""
    if command != _CHANGE:
        text = f"Yamaha {_COMMANDS[command]}, format {body[0]:02X}"
        return Dissection(text, [Field(body[:1], "Format"), data_field(body[1:])])
    text = f"Yamaha Parameter Change (parameter {hex_bytes(body[:2])}, data {hex_bytes(body[2:]) or 'none'})"
    return Dissection(text, [Field(body[:2], "Parameter", "group and number"), data_field(body[2:])])


def _dump(body: bytes) -> Dissection:
    at = 2 if body.startswith(_EXTENDED) else 1
    start, count, rest = body[:at], body[at : at + 2], body[at + 2 : -1]
    size = from_septets(count)
    count_field = Field(count, "Byte count", f"{size:,}")
    if start == _GROUP and len(rest) == size > _ADDRESS_SIZE:
        model, summed, rest = start + rest[:1], rest, rest[1:]
        fields = [Field(start, "Model group"), count_field, Field(model[-1:], "Model", _name(model))]
    elif len(rest) == size + _ADDRESS_SIZE and (at == 1 or not sum(body[at:]) % 128):
        # The sources do not say what the checksum of a model with a longer ID covers, unless it fits.
        model, summed = start, count + rest
        fields = [Field(model, "Model", _name(model)), count_field]
    else:
        return _dump_of_blocks(start, body[at:])
    address, data = address_field(rest[:_ADDRESS_SIZE]), rest[_ADDRESS_SIZE:]
    text = f"{_name(model)} Bulk Dump ({address_words(address, data)})"
    return Dissection(text, [*fields, address, data_field(data), checksum_field(summed, body[-1])])


def _dump_of_blocks(start: bytes, blocks: bytes) -> Dissection:
    """Dissects the DX7's form: one or more times a byte count, data and their checksum."""
    fields, at, total = [Field(start, "Format")], 0, 0
    while (
        start not in _MODELS and (size := from_septets(blocks[at : at + 2])) and at + size + 3 <= len(blocks)
    ):
        data = blocks[at + 2 : at + 2 + size]
        count = Field(blocks[at : at + 2], "Byte count", f"{size:,}")
        fields += [count, data_field(data), checksum_field(data, blocks[at + 2 + size])]
        at, total = at + size + 3, total + size
    if total and at == len(blocks) and len(start) == 1:
        return Dissection(
            f"Yamaha Bulk Dump, format {hex_bytes(start)}, {counted(total, 'byte')} of data", fields
        )
    unsure = data_field(blocks, f"{counted(len(blocks), 'byte')} in no known form, so no checksum is checked")
    name = _name(start) if start in _MODELS else "Yamaha"
    text = f"{name} Bulk Dump, {counted(len(blocks), 'byte')}, not checked"
    return Dissection(text, [Field(start, "Model or format", _MODELS.get(start, "")), unsure])
