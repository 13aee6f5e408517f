"""Turns stored numbers into values as the instrument shows them, and back.

Names and opaque runs of bytes are handed over as one long number, so that they are edited, undone and
compared like any other value.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

from patchdesk.errors import InputError
from patchdesk.model.units import in_unit
from patchdesk.notes import note_name, note_number
from patchdesk.words import did_you_mean, hex_bytes, listed

_NUMBER = re.compile(r"[+-]?(\d{1,12}\.?\d*|\.\d+)")
_PAN = re.compile(r"([lr])(\d{1,4})|(\d{1,4})([lr])")
_DECIMAL_COMMA = re.compile(r",(?=\d\d?$)")
_LABELLED = re.compile(r"(\d{1,12}) ?\(.*\)")
_TIGHT_UNITS = ("%", "°", "x")
_MOST_KEPT = 512


class Piece(NamedTuple):
    """A run of stored numbers whose shown values rise or fall evenly."""

    low: int
    high: int
    first: float
    step: float

    def shown(self, value: int) -> float:
        return self.first + (value - self.low) * self.step

    def nearest(self, shown: float) -> int:
        return min(self.high, max(self.low, self.low + round((shown - self.first) / self.step)))


@dataclass(frozen=True, eq=False)
class Scale:
    """The values of an amount or a choice: ranges of numbers, named values, or both."""

    pieces: tuple[Piece, ...] = ()
    names: Mapping[int, str] = field(default_factory=dict)
    unit: str = ""
    decimals: int = 0
    style: str = ""
    ordered: bool = True
    """Whether neighbouring values sound alike: an amount, not a choice."""
    cases: Mapping[int, "Scale"] = field(default_factory=dict)
    """Scales that take over while another parameter has a certain value."""
    was: "Scale | None" = None
    """How release 0.1 showed the same stored numbers. Bare numbers and old spellings are read by it."""
    bands: tuple[range, ...] = ()
    """Runs of a controller's numbers that mean the same. Each has one value here: see `band_value`."""

    def snapped(self, value: int) -> int:
        """Returns the value of the band that a received number lies in, or else that number."""
        return next((band_value(band[0], band[-1]) for band in self.bands if value in band), value)

    @cached_property
    def values(self) -> Sequence[int]:
        """Every documented stored number, rising."""
        runs = [range(piece.low, piece.high + 1) for piece in self.pieces]
        if len(runs) == 1:
            ends = (runs[0][0], runs[0][-1], *self.names)
            whole = range(min(ends), max(ends) + 1)
            if len(whole) == len(runs[0]) + sum(value not in runs[0] for value in self.names):
                return whole
        return sorted(set(self.names).union(*runs))

    @cached_property
    def centre(self) -> int | None:
        """The stored number that is shown as zero, if values lie on both sides of it."""
        if self.pieces and self._has_negatives and self.style != "note":
            zero = self._nearest(0)
            return zero if self.pieces[0].low < zero < self.pieces[-1].high else None
        return None

    @property
    def is_list(self) -> bool:
        """Whether it has only named values."""
        return not self.pieces

    def holds(self, value: int) -> bool:
        """Returns whether the stored number is a documented value."""
        return value in self.names or any(piece.low <= value <= piece.high for piece in self.pieces)

    def position(self, value: int) -> float:
        """Returns where the value lies between the ends, from 0 to 1."""
        return min(1.0, bisect_left(self.values, value) / max(1, len(self.values) - 1))

    def at(self, position: float) -> int:
        """Returns the stored number at a position from 0 to 1."""
        return self.values[round(min(1.0, max(0.0, position)) * (len(self.values) - 1))]

    def stepped(self, value: int, steps: int) -> int:
        """Returns the value some steps away. It stops at the ends."""
        index = bisect_right(self.values, value) - 1 if steps > 0 else bisect_left(self.values, value)
        index = min(len(self.values) - 1, max(0, index + steps))
        # A 14-bit tuning has several stored numbers to each shown one. A step must be seen to do something.
        while (
            steps and 0 < index < len(self.values) - 1 and self.text(self.values[index]) == self.text(value)
        ):
            index += 1 if steps > 0 else -1
        return self.values[index]

    def shown(self, value: int) -> float | None:
        """Returns the number that the value is shown as, or None if it is shown as a word."""
        if value in self.names:
            return float(self.names[value]) if _NUMBER.fullmatch(self.names[value]) else None
        return next((piece.shown(value) for piece in self.pieces if piece.low <= value <= piece.high), None)

    def amount(self, value: int) -> float | None:
        """Returns what `shown` does, but also for a name in another unit: 1000 for `1.00 kHz` among hertz."""
        shown = self.shown(value)
        return in_unit(self.names[value], self.unit) if shown is None and value in self.names else shown

    def is_among(self, value: int, listed: Collection[int | str]) -> bool:
        """Returns whether a file's list has the value: as its stored number, or as it is or was shown."""
        if value in listed or self.text(value) in listed:
            return True
        return self.was is not None and self.was.text(value) in listed

    def text(self, value: int) -> str:
        """Returns the value as the instrument shows it, or `raw 200` if it is undocumented."""
        # The names of notes follow a setting, so they are not kept.
        if self.style == "note" or len(self._texts) >= _MOST_KEPT:
            return self._texts.get(value) or self._text(value)
        return self._texts.get(value) or self._texts.setdefault(value, self._text(value))

    def _text(self, value: int) -> str:
        shown = self.shown(value)
        if value in self.names:
            return self.names[value] if shown is None else self._with_unit(self.names[value])
        if shown is None:
            return f"raw {value}"
        shown = round(shown, self.decimals) + 0.0  # adding 0.0 turns -0.0 into 0.0
        if self.style == "note":
            return note_name(int(shown))
        if self.style == "pan":
            return _pan_text(shown)
        sign = "+" if shown and self._has_negatives else ""
        return self._with_unit(f"{shown:{sign}.{self.decimals}f}")

    def describe(self) -> str:
        """Returns the values in words: `-63 to +63`, `REAL or 1 to 127`, `SAW, SQR or TRI`."""
        if self.is_list:
            return listed(map(self.text, self.values), "or", most=16)
        names = list(self.names.values())
        if len(names) > 16:
            names = [*names[:8], f"{len(names) - 8} more names"]
        return listed([*names, " to ".join(map(self.text, self._numbered_ends))], "or")

    def parse(self, typed: str, *, as_shown: bool = False) -> int:
        """Returns the stored number for a value typed as it is shown. Errors are worded to follow an ID.

        A bare number means what it did in release 0.1. With `as_shown`, it is in the unit that is shown now.
        """
        word, was = typed.strip().replace("−", "-"), self.was
        if was is None or (as_shown and self.unit):
            return self._parse(word)
        if _NUMBER.fullmatch(_DECIMAL_COMMA.sub(".", word)):
            return self._parse_bare(was, word)
        if (value := self._named(word)) is not None:
            return value
        try:
            value = was._parse(word)
        except InputError:
            return self._parse(word)
        if value in was.names:
            # A name that was given to the wrong value now stands for the right one.
            with suppress(InputError):
                return self._parse(was.names[value])
        return value

    def _parse_bare(self, was: "Scale", number: str) -> int:
        """Reads a bare number by the old scale. What that refuses never gets a meaning in the new unit."""
        with suppress(InputError):
            return was._parse(number)
        if self.unit != was.unit:
            bare = f"A bare number is {was.describe()}"
            raise InputError(f"takes {self.describe()}, with the unit. {bare}, not {number}.")
        if not self.ordered and number.isdecimal() and self.holds(int(number)):
            return int(number)
        return self._parse(number)

    def _named(self, word: str) -> int | None:
        """Returns the value that has this whole name, or None."""
        found = (values.get(spelling(word)) for spelling, values in self._spellings)
        return next((value for value in found if value is not None), None)

    def _parse(self, word: str) -> int:
        if (value := self._named(word)) is not None:
            return value
        number = self._number(word)
        if number is None:
            starts = [value for value, name in self.names.items() if name.lower().startswith(word.lower())]
            if word and len(starts) == 1:
                return starts[0]
            # The name after a number is the user's or the instrument's, and only the number counts.
            if not self.ordered and (labelled := _LABELLED.fullmatch(word)):
                return self._parse(labelled[1])
            number = in_unit(word, self.unit)
        if number is None:
            hint = did_you_mean(word, self.names.values()) if len(self.names) > 16 else ""
            raise InputError(f"takes {self.describe()}, not '{word}'.{hint}")
        for value in self.names:
            if self.amount(value) == number:
                return value
        if self.pieces:
            nearest = self._nearest(number)
            shown = self.shown(nearest)
            if shown is not None and abs(round(shown, self.decimals) - number) < 1e-9:
                return nearest
            if min(self._ends) < number < max(self._ends):
                raise InputError(f"moves in steps, and the nearest to {word} is {self.text(nearest)}.")
        raise InputError(f"takes {self.describe()}, not {word}.")

    def parse_stored(self, typed: str) -> int:
        """Returns a stored number typed in decimal or hex, if it is a documented one."""
        value = None
        if found := re.fullmatch(r"([+-]?\d{1,12})|0x([0-9a-f]{1,12})", typed.strip().lower()):
            value = int(found[1]) if found[1] else int(found[2], 16)
        if value is None or not self.holds(value):
            gaps = len(self.values) != self.values[-1] - self.values[0] + 1
            allowed = f"{self.values[0]} to {self.values[-1]}{', with gaps' if gaps else ''}"
            raise InputError(f"is stored as {allowed}, not {typed}.")
        return value

    @cached_property
    def _texts(self) -> dict[int, str]:
        return {}

    @cached_property
    def _spellings(self) -> list[tuple[Callable[[str], str], dict[str, int]]]:
        """The named values by name, for each way of spelling from the strictest to the loosest."""
        names = [(name, value) for value in self.names for name in (self.names[value], self.text(value))]
        ways: tuple[Callable[[str], str], ...] = (str, str.lower, _squeezed)
        return [(way, {way(name): value for name, value in reversed(names)}) for way in ways]

    @cached_property
    def _numbered_ends(self) -> list[int]:
        ways = (self.values, reversed(self.values))
        return [next(value for value in values if value not in self.names) for values in ways]

    @cached_property
    def _ends(self) -> list[float]:
        return [self.shown(value) or 0 for value in self._numbered_ends]

    @cached_property
    def _has_negatives(self) -> bool:
        return min(self._ends) < 0

    def _nearest(self, shown: float) -> int:
        piece = min(self.pieces, key=lambda piece: abs(piece.shown(piece.nearest(shown)) - shown))
        return piece.nearest(shown)

    def _with_unit(self, number: str) -> str:
        return f"{number}{'' if self.unit in _TIGHT_UNITS else ' '}{self.unit}".rstrip()

    def _number(self, word: str) -> float | None:
        word = word.lower()
        if self.style == "note" and (note := note_number(word)) is not None:
            return note
        if self.style == "pan" and (pan := _PAN.fullmatch(word)):
            return int(pan[2] or pan[3]) * (-1 if "l" in word else 1)
        word = word.removesuffix(self.unit.lower()).strip()
        word = _DECIMAL_COMMA.sub(".", word)
        return float(word) if _NUMBER.fullmatch(word) else None


@dataclass(frozen=True, eq=False)
class NameScale:
    """The scale of a name of fixed length: ASCII padded with spaces, unless its fields say otherwise."""

    length: int
    characters: str = ""
    """The instrument's own character table, from code 0."""
    padding: int | None = None
    """The code that ends a short name and fills the rest, if that is not the space's."""
    is_seven_bit: bool = False
    """The top bit of each byte is no part of the character."""
    character_bytes: int = 1

    @property
    def size(self) -> int:
        return self.length * self.character_bytes

    @property
    def is_ascii(self) -> bool:
        """Whether its bytes are just its text, padded with spaces."""
        is_special = self.characters or self.padding is not None or self.is_seven_bit
        return not is_special and self.character_bytes == 1

    def holds(self, value: int) -> bool:
        if self.characters:
            return all(code < len(self.characters) for code in self._codes(value))
        return all(0x20 <= code <= 0x7F for code in self._codes(value).rstrip(b"\0"))

    def text(self, value: int) -> str:
        codes, table = self._codes(value), self.characters
        if table:
            return "".join(table[code] if code < len(table) else "\ufffd" for code in codes).rstrip(" ")
        return "".join(chr(code) if 0x20 <= code < 0x7F else "\ufffd" for code in codes.rstrip(b" \0"))

    def describe(self) -> str:
        return f"up to {self.length} characters"

    def parse(self, typed: str) -> int:
        table = self.characters
        strange = next((c for c in typed if not (c in table if table else " " <= c <= "~")), None)
        if strange is not None:
            own = f"these characters: {table.strip()}" if table else "plain ASCII characters."
            raise InputError(f"cannot hold {strange!r}: the instrument has only {own}")
        name = typed.rstrip(" ")
        if len(name) > self.length:
            raise InputError(f"takes {self.describe()}, and '{name}' has {len(name)}.")
        code_of: Callable[[str], int] = table.index if table else ord
        padding = code_of(" ") if self.padding is None else self.padding
        data = bytearray(self.size)
        data[:: self.character_bytes] = bytes(map(code_of, name)).ljust(self.length, bytes([padding]))
        return int.from_bytes(data)

    def _codes(self, value: int) -> bytes:
        codes = value.to_bytes(self.size)[:: self.character_bytes]
        if self.is_seven_bit:
            codes = bytes(code & 0x7F for code in codes)
        return codes if self.padding is None else codes.partition(bytes([self.padding]))[0]

    def parse_stored(self, typed: str) -> int:
        return self.parse(typed)


@dataclass(frozen=True, eq=False)
class BytesScale:
    """The scale of bytes whose structure is not declared, shown and typed in hex."""

    length: int

    def holds(self, value: int) -> bool:
        return True

    def text(self, value: int) -> str:
        return hex_bytes(value.to_bytes(self.length))

    def describe(self) -> str:
        return f"{self.length} bytes in hex"

    def parse(self, typed: str) -> int:
        try:
            data = bytes.fromhex(typed)
        except ValueError:
            data = b""
        if len(data) != self.length:
            raise InputError(f"takes {self.describe()}.")
        return int.from_bytes(data)

    def parse_stored(self, typed: str) -> int:
        return self.parse(typed)


AnyScale = Scale | NameScale | BytesScale


def band_value(low: int, high: int) -> int:
    """Returns the number that is sent for a band: the controller's end if it has one, or else its middle."""
    if low == 0:
        return low
    return high if high in (127, 16383) else (low + high + 1) // 2


@cache
def ordered_values(scale: Scale) -> Sequence[int]:
    """Returns the values that form an amount, rising, or none for a choice.

    Named values in a range, such as a pan's Random, are left out.
    """
    if not scale.ordered:
        return ()
    if scale.is_list or not scale.names:
        return scale.values
    return [value for value in scale.values if value not in scale.names]


def rank(scale: Scale, value: int) -> int | None:
    """Returns the value's index in `ordered_values`, or None if it is not among them."""
    values = ordered_values(scale)
    index = bisect_left(values, value)
    return index if index < len(values) and values[index] == value else None


def _pan_text(shown: float) -> str:
    if not shown:
        return "0"
    return f"L{-shown:.0f}" if shown < 0 else f"{shown:.0f}R"


def _squeezed(name: str) -> str:
    """Returns a name without case and separators: `super saw` is SUPER-SAW, but 12 is not -12."""
    return re.sub(r"(?<=\w)[-_ ]+(?=[a-z])|\s", "", name.lower())
