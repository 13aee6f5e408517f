"""Reads and writes standard MIDI files.

mido's reader does not serve here: it takes each part of a divided SysEx for a whole message, closes a cut-off
one without a word, and gives up the whole file over a truncated track or a checksum of 80. Its writer cannot
write the escapes that system messages need.
"""

import math
import re
import struct
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from patchdesk.errors import FileError
from patchdesk.formats.recording import Recording, RecordingBuilder, Stamp, check_count
from patchdesk.midi.framer import Broken
from patchdesk.midi.packet import CABLE_SPEED
from patchdesk.words import counted

# MIDI bytes, damage, a tempo in microseconds a beat, or None for any other meta event.
_TrackEvent = bytes | Broken | int | None

_META, _TEMPO, _END_OF_TRACK = 0xFF, 0x51, 0x2F
SYSTEM_SIZES = {0xF1: 1, 0xF2: 2, 0xF3: 1}

_HEADER = re.compile(rb"MThd\x00\x00\x00[\x06-\x40]")
_CHUNK = re.compile(rb"[A-Za-z][ -~]{3}(.{4})", re.DOTALL)
_LONGEST_JUNK = 1 << 16
_DEFAULT_TEMPO = 500_000
_TICKS_A_BEAT = 480
# About half a millisecond, at which the longest wait that a file can hold is 38 hours.
_FINE_TICKS_A_BEAT = 960
_LONGEST_WAIT = (1 << 28) - 1

_Position = tuple[int, int]  # Track and tick.
_Events = list[tuple[_Position, _TrackEvent]]


class _UnreadableError(Exception):
    """The rest of the track cannot be read."""


class _Track:
    """Reads one track. `at` is how far it has read, and `ended` whether it came to End of Track."""

    def __init__(self, data: bytes, start: int, end: int) -> None:
        self.at = start
        self.ended = False
        self._data, self._end = data, min(end, len(data))
        self._running = 0
        self._tick = self._sysex_tick = 0
        self._sysex = bytearray()

    def events(self) -> Iterator[tuple[int, _TrackEvent]]:
        """Yields the events with their ticks. A divided SysEx is one event, at its first part's tick."""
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

    def _event(self) -> Iterator[tuple[int, _TrackEvent]]:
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

    def _sysex_event(self, status: int) -> Iterator[tuple[int, _TrackEvent]]:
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

    def _close_sysex(self) -> Iterator[tuple[int, _TrackEvent]]:
        if self._sysex:
            yield self._sysex_tick, bytes(self._sysex)
            self._sysex.clear()

    def _short_message(self, status: int) -> bytes:
        """Reads a channel or system message.

        The standard ends running status at a SysEx or meta event, but real files carry it on.
        """
        if status < 0x80:
            if not self._running:
                raise _UnreadableError("Data bytes with no status byte; the rest of the track is unreadable")
            status = self._running
            self.at -= 1
        if status < 0xF0:
            self._running = status
            size = 1 if 0xC0 <= status < 0xE0 else 2
        else:
            size = SYSTEM_SIZES.get(status, 0)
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


def midi_file_start(data: bytes) -> int | None:
    """Returns the offset of the header, behind any RIFF or MacBinary wrapping, or None."""
    header = _HEADER.search(data, 0, _LONGEST_JUNK)
    return header.start() if header else None


def read_midi_file(data: bytes, start: int) -> Recording:
    """Reads the messages of all tracks in the order of their times. `start` is the header's offset."""
    if len(data) < start + 14:
        raise FileError("It is a MIDI file that is cut off within its header. Try another copy.")
    size, kind, promised, division = struct.unpack_from(">IHHH", data, start + 4)
    builder: RecordingBuilder[_Position] = RecordingBuilder(lambda at: f"track {at[0]}, tick {at[1]:,}")
    if start and not data.startswith(b"RIFF"):
        builder.add_note(f"Skipped a header of {counted(start, 'byte')}.")
    events: _Events = []
    number = 0
    for number, track in enumerate(_tracks(data, start + 8 + size, builder), 1):
        for tick, event in track.events():
            events.append(((number, tick), event))
            check_count(len(events) + number, "events")
        check_count(number, "tracks")
    # The tracks of type 2 are songs that follow each other; those of the other types play together.
    events.sort(key=lambda event: event[0] if kind == 2 else event[0][::-1])
    for time, position, event in _timed(events, division, one_by_one=kind == 2):
        if isinstance(event, Broken):
            builder.add(position, event)
        elif isinstance(event, bytes):
            builder.add_stream(position, event, Stamp(time))
    if number < promised:
        builder.add(
            (number + 1, 0), Broken(b"", f"The file ends after {number} of {counted(promised, 'track')}")
        )
    return builder.recording("midi")


def write_midi_file(messages: Sequence[bytes], gap: float) -> bytes:
    """Returns a type 0 file that leaves each message its time on a cable, and then `gap` seconds."""
    tick = _tick_length(_TICKS_A_BEAT, _DEFAULT_TEMPO)
    waits = [math.ceil((len(message) / CABLE_SPEED + gap) / tick) for message in messages]
    return _one_track(messages, [0, *waits], _TICKS_A_BEAT)


def write_timed_midi_file(timed: Iterable[tuple[float, bytes]]) -> bytes:
    """Returns a type 0 file that keeps the seconds between the messages, and starts with the first."""
    events = sorted(timed, key=lambda event: event[0])
    tick = _tick_length(_FINE_TICKS_A_BEAT, _DEFAULT_TEMPO)
    ticks = [round((at - events[0][0]) / tick) for at, _ in events]
    waits = [min(later - earlier, _LONGEST_WAIT) for earlier, later in pairwise([0, *ticks])]
    return _one_track([message for _, message in events], [*waits, 0], _FINE_TICKS_A_BEAT)


def _one_track(messages: Sequence[bytes], waits: Sequence[int], division: int) -> bytes:
    """Returns a type 0 file. `waits` has the ticks before each message, and before the end."""
    track = bytearray(b"\x00\xff\x51\x03" + _DEFAULT_TEMPO.to_bytes(3))
    for message, wait in zip(messages, waits, strict=False):
        track += _variable_length(wait)
        if message[0] < 0xF0:
            track += message
        elif message[0] == 0xF0:
            track += b"\xf0" + _variable_length(len(message) - 1) + message[1:]
        else:
            track += b"\xf7" + _variable_length(len(message)) + message
    track += _variable_length(waits[-1]) + b"\xff\x2f\x00"
    return struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, division, b"MTrk", len(track)) + track


def _tracks(data: bytes, at: int, builder: RecordingBuilder[_Position]) -> Iterator[_Track]:
    """Yields the tracks. Each must be read before the next is asked for.

    A track's End of Track is surer than its stated length.
    """
    while at < len(data):
        if not data.startswith(b"MTrk", at):
            chunk = _CHUNK.match(data, at)
            chunk_end = chunk.end() + int.from_bytes(chunk[1]) if chunk else at
            following = data.find(b"MTrk", chunk_end if chunk_end <= len(data) else at)
            following = len(data) if following < 0 else following
            builder.count_skipped(following - at, "byte", "outside the tracks")
            at = following
            continue
        track = _Track(data, at + 8, at + 8 + int.from_bytes(data[at + 4 : at + 8]))
        yield track
        at = track.at


def _timed(
    events: _Events, division: int, one_by_one: bool
) -> Iterator[tuple[float | None, _Position, _TrackEvent]]:
    """Yields each event with its time in seconds, following changes of tempo."""
    time, tempo, last_track, last_tick = 0.0, _DEFAULT_TEMPO, 1, 0
    for (track, tick), event in events:
        if one_by_one and track != last_track:
            tempo, last_track, last_tick = _DEFAULT_TEMPO, track, 0
        tick_length = _tick_length(division, tempo)
        time += (tick - last_tick) * tick_length
        last_tick = tick
        if isinstance(event, int):
            tempo = event
        yield time if division else None, (track, tick), event


def _tick_length(division: int, tempo: int) -> float:
    """Returns the seconds in a tick. A division with its top bit set counts frames, at any tempo."""
    if division < 0x8000:
        return tempo / 1e6 / (division or 1)
    frames = 256 - (division >> 8)
    return 1 / ((29.97 if frames == 29 else frames) * (division & 0xFF or 1))


def _variable_length(number: int) -> bytes:
    """Encodes a number at seven bits a byte, with the top bit set in all but the last."""
    shifts = range((max(number.bit_length(), 1) - 1) // 7 * 7, -1, -7)
    return bytes(number >> shift & 0x7F | (0x80 if shift else 0) for shift in shifts)
