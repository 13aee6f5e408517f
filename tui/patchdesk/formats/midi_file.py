"""Standard MIDI files, read and written."""

import math
import re
import struct
from collections.abc import Iterator, Sequence

from patchdesk.errors import FileError
from patchdesk.formats.findings import Findings, check_count
from patchdesk.formats.midi_track import Event, Track
from patchdesk.formats.recording import Recording, Stamp
from patchdesk.midi.framer import Broken
from patchdesk.midi.packet import CABLE_SPEED
from patchdesk.words import counted

_HEADER = re.compile(rb"MThd\x00\x00\x00[\x06-\x40]")
_CHUNK = re.compile(rb"[A-Za-z][ -~]{3}(.{4})", re.DOTALL)
_LONGEST_JUNK = 1 << 16
_DEFAULT_TEMPO = 500_000
_TICKS_A_BEAT = 480

_Position = tuple[int, int]  # Track and tick.
_Events = list[tuple[_Position, Event]]


def midi_file_start(data: bytes) -> int | None:
    """Where the header is, behind any RIFF or MacBinary wrapping."""
    header = _HEADER.search(data, 0, _LONGEST_JUNK)
    return header.start() if header else None


def read_midi_file(data: bytes, start: int) -> Recording:
    if len(data) < start + 14:
        raise FileError("It is a MIDI file that is cut off within its header. Try another copy.")
    size, kind, promised, division = struct.unpack_from(">IHHH", data, start + 4)
    findings: Findings[_Position] = Findings(lambda at: f"track {at[0]}, tick {at[1]:,}")
    if start and not data.startswith(b"RIFF"):
        findings.skipped.append(f"Skipped a header of {counted(start, 'byte')}.")
    events: _Events = []
    number = 0
    for number, track in enumerate(_tracks(data, start + 8 + size, findings), 1):
        for tick, event in track.events():
            events.append(((number, tick), event))
            check_count(len(events) + number, "events")
        check_count(number, "tracks")
    # The tracks of type 2 are songs that follow each other; those of the other types play together.
    events.sort(key=lambda event: event[0] if kind == 2 else event[0][::-1])
    for time, position, event in _timed(events, division, one_by_one=kind == 2):
        if isinstance(event, Broken):
            findings.add(position, event)
        elif isinstance(event, bytes):
            findings.add_stream(position, event, Stamp(time))
    if number < promised:
        findings.add(
            (number + 1, 0), Broken(b"", f"The file ends after {number} of {counted(promised, 'track')}")
        )
    return findings.recording("midi")


def _tracks(data: bytes, at: int, findings: Findings[_Position]) -> Iterator[Track]:
    """Each must be read before the next is asked for: its End of Track is surer than its stated length."""
    while at < len(data):
        if not data.startswith(b"MTrk", at):
            chunk = _CHUNK.match(data, at)
            chunk_end = chunk.end() + int.from_bytes(chunk[1]) if chunk else at
            following = data.find(b"MTrk", chunk_end if chunk_end <= len(data) else at)
            following = len(data) if following < 0 else following
            findings.pass_over(following - at, "byte", "outside the tracks")
            at = following
            continue
        track = Track(data, at + 8, at + 8 + int.from_bytes(data[at + 4 : at + 8]))
        yield track
        at = track.at


def _timed(
    events: _Events, division: int, one_by_one: bool
) -> Iterator[tuple[float | None, _Position, Event]]:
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
    """A division with its top bit set counts in frames of time code, whatever the tempo."""
    if division < 0x8000:
        return tempo / 1e6 / (division or 1)
    frames = 256 - (division >> 8)
    return 1 / ((29.97 if frames == 29 else frames) * (division & 0xFF or 1))


def write_midi_file(messages: Sequence[bytes], gap: float) -> bytes:
    """A type 0 file that leaves each message its time on a cable, and then `gap` seconds.

    mido does not serve here either: it cannot write the escapes that system messages need.
    """
    track = bytearray(b"\x00\xff\x51\x03" + _DEFAULT_TEMPO.to_bytes(3))
    wait = 0
    for message in messages:
        track += _number(wait)
        if message[0] < 0xF0:
            track += message
        elif message[0] == 0xF0:
            track += b"\xf0" + _number(len(message) - 1) + message[1:]
        else:
            track += b"\xf7" + _number(len(message)) + message
        wait = math.ceil((len(message) / CABLE_SPEED + gap) / _tick_length(_TICKS_A_BEAT, _DEFAULT_TEMPO))
    track += _number(wait) + b"\xff\x2f\x00"
    return struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, _TICKS_A_BEAT, b"MTrk", len(track)) + track


def _number(number: int) -> bytes:
    """Seven bits a byte, with the top bit set in all but the last."""
    shifts = range((max(number.bit_length(), 1) - 1) // 7 * 7, -1, -7)
    return bytes(number >> shift & 0x7F | (0x80 if shift else 0) for shift in shifts)
