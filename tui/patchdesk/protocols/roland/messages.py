"""Roland's two messages: data request (RQ1) and data set (DT1)."""

from typing import NamedTuple
from zlib import adler32

from patchdesk.model.device import Protocol

REQUEST, DATA_SET = 0x11, 0x12
BROADCAST = 0x7F
_START = b"\xf0\x41"
_SUMMED_BY_ADLER = 65_520 // 0xFF


class Message(NamedTuple):
    device_id: int
    command: int
    address: int
    body: bytes
    damage: str | None = None


def checksum(data: bytes) -> int:
    """The manuals say "128 - remainder", which gives 128 where 0 is right."""
    # Quicker than sum: the low half of an Adler-32 is the bytes' sum, until that reaches 65,521.
    return -(adler32(data, 0) if len(data) <= _SUMMED_BY_ADLER else sum(data)) % 128


def to_septets(number: int, count: int) -> bytes:
    return bytes(number >> 7 * place & 0x7F for place in reversed(range(count)))


def from_septets(data: bytes) -> int:
    number = 0
    for byte in data:
        number = number * 128 + byte
    return number


def build(protocol: Protocol, device_id: int, command: int, address: int, body: bytes) -> bytes:
    summed = to_septets(address, protocol.address_bytes) + body
    return bytes([*_START, device_id, *protocol.model, command, *summed, checksum(summed), 0xF7])


def parse(protocol: Protocol, message: bytes) -> Message | None:
    start = 4 + len(protocol.model)
    if not (protocol.model and message.startswith(_START) and message.startswith(protocol.model, 3)):
        return None
    if len(message) <= start or message[start - 1] not in (REQUEST, DATA_SET):
        return None
    command, summed = message[start - 1], message[start:-2]
    address, body = summed[: protocol.address_bytes], summed[protocol.address_bytes :]
    damage = None
    if not body or (command == REQUEST and len(body) != protocol.address_bytes):
        damage, body = "wrong length", b""
    elif message[-2] % 128 != checksum(summed):
        # The remainder lets 80 pass for 00: many files follow the manuals' formula, and their data is sound.
        damage = f"wrong checksum ({message[-2]:02X}, should be {checksum(summed):02X})"
    return Message(message[2], command, from_septets(address), body, damage)
