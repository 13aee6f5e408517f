"""Reads the rows of a layout: headings, parameters, reserved bytes, and uses of other layouts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from patchdesk.model.parameter import SEPARATOR, Parameter, Reserved
from patchdesk.model.reading.numbers import (
    DEEPEST,
    MOST_PARAMETERS,
    MOST_REPEATS,
    read_address,
    read_korg_number,
    read_labels,
)
from patchdesk.model.reading.rules import NO_RULES, Rules, read_rules
from patchdesk.model.reading.scales import Scales
from patchdesk.model.reading.values import Storage, read_value
from patchdesk.tomlfile import Table
from patchdesk.words import did_you_mean

_WORD = r"([a-z0-9_]|\{n\}|\{label\})+"
_ID = re.compile(rf"{_WORD}(\.{_WORD})*")
_TOO_DEEP = f"layouts are nested more than {DEEPEST} deep here."


class Heading(NamedTuple):
    group: str = ""
    path: tuple[str, ...] = ()
    rules: Rules = NO_RULES


@dataclass(frozen=True)
class Row:
    table: Table
    content: "Parameter | Reserved | tuple[Row, ...]"
    """A parameter or reserved bytes that have no place yet, or the rows of another layout."""
    id: str
    path: tuple[str, ...]
    rules: Rules
    at: int
    start: int
    end: int
    """`start` and `end` bound one repeat, counted from `at`."""
    step: int
    numbers: range
    labels: tuple[str, ...]
    index: str
    number: tuple[int, ...]
    number_step: tuple[int, ...]
    total: int
    """How many parameters and reserved runs it expands to."""
    depth: int

    @property
    def last_end(self) -> int:
        return self.at + self.step * (len(self.numbers) - 1) + self.end


class Layouts:
    def __init__(self, files: Sequence[Table], storage: Storage) -> None:
        tables = [file.table("layouts") for file in files]
        self._tables = {name: table for table in tables for name in table}
        self._scales = Scales(files)
        self._storage = storage
        self._read: dict[str, tuple[Row, ...]] = {}
        self._reading: set[str] = set()

    def rows(self, name: str, user: Table) -> tuple[Row, ...]:
        if name not in self._read:
            if name not in self._tables or name in self._reading:
                raise user.error(
                    f"there is no layout '{name}' to use here.{did_you_mean(name, self._tables)}"
                )
            if len(self._reading) == DEEPEST:
                raise user.error(_TOO_DEEP)
            self._reading.add(name)
            self._read[name] = self._read_rows(self._tables[name].rows(name))
            self._reading.remove(name)
        return self._read[name]

    def _read_rows(self, tables: list[Table]) -> tuple[Row, ...]:
        rows: list[Row] = []
        heading, total = Heading(), 0
        for table in tables:
            if "group" in table:
                heading = Heading(_id(table, "group"), _path(table), read_rules(table))
            else:
                rows.append(self._read_row(table, heading, rows[-1].last_end if rows else 0))
                if (total := total + rows[-1].total) > MOST_PARAMETERS:
                    raise table.error(f"with this, the layout has more than {MOST_PARAMETERS:,} parameters.")
                if rows[-1].depth > DEEPEST:
                    raise table.error(_TOO_DEEP)
            table.finish()
        return tuple(rows)

    def _read_row(self, table: Table, heading: Heading, following: int) -> Row:
        content: Parameter | Reserved | tuple[Row, ...]
        start, total, depth = 0, 1, 1
        if "reserved" in table:
            end = read_address(table, "reserved") or 0
            if not end:
                raise table.error("'reserved' must be at least 1.", "reserved")
            content = Reserved(0, end, table.number("default", 0, (1 << self._storage.width) - 1, 0))
        elif "use" in table:
            content = self.rows(table.get("use", str), table)
            if not content:
                raise table.error("the layout that this uses has no rows.", "use")
            start, end = min(row.at + row.start for row in content), max(row.last_end for row in content)
            total, depth = sum(row.total for row in content), max(row.depth for row in content) + 1
        else:
            if not (table.get("id", str) and table.get("name", str)):
                raise table.error("a parameter's 'id' and 'name' cannot be empty.")
            content = read_value(table, self._scales, self._storage)
            end = content.encoding.size
        labels = read_labels(table, "labels")
        first, at = table.number("first", -128, 9999, 1), read_address(table, "at")
        count = len(labels) or table.number("count", 1, MOST_REPEATS, 1)
        index = table.choice("index", ("channel", "key", "step", "tone"), "")
        lowest, highest = (first, first + count - 1) if index == "key" else (0, count - 1)
        if index and not 0 <= lowest <= highest <= (15 if index == "channel" else 127):
            raise table.error(f"a message cannot carry the {index}s {lowest} to {highest}.", "index")
        return Row(
            table=table,
            content=content,
            id=f"{heading.group}.{_id(table, 'id')}".strip("."),
            path=heading.path + _path(table),
            rules=heading.rules.joined(read_rules(table)),
            at=following if at is None else at,
            start=start,
            end=end,
            step=read_address(table, "step") or end - start,
            numbers=range(first, first + count),
            labels=labels,
            index=index,
            number=read_korg_number(table, "number"),
            number_step=read_korg_number(table, "number_step"),
            total=total * count,
            depth=depth,
        )


def _id(table: Table, key: str) -> str:
    id = table.get(key, str, "")
    if id and not _ID.fullmatch(id):
        raise table.error(f"'{id}' is no ID: use lower-case letters, digits, _ and dots.", key)
    return id


def _path(table: Table) -> tuple[str, ...]:
    name = table.get("name", str, "")
    return tuple(name.replace(" > ", SEPARATOR).split(SEPARATOR)) if name else ()
