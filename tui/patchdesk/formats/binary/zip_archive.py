"""Reads and writes zip archives in memory, and joins their files into one recording."""

import io
import zipfile
import zlib
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from patchdesk.errors import FileError
from patchdesk.formats.limits import check_limits
from patchdesk.formats.patches.slot_names import member_stem
from patchdesk.formats.recording import (
    LARGEST_FILE,
    MOST_PROBLEMS,
    Part,
    Problem,
    Recording,
    Stamp,
    TooLargeError,
    check_count,
)
from patchdesk.words import counted, listed, plain

# zipfile unpacks the other methods without a bound, so a few bytes of them could fill the memory.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED = 0x01
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OverflowError, OSError)
_MOST_NAMED = 5
_COUNT_IS_ELSEWHERE = 0xFFFF

# A file that claims to hold patches and cannot be read is damage. Pictures and notes are not.
_PATCH_ENDINGS = (".syx", ".mid", ".midi", ".pcg", ".svd", ".gaia", ".she", ".shl", ".toml")


def is_archive(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read_archive(data: bytes, unread: list[str] | None = None) -> Iterator[tuple[str, bytes]]:
    """Yields each file's name and contents. A name is only for showing: it may repeat, and is no safe path.

    For each file that cannot be unpacked, a sentence is added to `unread`. Without that list they make one
    FileError, after all the other files. An archive that is unreadable or past a limit raises at once.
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
    """Returns a zip of these files, under the names as given.

    It holds no dates, so the same files always give the same bytes.
    """
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, contents in members.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o100644 << 16
            archive.writestr(member, contents, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def join_members(
    files: Iterable[tuple[str, bytes]], unread: Sequence[str], read: Callable[[bytes], Recording]
) -> Recording:
    """Reads an archive's files with `read`, and joins them into one recording with a part for each.

    `unread` has a sentence for each file that could not be unpacked.
    """
    messages: list[bytes] = []
    stamps: list[Stamp] = []
    problems: list[Problem] = []
    parts: list[Part] = []
    skipped: list[str] = []
    members: list[tuple[int, str, Recording]] = []
    others: list[str] = []
    for name, contents in files:
        start = len(messages)
        try:
            member = read(contents)
        except TooLargeError:
            raise
        except FileError as error:
            if name.lower().endswith(_PATCH_ENDINGS):
                problems.append(Problem(name, str(error).removesuffix("."), b"", start))
            else:
                others.append(name)
            continue
        members.append((start, name, member))
        messages += member.messages
        check_count(len(messages), "messages")
        stamps += map(member.stamp, range(len(member.messages)))
        problems += [
            replace(p, location=f"{name}, {p.location}", before=start + p.before) for p in member.problems
        ]
        if len(problems) > MOST_PROBLEMS:
            raise FileError(f"It is damaged in more than {MOST_PROBLEMS:,} places. Try another copy.")
        skipped += [f"{name}: {sentence}" for sentence in member.skipped]
        stem = "" if len(member.parts) > 1 else member_stem(name)
        for part in member.parts or [Part(range(len(member.messages)))]:
            damage = tuple(f"{name}, {words}" for words in part.damage)
            parts.append(
                Part(
                    [start + index for index in part.messages],
                    name,
                    part.slot or stem,
                    damage,
                    part.byte_order,
                )
            )
    problems += [
        Problem("the archive", sentence.removesuffix("."), b"", len(messages)) for sentence in unread
    ]
    if others:
        skipped.append(f"Skipped {counted(len(others), 'file')} with no MIDI: {listed(others, most=6)}.")
    if not members and not problems:
        raise FileError(" ".join(["It is a zip archive with no MIDI in it. Choose another file.", *skipped]))

    def locate(index: int) -> str:
        start, name, member = members[bisect_right(members, index, key=lambda member: member[0]) - 1]
        return f"{name}, {member.location(index - start)}"

    return Recording("zip", messages, tuple(problems), tuple(skipped), locate, stamps, parts)


def _promised(data: bytes) -> int:
    """Returns the number of files that the archive's end record states.

    zipfile ignores this count, so a damaged length in the list of files would hide those after it.
    """
    end = data.rfind(b"PK\x05\x06")
    count = int.from_bytes(data[end + 10 : end + 12], "little")
    return 0 if count == _COUNT_IS_ELSEWHERE else count


def _is_content(name: str) -> bool:
    *folders, last = name.replace("\\", "/").split("/")
    return last not in ("", ".DS_Store") and not last.startswith("._") and "__MACOSX" not in folders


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
