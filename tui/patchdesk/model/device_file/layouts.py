"""Reads a device file's layouts, and expands their rows into parameters with IDs, names and offsets.

A row is a heading, a parameter, reserved bytes, or a use of another layout.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

from patchdesk.model.device_file.fields import (
    DEEPEST,
    MOST_BYTES,
    MOST_PARAMETERS,
    MOST_REPEATS,
    read_address,
    read_korg_number,
    read_labels,
)
from patchdesk.model.device_file.parameters import (
    NO_OPTIONS,
    DefaultEncoding,
    RowOptions,
    read_options,
    read_value,
)
from patchdesk.model.device_file.scales import ScaleReader
from patchdesk.model.kind import Block
from patchdesk.model.layout import Layout, Segment
from patchdesk.model.name_patterns import numbered, numbered_id
from patchdesk.model.parameter import SEPARATOR, Condition, Parameter, Reserved
from patchdesk.tomlfile import Table
from patchdesk.words import did_you_mean

_WORD = r"([a-z0-9_]|\{n\}|\{label\})+"
_ID = re.compile(rf"{_WORD}(\.{_WORD})*")
_TOO_DEEP = f"layouts are nested more than {DEEPEST} deep here."


class _Heading(NamedTuple):
    """The group, names and options that a heading gives to the rows after it."""

    group: str = ""
    path: tuple[str, ...] = ()
    options: RowOptions = NO_OPTIONS


@dataclass(frozen=True)
class Row:
    """One row of a layout, before its repeats are expanded."""

    table: Table
    content: "Parameter | Reserved | tuple[Row, ...]"
    """A parameter or reserved bytes that have no offset yet, or the rows of another layout."""
    id: str
    path: tuple[str, ...]
    options: RowOptions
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


class LayoutReader:
    """Reads the named layouts of a kind's files, each once."""

    def __init__(self, files: Sequence[Table], usual: DefaultEncoding) -> None:
        tables = [file.table("layouts") for file in files]
        self._tables = {name: table for table in tables for name in table}
        self._scales = ScaleReader(files)
        self._usual = usual
        self._read: dict[str, tuple[Row, ...]] = {}
        self._reading: set[str] = set()

    def rows(self, name: str, user: Table) -> tuple[Row, ...]:
        """Returns the rows of a layout. Errors about its name point at `user`."""
        if name not in self._read:
            if name not in self._tables or name in self._reading:
                raise user.error(
                    f"there is no layout '{name}' to use here.{did_you_mean(name, self._tables)}"
                )
            if len(self._reading) == DEEPEST:
                raise user.error(_TOO_DEEP)
            self._reading.add(name)
            self._read[name] = self.read_rows(self._tables[name].rows(name))
            self._reading.remove(name)
        return self._read[name]

    def read_rows(self, tables: list[Table]) -> tuple[Row, ...]:
        rows: list[Row] = []
        heading, total = _Heading(), 0
        for table in tables:
            if "group" in table:
                heading = _Heading(_id(table, "group"), _path(table), read_options(table))
            else:
                rows.append(self._read_row(table, heading, rows[-1].last_end if rows else 0))
                if (total := total + rows[-1].total) > MOST_PARAMETERS:
                    raise table.error(f"with this, the layout has more than {MOST_PARAMETERS:,} parameters.")
                if rows[-1].depth > DEEPEST:
                    raise table.error(_TOO_DEEP)
            table.finish()
        return tuple(rows)

    def _read_row(self, table: Table, heading: _Heading, following: int) -> Row:
        content: Parameter | Reserved | tuple[Row, ...]
        start, total, depth = 0, 1, 1
        if "reserved" in table:
            end = read_address(table, "reserved") or 0
            if not end:
                raise table.error("'reserved' must be at least 1.", "reserved")
            content = Reserved(0, end, table.number("default", 0, (1 << self._usual.width) - 1, 0))
        elif "use" in table:
            content = self.rows(table.get("use", str), table)
            if not content:
                raise table.error("the layout that this uses has no rows.", "use")
            start, end = min(row.at + row.start for row in content), max(row.last_end for row in content)
            total, depth = sum(row.total for row in content), max(row.depth for row in content) + 1
        else:
            if not (table.get("id", str) and table.get("name", str)):
                raise table.error("a parameter's 'id' and 'name' cannot be empty.")
            content = read_value(table, self._scales, self._usual)
            end = content.encoding.size
        labels = read_labels(table, "labels")
        first, at = table.number("first", -128, 9999, 1), read_address(table, "at")
        if at and isinstance(content, Parameter) and content.encoding.low_bits and content.encoding.low_first:
            at -= end - 1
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
            options=heading.options.joined(read_options(table)),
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


class Root(NamedTuple):
    """What a layout needs to know of the kind that it is expanded for."""

    kind: str
    prefix: str
    path: tuple[str, ...]
    live: bool
    blocks: Sequence[Block]

    def offset(self, row: Row, address: int, size: int) -> int:
        """Returns where an address lies in the patch's data."""
        if not self.blocks:
            if address + size > MOST_BYTES:
                raise row.table.error("controls need no 'at' or 'step'.")
            return address
        block = self.blocks[max(0, bisect_right(self.blocks, address, key=lambda block: block.at) - 1)]
        if not block.at <= address <= block.at + block.size - size:
            raise row.table.error(f"this lies outside the blocks of the kind '{self.kind}'.")
        return block.offset + address - block.at


class _Scope(NamedTuple):
    """The ID, names, address and options that one repeat of a row passes down."""

    root: Root
    id: str
    path: tuple[str, ...]
    address: int
    options: RowOptions
    number: tuple[int, ...] = ()
    indexes: tuple[tuple[str, int], ...] = ()

    def entered(self, row: Row, position: int) -> "_Scope":
        """Returns the scope of one repeat of a row inside this one."""
        n = row.numbers[position]
        label = row.labels[position] if row.labels else ""
        options = row.options
        if options.when or options.needs or options.message:
            message = [f"{{{self.resolved(t[1:-1])}}}" if t[0] == "{" else t for t in options.message]
            when, needs = self._conditions(options.when), self._conditions(options.needs)
            options = options._replace(when=when, needs=needs, message=tuple(message))
        indexes = self.indexes
        if row.index:
            indexes = (*indexes, (row.index, n if row.index == "key" else position))
        number = _sum(self.number, row.number)
        if position and row.number_step:
            number = _sum(number, tuple(step * position for step in row.number_step))
        return _Scope(
            self.root,
            f"{self.id}.{numbered_id(row.id, n, label)}".strip("."),
            self.path + tuple([numbered(name, n, label) for name in row.path]),
            self.address + row.at + row.step * position,
            self.options.joined(options),
            number,
            indexes,
        )

    def resolved(self, reference: str) -> str:
        """Returns the full ID for a reference, which counts from here, or after a `/` from the top."""
        if reference.startswith("/"):
            return self.root.prefix + reference[1:]
        return f"{self.id}.{reference}".strip(".")

    def _conditions(self, conditions: tuple[Condition, ...]) -> tuple[Condition, ...]:
        return tuple(Condition(self.resolved(condition.id), condition.values) for condition in conditions)


def expand_layout(rows: Sequence[Row], root: Root) -> Layout:
    """Returns the layout for these rows. Each segment's parameters are made on first use."""
    top = _Scope(root, root.prefix.rstrip("."), root.path, 0, RowOptions(live=root.live))
    segments = []
    for row in rows:
        nested = isinstance(row.content, tuple)
        everything = range(len(row.numbers))
        # Each use of another layout is a segment of its own; the repeats of one parameter make one.
        parts = [range(n, n + 1) for n in everything] if nested else [everything]
        for positions in parts:
            first = top.entered(row, positions[0])
            fixed = f"{top.id}.{row.id}".strip(".").partition("{")[0]
            stem = first.id if nested else fixed.rpartition(".")[0]
            start = root.offset(row, first.address + row.start, 0)
            end = root.offset(row, row.at + row.step * positions[-1] + row.end - 1, 1) + 1
            indexes = first.indexes if nested else ()
            members = partial(_members, row, top, positions)
            segments.append(Segment(f"{stem}.".lstrip("."), start, end, indexes, members))
    return Layout(segments)


def _id(table: Table, key: str) -> str:
    id = table.get(key, str, "")
    if id and not _ID.fullmatch(id):
        raise table.error(f"'{id}' is no ID: use lower-case letters, digits, _ and dots.", key)
    return id


def _path(table: Table) -> tuple[str, ...]:
    name = table.get("name", str, "")
    return tuple(name.replace(" > ", SEPARATOR).split(SEPARATOR)) if name else ()


def _members(row: Row, outer: _Scope, positions: range) -> Iterator[Parameter | Reserved]:
    content, root = row.content, outer.root
    for position in positions:
        scope = outer.entered(row, position)
        if isinstance(content, tuple):
            for inner in content:
                yield from _members(inner, scope, range(len(inner.numbers)))
        elif isinstance(content, Reserved):
            yield Reserved(root.offset(row, scope.address, content.size), content.size, content.default)
        else:
            options = scope.options
            yield Parameter(
                id=scope.id,
                path=scope.path,
                kind=root.kind,
                offset=root.offset(row, scope.address, content.encoding.size),
                encoding=content.encoding,
                scale=content.scale,
                default=position if content.order else content.default,
                by=content.by and outer.resolved(content.by),
                when=options.when,
                needs=options.needs,
                live=options.live and not options.read_only,
                read_only=options.read_only,
                hidden=options.hidden,
                action=content.action,
                order=content.order,
                rereads=content.rereads,
                changes=content.changes,
                keep=options.keep,
                note=options.note,
                number=scope.number if row.number else (),
                number_shift=content.number_shift,
                number_parts=content.number_parts and tuple(map(outer.resolved, content.number_parts)),
                name_list=content.name_list,
                indexes=scope.indexes,
                message=options.message,
                origin=row.table,
            )


def _sum(one: tuple[int, ...], other: tuple[int, ...]) -> tuple[int, ...]:
    """Adds Korg parameter numbers part by part, lined up on the right."""
    if not (one and other):
        return one or other
    return tuple(map(sum, zip_longest(one[::-1], other[::-1], fillvalue=0)))[::-1]
