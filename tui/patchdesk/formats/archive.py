"""Zip archives, unpacked in memory."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping

from patchdesk.errors import FileError
from patchdesk.formats.limits import check_limits
from patchdesk.formats.recording import LARGEST_FILE
from patchdesk.words import counted, plain

# zipfile unpacks the other methods without a bound, so a few bytes of them could fill the memory.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED = 0x01
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OverflowError, OSError)
_MOST_NAMED = 5
_COUNT_IS_ELSEWHERE = 0xFFFF


def is_archive(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read_archive(data: bytes, unread: list[str] | None = None) -> Iterator[tuple[str, bytes]]:
    """Each file's name and contents. A name is only for showing: it may repeat, and is no safe path.

    For each file that cannot be unpacked, a sentence is added to `unread`. Without that list they make
    one FileError, after all the other files. An archive that is unreadable or past a limit raises at once.
    """
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE as error:
        raise FileError("It is a zip archive that is damaged or cut off. Try another copy.") from error
    members = [member for member in archive.infolist() if _is_content(member.filename)]
    if sum(member.file_size for member in members) > LARGEST_FILE:
        raise FileError(
            "It unpacks to more than the limit of 64 MiB. Unpack it, and choose the files inside."
        )
    failures = [] if unread is None else unread
    if (lost := _promised(data) - len(archive.infolist())) > 0:
        failures.append(f"Its list of files is damaged, and lacks {counted(lost, 'file')}. Try another copy.")
    files = []
    for member in members:
        name = plain(member.filename)
        try:
            files.append((name, _unpack(archive, member)))
        except FileError as error:
            failures.append(f"{name} {error}")
    check_limits([contents for _, contents in files])
    yield from files
    if unread is None and failures:
        unnamed = len(failures) - _MOST_NAMED
        more = f" So it is with {unnamed:,} more." if unnamed > 0 else ""
        raise FileError(" ".join(failures[:_MOST_NAMED]) + more)


def write_archive(members: Mapping[str, bytes]) -> bytes:
    """The names are written as given. There are no dates, so the same members give the same bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, contents in members.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o100644 << 16
            archive.writestr(member, contents, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _promised(data: bytes) -> int:
    """zipfile ignores this count, so a spoilt length in the list of files would hide those after it."""
    end = data.rfind(b"PK\x05\x06")
    count = int.from_bytes(data[end + 10 : end + 12], "little")
    return 0 if count == _COUNT_IS_ELSEWHERE else count


def _is_content(name: str) -> bool:
    *folders, last = name.replace("\\", "/").split("/")
    return last not in ("", ".DS_Store") and "__MACOSX" not in folders


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.flag_bits & _ENCRYPTED:
        raise FileError("is encrypted. Unpack it with its password first.")
    if member.compress_type not in _METHODS:
        raise FileError("is packed by an unusual method. Unpack it with another program first.")
    try:
        with archive.open(member) as file:
            # No more is unpacked than the header claims, and a false claim then fails the CRC.
            contents = file.read(member.file_size + 1)
    except _DAMAGE as error:
        raise FileError("is damaged. Try another copy of the archive.") from error
    if is_archive(contents):
        raise FileError("is a zip inside a zip. Unpack the outer one first.")
    return contents
