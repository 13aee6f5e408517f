"""Expands a layout's rows into parameters with their IDs, names and places."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

from patchdesk.model.kind import Block
from patchdesk.model.labels import numbered, numbered_id
from patchdesk.model.layout import Layout, Section
from patchdesk.model.parameter import Condition, Parameter, Reserved
from patchdesk.model.reading.numbers import MOST_BYTES
from patchdesk.model.reading.rows import Row
from patchdesk.model.reading.rules import Rules


@dataclass(frozen=True)
class Root:
    kind: str
    prefix: str
    path: tuple[str, ...]
    live: bool
    blocks: Sequence[Block]

    def offset(self, row: Row, address: int, size: int) -> int:
        """Where an address lies in the patch's data."""
        if not self.blocks:
            if address + size > MOST_BYTES:
                raise row.table.error("controls need no 'at' or 'step'.")
            return address
        block = self.blocks[max(0, bisect_right(self.blocks, address, key=lambda block: block.at) - 1)]
        if not block.at <= address <= block.at + block.size - size:
            raise row.table.error(f"this lies outside the blocks of the kind '{self.kind}'.")
        return block.offset + address - block.at


class Scope(NamedTuple):
    """Where one repeat of a row stands."""

    root: Root
    id: str
    path: tuple[str, ...]
    address: int
    rules: Rules
    number: tuple[int, ...] = ()
    indexes: tuple[tuple[str, int], ...] = ()

    def entered(self, row: Row, position: int) -> "Scope":
        n = row.numbers[position]
        label = row.labels[position] if row.labels else ""
        rules = row.rules
        if rules.when or rules.needs or rules.message:
            message = [f"{{{self.resolved(t[1:-1])}}}" if t[0] == "{" else t for t in rules.message]
            when, needs = self._conditions(rules.when), self._conditions(rules.needs)
            rules = rules._replace(when=when, needs=needs, message=tuple(message))
        indexes = self.indexes
        if row.index:
            indexes = (*indexes, (row.index, n if row.index == "key" else position))
        number = _sum(self.number, row.number)
        if position and row.number_step:
            number = _sum(number, tuple(step * position for step in row.number_step))
        return Scope(
            self.root,
            f"{self.id}.{numbered_id(row.id, n, label)}".strip("."),
            self.path + tuple([numbered(name, n, label) for name in row.path]),
            self.address + row.at + row.step * position,
            self.rules.joined(rules),
            number,
            indexes,
        )

    def resolved(self, reference: str) -> str:
        """IDs in a layout count from where the layout is used, or after a `/` from the top of the kind."""
        if reference.startswith("/"):
            return self.root.prefix + reference[1:]
        return f"{self.id}.{reference}".strip(".")

    def _conditions(self, conditions: tuple[Condition, ...]) -> tuple[Condition, ...]:
        return tuple(Condition(self.resolved(condition.id), condition.values) for condition in conditions)


def expanded(rows: Sequence[Row], root: Root) -> Layout:
    top = Scope(root, root.prefix.rstrip("."), root.path, 0, Rules(live=root.live))
    sections = []
    for row in rows:
        nested = isinstance(row.content, tuple)
        everything = range(len(row.numbers))
        # Each use of another layout is a section of its own; the repeats of one parameter make one.
        parts = [range(n, n + 1) for n in everything] if nested else [everything]
        for positions in parts:
            first = top.entered(row, positions[0])
            fixed = f"{top.id}.{row.id}".strip(".").partition("{")[0]
            stem = first.id if nested else fixed.rpartition(".")[0]
            start = root.offset(row, first.address + row.start, 0)
            end = root.offset(row, row.at + row.step * positions[-1] + row.end - 1, 1) + 1
            indexes = first.indexes if nested else ()
            members = partial(_members, row, top, positions)
            sections.append(Section(f"{stem}.".lstrip("."), start, end, indexes, members))
    return Layout(sections)


def _members(row: Row, outer: Scope, positions: range) -> Iterator[Parameter | Reserved]:
    content, root = row.content, outer.root
    for position in positions:
        scope = outer.entered(row, position)
        if isinstance(content, tuple):
            for inner in content:
                yield from _members(inner, scope, range(len(inner.numbers)))
        elif isinstance(content, Reserved):
            yield Reserved(root.offset(row, scope.address, content.size), content.size, content.default)
        else:
            rules = scope.rules
            yield Parameter(
                id=scope.id,
                path=scope.path,
                kind=root.kind,
                offset=root.offset(row, scope.address, content.encoding.size),
                encoding=content.encoding,
                scale=content.scale,
                default=position if content.order else content.default,
                by=content.by and outer.resolved(content.by),
                when=rules.when,
                needs=rules.needs,
                live=rules.live and not rules.read_only,
                read_only=rules.read_only,
                hidden=rules.hidden,
                action=content.action,
                order=content.order,
                rereads=content.rereads,
                changes=content.changes,
                keep=rules.keep,
                note=rules.note,
                number=scope.number if row.number else (),
                number_shift=content.number_shift,
                indexes=scope.indexes,
                message=rules.message,
                origin=row.table,
            )


def _sum(one: tuple[int, ...], other: tuple[int, ...]) -> tuple[int, ...]:
    """Adds Korg parameter numbers part by part, lined up on the right."""
    if not (one and other):
        return one or other
    return tuple(map(sum, zip_longest(one[::-1], other[::-1], fillvalue=0)))[::-1]
