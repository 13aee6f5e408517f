"""Reads hex dumps with an offset on each row: xxd, hexdump, od and the like."""

import re
from bisect import bisect_right

from patchdesk.errors import FileError
from patchdesk.formats.binary.syx import scan_bytes
from patchdesk.formats.recording import LARGEST_FILE, RecordingBuilder
from patchdesk.midi.framer import Broken

# Four zeros and a space could be data in groups of two bytes; two zeros could be a byte.
_FIRST_ROW = re.compile(
    r"(?:0x)?(?:0{2,16}:\s++|0{7} |0{4,16}\s++(?=\w\w\s)|00(?:  |\t)(?=\w\w \w))[0-9a-f]{2}", re.I | re.A
)
_ROW = re.compile(r"(?:0x)?([0-9a-f]{2,16})(?::\s*+|\s++|$)(.*)", re.I | re.A)
_GROUPS = re.compile(r"(?:[0-9a-f]{2})++(?:[ -](?:[0-9a-f]{2})++(?![^ -]))*+(?!\S)", re.I | re.A)


def starts_dump(line: str) -> bool:
    return _FIRST_ROW.match(line) is not None


def refuse_midi_file(data: bytes) -> None:
    """Raises FileError if the bytes start a standard MIDI file.

    Its SysEx has a length after the F0, which would be read as the maker's ID.
    """
    if data.startswith(b"MThd\0\0\0"):
        raise FileError(
            "It is a MIDI file written out as hex. Turn it back with xxd -r, or open the original."
        )


class HexDump:
    """Reads the rows of one dump. `room` is how many bytes its `*` rows, for repeats, may still add."""

    def __init__(self, first_row: str, builder: RecordingBuilder[int], room: int = LARGEST_FILE) -> None:
        label = re.split(r"[:\s]", first_row, maxsplit=1)[0]
        self.room = room
        self._builder = builder
        self._label_size = len(label.removeprefix("0x"))
        # Without options, hexdump and od -x show 16-bit words, low byte last.
        self._swapped = re.match(r"0{7} \w{4}\b", first_row) is not None
        self._data = bytearray()
        self._rows: list[tuple[int, int]] = []
        self._bases = [16, 8, 10]
        self._offset = 0
        self._repeats = False

    def take(self, number: int, line: str) -> bool:
        """Reads a line. Returns False if it is not part of this dump."""
        if line == "*":
            self._repeats = True
            return True
        row = _ROW.fullmatch(line)
        if not row or not self._label_size <= len(row[1]) <= max(self._label_size, len(f"{self._offset:x}")):
            return False
        if self._offset and not row[1].strip("0"):
            return False
        data = self._row_bytes(row[2])
        if row[2] and not data:
            return False
        if not self._move_to(row[1], is_end=not data):
            if self._label_size == 2:
                return False
            self.finish()
            self._builder.add(number, Broken(b"", "Bytes of the hex dump are missing before this line"))
        if data:
            self._rows.append((len(self._data), number))
            self._data += data
            self._offset += len(data)
        return True

    def finish(self) -> None:
        """Adds the messages in the rows so far to the recording."""
        data, rows = bytes(self._data), self._rows
        self._data, self._rows = bytearray(), []
        refuse_midi_file(data)

        def line_of(offset: int) -> int:
            return rows[bisect_right(rows, offset, key=lambda row: row[0]) - 1][1]

        if data and not scan_bytes(data, self._builder, line_of):
            self._builder.add(rows[0][1], Broken(b"", "These rows of the hex dump do not seem to be MIDI"))

    def _move_to(self, label: str, is_end: bool) -> bool:
        """Moves to a row's offset. Returns whether it follows on, in any base that is still possible."""
        offsets = {base: int(label, base) for base in self._bases if int(max(label.lower()), 16) < base}
        repeats, self._repeats = self._repeats, False
        if repeats and offsets and self._rows:
            return self._repeat_until(next(iter(offsets.values())))
        padded = self._offset - 1 if is_end and self._swapped else self._offset
        if agreeing := [base for base, offset in offsets.items() if padded <= offset <= self._offset]:
            self._bases = agreeing
            return True
        self._offset = next(iter(offsets.values()), self._offset)
        return False

    def _repeat_until(self, offset: int) -> bool:
        row = self._data[self._rows[-1][0] :]
        size, self._offset = offset - self._offset, offset
        self.room -= max(size, 0)
        if self.room < 0:
            raise FileError("It is a hex dump of more than 64 MiB. Divide it into smaller files.")
        self._data += row * (size // len(row))
        return size > 0 and size % len(row) == 0

    def _row_bytes(self, text: str) -> bytes:
        data = b""
        while groups := _GROUPS.match(text):
            data += bytes.fromhex(groups[0].replace("-", " "))
            text = text[groups.end() :]
            # Two spaces divide the halves of a row, but also set off the column that shows it as text.
            if (
                len(data) % 4
                or groups[0][2:3] != " "
                or not text.startswith("  ")
                or len(text) == len(data) + 2
            ):
                break
            text = text[2:]
        if self._swapped:
            return bytes(byte for at in range(1, len(data), 2) for byte in (data[at], data[at - 1]))
        return data
