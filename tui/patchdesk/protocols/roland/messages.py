"""Builds and parses Roland's two messages: data request (RQ1) and data set (DT1)."""

from typing import NamedTuple

from patchdesk.model.device import Protocol
from patchdesk.protocols.septets import from_septets, to_septets

REQUEST, DATA_SET = 0x11, 0x12
_START = b"\xf0\x41"


class Message(NamedTuple):
    """A parsed request or data set. The body is the size asked for, or the data."""

    device_id: int
    command: int
    address: int
    body: bytes
    damage: str | None = None


def checksum(data: bytes) -> int:
    """Returns the checksum of an address and its data.

    The manuals say "128 - remainder", which gives 128 where 0 is right.
    """
    return -sum(data) % 128


def build(protocol: Protocol, device_id: int, command: int, address: int, body: bytes) -> bytes:
    summed = to_septets(address, protocol.address_bytes) + body
    return bytes([*_START, device_id, *protocol.model, command, *summed, checksum(summed), 0xF7])


def parse(protocol: Protocol, message: bytes) -> Message | None:
    """Returns the message's parts and any damage, or None if it is no request or data set of this model."""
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
