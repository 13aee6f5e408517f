"""Fills in the checksum of a Roland message that the user types in hex."""

from collections.abc import Sequence

from patchdesk.errors import InputError
from patchdesk.protocols.roland.messages import DATA_SET, REQUEST, checksum

_START, _END, _ROLAND = 0xF0, 0xF7, 0x41


def with_checksums(typed: Sequence[int | None]) -> bytes:
    """Puts the checksum in place of each None, and finishes a Roland message that stops after its data."""
    done, start = bytearray(), 0
    for index, byte in enumerate(typed):
        if byte is None:
            done += _checksum_of(bytes(done[start:]))
            following = typed[index + 1] if index + 1 < len(typed) else _START
            if following is None or following < 0x80:
                raise InputError("The checksum comes last, just before F7.")
            if following != _END:
                done.append(_END)
            continue
        if byte == _START:
            done += _missing_end(bytes(done[start:]))
            start = len(done)
        done.append(byte)
    return bytes(done + _missing_end(bytes(done[start:])))


def _summed(message: bytes) -> bytes | None:
    """Returns the address and data, if this is a Roland request or data set that has not ended."""
    if not message.startswith(bytes([_START, _ROLAND])) or max(message[1:]) > 0x7F:
        return None
    # After the device ID come the model, which is one byte after any zeros, and the command.
    from_model = message[3:].lstrip(b"\0")
    return from_model[2:] if len(from_model) > 2 and from_model[1] in (REQUEST, DATA_SET) else None


def _checksum_of(message: bytes) -> bytes:
    summed = _summed(message)
    if summed is None:
        raise InputError("?? stands for a checksum, after the address and data of a Roland message.")
    return bytes([checksum(summed)])


def _missing_end(message: bytes) -> bytes:
    """Returns the checksum and F7 that a Roland message lacks. Other messages get nothing."""
    summed = _summed(message)
    if summed is None:
        return b""
    if checksum(summed) == 0:
        # Taken for data, a checksum would be written into the next parameter.
        raise InputError(f"Is {message[-1]:02X} the checksum? Then add F7. If it is data, add ??.")
    return bytes([checksum(summed), _END])
