"""Reads a `.PCG`, the file that a KROME saves to its card, as the dumps that its records stand for.

The layout is known from PCG Tools by Michel Keijzers. No real file was at hand, so whatever differs from
that layout is reported as damage, and none is ever written.
"""

import re
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from patchdesk.errors import FileError
from patchdesk.formats.binary.syx import byte_location
from patchdesk.formats.recording import Part, Recording, RecordingBuilder
from patchdesk.midi.framer import Broken
from patchdesk.protocols.korg.messages import Form, Message, build
from patchdesk.words import counted, listed

PCG = re.compile(rb"KORG.\x00", re.DOTALL)

_KROME, _KROME_EX = 0x95, 0xD2
_MODEL, _VERSION = bytes.fromhex("00 01 15"), 0x30
_MODEL_AT, _HAS_CHECKSUMS_AT, _HEADER = 4, 9, 16
_CHUNK_HEADER, _CHECKSUM_AT, _BANK_HEADER = 12, 11, 12
_CHUNK_NAME = re.compile(rb"[A-Z]{3}\d")
# A KROME EX has some twenty banks in all.
_MOST_CHUNKS = 200
_USER_BANK = 0x20000
_GLOBAL_OBJECT, _GLOBAL_SIZE = 0x03, 17344
_UNREAD = {"ARP1": "the arpeggio patterns (ARP1)", "DIV1": "DIV1", "INI1": "INI1", "INI2": "INI2"}
_UNTRIED = "No real .PCG was at hand to test this reader. Look over a patch before you store it."


@dataclass(frozen=True)
class _Section:
    """A chunk of banks, and how their records become dumps."""

    noun: str
    bank_chunks: tuple[str, ...]
    object: int
    record_size: int
    most_records: int
    banks: Mapping[int, tuple[str, int | None]]
    """By ID, each bank's name and its number in dumps. That is not known for those that only the EX has."""


_SECTIONS = {
    "PRG1": _Section(
        "program",
        ("PBK1", "MBK1"),
        0x00,
        1884,
        128,
        {
            **{id: (name, id) for id, name in enumerate("ABCDE")},
            0x8000: ("F", 5),
            **{_USER_BANK + n: (f"U-{name}", None) for n, name in enumerate("ABCDEF")},
        },
    ),
    "CMB1": _Section(
        "combination",
        ("CBK1",),
        0x01,
        2628,
        128,
        {id: (name, id if id < 4 else None) for id, name in enumerate("ABCDEF")},
    ),
    "DKT1": _Section("drum kit", ("DBK1",), 0x04, 25112, 32, {0: ("INT", 0), _USER_BANK: ("USER", 64)}),
}


@dataclass(frozen=True)
class _Chunk:
    """A chunk's name and where it lies. If it is not whole, `end` is where its room ends."""

    name: str
    start: int
    end: int
    is_whole: bool

    @property
    def body(self) -> int:
        return self.start + _CHUNK_HEADER


def read_pcg(data: bytes) -> Recording:
    """Reads the programs, combinations, drum kits and global settings of a KROME's `.PCG`."""
    if data[_MODEL_AT] not in (_KROME, _KROME_EX):
        raise FileError("It is a .PCG of a Korg other than the KROME. Load it on that instrument.")
    if len(data) < _HEADER + _CHUNK_HEADER or not data.startswith(b"PCG1", _HEADER):
        raise FileError("It is a KROME's .PCG whose header is damaged or cut off. Try another copy.")
    return _Reader(data).read()


class _Reader:
    """Walks the chunks of one file, and collects their dumps and their damage."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._builder: RecordingBuilder[int] = RecordingBuilder(byte_location)
        self._parts: list[Part] = []
        self._unread: dict[str, None] = {}
        self._slotless: list[str] = []
        self._seen: set[tuple[str, int]] = set()
        self._chunk_count = 0

    def read(self) -> Recording:
        whole = next(self._chunks(_HEADER, len(self._data)))
        for chunk in self._chunks(whole.body, whole.end):
            if chunk.name in _SECTIONS:
                for bank in self._chunks(chunk.body, chunk.end):
                    self._read_bank(_SECTIONS[chunk.name], bank)
            elif chunk.name == "GLB1":
                self._read_global(chunk)
            elif chunk.name in _UNREAD:
                self._unread[_UNREAD[chunk.name]] = None
            else:
                self._damage(chunk.start, f"No chunk is known as {chunk.name}")
        if (rest := self._data[whole.end :]).strip(b"\0\xff\x1a"):
            self._damage(whole.end, f"The last chunk is followed by {counted(len(rest), 'byte')}")
        elif rest:
            self._builder.count_skipped(len(rest), "byte", "of padding")
        self._builder.add_note(_UNTRIED)
        if self._unread:
            self._builder.add_note(f"Skipped {listed(self._unread)}, whose layout is not known.")
        if self._slotless:
            self._builder.add_note(
                f"Read without slots, as only a KROME EX has them: {listed(self._slotless, most=8)}."
            )
        return replace(self._builder.recording("pcg"), parts=self._parts)

    def _chunks(self, at: int, end: int) -> Iterator[_Chunk]:
        """Yields the chunks from `at` to `end`. Where there is none, the rest is damage."""
        while at < end:
            name, size = self._data[at : at + 4], int.from_bytes(self._data[at + 4 : at + 8])
            if at + _CHUNK_HEADER > end or not _CHUNK_NAME.fullmatch(name):
                self._damage(at, f"No chunk starts here, so {counted(end - at, 'byte')} cannot be read")
                return
            self._chunk_count += 1
            if self._chunk_count > _MOST_CHUNKS:
                raise FileError(f"It is a .PCG with more than {_MOST_CHUNKS} chunks. Try another copy.")
            stop = at + _CHUNK_HEADER + size
            if stop > end:
                self._damage(at, f"The chunk {name.decode()} lacks its last {counted(stop - end, 'byte')}")
            yield _Chunk(name.decode(), at, min(stop, end), stop <= end)
            at = stop

    def _read_bank(self, section: _Section, chunk: _Chunk) -> None:
        first = chunk.body + _BANK_HEADER
        if chunk.name not in section.bank_chunks or first > chunk.end:
            self._damage(chunk.start, f"The chunk {chunk.name} is no bank of {section.noun}s")
            return
        count, size, id = struct.unpack_from(">III", self._data, chunk.body)
        if id not in section.banks:
            self._damage(chunk.start, f"No {section.noun} bank has the ID {id:X}")
            return
        letter, number = section.banks[id]
        name = f"{section.noun} bank {letter}"
        if size != section.record_size:
            self._damage(
                chunk.start, f"The records of {name} have {size:,} bytes, not {section.record_size:,}"
            )
            return
        if (section.noun, id) in self._seen:
            self._damage(chunk.start, f"There is a second {name}")
            return
        self._seen.add((section.noun, id))
        if chunk.is_whole and count * size != chunk.end - first:
            claim = f"{counted(count, 'record')}, but has {counted(chunk.end - first, 'byte')}"
            self._damage(chunk.start, f"The {name} counts {claim}")
        elif count > section.most_records:
            self._damage(
                chunk.start, f"The {name} has {count:,} records, and only {section.most_records} slots"
            )
        flaws = self._checksum_flaws(chunk, name)
        dumps = {}
        for index in range(min(count, section.most_records, (chunk.end - first) // size)):
            at = first + index * size
            dumps[at] = _dump(section.object, number, index, self._data[at : at + size])
        self._add_part(dumps, flaws)
        if number is None:
            self._slotless.append(name)

    def _checksum_flaws(self, chunk: _Chunk, name: str) -> tuple[str, ...]:
        """Reports a bank's checksum if it fails, and returns that as the flaw of its patches."""
        stated, total = self._data[chunk.start + _CHECKSUM_AT], sum(self._data[chunk.body : chunk.end]) % 256
        if self._data[_HAS_CHECKSUMS_AT] != 1 or (chunk.is_whole and stated == total):
            return ()
        if chunk.is_whole:
            reason = f"The {name} has a wrong checksum ({stated:02X}, should be {total:02X})"
        else:
            reason = f"The checksum of {name} cannot be checked, as the bank is cut off"
        self._damage(chunk.start, reason)
        return (f"{byte_location(chunk.start)}: {reason}",)

    def _read_global(self, chunk: _Chunk) -> None:
        record = self._data[chunk.body : chunk.end]
        if len(record) == _GLOBAL_SIZE:
            self._add_part({chunk.body: _dump(_GLOBAL_OBJECT, 0, 0, record)})
        else:
            reason = f"The global settings have {counted(len(record), 'byte')}, not {_GLOBAL_SIZE:,}"
            # The start of their dump tells a restore that only the settings are lost.
            self._builder.add(chunk.start, Broken(_dump(_GLOBAL_OBJECT, 0, 0, b"")[:-1], reason))

    def _add_part(self, dumps: Mapping[int, bytes], flaws: tuple[str, ...] = ()) -> None:
        start = len(self._builder.messages)
        for at, message in dumps.items():
            self._builder.add(at, message)
        if dumps:
            self._parts.append(Part(range(start, start + len(dumps)), damage=flaws))

    def _damage(self, at: int, reason: str) -> None:
        self._builder.add(at, Broken(b"", reason))


def _dump(object: int, bank: int | None, index: int, record: bytes) -> bytes:
    """Returns the message that writes a record to its slot or, with no bank, to the edit buffer."""
    fields = {"object": object, "bank": bank or 0, "index": index, "version": _VERSION}
    return build(_MODEL, Message(Form.CURRENT_DUMP if bank is None else Form.DUMP, 0, fields, record))
