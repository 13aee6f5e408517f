"""The MIDI messages of a file, with where each one was and what was wrong."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

Form = Literal["syx", "hex", "log", "midi", "svd", "she", "shl", "toml", "zip"]
Direction = Literal["in", "out"]

LARGEST_FILE = 64 << 20


@dataclass(frozen=True, slots=True)
class Stamp:
    """`time` is in seconds as the file counts them: from 1970, from midnight or from its own start."""

    time: float | None = None
    direction: Direction | None = None
    port: str | None = None


NO_STAMP = Stamp()


@dataclass(frozen=True, slots=True)
class Problem:
    """Damage. `before` is the index of the next whole message, or the number of messages if none follows."""

    place: str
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


def _by_number(index: int) -> str:
    return f"message {index + 1:,}"


@dataclass(frozen=True)
class Recording:
    """`skipped` has a sentence for each kind of harmless thing that was passed over."""

    form: Form
    messages: Sequence[bytes]
    problems: tuple[Problem, ...] = ()
    skipped: tuple[str, ...] = ()
    locate: Callable[[int], str] = field(default=_by_number, compare=False, repr=False)
    stamps: Sequence[Stamp] = field(default=(), repr=False)
    parts: Sequence[Part] = field(default=(), repr=False)
    """If there are any, each message is in one."""

    def place(self, index: int) -> str:
        """`byte 1,204` (an offset, from 0), `line 7` or `track 1, tick 480`."""
        return self.locate(index)

    def stamp(self, index: int) -> Stamp:
        return self.stamps[index] if self.stamps else NO_STAMP
