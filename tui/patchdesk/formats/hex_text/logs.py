"""Reads the lines of MIDI monitors' logs.

These are patchdesk's own JSON and text logs, and those of MIDI-OX, aseqdump, ReceiveMIDI and Snoize's MIDI
Monitor. Any other log is read as a stamp followed by hex.
"""

import json
import re
from typing import NamedTuple

from patchdesk.formats.hex_text.words import line_bytes, without_comment
from patchdesk.formats.recording import NO_STAMP, Direction, Stamp
from patchdesk.midi.framer import Broken
from patchdesk.words import plain

_CLOCK = r"\d{1,4}:\d\d:\d\d(?:[.,]\d{1,9})?"
_DIRECTIONS: dict[str, Direction] = {
    "in": "in",
    "from": "in",
    "rx": "in",
    "out": "out",
    "to": "out",
    "tx": "out",
}

# A time of day, or seconds as amidi gives them. The look-ahead spares bytes with colons between them.
_TIME = re.compile(
    rf"\[?(?:\d{{4}}-\d\d-\d\d[ T])?({_CLOCK}|\d{{1,12}}\.\d{{1,9}})(?!:\w)[\])]?:?\s++",
)
_DIRECTION = re.compile(r"(in|out|rx|tx|(?-i:From|To))\b:?\s*+", re.I | re.A)
_PORT = re.compile(r"(.{0,80}?)(?:\t|  |\s*+(?:sysex\b|\[|\b(?:0x)?f0))", re.I)

_OWN_START = re.compile(
    rf"(?:({_CLOCK}|\d{{1,12}}\.\d{{1,9}})\s++|-++\s++(?=in |out |- ))?(in |out|-  |in|-) "
)
_OWN_JSON = re.compile(r'\{\s*+"(?:time|direction|port|hex|text)"')
_UNREADABLE_OWN = Broken(b"", "A log entry that is cut off or has no readable hex")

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


class LogEntry(NamedTuple):
    """What one line of a log holds. Only an `open_ended` entry's SysEx may go on in the next."""

    data: bytes | Broken
    stamp: Stamp = NO_STAMP
    open_ended: bool = False


def split_stamp(line: str) -> tuple[Stamp, str]:
    """Splits a line into its time, direction and port, and the rest. The port's name stays in the rest."""
    time = _TIME.match(line)
    direction = _DIRECTION.match(line, time.end() if time else 0)
    when = _seconds(time[1]) if time else None
    if not direction or (not time and direction[1] in ("From", "To")):
        return (Stamp(when), line[time.end() :]) if time else (NO_STAMP, line)
    rest = line[direction.end() :]
    port = _PORT.match(rest)
    name = plain(port[1].strip(" :")) if port else ""
    return Stamp(when, _DIRECTIONS[direction[1].lower()], name or None), rest


def json_entry(line: str) -> LogEntry | None:
    """Reads a line of patchdesk's JSON log. Returns None for any other line."""
    if not _OWN_JSON.match(line):
        return None
    try:
        fields = json.loads(line)
        data = bytes.fromhex(fields["hex"] or "") if "hex" in fields else b""
    except (ValueError, TypeError, RecursionError):
        return LogEntry(_UNREADABLE_OWN)
    time, direction, port = (fields.get(name) for name in ("time", "direction", "port"))
    stamp = Stamp(
        float(time) if isinstance(time, int | float) and abs(time) < 1e12 else None,
        _DIRECTIONS.get(direction) if isinstance(direction, str) else None,
        plain(port) if isinstance(port, str) else None,
    )
    return LogEntry(data, stamp)


def text_entry(line: str, expected: bool) -> LogEntry | None:
    """Reads a line of patchdesk's text log. Returns None for any other line.

    Once the file is known to be such a log (`expected`), hex among an entry's words is never read.
    """
    start = _OWN_START.match(line)
    if not start:
        return None
    words, bar, in_hex = f"{line[start.end() :]} ".rpartition(" | ")
    data = line_bytes(in_hex) if bar else None
    if data is None:
        if not expected:
            return None
        return LogEntry(_UNREADABLE_OWN if bar else b"")
    port = plain(words.partition("  ")[0].strip()) if "  " in words else ""
    time = _seconds(start[1]) if start[1] else None
    return LogEntry(data, Stamp(time, _DIRECTIONS.get(start[2].strip()), None if port in ("", "-") else port))


class OtherLogs:
    """Reads one log of another monitor. An event that gives no sure bytes is an entry with no data."""

    def __init__(self) -> None:
        self.named_notes = False
        self._ox_stamp = NO_STAMP
        self._is_receivemidi = False

    def entry(self, line: str, stamp: Stamp) -> LogEntry | None:
        return (
            self._midi_ox(line)
            or _aseqdump(line)
            or self._receivemidi(line, stamp)
            or self._snoize(line, stamp)
        )

    def _midi_ox(self, line: str) -> LogEntry | None:
        """Reads a MIDI-OX line. Times are milliseconds in hex. Bytes are hex, or decimal by a setting."""
        if line.startswith("SYSX:"):
            return LogEntry(
                line_bytes(without_comment(line[5:])) or _UNREADABLE, self._ox_stamp, open_ended=True
            )
        event = _OX_EVENT.match(line)
        if not event:
            return None
        self._ox_stamp = Stamp(int(event[1], 16) / 1000, None, None if event[2] == "--" else event[2])
        if not event[3]:
            return LogEntry(b"", self._ox_stamp, open_ended=True)
        try:
            base = 10 if len(event[3]) == 3 else 16
            data = bytes(int(cell, base) for cell in event.group(3, 4, 5) if cell.strip("-"))
        except ValueError:
            return LogEntry(_UNREADABLE)
        return LogEntry(data[:2] if b"\xc0" <= data < b"\xe0" else data, self._ox_stamp)

    def _receivemidi(self, line: str, stamp: Stamp) -> LogEntry | None:
        if event := _RECEIVED_EVENT.fullmatch(line):
            self._is_receivemidi = True
            name, numbers = event[2].replace("-", " "), self._numbers(event[3])
            return LogEntry(_channel_message(name, int(event[1]) - 1, numbers, bend_centre=0), stamp)
        if start := _RECEIVED_SYSEX.match(line):
            self._is_receivemidi = True
            # It leaves out F0 and F7, so only the closing "dec" shows that the line is whole.
            body = line_bytes(line[start.end() :].removesuffix("dec"))
            end = b"\xf7" if line.endswith("dec") or not start[1] else b""
            return LogEntry(_UNREADABLE if body is None else b"\xf0" + body + end, stamp)
        single = (
            _SINGLES.get(line.replace("-", " ")) if self._is_receivemidi or line == "midi-clock" else None
        )
        return LogEntry(single, stamp) if single else None

    def _snoize(self, line: str, stamp: Stamp) -> LogEntry | None:
        """Reads a line of Snoize's MIDI Monitor, but no program change.

        Its programs count from 0 or 1 by a preference that the log does not show.
        """
        event = _SNOIZE_EVENT.fullmatch(line) if stamp.direction else None
        if not event:
            return None
        name = event[1].strip().lower()
        if not event[2]:
            return LogEntry(_SINGLES[name], stamp) if name in _SINGLES else None
        return LogEntry(
            _channel_message(name, int(event[2]) - 1, self._numbers(event[3]), bend_centre=8192), stamp
        )

    def _numbers(self, text: str) -> list[int]:
        """Reads numbers and note names. ReceiveMIDI and Snoize call middle C "C3" by default."""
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


def _seconds(time: str) -> float:
    total = 0.0
    for part in time.replace(",", ".").split(":"):
        total = total * 60 + float(part)
    return total


def _aseqdump(line: str) -> LogEntry | None:
    event = _ALSA_EVENT.fullmatch(line)
    if not event:
        return None
    name, stamp = event[2].lower(), Stamp(None, "in", event[1])
    if name == "system exclusive":
        # The sequencer delivers a long SysEx in pieces, one a line.
        return LogEntry(line_bytes(event[3] or "") or _UNREADABLE, stamp, open_ended=True)
    if name not in _STATUSES:
        return LogEntry(_SINGLES.get(name, b""), stamp)
    channel, *numbers = [int(number) for number in _NUMBER.findall(event[3] or "")] or [-1]
    if name == "note off" and len(numbers) == 1:
        name, numbers = "note on", [*numbers, 0]
    return LogEntry(_channel_message(name, channel, numbers, bend_centre=8192), stamp)


def _channel_message(name: str, channel: int, numbers: list[int], bend_centre: int) -> bytes:
    status = _STATUSES.get(name)
    if status == 0xE0 and len(numbers) == 1:
        high, low = divmod(numbers[0] + bend_centre, 128)
        numbers = [low, high]
    size = 1 if status in (0xC0, 0xD0) else 2
    if not status or not 0 <= channel < 16 or len(numbers) != size or not all(0 <= n < 128 for n in numbers):
        return b""
    return bytes((status | channel, *numbers))
