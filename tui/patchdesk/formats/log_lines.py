"""What the logs of MIDI monitors have in common: a time, a direction and a port before each message."""

import re
from typing import NamedTuple

from patchdesk.formats.recording import NO_STAMP, Direction, Stamp
from patchdesk.midi.framer import Broken
from patchdesk.words import plain

CLOCK = r"\d{1,4}:\d\d:\d\d(?:[.,]\d{1,9})?"
DIRECTIONS: dict[str, Direction] = {
    "in": "in",
    "from": "in",
    "rx": "in",
    "out": "out",
    "to": "out",
    "tx": "out",
}

# A time of day, or seconds as amidi gives them. The look-ahead spares bytes with colons between them.
_TIME = re.compile(
    rf"\[?(?:\d{{4}}-\d\d-\d\d[ T])?({CLOCK}|\d{{1,12}}\.\d{{1,9}})(?!:\w)[\])]?:?\s++",
)
_DIRECTION = re.compile(r"(in|out|rx|tx|(?-i:From|To))\b:?\s*+", re.I | re.A)
_PORT = re.compile(r"(.{0,80}?)(?:\t|  |\s*+(?:sysex\b|\[|\b(?:0x)?f0))", re.I)


class Entry(NamedTuple):
    """What one line of a log holds. Only an `open_ended` entry's SysEx may go on in the next."""

    data: bytes | Broken
    stamp: Stamp = NO_STAMP
    open_ended: bool = False


def seconds(time: str) -> float:
    total = 0.0
    for part in time.replace(",", ".").split(":"):
        total = total * 60 + float(part)
    return total


def split_stamp(line: str) -> tuple[Stamp, str]:
    """The stamp that a line starts with, and the rest of it, in which the port's name is left."""
    time = _TIME.match(line)
    direction = _DIRECTION.match(line, time.end() if time else 0)
    when = seconds(time[1]) if time else None
    if not direction or (not time and direction[1] in ("From", "To")):
        return (Stamp(when), line[time.end() :]) if time else (NO_STAMP, line)
    rest = line[direction.end() :]
    port = _PORT.match(rest)
    name = plain(port[1].strip(" :")) if port else ""
    return Stamp(when, DIRECTIONS[direction[1].lower()], name or None), rest
