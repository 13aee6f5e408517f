"""The events of one track of a standard MIDI file.

mido's reader does not serve here: it takes each part of a divided SysEx for a whole message, closes a
cut-off one without a word, and gives up the whole file over a truncated track or a checksum of 80.
"""

from collections.abc import Iterator

from patchdesk.midi.framer import Broken

# MIDI bytes, damage, a tempo in microseconds a beat, or None for any other meta event.
Event = bytes | Broken | int | None

_META, _TEMPO, _END_OF_TRACK = 0xFF, 0x51, 0x2F
_SYSTEM_SIZES = {0xF1: 1, 0xF2: 2, 0xF3: 1}


class _UnreadableError(Exception):
    """The rest of the track cannot be read."""


class Track:
    """`at` is how far the events have been read, and `ended` whether they came to End of Track."""

    def __init__(self, data: bytes, start: int, end: int) -> None:
        self.at = start
        self.ended = False
        self._data, self._end = data, min(end, len(data))
        self._running = 0
        self._tick = self._sysex_tick = 0
        self._sysex = bytearray()

    def events(self) -> Iterator[tuple[int, Event]]:
        """With their ticks. A divided SysEx comes as one event, with the tick of its first part."""
        damage = None
        while self.at < self._end and not self.ended:
            start = self.at
            try:
                self._tick += self._number()
                yield from self._event()
            except _UnreadableError as error:
                damage = Broken(self._data[start : self._end], str(error))
                self.at = self._end
        yield from self._close_sysex()
        if damage:
            yield self._tick, damage
        elif not self.ended and self._data[self.at : self.at + 4] != b"MTrk":
            yield self._tick, Broken(b"", "The track is cut off before its end")

    def _event(self) -> Iterator[tuple[int, Event]]:
        status = self._take(1)[0]
        if status == _META:
            kind = self._take(1)[0]
            data = self._take(self._number())
            self.ended = kind == _END_OF_TRACK
            yield self._tick, int.from_bytes(data) if kind == _TEMPO and len(data) == 3 else None
        elif status in (0xF0, 0xF7):
            yield from self._sysex_event(status)
        else:
            yield self._tick, self._short_message(status)

    def _sysex_event(self, status: int) -> Iterator[tuple[int, Event]]:
        size = self._number()
        data = self._data[self.at : min(self.at + size, self._end)]
        self.at += len(data)
        if status == 0xF0 or data[:1] == b"\xf0":
            yield from self._close_sysex()
            self._sysex_tick = self._tick
            # Some programs repeat the F0 in the data, or write a whole SysEx as an escape.
            self._sysex += b"\xf0" + data.removeprefix(b"\xf0")
        elif self._sysex:
            self._sysex += data
        else:
            yield self._tick, data
            return
        if data.endswith(b"\xf7"):
            yield from self._close_sysex()
        else:
            yield self._tick, None

    def _close_sysex(self) -> Iterator[tuple[int, Event]]:
        if self._sysex:
            yield self._sysex_tick, bytes(self._sysex)
            self._sysex.clear()

    def _short_message(self, status: int) -> bytes:
        """The standard ends running status at a SysEx or meta event, but real files carry it on."""
        if status < 0x80:
            if not self._running:
                raise _UnreadableError("Data bytes with no status byte; the rest of the track is unreadable")
            status = self._running
            self.at -= 1
        if status < 0xF0:
            self._running = status
            size = 1 if 0xC0 <= status < 0xE0 else 2
        else:
            size = _SYSTEM_SIZES.get(status, 0)
        return bytes((status,)) + self._take(size)

    def _number(self) -> int:
        number = 0
        for _ in range(4):
            byte = self._take(1)[0]
            number = number << 7 | byte & 0x7F
            if byte < 0x80:
                return number
        raise _UnreadableError("A time or length that never ends; the rest of the track is unreadable")

    def _take(self, size: int) -> bytes:
        if self.at + size > self._end:
            raise _UnreadableError("The track is cut off in the middle of an event")
        self.at += size
        return self._data[self.at - size : self.at]
