"""Refuses a file or a whole archive that is past the limits, before any of it is read into messages.

A reader needs seconds and hundreds of megabytes to reach the limit by itself. These counts keep nothing, and
leave out what is in doubt, so the readers still check what they find.
"""

import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress

from patchdesk.errors import FileError
from patchdesk.formats.binary.midi_file import SYSTEM_SIZES, midi_file_start
from patchdesk.formats.binary.pcg import PCG
from patchdesk.formats.hex_text.dumps import HexDump, starts_dump
from patchdesk.formats.recording import LARGEST_FILE, MOST_MESSAGES, RecordingBuilder, check_count
from patchdesk.formats.text_encoding import decode_text
from patchdesk.formats.text_form.reading import text_form_in
from patchdesk.model.catalogue import device_with_id
from patchdesk.model.device import Device

# More than the largest file has room for, so only patches that lack most of their lines come to this.
MOST_VALUES = 10_000_000

_MESSAGES = re.compile(
    rb"(?:\xf0[\x00-\x7f]*+\xf7|[\x80-\xef\xf1-\xf3][\x00-\x7f]++|[\xf6\xf8\xfa-\xfc\xfe]){0,%d}+"
    % (MOST_MESSAGES + 1)
)
_CAPTURE = re.compile(rb"(?:[\x80-\xef][\x00-\x7f]{1,2}){32}")
_SYSEX = re.compile(rb"\xf0[\x00-\x7f]*+\xf7")
_STARTS_NO_MESSAGE = bytes(range(0x80)) + b"\xf7"
_MOST_RESTARTS = 64
_REPEAT = re.compile(r"\n\*\r?\n")
_HEX_MESSAGES = re.compile(r"\b(?:f0|(?:[89a-e][0-9a-f](?: ?[0-7][0-9a-f]){1,2}+ ?)++)", re.I | re.A)
_HEX_BYTE = re.compile(r"(?<= )[0-9a-f]{2}(?= |$)", re.I)
_PATCH_KEYS = re.compile(r"""^[ \t]*+(?:\[\[|(device|kind)[ \t]*+=[ \t]*+["']([\w-]++))""", re.M)


def check_limits(files: Sequence[bytes]) -> None:
    """Raises FileError if these files together have too many messages, lines or bytes."""
    size = sum(map(len, files))
    if size <= MOST_MESSAGES and not any(b"*" in data for data in files):
        return
    messages = lines = 0
    # A .PCG's reader bounds its records, whose bytes would pass for MIDI here.
    for data in (data for data in files if not PCG.match(data)):
        if (start := midi_file_start(data)) is not None:
            messages += _count_events(data, start)
        elif _starts_as_capture(data) or (text := decode_text(data)) is None:
            messages += _count_messages(data)
        elif "[[" not in text or not text_form_in(data):
            lines += max(text.count("\n"), text.count("\r"))
            check_count(lines, "lines")
            added, repeated = _count_repeats(text) if _REPEAT.search(text) else (0, 0)
            size += added
            if added and size > LARGEST_FILE:
                raise FileError("It has hex dumps of more than 64 MiB. Divide it into smaller files.")
            messages += repeated or _count_hex(text)
        check_count(messages, "messages or events")


def check_values(files: Sequence[bytes], devices: Iterable[Device]) -> None:
    """Raises FileError if the patches in text form have too many values, each counted as if whole."""
    texts = filter(None, (text_form_in(data) for data in files if b"[" in data))
    if sum(_count_values(text, devices) for text in texts) > MOST_VALUES:
        raise FileError(f"Its patches have more than {MOST_VALUES:,} values. Divide it into smaller files.")


def _count_values(text: str, devices: Iterable[Device]) -> int:
    patches: Counter[tuple[str, str]] = Counter()
    keys: dict[str, str] = {}
    for found in _PATCH_KEYS.finditer(f"{text}\n[["):
        if found[1]:
            keys.setdefault(found[1], found[2].lower())
        elif keys:
            patches[keys.get("device", ""), keys.get("kind", "")] += 1
            keys = {}
    values = 0
    for (device_id, kind_id), count in patches.items():
        if device := device_with_id(devices, device_id):
            values += count * len(device.kinds.get(kind_id, device.main_kind).layout.parameters)
    return values


def _starts_as_capture(data: bytes) -> bool:
    """Returns whether the file starts with raw channel messages, which can pass for text in a code page."""
    return _CAPTURE.match(data) is not None


def _count_messages(data: bytes) -> int:
    """Counts the messages of raw MIDI. After damage it goes on at the next SysEx, a few times."""
    count = at = 0
    for _ in range(_MOST_RESTARTS):
        run = found[0] if (found := _MESSAGES.match(data, at)) else b""
        statuses = len(run.translate(None, _STARTS_NO_MESSAGE))
        if count + statuses > MOST_MESSAGES:
            return count + statuses
        # Under running status, a message is two data bytes at most. Zeros at the end are padding.
        short = _SYSEX.sub(b"", run).rstrip(b"\0") if statuses > run.count(0xF0) else b""
        count += max(statuses, (len(short) - statuses) // 2)
        if (at := data.find(0xF0, at + max(len(run), 1))) < 0:
            break
    return max(count, data.count(0xF0)) if data.startswith(b"\xf0") else count


def _count_hex(text: str) -> int:
    """Counts the messages of plain hex, or the channel messages and starts of SysEx among other words."""
    text = text.replace("0x", "").replace(",", " ")
    with suppress(ValueError):
        return _count_messages(bytes.fromhex(text))
    count = 0
    for run in _HEX_MESSAGES.finditer(text):
        count += len(bytes.fromhex(run[0]).translate(None, _STARTS_NO_MESSAGE))
        if count > MOST_MESSAGES:
            break
    return count


def _count_repeats(text: str) -> tuple[int, int]:
    """Counts the bytes and the messages that the `*` lines of hex dumps stand for."""
    size = messages = 0
    dump, row = None, ""
    for number, line in enumerate(map(str.strip, io.StringIO(text, newline=None))):
        room = dump.room if dump else 0
        if not (dump and dump.take(number, line)) and starts_dump(line):
            dump = HexDump(line, RecordingBuilder(str), LARGEST_FILE - size)
            dump.take(number, line)
        elif dump and dump.room < room:
            data = bytes.fromhex("".join(_HEX_BYTE.findall(row.partition("|")[0])))
            size += room - dump.room
            messages += (room - dump.room) // max(len(data), 16) * _count_messages(data)
        row = row if line == "*" else line
    return size, messages


def _count_events(data: bytes, at: int) -> int:
    """Counts a MIDI file's tracks and events, and the messages within an event, until they are too many."""
    count = 0
    while count <= MOST_MESSAGES and (at := data.find(b"MTrk", at)) >= 0:
        end = min(at + 8 + int.from_bytes(data[at + 4 : at + 8]), len(data))
        at, running, count = at + 8, 0, count + 1
        try:
            while at < end and count <= MOST_MESSAGES:
                while data[at] > 0x7F:
                    at += 1
                status = data[at + 1]
                at += 2
                count += 1
                if status < 0x80:
                    if not running:
                        at = end
                        break
                    at += running - 1
                elif status < 0xF0:
                    running = 1 if 0xC0 <= status < 0xE0 else 2
                    at += running
                elif status in (0xF0, 0xF7, 0xFF):
                    is_last = status == 0xFF and data[at] == 0x2F
                    at += status == 0xFF
                    size = 0
                    while data[at] > 0x7F and size < LARGEST_FILE:
                        size, at = (size | data[at] & 0x7F) << 7, at + 1
                    start, at = at + 1, min(at + 1 + (size | data[at]), end)
                    if is_last:
                        break
                    if status != 0xFF and at - start > 8 and not data[start : at - 1].isascii():
                        count += max(_count_messages(b"\xf0" * (status == 0xF0) + data[start:at]) - 1, 0)
                else:
                    at += SYSTEM_SIZES.get(status, 0)
        except IndexError:
            break  # The reader reports a track that is cut off.
    return count
