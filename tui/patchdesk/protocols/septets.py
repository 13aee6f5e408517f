"""Converts numbers to and from SysEx data bytes: seven bits each, high first."""


def to_septets(number: int, count: int) -> bytes:
    return bytes(number >> 7 * place & 0x7F for place in reversed(range(count)))


def from_septets(data: bytes) -> int:
    number = 0
    for byte in data:
        number = number * 128 + byte
    return number
