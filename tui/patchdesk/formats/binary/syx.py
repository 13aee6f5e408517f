"""Reads binary SysEx files and raw captures, with whatever other programs have put around the messages."""

import re
from collections.abc import Callable
from functools import cache
from itertools import accumulate

from patchdesk.formats.byte_stream import REAL_TIME, are_short_messages, short_messages, split_at_sysex
from patchdesk.formats.recording import MOST_MESSAGES, Recording, RecordingBuilder
from patchdesk.midi.framer import LONGEST_SYSEX, Broken
from patchdesk.protocols.standard.makers import maker_name
from patchdesk.words import counted

_WHOLE = re.compile(rb"\xf0[\x00-\x7f]*+\xf7")
_LIKELY_START = re.compile(rb"\xf0[\x00-\x7f\xf8\xfe]{4,}+(\x80?\xf7)?")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_WORDS = re.compile(rb"[a-z]{2}[ \r\n]|[a-z]{5}")
_PADDING = b"\x00\xff\x1a\r\n\t "
_ZEROS = bytes(8)
_SEVEN_BIT = bytes(range(0x80)) + REAL_TIME
_SAMPLE = 4096
_LONGEST_HEADER = 1 << 16
_MAC_HEADER = 128


def read_clean_syx(data: bytes) -> Recording | None:
    """Reads a file of whole SysEx and nothing else. Returns None for any other file.

    Nearly all files are like that, and this needs no loop in Python.
    """
    if data[:1] != b"\xf0" or data[-1] != 0xF7 or data.count(0xF0) > MOST_MESSAGES:
        return None
    messages: list[bytes] = _WHOLE.findall(data)
    if sum(map(len, messages)) != len(data) or max(map(len, messages)) > LONGEST_SYSEX:
        return None
    offsets = cache(lambda: [0, *accumulate(map(len, messages))])
    return Recording("syx", messages, locate=lambda index: byte_location(offsets()[index]))


def read_syx(data: bytes) -> Recording | None:
    """Reads raw MIDI with headers, padding or damage. Returns None if too little of it is MIDI."""
    builder = RecordingBuilder(byte_location)
    return builder.recording("syx") if scan_bytes(data, builder, lambda offset: offset) else None


def scan_bytes(data: bytes, builder: RecordingBuilder[int], position: Callable[[int], int]) -> bool:
    """Adds all that `data` holds, at the `position` of each offset. Returns whether it seems to be MIDI."""
    start, end = _mac_data_fork(data) or (_header_size(data), len(data))
    if start:
        builder.add_note(f"Skipped a header of {counted(start, 'byte')}.")
    if end < len(data):
        builder.count_skipped(len(data) - end, "byte", "after the last message")
    midi, other = 0, start
    starts_well = False
    for offset, piece in split_at_sysex(data[:end], start):
        if piece[0] == 0xF0:
            builder.add_sysex(position(offset), piece)
            damaged = len(piece[1:].removesuffix(b"\xf7").translate(None, _SEVEN_BIT))
            likely = damaged <= 1 + len(piece) // 16 and (offset == start or not damaged or _has_maker(piece))
        elif not piece.strip(_PADDING):
            builder.count_skipped(len(piece), "byte", "of padding")
            continue
        elif likely := _is_capture(played := _without_zeros(piece)):
            for at, item in short_messages(played):
                builder.add(position(offset + at), item)
            if len(played) < len(piece):
                builder.count_skipped(len(piece) - len(played), "byte", "of padding")
        elif piece.rstrip(_PADDING).endswith(b"\xf7"):
            reason = f"End of a SysEx with no start, {counted(len(piece), 'byte')}"
            builder.add(position(offset), Broken(piece, reason))
        elif offset + len(piece) == end:
            builder.count_skipped(len(piece), "byte", "after the last message")
        elif not _CONTROL.search(piece.strip(_PADDING)) and 0xF7 not in piece:
            builder.count_skipped(len(piece), "byte", "of text between messages")
        else:
            builder.add(position(offset), Broken(piece, f"{counted(len(piece), 'byte')} outside any message"))
        starts_well |= likely and offset == start
        if likely:
            midi += len(piece)
        else:
            other += len(piece)
        if other > _LONGEST_HEADER + 4 * midi and not _holds_dump(builder):
            return False
    has_sysex = any(message[0] == 0xF0 and _has_maker(message) for message in builder.messages)
    return (midi > other and (starts_well or has_sysex)) or _holds_dump(builder)


def byte_location(offset: int) -> str:
    return f"byte {offset:,}"


def _has_maker(sysex: bytes) -> bool:
    return maker_name(sysex) is not None or sysex[1:2] in (b"\x7e", b"\x7f")


def _holds_dump(builder: RecordingBuilder[int]) -> bool:
    """Returns whether the first messages found look like a real dump.

    Any binary file has short SysEx by chance, but hardly as the first thing and with a maker's ID.
    """
    if builder.problems and builder.problems[0].before == 0:
        return any(len(message) >= 32 and _has_maker(message) for message in builder.messages[:4])
    return any(len(message) >= 6 and _has_maker(message) for message in builder.messages[:1])


def _mac_data_fork(data: bytes) -> tuple[int, int] | None:
    """Returns the start and end of the SysEx in a MacBinary file, or None for any other file.

    The header has dates and a CRC, which can hold any byte, and a resource fork may follow.
    """
    if data[_MAC_HEADER : _MAC_HEADER + 1] != b"\xf0" or data[0] or data[74] or not 0 < data[1] < 64:
        return None
    end = _MAC_HEADER + int.from_bytes(data[83:87])
    return _MAC_HEADER, end if data[end - 1 : end] == b"\xf7" and end > _MAC_HEADER else len(data)


def _header_size(data: bytes) -> int:
    """Returns how many bytes come before the first SysEx, or 0 if they are MIDI or a SysEx's end."""
    if data[:1] == b"\xf0" and data[1:2].isascii():
        return 0
    for match in _LIKELY_START.finditer(data, 0, _LONGEST_HEADER + LONGEST_SYSEX):
        if match.start() > _LONGEST_HEADER:
            break
        if match[1] or (len(match[0]) > 8 and _has_maker(match[0])):
            header = data[: match.start()]
            # An earlier message from the same maker is a damaged one, not a part of the header.
            header = header.partition(match[0][:3])[0]
            ends_a_sysex = header.endswith(b"\xf7") and header[-8:-1].isascii()
            is_midi = ends_a_sysex or _is_capture(_without_zeros(header.partition(b"\xf0")[0]))
            return 0 if is_midi else len(header)
    return 0


def _without_zeros(stretch: bytes) -> bytes:
    """Strips zeros after a channel message, which running status would turn into more messages."""
    if stretch.endswith(_ZEROS):
        size = len(stretch.rstrip(b"\0"))
        return next(
            (stretch[:end] for end in range(size, size + 3) if are_short_messages(stretch[:end])), stretch
        )
    return stretch


def _is_capture(stretch: bytes) -> bool:
    """Returns whether bytes with no SysEx are channel and system messages, with little or no damage."""
    sample = stretch[:_SAMPLE]
    if sample[:3].isascii() or _ZEROS in sample or (_WORDS.search(sample) and not _CONTROL.search(sample)):
        return False
    if are_short_messages(sample):
        return True
    items = [item for _, item in short_messages(sample)]
    damage = sum(len(item.data) for item in items if isinstance(item, Broken))
    only_cut_off = len(items) > 1 and all(isinstance(item, bytes) for item in items[:-1])
    return (damage * 20 <= len(sample) or (only_cut_off and damage < 3)) and not stretch.endswith(b"\xf7")
