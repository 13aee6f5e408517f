"""Korg's way of carrying 8-bit data: each seven bytes follow a byte that holds their top bits."""

_LOW = bytes(byte & 0x7F for byte in range(256))
_TOP_TO_BIT = [bytes((byte >> 7) << bit for byte in range(256)) for bit in range(7)]
_BIT_TO_TOP = [bytes((byte >> bit & 1) << 7 for byte in range(256)) for bit in range(7)]


def packed_size(size: int) -> int:
    return size + (size + 6) // 7


# Both directions work a column at a time, as long numbers: a bank is some 380 kB.


def pack(data: bytes) -> bytes:
    groups = (len(data) + 6) // 7
    padded, packed, tops = data.ljust(groups * 7, b"\0"), bytearray(groups * 8), 0
    for bit in range(7):
        column = padded[bit::7]
        packed[bit + 1 :: 8] = column.translate(_LOW)
        tops |= int.from_bytes(column.translate(_TOP_TO_BIT[bit]))
    packed[::8] = tops.to_bytes(groups)
    return bytes(packed[: packed_size(len(data))])


def unpack(packed: bytes) -> bytes:
    groups = (len(packed) + 7) // 8
    padded, data = packed.ljust(groups * 8, b"\0"), bytearray(groups * 7)
    for bit in range(7):
        tops = int.from_bytes(padded[::8].translate(_BIT_TO_TOP[bit]))
        data[bit::7] = (int.from_bytes(padded[bit + 1 :: 8]) | tops).to_bytes(groups)
    return bytes(data[: len(packed) - groups])
