"""Parses what was typed into the search line, and answers it from the index."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from patchdesk.errors import InputError
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.kind import Kind
from patchdesk.storage.library.index.database import Database
from patchdesk.storage.library.index.records import folded, items_where, names_source
from patchdesk.storage.library.items import Item, Order, SearchResult, SortKey
from patchdesk.storage.library.search.columns import indexed_kinds
from patchdesk.storage.library.search.parameter_filter import (
    SIGNS,
    ParameterFilter,
    check_value,
    matching_rows,
    names_any,
    unknown_parameter,
)
from patchdesk.words import listed, plain

_FIELD = re.compile(r"(device|kind|tag|is):(.*)")
_COMPARISON = re.compile(rf"([a-z][a-z0-9_.]*)({'|'.join(SIGNS)})(.*)")
_FLAGS = {
    "favourite": "is_favourite",
    "favorite": "is_favourite",
    "duplicate": "is_duplicate",
    "damaged": "is_damaged",
}
_UNKNOWN = "unknown"
_MOST_WORDS = 64
_COUNTED_BEYOND = 2000
_SHORTEST_ID = 6
_CANDIDATES = 8
# All of these are in the index `listing`, so sorting reads no item. Two spaces stand for no tags.
_SORT_TERMS: dict[SortKey, tuple[str, ...]] = {
    "name": (),
    "device": ("device", "kind"),
    "favourite": ("NOT is_favourite",),
    "tags": ("tags = x'2020'", "tags"),
    "source": ("source",),
}


@dataclass
class _Query:
    """A parsed search. Everything must match, except that one of several devices or kinds will do."""

    words: list[str] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    flags: set[str] = field(default_factory=set)
    devices: set[str] = field(default_factory=set)
    kinds: set[str] = field(default_factory=set)
    filters: list[ParameterFilter] = field(default_factory=list)


def search(
    database: Database,
    root: Path,
    devices: Catalogue,
    typed: str,
    limit: int,
    offset: int,
    order: Order,
) -> SearchResult:
    """Returns one page of the items that match what was typed."""
    query, limit, offset = _parse(typed, devices), _bounded(limit), _bounded(offset)
    indexed = _kinds(database, devices, query)
    for filter in list(query.filters):
        if names_any(filter.word, indexed):
            check_value(filter, indexed)
        elif _holds_text(database, str(filter)):
            # A patch may be called E=MC2.
            query.filters.remove(filter)
            query.words.append(str(filter))
        elif not names_any(filter.word, others := _all_kinds(devices)):
            raise unknown_parameter(filter.word, indexed or others)
    tests, values = _sql_conditions(query)
    if query.filters:
        tests.append("substr(?, row + 1, 1) = x'01'")
        values.append(matching_rows(database, query.filters, indexed))
    most = offset + limit + _COUNTED_BEYOND
    matches = f"SELECT rowid FROM items INDEXED BY listing WHERE {' AND '.join(tests) or 1}"
    direction = "DESC" if order.is_reversed else "ASC"
    terms = ", ".join(f"{term} {direction}" for term in (*_SORT_TERMS[order.key], "name", "row"))
    rows = database.execute(f"{matches} ORDER BY {terms} LIMIT ? OFFSET ?", (*values, most - offset, offset))
    numbers = [number for (number,) in rows]
    wanted = f"items.rowid IN ({','.join(map(str, numbers[:limit]))})"
    items = items_where(database, root, wanted, order=f"+{terms}")
    total = offset + len(numbers)
    if (not tests and total == most) or (offset and not numbers):
        counting = f"SELECT count(*) FROM ({matches})" if tests else "SELECT count(*) FROM items"
        return SearchResult(tuple(items), database.execute(counting, values).fetchone()[0])
    return SearchResult(tuple(items), total, total < most)


def named(database: Database, root: Path, typed: str) -> list[Item]:
    """Returns the items with this ID, name or start of an ID.

    Unknown SysEx also has each name that it was recorded under, unless it was renamed from that.
    """
    text = plain(folded(typed).strip())
    if items := items_where(database, root, "id = ?", text):
        return items
    items = items_where(database, root, "name = ?", text)
    items += [
        item
        for item in _mentioning(database, root, text, "device = ''")
        if text in map(folded, item.sources) and text not in map(folded, (item.name, *item.earlier_names))
    ]
    if not items and len(text) >= _SHORTEST_ID:
        items = items_where(database, root, "id >= ? AND id < ?", text, f"{text}g")
    return items


def find(database: Database, root: Path, typed: str) -> Item:
    """Returns the one item that is `named` so, or else came from such a file.

    Raises InputError, with candidates, if there is not just one.
    """
    text = plain(folded(typed).strip())
    items = named(database, root, typed) or [
        item
        for item in _mentioning(database, root, text, "1")
        if any(names_source(text, source) for source in item.sources)
    ]
    if len(items) == 1:
        return items[0]
    if items:
        raise InputError(f"Several patches answer to '{plain(typed)}'. Give the ID of {_candidates(items)}.")
    containing = "items.rowid IN (SELECT rowid FROM items WHERE instr(name, ?) LIMIT ?)"
    near = items_where(database, root, containing, text, _CANDIDATES) if text else []
    hint = f"Did you mean {_candidates(near)}?" if near else "`patchdesk library search` finds patches."
    raise InputError(f"The library has no patch '{plain(typed)}'. {hint}")


def _mentioning(database: Database, root: Path, text: str, test: str) -> list[Item]:
    """Returns the items that have `text` among their words, and pass the SQL condition `test`."""
    matches = f"SELECT rowid FROM items INDEXED BY listing WHERE {test} AND instr(words, ?)"
    return items_where(database, root, f"items.rowid IN ({matches})", text.encode()) if text else []


def _parse(typed: str, devices: Catalogue) -> _Query:
    """Parses a search, which may be half typed.

    A filter that has no value yet is left out, and the start of a device, kind or flag stands for it.
    """
    query, words = _Query(), list(dict.fromkeys(map(plain, folded(typed).split())))
    if len(words) > _MOST_WORDS:
        raise InputError(f"A search takes up to {_MOST_WORDS} words. Leave some out.")
    for word in words:
        if found := _FIELD.fullmatch(word):
            if found[2]:
                _add_field(query, found[1], found[2], devices)
        elif found := _COMPARISON.fullmatch(word):
            if found[3].strip("+-.="):
                query.filters.append(ParameterFilter(found[1], found[2], found[3].removeprefix("=")))
        else:
            query.words.append(word)
    return query


def _add_field(query: _Query, name: str, value: str, devices: Catalogue) -> None:
    if name == "tag":
        query.tags.append(value)
    elif name == "is":
        flags = {_FLAGS[flag] for flag in _starting(name, value, _FLAGS)}
        if len(flags) == 1:
            query.flags |= flags
    elif name == "kind":
        # A whole ID is mostly found among the devices that are already read, which come first.
        is_whole = any(value in one.kinds and one.kinds[value].has_patches for one in devices)
        kinds = {value} if is_whole else {kind.id for kind in _all_kinds(devices)}
        query.kinds.update(_starting(name, value, sorted(kinds)))
    else:
        ids = [*sorted(devices.ids), _UNKNOWN]
        meant = _starting(name, value if value in ids else value.replace("-", ""), ids)
        query.devices.update("" if id == _UNKNOWN else id for id in meant)


def _starting(name: str, value: str, choices: Collection[str]) -> list[str]:
    """Returns the choices that `value` is or starts, or raises InputError if there are none."""
    meant = [value] if value in choices else [choice for choice in choices if choice.startswith(value)]
    if not meant:
        raise InputError(f"'{name}:' takes {listed(choices, 'or', most=80)}, not '{value}'.")
    return meant


def _bounded(number: int) -> int:
    return min(max(0, number), 1 << 40)


def _candidates(items: Sequence[Item]) -> str:
    """Lists items for an error message, with what tells them apart."""
    facts = ([item.id, item.device, *item.sources[:1], "damaged" * bool(item.flaws)] for item in items)
    words = (f"{item.name} ({', '.join(filter(None, own))})" for item, own in zip(items, facts, strict=True))
    return listed(words, "or", _CANDIDATES)


def _all_kinds(devices: Catalogue) -> list[Kind]:
    return [kind for device in devices.in_order() for kind in device.kinds.values() if kind.has_patches]


def _kinds(database: Database, devices: Catalogue, query: _Query) -> list[Kind]:
    """Returns the kinds that the search can find, so that the layouts of all others need not be read."""
    indexed = set(indexed_kinds(database))
    return [
        kind
        for device in filter(None, map(devices.find, sorted({id for id, _ in indexed})))
        for kind in device.kinds.values()
        if (device.id, kind.id) in indexed
        and (not query.devices or device.id in query.devices)
        and (not query.kinds or kind.id in query.kinds)
    ]


def _holds_text(database: Database, text: str) -> bool:
    query = "SELECT 1 FROM items INDEXED BY listing WHERE instr(words, ?)"
    return database.execute(query, (text.encode(),)).fetchone() is not None


def _sql_conditions(query: _Query) -> tuple[list[str], list[object]]:
    """Returns the SQL conditions of a query, and the values to bind to them.

    What was typed is only ever bound as a value, and `instr` knows no wildcards.
    """
    tests = sorted(query.flags)
    values: list[object] = []
    for column, choices in (("device", query.devices), ("kind", query.kinds)):
        if choices:
            tests.append(f"{column} IN ({','.join('?' * len(choices))})")
            values += choices
    tests += ["instr(tags, ?)"] * len(query.tags) + ["instr(words, ?)"] * len(query.words)
    values += [f" {tag} ".encode() for tag in query.tags]
    values += [word.encode() for word in sorted(query.words, key=len, reverse=True)]
    return tests, values
