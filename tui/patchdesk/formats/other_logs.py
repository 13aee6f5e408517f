"""Monitors whose lines are not plain hex: MIDI-OX, aseqdump, ReceiveMIDI and Snoize's MIDI Monitor."""

import re

from patchdesk.formats.hex_words import line_bytes, without_comment
from patchdesk.formats.log_lines import Entry
from patchdesk.formats.recording import NO_STAMP, Stamp
from patchdesk.midi.framer import Broken

_OX_EVENT = re.compile(
    r"([0-9A-F]{8}) ++(\w{1,3}|--) ++(?:\w{1,3}|--) ++"
    r"(?:F0 ++Buffer:|(\w{2,3}) ++([\w-]{1,3}) ++([\w-]{1,3})\s)",
    re.A,
)
_ALSA_EVENT = re.compile(r"(\d{1,3}:\d{1,3}) ++([A-Z][a-z]++(?: [A-Za-z]++)*+)(?: {2,}+(.*))?")
_RECEIVED_EVENT = re.compile(r"channel ++(\d\d?) ++([a-z-]++) ++(.*)")
_RECEIVED_SYSEX = re.compile(r"system-exclusive( hex)?(?: |$)")
_SNOIZE_EVENT = re.compile(r"[^\t]*+\t([A-Z][A-Za-z ()]++)(?:\t(\d\d?)\t(.*))?")
_NOTE = re.compile(r"([A-G])([#♯]?)(-?\d)")
_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_NUMBER = re.compile(r"-?\d{1,5}", re.A)

_STATUSES = {
    "note off": 0x80,
    "note on": 0x90,
    "polyphonic aftertouch": 0xA0,
    "poly pressure": 0xA0,
    "aftertouch (poly)": 0xA0,
    "control change": 0xB0,
    "control": 0xB0,
    "program change": 0xC0,
    "channel aftertouch": 0xD0,
    "channel pressure": 0xD0,
    "pitch bend": 0xE0,
    "pitch wheel": 0xE0,
}
_SINGLES = {
    "tune request": b"\xf6",
    "clock": b"\xf8",
    "midi clock": b"\xf8",
    "start": b"\xfa",
    "continue": b"\xfb",
    "stop": b"\xfc",
    "active sensing": b"\xfe",
    "active sense": b"\xfe",
    "reset": b"\xff",
}
_UNREADABLE = Broken(b"", "A log entry with no readable hex")


class OtherLogs:
    """Reads the lines of one file. An event that gives no sure bytes is an entry with no data."""

    def __init__(self) -> None:
        self.named_notes = False
        self._ox_stamp = NO_STAMP
        self._is_receivemidi = False

    def entry(self, line: str, stamp: Stamp) -> Entry | None:
        return (
            self._midi_ox(line)
            or _aseqdump(line)
            or self._receivemidi(line, stamp)
            or self._snoize(line, stamp)
        )

    def _midi_ox(self, line: str) -> Entry | None:
        """Times are milliseconds in hex. Bytes are in hex too, unless the view is set to decimal."""
        if line.startswith("SYSX:"):
            return Entry(
                line_bytes(without_comment(line[5:])) or _UNREADABLE, self._ox_stamp, open_ended=True
            )
        event = _OX_EVENT.match(line)
        if not event:
            return None
        self._ox_stamp = Stamp(int(event[1], 16) / 1000, None, None if event[2] == "--" else event[2])
        if not event[3]:
            return Entry(b"", self._ox_stamp, open_ended=True)
        try:
            base = 10 if len(event[3]) == 3 else 16
            data = bytes(int(cell, base) for cell in event.group(3, 4, 5) if cell.strip("-"))
        except ValueError:
            return Entry(_UNREADABLE)
        return Entry(data[:2] if b"\xc0" <= data < b"\xe0" else data, self._ox_stamp)

    def _receivemidi(self, line: str, stamp: Stamp) -> Entry | None:
        if event := _RECEIVED_EVENT.fullmatch(line):
            self._is_receivemidi = True
            name, numbers = event[2].replace("-", " "), self._numbers(event[3])
            return Entry(_channel_message(name, int(event[1]) - 1, numbers, bend_centre=0), stamp)
        if start := _RECEIVED_SYSEX.match(line):
            self._is_receivemidi = True
            # It leaves out F0 and F7, so only the closing "dec" shows that the line is whole.
            body = line_bytes(line[start.end() :].removesuffix("dec"))
            end = b"\xf7" if line.endswith("dec") or not start[1] else b""
            return Entry(_UNREADABLE if body is None else b"\xf0" + body + end, stamp)
        single = (
            _SINGLES.get(line.replace("-", " ")) if self._is_receivemidi or line == "midi-clock" else None
        )
        return Entry(single, stamp) if single else None

    def _snoize(self, line: str, stamp: Stamp) -> Entry | None:
        """Its programs count from 0 or 1 by a preference that the log does not show, so they are not read."""
        event = _SNOIZE_EVENT.fullmatch(line) if stamp.direction else None
        if not event:
            return None
        name = event[1].strip().lower()
        if not event[2]:
            return Entry(_SINGLES[name], stamp) if name in _SINGLES else None
        return Entry(
            _channel_message(name, int(event[2]) - 1, self._numbers(event[3]), bend_centre=8192), stamp
        )

    def _numbers(self, text: str) -> list[int]:
        """Both programs call middle C "C3" unless they are told otherwise."""
        numbers = []
        for word in text.split():
            if note := _NOTE.fullmatch(word):
                self.named_notes = True
                letter, sharp, octave = note.groups()
                numbers.append((int(octave) + 2) * 12 + _SEMITONES[letter] + (1 if sharp else 0))
            elif _NUMBER.fullmatch(word):
                numbers.append(int(word))
            else:
                return []
        return numbers


def _aseqdump(line: str) -> Entry | None:
    event = _ALSA_EVENT.fullmatch(line)
    if not event:
        return None
    name, stamp = event[2].lower(), Stamp(None, "in", event[1])
    if name == "system exclusive":
        # The sequencer delivers a long SysEx in pieces, one a line.
        return Entry(line_bytes(event[3] or "") or _UNREADABLE, stamp, open_ended=True)
    if name not in _STATUSES:
        return Entry(_SINGLES.get(name, b""), stamp)
    channel, *numbers = [int(number) for number in _NUMBER.findall(event[3] or "")] or [-1]
    if name == "note off" and len(numbers) == 1:
        name, numbers = "note on", [*numbers, 0]
    return Entry(_channel_message(name, channel, numbers, bend_centre=8192), stamp)


def _channel_message(name: str, channel: int, numbers: list[int], bend_centre: int) -> bytes:
    status = _STATUSES.get(name)
    if status == 0xE0 and len(numbers) == 1:
        high, low = divmod(numbers[0] + bend_centre, 128)
        numbers = [low, high]
    size = 1 if status in (0xC0, 0xD0) else 2
    if not status or not 0 <= channel < 16 or len(numbers) != size or not all(0 <= n < 128 for n in numbers):
        return b""
    return bytes((status | channel, *numbers))
