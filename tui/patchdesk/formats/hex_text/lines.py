"""Decides which words of a free line of text are MIDI, and joins SysEx that runs over several lines."""

import re

from patchdesk.formats.byte_stream import are_short_messages, split_at_sysex
from patchdesk.formats.hex_text.dumps import refuse_midi_file
from patchdesk.formats.hex_text.words import bytes_per_word, line_bytes, split_words, why_not_hex
from patchdesk.formats.recording import NO_STAMP, RecordingBuilder, Stamp
from patchdesk.midi.framer import Broken
from patchdesk.words import plain

_LABEL = re.compile(r"[^:]{1,40}:\s(?!.*:)")
_BRACKETED = re.compile(r"[\[{]([^\[\]{}]{1,60})[\]}];?$")
_MISTYPED_START = re.compile(r"(?:0x|\$)?f0(?:[0-7][0-9a-f]){2}\w*+", re.I)
_LIKE_DATA = re.compile(r"\S{1,2}|(?:0x|\$)\w++|\w{0,2}\d\w*+|\.\.\.", re.I)
_SPACED = re.compile(r"\w\W++\w")
_SHORTEST_LOST_ROW = 8


class HexLines:
    """Reads free lines of hex. A SysEx stays open from one line to the next until its F7."""

    def __init__(self, builder: RecordingBuilder[int]) -> None:
        self._builder = builder
        self._open = bytearray()
        self._line, self._stamp = 0, NO_STAMP
        self._fault = ""
        self._running = b""
        self._has_sysex = False

    @property
    def is_open(self) -> bool:
        return bool(self._open)

    def take(self, number: int, line: str, stamp: Stamp) -> bool:
        """Reads a line. Returns False if it holds no MIDI."""
        label = _LABEL.match(line) if self._open else None
        data = line_bytes(line[label.end() :] if label else line)
        if data is None:
            return self._take_words(number, line, stamp)
        refuse_midi_file(data)
        if not data:
            return True
        if self._open and len(data) in (2, 3) and data[0] < 0xF0 and are_short_messages(data):
            self.close()
        if self._open or data[0] == 0xF0:
            self.feed(number, data, stamp)
            return True
        if (
            0xF0 in data
            and not are_short_messages(data.partition(b"\xf0")[0])
            and data[data.index(0xF0) - 1] != 0xF7
        ):
            return self._take_words(number, line, stamp)
        return self._take_bytes(number, data, stamp, spaced=_SPACED.search(line) is not None)

    def feed(self, number: int, data: bytes, stamp: Stamp) -> None:
        """Takes bytes that are surely MIDI."""
        self._running = b""
        if self._open:
            rest = data.partition(b"\xf0")[0]
            size = rest.find(0xF7) + 1 or len(rest)
            self._open += data[:size]
            if size == len(data) and self._open[-1] != 0xF7:
                return
            self.close()
            data = data[size:]
        for offset, piece in split_at_sysex(data):
            if piece[0] != 0xF0:
                self._take_between(number, piece, stamp)
            elif piece[-1] != 0xF7 and data.find(0xF0, offset + 1) < 0:
                self._open, self._line, self._stamp = bytearray(data[offset:]), number, stamp
                return
            else:
                self._has_sysex = True
                self._builder.add_sysex(number, piece, stamp)

    def mark_damaged(self, number: int, fault: str) -> None:
        """Marks the open SysEx as damaged, so that it cannot come out whole but short."""
        self._fault = self._fault or fault + (f" on line {number:,}" if number != self._line else "")

    def close(self) -> None:
        """Adds the open SysEx, if there is one, to the recording."""
        sysex, fault = bytes(self._open), self._fault
        self._open, self._fault = bytearray(), ""
        if fault:
            self._builder.add_damage(self._line, Broken(sysex, plain(fault)), is_garbled=True)
        elif sysex:
            self._has_sysex = True
            self._builder.add_sysex(self._line, sysex, self._stamp)

    def _take_between(self, number: int, data: bytes, stamp: Stamp) -> None:
        if data.strip(b"\0"):
            self._builder.add_stream(number, data, stamp)
        else:
            self._builder.count_skipped(len(data), "byte", "of padding")

    def _take_bytes(self, number: int, data: bytes, stamp: Stamp, spaced: bool) -> bool:
        """Reads hex that starts no SysEx: other messages, the remains of one, or a title (DEAD BEEF)."""
        if len(data) == 2 and not spaced and (self._has_sysex or not self._builder.messages):
            return False  # A slot, such as C017.
        if spaced and data[0] < 0x80 and are_short_messages(self._running + data):
            data = self._running + data
        if are_short_messages(data):
            self._builder.add_stream(number, data, stamp)
            if status := data.translate(None, bytes((*range(0x80), *range(0xF8, 0x100))))[-1:]:
                self._running = status if status < b"\xf0" else b""
            return True
        is_cut_off = spaced and data[0] >= 0x80 and data[1:].isascii()
        if is_cut_off or 0xF7 in data or 0xF0 in data or len(data) >= _SHORTEST_LOST_ROW:
            self.feed(number, data, stamp)
            return True
        return False

    def _take_words(self, number: int, line: str, stamp: Stamp) -> bool:
        words = split_words(line)
        values = bytes_per_word(line, words)
        starts = [at for at, value in enumerate(values) if _starts_sysex(words, values, at, value)]
        first = starts[0] if starts else len(words)
        found = bool(starts)
        if self._open and (not starts or b"\xf7" in values[:first]):
            if any(values) or all(map(_LIKE_DATA.fullmatch, words)):
                found = True
                self._take_sysex_words(number, words[:first], values[:first], stamp)
        elif not starts:
            found = self._take_other_words(number, line, words, values, stamp)
        for start, end in zip(starts, [*starts[1:], len(words)], strict=False):
            self.close()
            self._line, self._stamp = number, stamp
            self._take_sysex_words(number, words[start:end], values[start:end], stamp)
        return found

    def _take_sysex_words(
        self, number: int, words: list[str], values: list[bytes | None], stamp: Stamp
    ) -> None:
        """Reads the words of a SysEx. All up to the F7 must be hex, and the rest is a remark."""
        end = next((at + 1 for at, value in enumerate(values) if value and value[-1] == 0xF7), len(values))
        data = b"".join(filter(None, values[:end]))
        if None in values[:end]:
            self.mark_damaged(number, why_not_hex(words[values.index(None)]))
            self._open += data if self._open or values[0] else b"\xf0" + data
            if words[end - 1].upper().removesuffix("H").endswith("F7"):
                self.close()
        else:
            self.feed(number, data, stamp)
        if are_short_messages(more := _leading(values[end:])) and len(more) > 2:
            self.feed(number, more, stamp)

    def _take_other_words(
        self, number: int, line: str, words: list[str], values: list[bytes | None], stamp: Stamp
    ) -> bool:
        """Reads a line with words and no SysEx.

        Channel messages beside words must be plainly set off, since "Pad C3 64" is a title.
        """
        bracketed, label = _BRACKETED.search(line[-64:]), _LABEL.match(line)
        inside = line_bytes(bracketed[1]) if bracketed else None
        beside = line_bytes(line[label.end() :]) if label else _leading(values)
        for data, shortest in ((inside, 2 if stamp is NO_STAMP else 1), (beside, 3)):
            if not data or len(data) < shortest:
                continue
            if are_short_messages(data) and (len(data) == 1 or data[-1] < 0x80):
                self._builder.add_stream(number, data, stamp)
                return True
        data = b"".join(filter(None, values))
        if None not in values:
            return self._take_bytes(number, data, stamp, spaced=len(words) > 1)
        is_mostly_hex = values.count(None) * 3 <= len(values)
        is_long_hex = len(words) == 1 and re.fullmatch(r"\w{0,2}[0-9a-f]{12,}+(?<=f7)", words[0], re.I)
        if is_long_hex or (is_mostly_hex and (data.endswith(b"\xf7") or len(data) >= _SHORTEST_LOST_ROW)):
            fault = plain(why_not_hex(words[values.index(None)]))
            self._builder.add_damage(number, Broken(data, fault), is_garbled=True)
            return True
        return False


def _leading(values: list[bytes | None]) -> bytes:
    """Returns the bytes before the first word that is not hex."""
    return b"".join(filter(None, values[: values.index(None)] if None in values else values))


def _starts_sysex(words: list[str], values: list[bytes | None], at: int, value: bytes | None) -> bool:
    """Returns whether the word at `at` starts a SysEx.

    F0 also turns up in titles ("F0 bass") and in prose ("they start F0 41 and end F7").
    """
    if value is None:
        return _MISTYPED_START.fullmatch(words[at]) is not None
    if value[0] != 0xF0:
        return False
    following = range(at + 1, min(at + 5, len(words)))
    is_prose = any(values[near] is None and not _LIKE_DATA.fullmatch(words[near]) for near in following)
    return len(value) > 3 or b"\xf7" in _leading(values[at : at + 5]) or not is_prose
