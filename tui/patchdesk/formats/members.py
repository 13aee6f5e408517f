"""A zip archive as one recording, with a part for each file in it."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from patchdesk.errors import FileError
from patchdesk.formats.findings import MOST_PROBLEMS, TooLargeError, check_count
from patchdesk.formats.recording import Part, Problem, Recording, Stamp
from patchdesk.formats.slot_names import member_stem
from patchdesk.words import counted, listed

# A file that claims to hold patches and cannot be read is damage. Pictures and notes are not.
_PATCH_ENDINGS = (".syx", ".mid", ".midi", ".svd", ".she", ".shl", ".toml")


def read_members(
    files: Iterable[tuple[str, bytes]], unread: Sequence[str], read: Callable[[bytes], Recording]
) -> Recording:
    """Reads the files of an archive. `unread` has a sentence for each that could not be unpacked."""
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
        problems += [replace(p, place=f"{name}, {p.place}", before=start + p.before) for p in member.problems]
        if len(problems) > MOST_PROBLEMS:
            raise FileError(f"It is damaged in more than {MOST_PROBLEMS:,} places. Try another copy.")
        skipped += [f"{name}: {sentence}" for sentence in member.skipped]
        stem = "" if len(member.parts) > 1 else member_stem(name)
        for part in member.parts or [Part(range(len(member.messages)))]:
            damage = tuple(f"{name}, {words}" for words in part.damage)
            parts.append(Part([start + index for index in part.messages], name, part.slot or stem, damage))
    problems += [
        Problem("the archive", sentence.removesuffix("."), b"", len(messages)) for sentence in unread
    ]
    if others:
        skipped.append(f"Skipped {counted(len(others), 'file')} with no MIDI: {listed(others, most=6)}.")
    if not members and not problems:
        raise FileError(" ".join(["It is a zip archive with no MIDI in it. Choose another file.", *skipped]))

    def locate(index: int) -> str:
        start, name, member = members[bisect_right(members, index, key=lambda member: member[0]) - 1]
        return f"{name}, {member.place(index - start)}"

    return Recording("zip", messages, tuple(problems), tuple(skipped), locate, stamps, parts)
