"""Reads the rows of a layout: headings, parameters, reserved bytes, and uses of other layouts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from patchdesk.model.parameter import SEPARATOR, Condition, Parameter, Reserved
from patchdesk.model.reading.numbers import read_address, read_korg_number, read_labels
from patchdesk.model.reading.scales import Scales
from patchdesk.model.reading.values import Storage, read_message, read_value
from patchdesk.tomlfile import Table
from patchdesk.words import did_you_mean

_WORD = r"([a-z0-9_]|\{n\}|\{label\})+"
_ID = re.compile(rf"{_WORD}(\.{_WORD})*")


@dataclass(frozen=True)
class Rules:
    """What a heading or a `use` hands down to the parameters under it."""

    when: tuple[Condition, ...] = ()
    needs: tuple[Condition, ...] = ()
    live: bool = True
    hidden: bool = False
    keep: bool = False
    read_only: bool = False
    note: str = ""
    message: tuple[str, ...] = ()

    def joined(self, inner: "Rules") -> "Rules":
        return Rules(
            self.when + inner.when,
            self.needs + inner.needs,
            self.live and inner.live,
            self.hidden or inner.hidden,
            self.keep or inner.keep,
            self.read_only or inner.read_only,
            inner.note or self.note,
            inner.message or self.message,
        )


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

    @property
    def last_end(self) -> int:
        return self.at + self.step * (len(self.numbers) - 1) + self.end


class Layouts:
    def __init__(self, files: Sequence[Table], storage: Storage) -> None:
        self._tables = {name: table for file in files for table in [file.table("layouts")] for name in table}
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
            self._reading.add(name)
            self._read[name] = self._read_rows(self._tables[name].rows(name))
            self._reading.remove(name)
        return self._read[name]

    def _read_rows(self, tables: list[Table]) -> tuple[Row, ...]:
        rows: list[Row] = []
        group, path, rules = "", _NO_PATH, Rules()
        for table in tables:
            if "group" in table:
                group, path, rules = _id(table, "group"), _path(table), _rules(table)
            else:
                row = self._read_row(table, rows[-1].last_end if rows else 0)
                id = f"{group}.{row.id}".strip(".")
                rows.append(replace(row, id=id, path=path + row.path, rules=rules.joined(row.rules)))
            table.finish()
        return tuple(rows)

    def _read_row(self, table: Table, following: int) -> Row:
        content: Parameter | Reserved | tuple[Row, ...]
        start = 0
        if "reserved" in table:
            end = read_address(table, "reserved") or 0
            content = Reserved(0, end, table.number("default", 0, 255, 0))
        elif "use" in table:
            content = self.rows(table.get("use", str), table)
            start = min((row.at + row.start for row in content), default=0)
            end = max((row.last_end for row in content), default=0)
        else:
            table.get("id", str), table.get("name", str)
            content = read_value(table, self._scales, self._storage)
            end = content.encoding.size
        labels = read_labels(table, "labels")
        first, at = table.number("first", -128, 9999, 1), read_address(table, "at")
        return Row(
            table=table,
            content=content,
            id=_id(table, "id"),
            path=_path(table),
            rules=_rules(table),
            at=following if at is None else at,
            start=start,
            end=end,
            step=read_address(table, "step") or end - start,
            numbers=range(first, first + (len(labels) or table.number("count", 1, 4096, 1))),
            labels=labels,
            index=table.choice("index", ("channel", "key", "step", "tone"), ""),
            number=read_korg_number(table, "number"),
            number_step=read_korg_number(table, "number_step"),
        )


_NO_PATH: tuple[str, ...] = ()


def _id(table: Table, key: str) -> str:
    id = table.get(key, str, "")
    if id and not _ID.fullmatch(id):
        raise table.error(f"'{id}' is no ID: use lower-case letters, digits, _ and dots.", key)
    return id


def _path(table: Table) -> tuple[str, ...]:
    name = table.get("name", str, "")
    return tuple(name.replace(" > ", SEPARATOR).split(SEPARATOR)) if name else ()


def _rules(table: Table) -> Rules:
    return Rules(
        when=_conditions(table, "when"),
        needs=_conditions(table, "needs"),
        live=table.get("live", bool, True),
        hidden=table.get("hidden", bool, False),
        keep=table.get("keep", bool, False),
        read_only=table.get("read_only", bool, False),
        note=table.get("note", str, ""),
        message=read_message(table),
    )


def _conditions(row: Table, key: str) -> tuple[Condition, ...]:
    if key not in row:
        return ()
    table = row.table(key)
    conditions = []
    for id in table:
        values = table.many(id, object)
        if not values or not all(type(value) in (int, str) for value in values):
            raise row.error(
                f'\'{key}\' must look like {{ "lfo.sync" = ["ON"] }}, a dotted ID in quotes.', key
            )
        conditions.append(Condition(id, frozenset(v for v in values if isinstance(v, int | str))))
    return tuple(conditions)
