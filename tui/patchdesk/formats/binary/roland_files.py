"""Reads Roland's own files, as the SysEx that their blocks stand for.

`.SVD` is what a GAIA SH-01 writes to a USB stick: its 64 user patches, packed bit by bit. The layout is known
from Gaia Tool by Laurens Holst. The widths are the manual's bit pictures. Not all of its header is
understood, so patches are only ever put into a copy of one. `.gaia` is Gaia Tool's own file of one patch.

`.she` (one patch) and `.shl` (any number) come from the SH-201 Editor and Librarian. The layouts are known
from the Septum project. Neither has slots, so each patch becomes the messages that put it in the edit buffer.
"""

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

from patchdesk.errors import FileError
from patchdesk.formats.binary.syx import byte_location
from patchdesk.formats.recording import MOST_PROBLEMS, Recording, RecordingBuilder
from patchdesk.midi.framer import Broken
from patchdesk.protocols.roland.messages import DATA_SET, checksum
from patchdesk.words import counted, plain

SVD = re.compile(rb"\x00.SVD\d", re.DOTALL)

GAIA = re.compile(rb"GAIATOOL")

_SH01 = bytes.fromhex("00 00 41")
_USER_PATCHES = 0x20
_SVD_HEADER, _SVD_COUNT_AT, _SVD_RECORD, _SVD_RECORDS = 48, 32, 904, 64

_GAIA_HEADER = _GAIA_CHUNK_HEADER = 8

_COMMON = "7777777777777444111723553111111212116111111111111111777777777"
_TONE = "36267777773176777777777777773715717777371571777777771111777777"

SHE = re.compile(rb"KoaDataFile00001")
SHL = re.compile(rb"SH2LibrarianFile0000")

_SH201 = bytes.fromhex("00 00 16")
_EDIT_BUFFER = 0x10
_SH201_SIZES = (33, 64, 64, 5, 10, 8, *[66] * 16)
_SHE_HEADER, _SHE_SYSTEM = 256, 29
_SHL_HEADER, _SHL_COUNT_AT = 160, 32
# Its own length, and then the first two blocks with theirs.
_SHL_RECORD = re.compile(rb".{4}\0\0\0\x21.{33}\0\0\0\x40", re.DOTALL)
_WORD = re.compile(rb"[!-~]{2}")

_FACTORY_ID = 0x10


@dataclass(frozen=True)
class _SvdBlock:
    """How one SysEx block is packed in a patch's record."""

    number: int
    """The third byte of its address."""
    start: int
    widths: str
    """How many bits each of its SysEx bytes has in the file."""
    bases: Mapping[int, int] = field(default_factory=dict)
    """What to add to the values around 64, which are stored without their high bits."""

    @cached_property
    def size(self) -> int:
        return (sum(map(int, self.widths)) + 7) // 8

    @cached_property
    def _fields(self) -> list[tuple[int, int, int]]:
        widths = list(map(int, self.widths))
        return [
            (self.size * 8 - end, (1 << width) - 1, self.bases.get(index, 0))
            for index, (width, end) in enumerate(zip(widths, accumulate(widths), strict=True))
        ]

    def unpacked(self, record: bytes) -> bytes:
        bits = int.from_bytes(record[self.start : self.start + self.size])
        return bytes([(bits >> shift & mask) + base for shift, mask, base in self._fields])

    def packed(self, data: bytes, old: bytes) -> bytes:
        """Returns the block's bytes in a record. The spare bits at the end stay as in `old`."""
        bits = int.from_bytes(old)
        for byte, (shift, mask, base) in zip(data, self._fields, strict=True):
            bits = bits & ~(mask << shift) | (byte - base & mask) << shift
        return bits.to_bytes(self.size)


_SVD_BLOCKS = (
    _SvdBlock(0x00, 0x00, _COMMON, {0x15: 60}),
    *(_SvdBlock(0x01 + n, 0x1E + 0x2C * n, _TONE, {0x03: 32, 0x0D: 32}) for n in range(3)),
    _SvdBlock(0x04, 0xA2, "7" + "4" * 128),
    *(_SvdBlock(0x06 + 2 * n, 0xE4 + 0x2A * n, "7" + "4" * 80) for n in range(3)),
    _SvdBlock(0x0C, 0x162, "77737744", {0x03: 60}),
    *(_SvdBlock(0x0D + n, 0x168 + 0x22 * n, "4" * 66) for n in range(16)),
)


def read_svd(data: bytes) -> Recording:
    """Reads an SH-01 backup. Each record becomes the messages that write it to its user slot."""
    if len(data) < _SVD_HEADER:
        raise FileError("It is a Roland backup (.SVD) that is cut off within its header. Try another copy.")
    if data[2:6] != b"SVD1" or data[16:24] != b"PATaSH01":
        raise FileError(
            "It is a Roland backup (.SVD) of a model other than the SH-01. Load it on that model."
        )
    builder: RecordingBuilder[int] = RecordingBuilder(byte_location)
    count, size = struct.unpack_from(">II", data, _SVD_COUNT_AT)
    if (count, size) != (_SVD_RECORDS, _SVD_RECORD):
        claim = f"{counted(count, 'patch')} of {counted(size, 'byte')}"
        builder.add(
            _SVD_COUNT_AT, Broken(b"", f"The header counts {claim}, not {_SVD_RECORDS} of {_SVD_RECORD}")
        )
    end = _SVD_HEADER + _SVD_RECORDS * _SVD_RECORD
    for slot, start in enumerate(range(_SVD_HEADER, min(len(data), end), _SVD_RECORD)):
        record = data[start : start + _SVD_RECORD]
        for block in _SVD_BLOCKS:
            if block.start + block.size <= len(record):
                address = bytes([_USER_PATCHES, slot, block.number, 0])
                builder.add(start + block.start, _data_set(_SH01, address, block.unpacked(record)))
    if len(data) < end:
        whole = (len(data) - _SVD_HEADER) // _SVD_RECORD
        builder.add(len(data), Broken(b"", f"The file is cut off after {whole} of {_SVD_RECORDS} patches"))
    elif len(data) > end:
        builder.count_skipped(len(data) - end, "byte", "after the last patch")
    return builder.recording("svd")


def svd_with_patch(svd: bytes, index: int, patch: bytes) -> tuple[bytes, bytes]:
    """Returns a whole backup with an SH-01 patch's bytes in one record, and the patch as it reads from there.

    The two patches differ where a value has more bits than the record has room for.
    """
    start = _SVD_HEADER + index * _SVD_RECORD
    record, at = bytearray(svd[start : start + _SVD_RECORD]), 0
    if len(patch) != sum(len(block.widths) for block in _SVD_BLOCKS):
        raise FileError("The blocks in the device file are not those of an .SVD. Use the bundled one.")
    for block in _SVD_BLOCKS:
        span = slice(block.start, block.start + block.size)
        record[span] = block.packed(patch[at : at + len(block.widths)], bytes(record[span]))
        at += len(block.widths)
    read_back = b"".join(block.unpacked(bytes(record)) for block in _SVD_BLOCKS)
    return svd[:start] + record + svd[start + _SVD_RECORD :], read_back


def read_gaia(data: bytes) -> Recording:
    """Reads the SH-01 patch in a file of Gaia Tool, as the messages that put it in the edit buffer."""
    if len(data) < _GAIA_HEADER + _GAIA_CHUNK_HEADER:
        raise FileError("It is a file of Gaia Tool that is cut off before its patch. Try another copy.")
    builder: RecordingBuilder[int] = RecordingBuilder(byte_location)
    sizes = {block.number: len(block.widths) for block in _SVD_BLOCKS}
    at, others = _GAIA_HEADER, 0
    while data[at : at + _GAIA_CHUNK_HEADER].strip(b"\0\x1a"):
        name, start = data[at : at + 4], at + _GAIA_CHUNK_HEADER
        end = start + int.from_bytes(data[at + 4 : start], "little")
        if end > len(data):
            builder.add(at, Broken(b"", "A chunk has a wrong length, or the file is cut off"))
            return builder.recording("gaia")
        if not name.startswith(b"PAT"):
            others += 1
            if others > MOST_PROBLEMS:
                raise FileError("It starts as a file of Gaia Tool, but holds no patch. Try another copy.")
        elif sizes.pop(name[3], None) != end - start:
            builder.add(at, Broken(b"", f"Block {name[3]:02X} is unknown, comes twice or has a wrong length"))
        elif (block := data[start:end]).isascii():
            builder.add(at, _data_set(_SH01, bytes([_EDIT_BUFFER, 0, name[3], 0]), block))
        else:
            builder.add(
                at, Broken(b"", f"Block {name[3]:02X} has {max(block):02X}, where only 00 to 7F can be")
            )
        at = end
    if others:
        builder.count_skipped(others, "chunk", "of another kind than a patch's blocks")
    if at < len(data):
        builder.count_skipped(len(data) - at, "byte", "after the patch")
    return builder.recording("gaia")


def read_she(data: bytes) -> Recording:
    """Reads the patch in a file of the SH-201 Editor."""
    at = _SHE_HEADER + _SHE_SYSTEM
    model = plain(data[80:96].decode("ascii", "replace").strip(" \0"))
    if len(data) >= _SHE_HEADER and model != "SH-201":
        raise FileError(
            f"It is a file of Roland's editor for another model ({model}). Open it in that editor."
        )
    if len(data) <= at:
        raise FileError("It is a file of Roland's editor that is cut off before its patch. Try another copy.")
    builder: RecordingBuilder[int] = RecordingBuilder(byte_location)
    # They are its author's channel, tuning and switches, which nobody wants along with a sound.
    builder.count_skipped(
        _SHE_SYSTEM, "byte", "of system settings, which the editor saves beside every patch"
    )
    for number, size in enumerate(_SH201_SIZES):
        if not _add_block(builder, data, at, number, "the patch"):
            break
        at += size
    else:
        if at < len(data):
            builder.count_skipped(len(data) - at, "byte", "after the patch")
    return builder.recording("she")


def read_shl(data: bytes) -> Recording:
    """Reads the patches in a file of the SH-201 Librarian."""
    if len(data) < _SHL_HEADER:
        raise FileError("It is an SH-201 library that is cut off within its header. Try another copy.")
    builder: RecordingBuilder[int] = RecordingBuilder(byte_location)
    at, found = _SHL_HEADER, 0
    while data[at : at + 8].strip(b"\0\x1a") or _SHL_RECORD.search(data, at):
        found += 1
        at = _read_record(builder, data, at, f"patch {found:,}")
        builder.end_part()
    if at < len(data):
        builder.count_skipped(len(data) - at, "byte", "after the last patch")
    count = int.from_bytes(data[_SHL_COUNT_AT : _SHL_COUNT_AT + 4])
    if count != found:
        reason = f"The header counts {counted(count, 'patch')}, but the file holds {found:,}"
        builder.add(_SHL_COUNT_AT, Broken(b"", reason))
    return builder.recording("shl")


def _read_record(builder: RecordingBuilder[int], data: bytes, start: int, patch: str) -> int:
    """Reads one patch of a library, and returns the offset of the next.

    If this record's length is wrong, the next one is searched for.
    """
    at, end = start + 4, start + 4 + int.from_bytes(data[start : start + 4])
    whole = False
    for number, size in enumerate(_SH201_SIZES):
        if at + 4 <= len(data) and int.from_bytes(data[at : at + 4]) != size:
            builder.add(at, Broken(b"", f"Block {number + 1} of {patch} has a wrong length"))
            break
        if not _add_block(builder, data, at + 4, number, patch):
            return len(data)
        at += 4 + size
    else:
        whole = True
    following = _SHL_RECORD.search(data, at)
    found = following.start() if following else len(data)
    # A comment can look like the start of a record, but is too short to hold one.
    if (
        not at <= end <= len(data)
        or end > found + sum(_SH201_SIZES)
        or (end > found and not _is_start(data, end))
    ):
        if whole:
            builder.add(start, Broken(b"", f"The record of {patch} has a wrong length, or is cut off"))
        return found
    if whole and _WORD.search(data, at, end):
        builder.count_skipped(1, "comment", "on patches")
    return end if whole or _is_start(data, end) else found


def _is_start(data: bytes, at: int) -> bool:
    return at == len(data) or _SHL_RECORD.match(data, at) is not None


def _add_block(builder: RecordingBuilder[int], data: bytes, at: int, number: int, patch: str) -> bool:
    """Adds one block of an SH-201 patch. Returns False if the file ends first."""
    block = data[at : at + _SH201_SIZES[number]]
    if len(block) < _SH201_SIZES[number]:
        builder.add(len(data), Broken(block, f"The file is cut off in block {number + 1} of {patch}"))
        return False
    if block.isascii():
        builder.add(at, _data_set(_SH201, bytes([_EDIT_BUFFER, 0, number, 0]), block))
    else:
        reason = f"Block {number + 1} of {patch} has {max(block):02X}, where only 00 to 7F can be"
        builder.add(at + block.index(max(block)), Broken(block, reason))
    return True


def _data_set(model: bytes, address: bytes, data: bytes) -> bytes:
    return bytes([0xF0, 0x41, _FACTORY_ID, *model, DATA_SET, *address, *data, checksum(address + data), 0xF7])
