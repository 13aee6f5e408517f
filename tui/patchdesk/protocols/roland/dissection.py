"""Labels the bytes of any Roland SysEx, whether or not a device file describes its model.

The handshake commands, and the address sizes of older models, are from shingo45endo/smf-parser.
"""

import re

from patchdesk.protocols.fields import (
    Dissection,
    Field,
    address_field,
    address_words,
    checksum_field,
    data_field,
)
from patchdesk.protocols.septets import from_septets
from patchdesk.protocols.standard.gs_xg import describe_gs
from patchdesk.protocols.standard.makers import foreign_model
from patchdesk.words import counted

# The device ID, the model, and the command, which like the model may be extended by leading zeros.
_HEADER = re.compile(rb"\xf0\x41([\x00-\x1f\x7f])(\x00{0,5}[\x01-\x7f])(\x00?[\x01-\x7f])")
_GS, _ALL_DEVICES = b"\x42", 0x7F

_WITH_SIZE = {b"\x11": "Data Request", b"\x40": "Want to Send Data", b"\x41": "Handshake Data Request"}
_WITH_DATA = {b"\x12": "Data Set", b"\x42": "Handshake Data Set"}
_BARE = {b"\x43": "Acknowledge", b"\x45": "End of Data", b"\x4e": "Communication Error", b"\x4f": "Rejection"}
_COMMANDS = _WITH_SIZE | _WITH_DATA | _BARE

_MODELS_BY_ADDRESS_SIZE = {
    1: "20, 29, 64",
    2: "12, 13, 19, 1A, 1D, 1F, 22, 24, 26, 2A, 30, 3A, 3B, 3E, 43, 44, 6D, 72, 76",
    3: "10, 11, 14, 16, 18, 1B, 23, 27, 2B, 39, 3D, 42, 45, 4D, 55, 56",
    4: "1E, 34, 46, 52, 53, 57, 58, 5E, 5F, 60, 6A, 6B, 6E, 71, 79, "
    "00 00 64, 00 00 75, 00 00 77, 00 00 00 0E, 00 00 00 0F",
}
_ADDRESS_SIZES = {
    bytes.fromhex(model): size
    for size, models in _MODELS_BY_ADDRESS_SIZE.items()
    for model in models.split(",")
}


def dissect_roland(message: bytes, name: str = "", address_size: int | None = None) -> Dissection | None:
    """Returns the words and fields, or None if it lacks the header that Roland has used since 1987.

    `name` and `address_size` are those of a device file.
    """
    header = _HEADER.match(message)
    if header is None:
        return None
    (device_id, model, command), body = header.groups(), message[header.end() : -1]
    name = name or foreign_model(message)
    panel_id = "all devices" if device_id[0] == _ALL_DEVICES else f"{device_id[0] + 1}, counted from 1"
    fields = [
        Field(device_id, "Device ID", panel_id),
        Field(model, "Model", name),
        Field(command, "Command", _COMMANDS.get(command, "unknown")),
    ]
    if command in _BARE and not body:
        return Dissection(f"{name} {_BARE[command]}", fields)
    if command in _BARE or command not in _COMMANDS or len(body) < 3:
        return Dissection(f"{name} SysEx, {counted(len(message), 'byte')}", [*fields, data_field(body)])
    summed, size = body[:-1], address_size or _ADDRESS_SIZES.get(model)
    if command in _WITH_SIZE:
        # A size is as long as an address.
        size = size or len(summed) // 2
        address, asked = address_field(summed[:size]), counted(from_septets(summed[size:][:4]), "byte")
        fields += [address, Field(summed[size:], "Size", asked)]
        text = f"{name} {_COMMANDS[command]}, {address_words(address)}, {asked}"
    else:
        assumed = min(3 if len(model) == 1 else 4, len(summed) - 1)
        address = address_field(summed[: size or assumed], is_assumed=size is None)
        data = summed[len(address.data) :]
        meaning = describe_gs(address.data, data) if model == _GS else None
        fields += [address, data_field(data, meaning)]
        text = f"{meaning or f'{name} {_COMMANDS[command]}'} ({address_words(address, data)})"
    return Dissection(text, [*fields, checksum_field(summed, body[-1])])
