"""Divides stored MIDI bytes into messages.

On a cable, a status byte ends a SysEx and starts another message. In a file it is far more likely
to be a damaged byte, so everything from F0 to F7 is judged as one.
"""

import re
from collections.abc import Iterator

from patchdesk.midi.framer import LONGEST_SYSEX, Broken, Framer
from patchdesk.words import counted

# Not FF: a System Reset would have ended the dump, and FF is what damaged storage reads as.
REAL_TIME = b"\xf8\xfa\xfb\xfc\xfe"

_SYSEX = re.compile(rb"\xf0(?:[^\xf0\xf7]*+\xf7|[\x00-\x7f\xf8\xfa-\xfc\xfe]*+)")
_STATUS = re.compile(rb"[\x80-\xff]")
_STEP = re.compile(rb"[\x80-\xbf\xe0-\xef][\x00-\x7f]{2}|.", re.DOTALL)
_SHORT_MESSAGES = re.compile(
    rb"(?:[\x80-\xbf\xe0-\xef](?:[\x00-\x7f]{2})++|[\xc0-\xdf][\x00-\x7f]++"
    rb"|[\xf1\xf3][\x00-\x7f]|\xf2[\x00-\x7f]{2}|[\xf6\xf8\xfa-\xfc\xfe\xff])++"
)


def split_at_sysex(data: bytes, start: int = 0) -> Iterator[tuple[int, bytes]]:
    """Yields each SysEx, whole or not, and each run of bytes between them, with its offset."""
    for match in _SYSEX.finditer(data, start):
        if match.start() > start:
            yield start, data[start : match.start()]
        yield match.start(), match[0]
        start = match.end()
    if start < len(data):
        yield start, data[start:]


def sysex_fault(sysex: bytes) -> str | None:
    """Returns what is wrong with a SysEx, or None. Its real-time bytes must have been taken out."""
    if len(sysex) > LONGEST_SYSEX:
        return f"SysEx of {len(sysex):,} bytes, over the limit of 1 MiB"
    if sysex[-1] != 0xF7:
        return f"SysEx cut off after {counted(len(sysex), 'byte')}"
    # Editors that follow the "128 - remainder" of Roland's manuals write a checksum of 80 for 00.
    has_checksum_80 = sysex[1] == 0x41 and sysex[-2] == 0x80 and len(sysex) > 7
    end = len(sysex) - (2 if has_checksum_80 else 1)
    if damaged := _STATUS.search(sysex, 1, end):
        return f"SysEx with {damaged[0][0]:02X} at offset {damaged.start():,}, where only 00 to 7F can be"
    return None


def are_short_messages(data: bytes) -> bool:
    """Returns whether the bytes are whole channel and system messages, and nothing else."""
    return _SHORT_MESSAGES.fullmatch(data) is not None


def short_messages(data: bytes) -> Iterator[tuple[int, bytes | Broken]]:
    """Yields the messages and the damage in bytes that hold no SysEx, with their offsets."""
    framer = Framer()
    start = 0
    for step in _STEP.finditer(data):
        at, byte = step.start(), step[0][0]
        if not framer.pending:
            start = at
        for item in framer.feed(step[0]):
            if byte >= 0xF8:
                yield at, item
            else:
                yield start, item
                start = at
        if 0x80 <= byte < 0xF8:
            start = at
    for broken in framer.flush():
        yield start, broken
