"""Patches and files for the tests of the formats."""

import random

from patchdesk.formats.opening import read_patches
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.saving import file_bytes, messages_of
from patchdesk.model.assignment import parse_value
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.patch import Patch

DEVICES = Catalogue()
# A reface DX has a first and a last message that are in no patch. Its real dump is tested instead.
KINDS = [
    (device.id, id)
    for device in DEVICES.in_order()
    for id, kind in device.kinds.items()
    if not kind.is_controls and device.id != "refacedx"
]
IDENTITY_REQUEST = bytes.fromhex("F0 7E 7F 06 01 F7")


def entry_of(device, kind=None, slot=None, *, seed=None, device_id=None):
    """A new patch, or with a seed one of random bytes. It gets a slot if its kind cannot do without."""
    device = DEVICES[device]
    kind = device.kinds[kind] if kind else device.main_kind
    patch = Patch.initial(kind)
    if seed is not None:
        data = random.Random(seed).randbytes(kind.size)
        patch = patch.with_data(0, data if kind.korg else bytes(byte & 0x7F for byte in data))
    if slot:
        return Entry(device, patch, device.slot(slot), device_id)
    banks = [bank for bank in device.banks.values() if bank.kind == kind.id and not kind.has_buffer]
    return Entry(device, patch, banks[0].slots[1] if banks else None, device_id)


def dump(*args, **options):
    return messages_of(entry_of(*args, **options))


def read(messages):
    return read_patches(b"".join(messages), DEVICES)


def edited(patch, id, typed):
    parameter = patch.kind.parameter(id)
    return patch.with_value(parameter, parse_value(patch, parameter, typed))


def text_of(messages):
    return file_bytes(messages, ".toml", DEVICES).decode()


def read_text(text):
    return read_patches(text.encode(), DEVICES)


def data_set(header, address, data):
    """`header` runs from the device ID to the command."""
    summed = bytes.fromhex(address) + data
    return b"\xf0\x41" + bytes.fromhex(header) + summed + bytes([-sum(summed) % 128, 0xF7])


def with_wrong_checksum(message):
    return message[:-2] + bytes([message[-2] ^ 1, 0xF7])


def she_file(entry, model=b"SH-201"):
    header = b"KoaDataFile00001" + b"fm".ljust(64) + model.ljust(16) + bytes(160)
    return header + bytes(29) + entry.patch.data


def shl_file(entries, count=None, comment=bytes(16)):
    def sized(data):
        return len(data).to_bytes(4) + data

    records = (
        sized(b"".join(sized(entry.patch.data[b.offset : b.end]) for b in entry.patch.kind.blocks) + comment)
        for entry in entries
    )
    count = len(entries) if count is None else count
    return (b"SH2LibrarianFile0000".ljust(32) + count.to_bytes(4)).ljust(160, b"\0") + b"".join(records)


def svd_file(record=bytes(904), count=64, model=b"SH01"):
    header = b"\0\x1eSVD1" + bytes(10) + b"PATa" + model + bytes.fromhex("00000020 0000E210")
    return header + count.to_bytes(4) + bytes.fromhex("00000388 00000010 00000000") + record * 64
