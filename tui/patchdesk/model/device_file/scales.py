"""Reads value scales, named or written into a row."""

import math
from collections.abc import Sequence
from itertools import pairwise

from patchdesk.model.device_file.fields import DEEPEST, MOST_VALUES, numbered_keys, read_labels, read_pair
from patchdesk.model.scale import Piece, Scale, band_value
from patchdesk.tomlfile import Table
from patchdesk.words import did_you_mean

_BUILT_IN = {"switch": Scale(names={0: "OFF", 1: "ON"}, ordered=False)}


class ScaleReader:
    """Reads the scales of a kind's files, each once. Of two with one name, the later file's counts."""

    def __init__(self, files: Sequence[Table]) -> None:
        tables = [file.table("scales") for file in files]
        self._tables = {name: table for table in tables for name in table}
        self._read = {name: scale for name, scale in _BUILT_IN.items() if name not in self._tables}
        self._reading: set[str] = set()

    def of_row(self, row: Table) -> Scale:
        return self._named(row, "scale") if "scale" in row else self._written(row)

    def _named(self, user: Table, key: str) -> Scale:
        name = user.get(key, str)
        if name not in self._read:
            if name not in self._tables or name in self._reading:
                raise user.error(
                    f"there is no scale '{name}' to use here.{did_you_mean(name, self._tables)}", key
                )
            if len(self._reading) == DEEPEST:
                raise user.error(f"scales are nested more than {DEEPEST} deep here.", key)
            table = self._tables[name].table(name)
            self._reading.add(name)
            try:
                scale = self._written(table)
            finally:
                self._reading.discard(name)
            table.finish()
            self._read[name] = scale
        return self._read[name]

    def _written(self, table: Table) -> Scale:
        names = _listed_names(table)
        if "names_from" in table:
            names = {**self._named(table, "names_from").names, **names}
        if "named" in table:
            named = table.table("named")
            names |= {value: named.get(key, str) for value, key in numbered_keys(named)}
        bands = [_band(row) for row in table.rows("bands")]
        names |= {band_value(band[0], band[-1]): name for band, name in bands}
        if "pieces" in table:
            pieces = tuple(_piece(row, whole=True) for row in table.rows("pieces"))
        else:
            pieces = (_piece(table),) if "range" in table and "names" not in table else ()
        if not names and not pieces:
            raise table.error("this needs a 'range', 'names' or a 'scale'.")
        if sum(piece.high - piece.low + 1 for piece in pieces) > MOST_VALUES:
            raise table.error(f"a scale can have {MOST_VALUES:,} values at most. Use 'bytes' for more.")
        if any(before.high > after.low for before, after in pairwise(pieces)):
            raise table.error("'pieces' must rise, and must not overlap.", "pieces")
        if bands:
            runs = sorted([*((b[0], b[-1]) for b, _ in bands), *((p.low, p.high) for p in pieces)])
            if any(before[1] >= after[0] for before, after in pairwise(runs)):
                raise table.error("'bands' must not overlap each other, or a 'range'.", "bands")
        if len(set(names.values())) < len(names):
            raise table.error("two values have the same name.")
        scale = Scale(
            pieces=pieces,
            names=dict(sorted(names.items())),
            unit=table.get("unit", str, ""),
            decimals=table.number("decimals", 0, 4, _decimals(pieces)),
            style=table.choice("style", ("note", "pan"), ""),
            ordered=table.get("ordered", bool, bool(pieces)),
            cases=self._cases(table.table("cases")) if "cases" in table else {},
            was=self._was(table) if "was" in table else None,
            bands=tuple(band for band, _ in bands),
        )
        if scale.was and not all(map(scale.holds, scale.was.values)):
            raise table.error("'was' has stored numbers that the scale itself lacks.", "was")
        if pieces and len(scale.values) == len(names):
            raise table.error("every value in the range has a name: use 'names'.")
        return scale

    def _was(self, user: Table) -> Scale:
        if isinstance(user.get("was", object), str):
            return self._named(user, "was")
        table = user.table("was")
        if "was" in table:
            raise table.error("an old scale has no 'was' of its own.", "was")
        scale = self._written(table)
        table.finish()
        return scale

    def _cases(self, table: Table) -> dict[int, Scale]:
        return {value: self._named(table, key) for value, key in numbered_keys(table)}


def _listed_names(table: Table) -> dict[int, str]:
    names = read_labels(table, "names")
    low, high = read_pair(table, "range") if names and "range" in table else (0, len(names) - 1)
    if len(names) != high - low + 1:
        raise table.error(
            f"the range has {high - low + 1} values, but there are {len(names)} names.", "names"
        )
    return dict(enumerate(names, low))


def _band(row: Table) -> tuple[range, str]:
    (low, high), name = read_pair(row, "range"), row.get("name", str)
    row.finish()
    return range(low, high + 1), name


def _piece(table: Table, *, whole: bool = False) -> Piece:
    low, high = read_pair(table, "range")
    shown = table.many("shown", float) or (low, high)
    is_pair = len(shown) == 2 and all(abs(end) < 1e12 for end in shown)
    if not is_pair or (abs(shown[0] - shown[1]) < 1e-6) != (low == high):
        raise table.error("'shown' must be what the two ends of the range are shown as.", "shown")
    if whole:
        table.finish()
    return Piece(low, high, shown[0], (shown[1] - shown[0]) / (high - low) if high > low else 1)


def _decimals(pieces: Sequence[Piece]) -> int:
    """Returns as many decimals as it takes to show each step exactly, or else to tell neighbours apart."""
    numbers = [number for piece in pieces for number in (piece.first, piece.step)]
    for decimals in range(4):
        if all(abs(round(number, decimals) - number) < 1e-9 for number in numbers):
            return decimals
    return min(4, max(0, math.ceil(-math.log10(min(abs(piece.step) for piece in pieces)))))
