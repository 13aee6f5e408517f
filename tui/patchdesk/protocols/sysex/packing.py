"""Packs a patch's bytes into SysEx data bytes and a bank's records, and unpacks them."""

from collections.abc import Sequence

from patchdesk.model.sysex import RecordField
from patchdesk.protocols.korg import messages as korg

_REVERSED = bytes(int(f"{byte & 0x7F:07b}"[::-1], 2) for byte in range(256))
_LOW_NIBBLE = bytes(byte & 0x0F for byte in range(256))
_HIGH_NIBBLE = bytes(byte >> 4 for byte in range(256))


def packed_size(packing: str, size: int) -> int:
    if packing == "plain":
        return size
    return 2 * size if packing.startswith("nibbles") else korg.packed_size(size)


def pack(packing: str, data: bytes) -> bytes:
    match packing:
        case "msb7":
            return korg.pack(data)
        case "msb7r":
            return _tops_reversed(korg.pack(data))
        case "nibbles-low" | "nibbles-high":
            packed, low = bytearray(2 * len(data)), int(packing == "nibbles-high")
            packed[low::2], packed[1 - low :: 2] = data.translate(_LOW_NIBBLE), data.translate(_HIGH_NIBBLE)
            return bytes(packed)
        case "bits":
            groups = (int.from_bytes(data[at : at + 7], "little") for at in range(0, len(data), 7))
            septets = bytes(group >> shift & 0x7F for group in groups for shift in range(0, 56, 7))
            return septets[: packed_size(packing, len(data))]
    return data


def unpack(packing: str, packed: bytes) -> bytes:
    """Reverses `pack`. Bits that `pack` never sets are dropped."""
    match packing:
        case "msb7":
            return korg.unpack(packed)
        case "msb7r":
            return korg.unpack(_tops_reversed(packed))
        case "nibbles-low" | "nibbles-high":
            low, nibbles = int(packing == "nibbles-high"), packed.translate(_LOW_NIBBLE)
            return bytes(a | b << 4 for a, b in zip(nibbles[low::2], nibbles[1 - low :: 2], strict=False))
        case "bits":
            groups = (packed[at : at + 8] for at in range(0, len(packed), 8))
            numbers = (sum(byte << 7 * place for place, byte in enumerate(group)) for group in groups)
            return b"".join(number.to_bytes(7, "little") for number in numbers)[: len(packed) * 7 // 8]
    return packed


def from_record(fields: Sequence[RecordField], record: bytes) -> bytes:
    """Returns the patch in a bank's record. With no fields, they are the same."""
    data = bytearray(len(fields))
    for field in fields:
        data[field.offset] = record[field.at] >> field.shift & (1 << field.bits) - 1
    return bytes(data) if fields else record


def to_record(fields: Sequence[RecordField], data: bytes) -> bytes:
    """Reverses `from_record`, for a patch that has no `misfit`."""
    if not fields:
        return data
    record = bytearray(fields[-1].at + 1)
    for field in fields:
        record[field.at] |= data[field.offset] << field.shift
    return bytes(record)


def misfit(fields: Sequence[RecordField], data: bytes) -> int | None:
    """Returns the offset of a byte that is too large for its bits in a record, or None."""
    return next((field.offset for field in fields if data[field.offset] >> field.bits), None)


def _tops_reversed(packed: bytes) -> bytes:
    result = bytearray(packed)
    result[::8] = packed[::8].translate(_REVERSED)
    return bytes(result)
