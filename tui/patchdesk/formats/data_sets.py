"""The SysEx that a block in one of Roland's own files stands for."""

from patchdesk.protocols.roland.messages import DATA_SET, checksum

_FACTORY_ID = 0x10


def data_set(model: bytes, address: bytes, data: bytes) -> bytes:
    return bytes([0xF0, 0x41, _FACTORY_ID, *model, DATA_SET, *address, *data, checksum(address + data), 0xF7])
