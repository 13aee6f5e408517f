"""The MIDI messages of a file, with their locations and any damage, and the builder that readers fill."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from patchdesk.errors import FileError
from patchdesk.formats.byte_stream import REAL_TIME, short_messages, split_at_sysex, sysex_fault
from patchdesk.midi.framer import Broken
from patchdesk.model.encoding import ByteOrder
from patchdesk.words import counted

FileForm = Literal["syx", "hex", "log", "midi", "pcg", "svd", "gaia", "she", "shl", "toml", "zip"]
Direction = Literal["in", "out"]

LARGEST_FILE = 64 << 20

# The largest file holds about 1,100,000 messages of GT-5 patches, whose messages are the shortest.
MOST_MESSAGES = 2_000_000
MOST_PROBLEMS = 10_000

_CHANNEL_MESSAGE = re.compile(rb"[\x80-\xbf\xe0-\xef][\x00-\x7f]{2}|[\xc0-\xdf][\x00-\x7f]")

_Position = TypeVar("_Position")


@dataclass(frozen=True, slots=True)
class Stamp:
    """When a message was logged, in which direction and on which port.

    `time` is in seconds as the file counts them: from 1970, from midnight or from its own start.
    """

    time: float | None = None
    direction: Direction | None = None
    port: str | None = None


NO_STAMP = Stamp()


@dataclass(frozen=True, slots=True)
class Problem:
    """Damage at one location in a file.

    `before` is the index of the next whole message, or the number of messages if none follows.
    """

    location: str
    reason: str
    data: bytes
    before: int
    is_garbled: bool = False
    """Unreadable bytes are missing from `data`, so the rest may be out of place."""


@dataclass(frozen=True, slots=True)
class Part:
    """Messages that the file sets apart, such as a zip's member. They never make a patch with others."""

    messages: Sequence[int]
    origin: str = ""
    slot: str = ""
    """What may name the slot of a dump that carries none."""
    damage: tuple[str, ...] = ()
    byte_order: ByteOrder | None = None
    """The order of its two-byte values, if the file says."""


@dataclass(frozen=True)
class Recording:
    """The whole MIDI messages of a file, and what else was found in it.

    `skipped` has a sentence for each kind of harmless content that was left out.
    """

    form: FileForm
    messages: Sequence[bytes]
    problems: tuple[Problem, ...] = ()
    skipped: tuple[str, ...] = ()
    locate: Callable[[int], str] = field(default=lambda at: f"message {at + 1:,}", compare=False, repr=False)
    stamps: Sequence[Stamp] = field(default=(), repr=False)
    parts: Sequence[Part] = field(default=(), repr=False)
    """If there are any, each message is in one."""

    def location(self, index: int) -> str:
        """Returns where a message is: `byte 1,204` (from 0), `line 7` or `track 1, tick 480`."""
        return self.locate(index)

    def stamp(self, index: int) -> Stamp:
        return self.stamps[index] if self.stamps else NO_STAMP

    def pauses(self) -> list[float]:
        """Returns, for each message, the seconds since the one before, or 0 if the file does not say."""
        pauses, last = [], None
        for index in range(len(self.messages)):
            time = self.stamp(index).time
            pauses.append(0.0 if time is None or last is None else max(0.0, time - last))
            last = last if time is None else time
        return pauses


class TooLargeError(FileError):
    """A file has more messages than the limit. That refuses the whole archive that it is in."""


class RecordingBuilder(Generic[_Position]):
    """Collects what a reader finds, within limits that keep any file quick to read.

    A position is whatever the reader counts in, and `location` puts it into words.
    """

    def __init__(self, location: Callable[[_Position], str]) -> None:
        self.messages: list[bytes] = []
        self.problems: list[Problem] = []
        self._notes: list[str] = []
        self._parts: list[Part] = []
        self._location = location
        self._positions: list[_Position] = []
        self._stamps: list[Stamp] = []
        self._skipped: Counter[tuple[str, str]] = Counter()

    def add(self, position: _Position, item: bytes | Broken, stamp: Stamp = NO_STAMP) -> None:
        if isinstance(item, Broken):
            self.add_damage(position, item)
            return
        self.messages.append(item)
        self._positions.append(position)
        self._stamps.append(stamp)
        check_count(len(self.messages), "messages")

    def add_damage(self, position: _Position, item: Broken, *, is_garbled: bool = False) -> None:
        location, before = self._location(position), len(self.messages)
        self.problems.append(Problem(location, item.reason, item.data, before, is_garbled))
        if len(self.problems) > MOST_PROBLEMS:
            raise FileError(
                f"It is damaged in more than {MOST_PROBLEMS:,} places, or is not MIDI. Try another copy."
            )

    def add_sysex(self, position: _Position, stored: bytes, stamp: Stamp = NO_STAMP) -> None:
        """Adds a SysEx without any real-time bytes in it, or adds it as damage if it is faulty."""
        sysex = stored.translate(None, REAL_TIME)
        if fault := sysex_fault(sysex):
            self.add(position, Broken(stored, fault))
            return
        if len(sysex) < len(stored):
            self.count_skipped(len(stored) - len(sysex), "real-time byte", "inside SysEx")
        self.add(position, sysex, stamp)

    def add_stream(self, position: _Position, data: bytes, stamp: Stamp = NO_STAMP) -> None:
        """Adds bytes that are known to be MIDI. Whatever makes no message is damage."""
        if _CHANNEL_MESSAGE.fullmatch(data):
            self.add(position, data, stamp)
            return
        for _, piece in split_at_sysex(data):
            if piece[0] == 0xF0:
                self.add_sysex(position, piece, stamp)
            else:
                for _, item in short_messages(piece):
                    self.add(position, item, stamp)

    def add_note(self, sentence: str) -> None:
        """Adds a sentence to the recording's `skipped`."""
        self._notes.append(sentence)

    def end_part(self) -> None:
        """Sets the messages since the last part apart from those that follow."""
        start = self._parts[-1].messages[-1] + 1 if self._parts else 0
        if start < len(self.messages):
            self._parts.append(Part(range(start, len(self.messages))))

    def count_skipped(self, count: int, noun: str, kind: str) -> None:
        """Counts harmless content, for a sentence such as "Skipped 12 bytes of padding."."""
        self._skipped[noun, kind] += count

    def recording(self, form: FileForm) -> Recording:
        skipped = [f"Skipped {counted(count, noun)} {kind}." for (noun, kind), count in self._skipped.items()]
        location, positions = self._location, self._positions
        return Recording(
            form,
            self.messages,
            tuple(self.problems),
            (*self._notes, *skipped),
            lambda index: location(positions[index]),
            self._stamps,
            self._parts,
        )


def check_count(count: int, things: str) -> None:
    """Raises FileError if there are more `things` than a file may have."""
    if count > MOST_MESSAGES:
        raise TooLargeError(f"It has more than {MOST_MESSAGES:,} {things}. Divide it into smaller files.")
