"""What a definition says of one instrument, whatever its format, and what had to be left out of it."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from patchdesk.errors import FileError
from patchdesk.words import plain

_LONGEST_NAME = 60
# Lists that refer to each other could otherwise make a small file stand for millions of names.
_MOST_NAMES = 500_000


@dataclass(frozen=True)
class Meaning:
    """What a run of a control's values means."""

    low: int
    high: int
    name: str


@dataclass(frozen=True)
class Control:
    """A named controller, pair of controllers or NRPN."""

    line: int
    name: str
    cc: tuple[int, ...] = ()
    nrpn: int | None = None
    section: str = ""
    low: int = 0
    high: int = 127
    default: int | None = None
    is_centred: bool = False
    meanings: tuple[Meaning, ...] = ()
    note: str = ""


@dataclass(frozen=True, eq=False)
class KeyList:
    """The names of a drum kit's keys, by note."""

    name: str
    keys: Mapping[int, str]


@dataclass(frozen=True)
class Program:
    """A patch's name, and the messages that select it. A bank number of None is not sent."""

    line: int
    name: str
    bank: str
    msb: int | None
    lsb: int | None
    number: int
    label: str = ""
    keys: KeyList | None = None
    is_selectable: bool = True
    """False if the definition does not say how its bank is reached."""


@dataclass(frozen=True)
class Remark:
    """Something at a line of the definition that was left out, or taken with a doubt."""

    line: int
    name: str
    reason: str


@dataclass
class Definition:
    """One instrument of a definition file. Its readers fill it."""

    name: str
    controls: list[Control] = field(default_factory=list)
    programs: list[Program] = field(default_factory=list)
    keys: KeyList | None = None
    """The key names of any patch that has none of its own."""
    left_out: list[Remark] = field(default_factory=list)
    doubts: list[Remark] = field(default_factory=list)
    _names: int = 0

    def leave_out(self, line: int, name: str, reason: str) -> None:
        self.left_out.append(Remark(line, name, reason))

    def doubt(self, line: int, name: str, reason: str) -> None:
        self.doubts.append(Remark(line, name, reason))

    def count_names(self, line: int, more: int) -> None:
        """Counts the entries that are about to be read, and raises FileError once they are too many."""
        self._names += more
        if self._names > _MOST_NAMES:
            raise mistake(line, f"its lists come to more than {_MOST_NAMES:,} names")


@dataclass(frozen=True)
class Listed:
    """An instrument that a file has. Only the one that is chosen is read."""

    names: tuple[str, ...]
    read: Callable[[], Definition]


def mistake(line: int, reason: str) -> FileError:
    return FileError(f"It has a mistake in line {line}: {plain(reason)}.")


def tidy(text: str, longest: int = _LONGEST_NAME) -> str:
    """Returns a name on one line, with no control characters, and cut if it is very long."""
    name = plain(" ".join(unicodedata.normalize("NFC", text).split()))
    return name if len(name) <= longest else f"{name[: longest - 1]}…"


def whole_number(text: str | None, highest: int) -> int | None:
    """Returns the number in the text, or None unless that is one from 0 to `highest`."""
    # A spreadsheet may have saved 16383 as 16,383.
    digits = re.sub(r"^([1-9][0-9]?)[,.'\s]([0-9]{3})$", r"\1\2", (text or "").strip())
    found = re.fullmatch(r"([0-9]{1,9})(?:\.0+)?", digits)
    return int(found[1]) if found and int(found[1]) <= highest else None
