"""Reads TOML that people write, and points at the line when something in it is wrong."""

import codecs
import os
import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from reprlib import repr as brief
from typing import Any, NamedTuple, TypeVar, overload

import tomli

from patchdesk.errors import FileError
from patchdesk.words import did_you_mean, listed

T = TypeVar("T")
Trail = tuple[str | int, ...]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPE_WORDS: dict[type, str] = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list: "a list in [ ]",
    dict: "a table",
}
_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\]|\\.)*+"|'[^']*+'|#.*""")
_LOOK_ALIKES = (
    ("curly quotes", "\u201c\u201d\u201e\u201f\u2018\u2019\u201a\u201b", 'straight ones (")'),
    ("other marks for quotes", "\u00ab\u00bb\u2039\u203a\u2032\u2033\u00b4`\uff02", 'straight ones (")'),
    ("a typographic dash", "\u2010\u2011\u2012\u2013\u2014\u2212", "a hyphen (-)"),
    ("a special space", "\u00a0\u2002\u2003\u2007\u2009\u200b\u202f\u2060\u3000\ufeff", "an ordinary one"),
    ("full-width punctuation", "\uff1d\uff0c\uff3b\uff3d\uff0e", "the ordinary kind"),
)
_MISSING: Any = object()
_LONGEST_FILE = 64 << 20


def decode(data: bytes, origin: str) -> str:
    """Decodes a file as editors save it: with or without a byte-order mark, with any line ending."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2] and data[:2].strip(b"\0"):
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise FileError(f"{origin}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            is_too_long = os.fstat(file.fileno()).st_size > _LONGEST_FILE
            data = b"" if is_too_long else file.read()
    except OSError as error:
        raise FileError(f"Cannot read {path}: {error.strerror}.") from None
    if is_too_long:
        raise FileError(f"Cannot read {path}: it is larger than {_LONGEST_FILE >> 20} MiB.")
    return decode(data, str(path))


def read_table(path: Path) -> "Table":
    return parse_table(read_text(path), str(path))


def parse_table(text: str, origin: str) -> "Table":
    """Parses TOML text. `origin` names it in errors."""
    try:
        return Table(tomli.loads(text), Source(origin, text))
    except RecursionError:
        raise FileError(f"{origin}: its lists or tables are nested too deeply.") from None
    except ValueError as error:
        reason, _, place = str(error).partition(" (at ")
        found = re.match(r"line (\d+)", place)
        line = found[1] if found else text.rstrip().count("\n") + 1
        reason = _typographic_fault(text, int(line)) or f"{reason}."
        raise FileError(f"{origin}, line {line}: this is not valid TOML. {reason}") from None


def _typographic_fault(text: str, line: int) -> str | None:
    """Names the characters in a faulty line that a word processor has put in place of plain ones.

    They are fine in a comment, and within proper quotes.
    """
    bare = _STRING_OR_COMMENT.sub("", "".join(text.split("\n")[line - 1 : line]))
    for name, characters, wanted in _LOOK_ALIKES:
        if found := [char for char in dict.fromkeys(bare) if char in characters]:
            shown = " ".join(char if char.isprintable() else f"U+{ord(char):04X}" for char in found)
            return f"It has {name} ({shown}). Type {wanted}, in an editor for plain text."
    return None


class Source(NamedTuple):
    """A TOML file's name and text, kept to find the line of a mistake."""

    origin: str
    text: str

    def line_of(self, trail: Trail) -> int:
        """Returns the number of the line that holds the value at `trail`.

        tomli keeps no positions, so this searches for the shortest head of the file that holds the value.
        """
        lines = self.text.split("\n")
        return bisect_left(range(1, len(lines)), True, key=lambda end: _head_holds(lines, end, trail)) + 1


def _head_holds(lines: Sequence[str], end: int, trail: Trail) -> bool:
    """Returns whether the file holds the value once it is cut at `end`, or as soon after as it parses."""
    for stop in range(end, len(lines) + 1):
        for closing in ("", "]", "]}]", "]}", "]]"):
            try:
                value: Any = tomli.loads("\n".join([*lines[:stop], closing]))
                for step in trail:
                    value = value[step]
            except tomli.TOMLDecodeError:
                continue
            except (LookupError, TypeError):
                return False
            return True
    return True


class Table:
    """A TOML table whose values are checked as they are taken.

    `over` is a second table, from another file, whose values win.
    """

    def __init__(
        self, values: Mapping[str, Any], source: Source, trail: Trail = (), over: "Table | None" = None
    ) -> None:
        self._values: Mapping[str, Any] = {**values, **over._values} if over else values
        self._own = values
        self._source = source
        self._trail = trail
        self._over = over
        self._asked: set[str] = set()

    def __contains__(self, key: str) -> bool:
        self._asked.add(key)
        return key in self._values

    def has_any(self, keys: frozenset[str]) -> bool:
        """Returns whether any of the keys is there. All of them count as asked for."""
        self._asked |= keys
        return not keys.isdisjoint(self._values)

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def overridden(self, over: "Table | None") -> "Table":
        """Returns this table with the values of `over` winning."""
        return Table(self._own, self._source, self._trail, over)

    def with_defaults(self, **values: Any) -> "Table":
        """Returns this table with values for keys that it does not give itself."""
        return Table({**values, **self._own}, self._source, self._trail, self._over)

    def stand_in(self, **values: Any) -> "Table":
        """Returns a table of just these values, whose errors point at this one."""
        return Table(values, self._source, self._trail)

    def error(self, reason: str, key: str | None = None) -> FileError:
        """Returns an error that names the file and line of `key`, or of the table."""
        if self._over and (key in self._over._values if key else not self._own):
            return self._over.error(reason, key)
        trail = (*self._trail, key) if key is not None and key in self._values else self._trail
        return FileError(f"{self._source.origin}, line {self._source.line_of(trail)}: {reason}")

    @overload
    def get(self, key: str, kind: type[T]) -> T: ...
    @overload
    def get(self, key: str, kind: type[T], default: None) -> T | None: ...
    @overload
    def get(self, key: str, kind: type[T], default: T) -> T: ...
    def get(self, key: str, kind: type[Any], default: Any = _MISSING) -> Any:
        """Returns a value of this type. Without a default, a missing key is an error."""
        self._asked.add(key)
        if key in self._values:
            return self._checked(key, self._values[key], kind)
        if default is _MISSING:
            raise self.error(f"'{key}' is missing.")
        return default

    def number(self, key: str, low: int, high: int, default: T = _MISSING) -> int | T:
        """Returns a whole number from `low` to `high`."""
        if key not in self and default is not _MISSING:
            return default
        value = self.get(key, int)
        if not low <= value <= high:
            raise self.error(f"'{key}' must be {low} to {high}, not {value}.", key)
        return value

    def choice(self, key: str, choices: Sequence[str], default: str = _MISSING) -> str:
        """Returns a string that is one of `choices`."""
        value = self.get(key, str, default)
        if value != default and value not in choices:
            raise self.error(f"'{key}' must be {listed(choices, 'or')}, not '{value}'.", key)
        return value

    def many(self, key: str, kind: type[T]) -> tuple[T, ...]:
        """Returns a list of values. A single one counts as a list of one, and a missing key as none."""
        if key not in self:
            return ()
        value = self._values[key]
        return tuple(self._checked(key, item, kind) for item in (value if type(value) is list else [value]))

    def table(self, key: str) -> "Table":
        """Returns the table under `key`, or an empty one."""
        self.get(key, dict, None)
        over = self._over.table(key) if self._over and key in self._over else None
        own = self._own.get(key)
        return Table(own if type(own) is dict else {}, self._source, (*self._trail, key), over)

    def rows(self, key: str) -> list["Table"]:
        """Returns the list of tables under `key`."""
        if self._over and key in self._over:
            self._asked.add(key)
            return self._over.rows(key)
        rows = self.many(key, dict)
        if type(self._values.get(key)) is dict:
            return [self.table(key)]
        return [Table(row, self._source, (*self._trail, key, index)) for index, row in enumerate(rows)]

    def finish(self) -> None:
        """Refuses keys that nothing asked for, as they are usually typing mistakes."""
        for key in self._values:
            if key not in self._asked:
                raise self.error(f"'{key}' means nothing here.{did_you_mean(key, self._asked)}", key)
        # A layout keeps thousands of tables for their line numbers, and each was asked for many keys.
        self._asked = set(self._values)

    def _checked(self, key: str, value: Any, kind: type[Any]) -> Any:
        if type(value) is int and value.bit_length() > 63:
            raise self.error(f"'{key}' is far too large.", key)
        if kind is object or type(value) is kind:
            return value
        if kind is float and type(value) is int:
            return float(value)
        raise self.error(f"'{key}' must be {_TYPE_WORDS[kind]}, not {brief(value)}.", key)
