"""The `.SVD` file that a GAIA SH-01 writes to a USB stick: its 64 user patches, packed bit by bit.

The layout is known from Gaia Tool by Laurens Holst. The widths are the manual's bit pictures.
"""

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

from patchdesk.errors import FileError
from patchdesk.formats.data_sets import data_set
from patchdesk.formats.findings import Findings
from patchdesk.formats.recording import Recording
from patchdesk.formats.syx import byte_place
from patchdesk.midi.framer import Broken
from patchdesk.words import counted

SVD = re.compile(rb"\x00.SVD\d", re.DOTALL)

_MODEL = bytes.fromhex("00 00 41")
_USER_PATCHES = 0x20
_HEADER, _COUNT_AT, _RECORD, _RECORDS = 48, 32, 904, 64


@dataclass(frozen=True)
class _Block:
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


_COMMON = "7777777777777444111723553111111212116111111111111111777777777"
_TONE = "36267777773176777777777777773715717777371571777777771111777777"
_BLOCKS = (
    _Block(0x00, 0x00, _COMMON, {0x15: 60}),
    *(_Block(0x01 + n, 0x1E + 0x2C * n, _TONE, {0x03: 32, 0x0D: 32}) for n in range(3)),
    _Block(0x04, 0xA2, "7" + "4" * 128),
    *(_Block(0x06 + 2 * n, 0xE4 + 0x2A * n, "7" + "4" * 80) for n in range(3)),
    _Block(0x0C, 0x162, "77737744", {0x03: 60}),
    *(_Block(0x0D + n, 0x168 + 0x22 * n, "4" * 66) for n in range(16)),
)


def read_svd(data: bytes) -> Recording:
    """Each record becomes the messages that write it to its user slot."""
    if len(data) < _HEADER:
        raise FileError("It is a Roland backup (.SVD) that is cut off within its header. Try another copy.")
    if data[2:6] != b"SVD1" or data[16:24] != b"PATaSH01":
        raise FileError(
            "It is a Roland backup (.SVD) of a model other than the SH-01. Load it on that model."
        )
    findings: Findings[int] = Findings(byte_place)
    count, size = struct.unpack_from(">II", data, _COUNT_AT)
    if (count, size) != (_RECORDS, _RECORD):
        claim = f"{counted(count, 'patch')} of {counted(size, 'byte')}"
        findings.add(_COUNT_AT, Broken(b"", f"The header counts {claim}, not {_RECORDS} of {_RECORD}"))
    end = _HEADER + _RECORDS * _RECORD
    for slot, start in enumerate(range(_HEADER, min(len(data), end), _RECORD)):
        record = data[start : start + _RECORD]
        for block in _BLOCKS:
            if block.start + block.size <= len(record):
                address = bytes([_USER_PATCHES, slot, block.number, 0])
                findings.add(start + block.start, data_set(_MODEL, address, block.unpacked(record)))
    if len(data) < end:
        whole = (len(data) - _HEADER) // _RECORD
        findings.add(len(data), Broken(b"", f"The file is cut off after {whole} of {_RECORDS} patches"))
    elif len(data) > end:
        findings.pass_over(len(data) - end, "byte", "after the last patch")
    return findings.recording("svd")
