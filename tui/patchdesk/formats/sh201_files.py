"""The files of Roland's SH-201 Editor (`.she`, one patch) and Librarian (`.shl`, any number).

The layouts are known from the Septum project. Neither file has slots, so each patch becomes the
messages that put it in the edit buffer.
"""

import re

from patchdesk.errors import FileError
from patchdesk.formats.data_sets import data_set
from patchdesk.formats.findings import Findings
from patchdesk.formats.recording import Recording
from patchdesk.formats.syx import byte_place
from patchdesk.midi.framer import Broken
from patchdesk.words import counted, plain

SHE = re.compile(rb"KoaDataFile00001")
SHL = re.compile(rb"SH2LibrarianFile0000")

_MODEL = bytes.fromhex("00 00 16")
_EDIT_BUFFER = 0x10
_SIZES = (33, 64, 64, 5, 10, 8, *[66] * 16)
_SHE_HEADER, _SHE_SYSTEM = 256, 29
_SHL_HEADER, _SHL_COUNT_AT = 160, 32
# Its own length, and then the first two blocks with theirs.
_RECORD = re.compile(rb".{4}\0\0\0\x21.{33}\0\0\0\x40", re.DOTALL)
_WORD = re.compile(rb"[!-~]{2}")


def read_she(data: bytes) -> Recording:
    at = _SHE_HEADER + _SHE_SYSTEM
    model = plain(data[80:96].decode("ascii", "replace").strip(" \0"))
    if len(data) >= _SHE_HEADER and model != "SH-201":
        raise FileError(
            f"It is a file of Roland's editor for another model ({model}). Open it in that editor."
        )
    if len(data) <= at:
        raise FileError("It is a file of Roland's editor that is cut off before its patch. Try another copy.")
    findings: Findings[int] = Findings(byte_place)
    # They are its author's channel, tuning and switches, which nobody wants along with a sound.
    findings.pass_over(_SHE_SYSTEM, "byte", "of system settings, which the editor saves beside every patch")
    for number, size in enumerate(_SIZES):
        if not _add_block(findings, data, at, number, "the patch"):
            break
        at += size
    else:
        if at < len(data):
            findings.pass_over(len(data) - at, "byte", "after the patch")
    return findings.recording("she")


def read_shl(data: bytes) -> Recording:
    if len(data) < _SHL_HEADER:
        raise FileError("It is an SH-201 library that is cut off within its header. Try another copy.")
    findings: Findings[int] = Findings(byte_place)
    at, found = _SHL_HEADER, 0
    while data[at : at + 8].strip(b"\0\x1a") or _RECORD.search(data, at):
        found += 1
        at = _read_record(findings, data, at, f"patch {found:,}")
        findings.end_part()
    if at < len(data):
        findings.pass_over(len(data) - at, "byte", "after the last patch")
    count = int.from_bytes(data[_SHL_COUNT_AT : _SHL_COUNT_AT + 4])
    if count != found:
        reason = f"The header counts {counted(count, 'patch')}, but the file holds {found:,}"
        findings.add(_SHL_COUNT_AT, Broken(b"", reason))
    return findings.recording("shl")


def _read_record(findings: Findings[int], data: bytes, start: int, patch: str) -> int:
    """Gives the place of the next record, which is searched for if this one's length is wrong."""
    at, end = start + 4, start + 4 + int.from_bytes(data[start : start + 4])
    whole = False
    for number, size in enumerate(_SIZES):
        if at + 4 <= len(data) and int.from_bytes(data[at : at + 4]) != size:
            findings.add(at, Broken(b"", f"Block {number + 1} of {patch} has a wrong length"))
            break
        if not _add_block(findings, data, at + 4, number, patch):
            return len(data)
        at += 4 + size
    else:
        whole = True
    following = _RECORD.search(data, at)
    found = following.start() if following else len(data)
    # A comment can look like the start of a record, but is too short to hold one.
    if not at <= end <= len(data) or end > found + sum(_SIZES) or (end > found and not _is_start(data, end)):
        if whole:
            findings.add(start, Broken(b"", f"The record of {patch} has a wrong length, or is cut off"))
        return found
    if whole and _WORD.search(data, at, end):
        findings.pass_over(1, "comment", "on patches")
    return end if whole or _is_start(data, end) else found


def _is_start(data: bytes, at: int) -> bool:
    return at == len(data) or _RECORD.match(data, at) is not None


def _add_block(findings: Findings[int], data: bytes, at: int, number: int, patch: str) -> bool:
    """False if the file ends first."""
    block = data[at : at + _SIZES[number]]
    if len(block) < _SIZES[number]:
        findings.add(len(data), Broken(block, f"The file is cut off in block {number + 1} of {patch}"))
        return False
    if block.isascii():
        findings.add(at, data_set(_MODEL, bytes([_EDIT_BUFFER, 0, number, 0]), block))
    else:
        reason = f"Block {number + 1} of {patch} has {max(block):02X}, where only 00 to 7F can be"
        findings.add(at + block.index(max(block)), Broken(block, reason))
    return True
