"""Turns a stream of MIDI bytes, cut into pieces anywhere, into whole messages."""

import re
from typing import NamedTuple

from patchdesk.words import counted

LONGEST_SYSEX = 1 << 20
LONGEST_STRAY_RUN = 256
FIRST_REAL_TIME = 0xF8

_STATUS = re.compile(rb"[\x80-\xff]")
_SINGLE = tuple(bytes([byte]) for byte in range(256))
_DATA_BYTES = {
    **dict.fromkeys(range(0x80, 0xF0), 2),
    **dict.fromkeys(range(0xC0, 0xE0), 1),
    0xF1: 1,
    0xF2: 2,
    0xF3: 1,
}
_FAULTY_STATUS = {
    0xF4: "Undefined status byte F4",
    0xF5: "Undefined status byte F5",
    0xF7: "End of SysEx with no start",
    0xF9: "Undefined status byte F9",
    0xFD: "Undefined status byte FD",
}


class Broken(NamedTuple):
    """Bytes that make no message, and why."""

    data: bytes
    reason: str


class Framer:
    """Splits a byte stream into messages. Every byte that is fed comes out once, in a message or as `Broken`.

    Running status is expanded, and a real-time byte comes out ahead of the message that it interrupts.
    """

    def __init__(self) -> None:
        # The status that data bytes belong to: a running status, F0, a system common one, or 0 for none.
        self._status = 0
        self._held = bytearray()
        self._overlong = False

    @property
    def sysex_pending(self) -> int:
        """How many bytes of an unfinished SysEx are held."""
        return len(self._held) if self._status == 0xF0 else 0

    @property
    def pending(self) -> int:
        """How many bytes of any kind are held, which `flush` would give up."""
        return len(self._held)

    def feed(self, data: bytes) -> list[bytes | Broken]:
        """Returns what these bytes complete, and holds the rest for the next call."""
        found: list[bytes | Broken] = []
        at, size = 0, len(data)
        while at < size:
            byte = data[at]
            if byte < 0x80:
                following = _STATUS.search(data, at)
                end = following.start() if following else size
                self._take_data(data[at:end], found)
                at = end
                continue
            if byte < 0xF0 and not self._held:
                end = at + 1 + _DATA_BYTES[byte]
                if end <= size and data[at + 1] | data[end - 1] < 0x80:
                    found.append(data[at:end])
                    self._status = byte
                    at = end
                    continue
            self._take_status(byte, found)
            at += 1
        return found

    def flush(self) -> list[Broken]:
        """Returns what is unfinished as `Broken`, for the end of a file or after a silence."""
        if not self._held:
            return []
        data = bytes(self._held)
        if self._overlong:
            reason = "Part of a SysEx longer than 1 MiB"
        elif self._status:
            kind = "SysEx" if self._status == 0xF0 else "Message"
            reason = f"{kind} cut off after {counted(len(data), 'byte')}"
        else:
            reason = f"{counted(len(data), 'data byte')} with no status byte"
        self._forget()
        return [Broken(data, reason)]

    def _forget(self) -> None:
        self._held.clear()
        self._overlong = False
        if self._status >= 0xF0:
            self._status = 0

    def _take_status(self, byte: int, found: list[bytes | Broken]) -> None:
        if byte == 0xF7 and self._status == 0xF0:
            self._hold(_SINGLE[byte], LONGEST_SYSEX, found)
            found += self.flush() if self._overlong else [bytes(self._held)]
            self._forget()
            return
        if byte < FIRST_REAL_TIME:
            found += self.flush()
            self._status = 0
        if byte == 0xF0 or byte in _DATA_BYTES:
            self._status = byte
            self._held.append(byte)
        elif byte in _FAULTY_STATUS:
            found.append(Broken(_SINGLE[byte], _FAULTY_STATUS[byte]))
        else:
            found.append(_SINGLE[byte])

    def _take_data(self, run: bytes, found: list[bytes | Broken]) -> None:
        at = 0
        while self._status in _DATA_BYTES and at < len(run):
            if not self._held:
                self._held.append(self._status)
            length = 1 + _DATA_BYTES[self._status]
            end = at + length - len(self._held)
            self._held += run[at:end]
            at = end
            if len(self._held) == length:
                found.append(bytes(self._held))
                self._forget()
        self._hold(run[at:], LONGEST_SYSEX if self._status == 0xF0 else LONGEST_STRAY_RUN, found)

    def _hold(self, run: bytes, limit: int, found: list[bytes | Broken]) -> None:
        """Keeps a run of bytes, giving up `limit` at a time so that an endless one cannot fill the memory."""
        at = 0
        while len(run) - at > (room := limit - len(self._held)):
            self._held += run[at : at + room]
            at += room
            status = self._status
            self._overlong = status == 0xF0
            found += self.flush()
            self._status, self._overlong = status, status == 0xF0
        self._held += run[at:]
