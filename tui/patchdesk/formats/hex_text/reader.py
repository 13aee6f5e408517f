"""Reads MIDI as text: hex as people save, paste and type it, and the logs of monitors."""

import io
import re
from collections.abc import Iterator

from patchdesk.errors import FileError, InputError
from patchdesk.formats.hex_text.dumps import HexDump, starts_dump
from patchdesk.formats.hex_text.lines import HexLines
from patchdesk.formats.hex_text.logs import LogEntry, OtherLogs, json_entry, split_stamp, text_entry
from patchdesk.formats.hex_text.words import split_words, why_not_hex, without_comment, word_bytes
from patchdesk.formats.recording import LARGEST_FILE, NO_STAMP, Recording, RecordingBuilder, check_count
from patchdesk.midi.framer import Broken, Framer
from patchdesk.words import counted, hex_bytes, listed, plain

_PLAIN_HEX = re.compile(r"[0-9A-Fa-f]{2}(?: [0-9A-Fa-f]{2})*+")
_BLOCK_COMMENT = re.compile(r"/\*(?:[^*/]++|\*(?!/)|/(?!\*))*+\*/")
_SIGN_OF_SYSEX = re.compile(rb"\xf0(?:[\x00-\x7f]{2}|[\x00-\x7f]?\Z)|[\x00-\x7f]{3,}+\xf7\Z")
_LONGEST_LINE = 8 << 20  # Room for the longest SysEx as a C array.
_MOST_OTHER_TEXT = 4 << 20


def parse_hex(text: str) -> list[bytes]:
    """Returns the messages in a typed argument. Every word must be hex, and every message whole."""
    words = split_words(text)
    if not words:
        raise InputError("There are no bytes. Type them in hex, such as F0 7E 7F 06 01 F7.")
    for word in words:
        if word_bytes(word) is None:
            raise InputError(
                f"{plain(why_not_hex(word))}. Type each byte as two hex digits, such as 90 3C 64."
            )
    framer = Framer()
    messages = []
    for item in [*framer.feed(b"".join(filter(None, map(word_bytes, words)))), *framer.flush()]:
        if isinstance(item, Broken):
            shown = hex_bytes(item.data[:12]) + (" …" if len(item.data) > 12 else "")
            raise InputError(f"{item.reason}: {shown}. Type whole messages; data bytes go from 00 to 7F.")
        messages.append(item)
    return messages


def read_hex_text(text: str) -> Recording | None:
    """Reads the messages in a text file. Returns None if it holds no MIDI."""
    reader = _TextReader()
    for number, line in _lines(text):
        reader.take(number, line)
        if reader.other_text > _MOST_OTHER_TEXT:
            if not reader.has_midi:
                return None
            raise FileError(
                "It has more than 4 MiB of text that is not MIDI. Copy the messages to another file."
            )
    return reader.finish()


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Yields the lines that are not blank, with their numbers and without `/* */` comments."""
    check_count(max(text.count("\n"), text.count("\r")), "lines")
    if "*/" in text and '"hex"' not in text and " | " not in text and not re.search(r"(?m)^0{6}", text):
        # Not in logs and dumps, whose words and text columns may hold anything.
        text = _BLOCK_COMMENT.sub(lambda comment: " " + re.sub(r"[^\r\n]++", "", comment[0]), text)
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if line := line.strip():
            yield number, line


class _TextReader:
    """Hands each line to the reader for its form: hex dump, log or free hex."""

    def __init__(self) -> None:
        self.other_text = 0
        self._builder: RecordingBuilder[int] = RecordingBuilder(lambda number: f"line {number:,}")
        self._hex = HexLines(self._builder)
        self._other_logs = OtherLogs()
        self._dump: HexDump | None = None
        self._dump_room = LARGEST_FILE
        self._is_log = self._is_own_log = False
        self._skipped_lines: list[int] = []

    @property
    def has_midi(self) -> bool:
        """Whether enough was found to take the text for MIDI.

        Any long text or table of figures has a line or two that happen to be a channel message.
        """
        messages, problems = self._builder.messages, self._builder.problems
        if self._is_own_log or any(_SIGN_OF_SYSEX.match(problem.data) for problem in problems):
            return True
        if self._is_log or any(message[0] == 0xF0 for message in messages):
            return bool(messages)
        return len(messages) * 8 > len(self._skipped_lines) + len(problems) * 4

    def take(self, number: int, line: str) -> None:
        if self._dump and self._dump.take(number, line):
            return
        self._end_dump()
        if _PLAIN_HEX.fullmatch(line):
            found = self._hex.take(number, line, NO_STAMP)
        elif len(line) > _LONGEST_LINE and not line.isalnum():
            raise FileError(
                f"Line {number:,} is longer than 8 MiB. If it is hex, put each message on a line."
            )
        elif starts_dump(line) and not self._hex.is_open:
            self._dump = HexDump(line, self._builder, self._dump_room)
            found = self._dump.take(number, line)
        else:
            found = self._take_free_line(number, line)
        if not found:
            self._skipped_lines.append(number)
            self.other_text += len(line)

    def finish(self) -> Recording | None:
        self._end_dump()
        self._hex.close()
        if not self.has_midi:
            return None
        if lines := self._skipped_lines:
            numbers = f"{'lines' if len(lines) > 1 else 'line'} {listed(map(str, lines), most=6)}"
            self._builder.add_note(f"Skipped {counted(len(lines), 'line')} with no MIDI bytes: {numbers}.")
        if self._other_logs.named_notes:
            self._builder.add_note("The log gives notes by name; C3 was taken as middle C.")
        return self._builder.recording("log" if self._is_log else "hex")

    def _end_dump(self) -> None:
        if self._dump:
            self._dump.finish()
            self._dump_room, self._dump = self._dump.room, None

    def _take_free_line(self, number: int, line: str) -> bool:
        if entry := json_entry(line) or text_entry(line, self._is_own_log):
            self._is_own_log = True
            return self._take_entry(number, entry)
        stamp, rest = split_stamp(line)
        if entry := self._other_logs.entry(rest, stamp):
            return self._take_entry(number, entry)
        # A port's name may have a number sign in it, and a log has no comments.
        rest = without_comment(rest) if stamp.port is None else rest
        found = bool(rest.strip()) and self._hex.take(number, rest, stamp)
        self._is_log |= found and stamp is not NO_STAMP
        return found

    def _take_entry(self, number: int, entry: LogEntry) -> bool:
        self._is_log = True
        data, stamp, open_ended = entry
        if isinstance(data, Broken):
            if open_ended and self._hex.is_open:
                self._hex.mark_damaged(number, data.reason)
            else:
                self._hex.close()
                self._builder.add(number, data)
        elif open_ended:
            self._hex.feed(number, data, stamp)
        elif data:
            if data < b"\xf8":
                self._hex.close()
            self._builder.add_stream(number, data, stamp)
        return bool(data) or open_ended
