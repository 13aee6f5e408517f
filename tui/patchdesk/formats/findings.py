"""Gathers what a reader finds into a Recording, within limits that keep any file quick to read."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Generic, TypeVar

from patchdesk.errors import FileError
from patchdesk.formats.byte_stream import REAL_TIME, pieces, short_messages, sysex_fault
from patchdesk.formats.recording import NO_STAMP, Form, Part, Problem, Recording, Stamp
from patchdesk.midi.framer import Broken
from patchdesk.words import counted

# The largest file holds about 1,100,000 messages of GT-5 patches, whose messages are the shortest.
MOST_MESSAGES = 2_000_000
MOST_PROBLEMS = 10_000

_CHANNEL_MESSAGE = re.compile(rb"[\x80-\xbf\xe0-\xef][\x00-\x7f]{2}|[\xc0-\xdf][\x00-\x7f]")

Position = TypeVar("Position")


class TooLargeError(FileError):
    """A file has more messages than the limit. That refuses the whole archive that it is in."""


def check_count(count: int, things: str) -> None:
    if count > MOST_MESSAGES:
        raise TooLargeError(f"It has more than {MOST_MESSAGES:,} {things}. Divide it into smaller files.")


class Findings(Generic[Position]):
    def __init__(self, place: Callable[[Position], str]) -> None:
        self.messages: list[bytes] = []
        self.problems: list[Problem] = []
        self.skipped: list[str] = []
        self._parts: list[Part] = []
        self._place = place
        self._positions: list[Position] = []
        self._stamps: list[Stamp] = []
        self._passed: Counter[tuple[str, str]] = Counter()

    def add(self, position: Position, item: bytes | Broken, stamp: Stamp = NO_STAMP) -> None:
        if isinstance(item, Broken):
            self.add_damage(position, item)
            return
        self.messages.append(item)
        self._positions.append(position)
        self._stamps.append(stamp)
        check_count(len(self.messages), "messages")

    def add_damage(self, position: Position, item: Broken, *, is_garbled: bool = False) -> None:
        place, before = self._place(position), len(self.messages)
        self.problems.append(Problem(place, item.reason, item.data, before, is_garbled))
        if len(self.problems) > MOST_PROBLEMS:
            raise FileError(
                f"It is damaged in more than {MOST_PROBLEMS:,} places, or is not MIDI. Try another copy."
            )

    def add_sysex(self, position: Position, stored: bytes, stamp: Stamp = NO_STAMP) -> None:
        sysex = stored.translate(None, REAL_TIME)
        if fault := sysex_fault(sysex):
            self.add(position, Broken(stored, fault))
            return
        if len(sysex) < len(stored):
            self.pass_over(len(stored) - len(sysex), "real-time byte", "inside SysEx")
        self.add(position, sysex, stamp)

    def add_stream(self, position: Position, data: bytes, stamp: Stamp = NO_STAMP) -> None:
        """Bytes that are known to be MIDI, so that whatever makes no message is damage."""
        if _CHANNEL_MESSAGE.fullmatch(data):
            self.add(position, data, stamp)
            return
        for _, piece in pieces(data):
            if piece[0] == 0xF0:
                self.add_sysex(position, piece, stamp)
            else:
                for _, item in short_messages(piece):
                    self.add(position, item, stamp)

    def end_part(self) -> None:
        """Sets the messages since the last part apart from those that follow."""
        start = self._parts[-1].messages[-1] + 1 if self._parts else 0
        if start < len(self.messages):
            self._parts.append(Part(range(start, len(self.messages))))

    def pass_over(self, count: int, noun: str, kind: str) -> None:
        """Adds to a sentence such as "Skipped 12 bytes of padding."."""
        self._passed[noun, kind] += count

    def recording(self, form: Form) -> Recording:
        passed = [f"Skipped {counted(count, noun)} {kind}." for (noun, kind), count in self._passed.items()]
        place, positions = self._place, self._positions
        return Recording(
            form,
            self.messages,
            tuple(self.problems),
            (*self.skipped, *passed),
            lambda index: place(positions[index]),
            self._stamps,
            self._parts,
        )
