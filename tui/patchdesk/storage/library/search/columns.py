"""Stores the bytes of all patches column by column, and tests one parameter in 100,000 of them at once.

Each patch is a row of a sheet of its kind. A sheet that is full is turned into columns, and never changes
again. The row of a patch that has gone stays unused, in case it comes back.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import groupby

from patchdesk.model.encoding import Encoding
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Condition, Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import AnyScale, Scale
from patchdesk.storage.library.index.database import Database

_SHEET_ROWS = 1024
_SHEET_BYTES = 2 << 20
_KEYS_PER_SHEET = 1 << 28
"""A column's key is its sheet times this, plus its offset."""
Runs = tuple[range, ...]


@dataclass(frozen=True, slots=True)
class Column:
    """A run of patch bytes, usually one offset of every row, with the mask of their known bits."""

    data: bytes
    known: bytes | None
    """None if every row has the whole byte."""


def add_row(database: Database, patch: Patch) -> int:
    """Stores a patch's bytes, and returns the number of its row."""
    kind = patch.kind
    query = "SELECT sheet, rows FROM sheets WHERE device = ? AND kind = ? AND is_full = 0"
    sheet, rows = database.execute(query, (kind.device, kind.id)).fetchone() or (None, 0)
    is_full = rows + 1 >= min(_SHEET_ROWS, _SHEET_BYTES // kind.size)
    query = "INSERT OR REPLACE INTO sheets VALUES (?, ?, ?, ?, ?)"
    sheet = database.execute(query, (sheet, kind.device, kind.id, rows + 1, is_full)).lastrowid or 0
    row: int = sheet * _SHEET_ROWS + rows
    database.execute("INSERT INTO loose_rows VALUES (?, ?, ?)", (row, patch.data, _if_partial(patch.known)))
    if is_full:
        loose = _loose(database, sheet, kind)
        columns = (_column(loose, offset, kind) for offset in range(kind.size))
        values = (
            (sheet * _KEYS_PER_SHEET + offset, _shortened(column.data), column.known)
            for offset, column in enumerate(columns)
        )
        database.executemany("INSERT INTO columns VALUES (?, ?, ?)", values)
        database.execute("DELETE FROM loose_rows WHERE row BETWEEN ? AND ?", (row - rows, row))
    return row


def row_count(database: Database) -> int:
    """Returns a number that is higher than every row."""
    return ((database.execute("SELECT max(sheet) FROM sheets").fetchone()[0] or 0) + 1) * _SHEET_ROWS


def indexed_kinds(database: Database) -> list[tuple[str, str]]:
    """Returns the device and kind IDs that have rows in the index."""
    return database.execute("SELECT DISTINCT device, kind FROM sheets").fetchall()


def patches_in(database: Database, kind: Kind, rows: Iterable[int]) -> Iterator[tuple[int, Patch]]:
    """Yields these rows, in order, each with the patch that it holds."""
    whole = b"\xff" * kind.size
    for sheet, in_sheet in groupby(sorted(rows), lambda row: row // _SHEET_ROWS):
        query = "SELECT data, known FROM columns WHERE place >= ? AND place < ? ORDER BY place"
        columns = database.execute(query, (sheet * _KEYS_PER_SHEET, (sheet + 1) * _KEYS_PER_SHEET)).fetchall()
        for row in in_sheet:
            if columns:
                at = row % _SHEET_ROWS
                data = bytes([column[at % len(column)] for column, _ in columns])
                known = bytes([column[at] if column else 0xFF for _, column in columns])
            else:
                data, known = database.execute(
                    "SELECT data, known FROM loose_rows WHERE row = ?", (row,)
                ).fetchone()
            yield row, Patch(kind, data, known or whole)


class Columns:
    """The columns of one kind by byte offset, each joined across all its sheets and read on demand."""

    def __init__(self, database: Database, kind: Kind) -> None:
        self.kind = kind
        self._database = database
        query = "SELECT sheet, rows, is_full FROM sheets WHERE device = ? AND kind = ? ORDER BY sheet"
        sheets = database.execute(query, (kind.device, kind.id)).fetchall()
        self.spans = [range(sheet * _SHEET_ROWS, sheet * _SHEET_ROWS + rows) for sheet, rows, _ in sheets]
        self.length = sum(map(len, self.spans))
        self._full = [sheet for sheet, _, is_full in sheets if is_full]
        self._loose = _loose(database, sheets[-1][0], kind) if sheets else Column(b"", None)
        self._read: dict[int, Column] = {}

    def __getitem__(self, offset: int) -> Column:
        if offset not in self._read:
            keys = ",".join(str(sheet * _KEYS_PER_SHEET + offset) for sheet in self._full)
            query = f"SELECT data, known FROM columns WHERE place IN ({keys}) ORDER BY place"
            rows, last = len(self.spans[0]), _column(self._loose, offset, self.kind)
            parts = [
                (data * rows if len(data) == 1 else data, known)
                for data, known in self._database.execute(query)
            ]
            self._read[offset] = _joined([*parts, (last.data, last.known)])
        return self._read[offset]


class ColumnMatcher:
    """Tests a parameter in all patches of a kind at once.

    A set of rows is one long integer with a byte for each patch, 1 for yes and 0 for no, so that & and |
    combine them.
    """

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.all = int.from_bytes(b"\1" * columns.length)
        self._met: dict[Condition, int] = {}

    def translated(self, offset: int, table: bytes) -> int:
        """Returns the column at `offset`, mapped through `table`, as one long integer."""
        return int.from_bytes(self.columns[offset].data.translate(table))

    def known(self, parameter: Parameter) -> int:
        """Returns the rows in which the parameter's value is known."""
        rows = self.all
        for offset, bits in enumerate(parameter.encoding.mask, parameter.offset):
            if bits and (known := self.columns[offset].known):
                rows &= int.from_bytes(known.translate(_having(bits)))
        return rows

    def among(self, parameter: Parameter, runs: Runs) -> int:
        """Returns the rows in which the parameter's stored value is known, and in one of the runs."""
        if parameter.encoding.size == 1:
            rows = self.translated(parameter.offset, _within(parameter.encoding, runs))
        else:
            rows = 0
            for run in runs:
                rows |= self._at_least(parameter, run.start) & ~self._at_least(parameter, run.stop)
        return rows & self.known(parameter) if rows else 0

    def meeting(self, conditions: Iterable[Condition]) -> int:
        """Returns the rows that meet all conditions. As in one patch, one on an unknown value holds."""
        rows = self.all
        for condition in conditions:
            if condition not in self._met:
                leader = self.columns.kind.parameter(condition.id)
                unknown = self.all ^ self.known(leader)
                self._met[condition] = self.among(leader, _stored(leader.scale, condition.values)) | unknown
            rows &= self._met[condition]
        return rows

    def _at_least(self, parameter: Parameter, bound: int) -> int:
        """Returns the rows whose stored value is `bound` or more.

        It compares digit by digit from the lowest, so that each higher one overrules those below.
        """
        encoding = parameter.encoding
        if bound not in encoding.span:
            return self.all if bound < encoding.span.start else 0
        rows, rest = self.all, bound - encoding.span.start
        for position, (index, shift, bits) in enumerate(encoding.digits, 1):
            rest, digit = divmod(rest, 1 << bits)
            sign = 1 << (bits - 1) if encoding.signed and position == len(encoding.digits) else 0
            table = _compared(digit, sign, encoding.mask[index], shift)
            compared = self.translated(parameter.offset + index, table)
            rows = ((compared & rows) | (compared >> 1)) & self.all
        return rows


def runs_of(values: Iterable[int]) -> Runs:
    """Returns the values as ranges of consecutive numbers."""
    runs: list[range] = []
    for value in sorted(set(values)):
        start = runs.pop().start if runs and runs[-1].stop == value else value
        runs.append(range(start, value + 1))
    return tuple(runs)


@cache
def byte_values(encoding: Encoding) -> tuple[int, ...]:
    """Returns the stored value that each of the 256 bytes has in a one-byte encoding."""
    return tuple(encoding.read(bytes([byte])) for byte in range(256))


def _loose(database: Database, sheet: int, kind: Kind) -> Column:
    """Returns the rows of a sheet that is not full, one after the other."""
    query = "SELECT data, known FROM loose_rows WHERE row >= ? AND row < ? ORDER BY row"
    return _joined(database.execute(query, (sheet * _SHEET_ROWS, (sheet + 1) * _SHEET_ROWS)).fetchall())


def _joined(parts: Sequence[tuple[bytes, bytes | None]]) -> Column:
    data = b"".join([data for data, _ in parts])
    if not any(known for _, known in parts):
        return Column(data, None)
    return Column(data, b"".join([known or b"\xff" * len(data) for data, known in parts]))


def _column(rows: Column, offset: int, kind: Kind) -> Column:
    return Column(rows.data[offset :: kind.size], rows.known and _if_partial(rows.known[offset :: kind.size]))


def _if_partial(known: bytes) -> bytes | None:
    return known if known.count(0xFF) < len(known) else None


def _shortened(data: bytes) -> bytes:
    """Returns one byte if all are equal, as reserved bytes and empty patterns are in every row."""
    return data[:1] if data.count(data[0]) == len(data) else data


@cache
def _stored(scale: AnyScale, values: frozenset[int | str]) -> Runs:
    """Returns the stored values of a condition, which may give them by name."""
    named = [value for value in scale.values if scale.is_among(value, values)] if type(scale) is Scale else []
    return runs_of([*named, *(value for value in values if isinstance(value, int))])


@lru_cache(maxsize=4096)
def _within(encoding: Encoding, runs: Runs) -> bytes:
    """Returns a translation table that gives 1 for each byte whose value is in the runs."""
    wanted = {value for run in runs for value in run}
    return bytes(value in wanted for value in byte_values(encoding))


@cache
def _having(bits: int) -> bytes:
    """Returns a translation table that gives 1 for each byte that has all these bits."""
    return bytes(byte & bits == bits for byte in range(256))


@cache
def _compared(digit: int, sign: int, mask: int, shift: int) -> bytes:
    """Returns a translation table in which bit 0 says "at least the digit", and bit 1 "above it"."""
    values = ((byte & mask) >> shift ^ sign for byte in range(256))
    return bytes((0b01 if value >= digit else 0) | (0b10 if value > digit else 0) for value in values)
