"""Ranks the library's patches by their distance from one."""

import heapq
import sys
from array import array
from bisect import bisect_left
from collections.abc import Iterator
from functools import cache
from itertools import chain
from pathlib import Path

from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.similarity import ONE_SIDED, Term, difference, distance, terms
from patchdesk.storage.library.index.database import Database
from patchdesk.storage.library.index.records import items_where
from patchdesk.storage.library.items import Item
from patchdesk.storage.library.search.columns import (
    ColumnMatcher,
    Columns,
    byte_values,
    digit_offsets,
    patches_in,
)

# Beyond those asked for, as many more patches are measured exactly as come to this many values.
_SPARE_VALUES = 50_000


def similar(database: Database, root: Path, patch: Patch, limit: int) -> list[tuple[Item, float]]:
    if limit <= 0:
        return []
    count = limit + min(2 * limit + 20, _SPARE_VALUES // (len(terms(patch.kind)) + 1))
    others = patches_in(database, patch.kind, nearest_rows(database, patch, count))
    measured = sorted((distance(patch, other), row) for row, other in others)[:limit]
    return [(item, far) for far, row in measured for item in items_where(database, root, "row = ?", row)]


# The estimate takes the weightiest parameters, as many as come to this many values in all.
_ESTIMATED_VALUES = 40_000_000
_FEWEST_TERMS, _MOST_TERMS = 100, 2000


def nearest_rows(database: Database, patch: Patch, count: int) -> list[int]:
    """The rows of listed items, by an estimate of `distance` that is made for all of them at once."""
    columns = Columns(database, patch.kind)
    rows = list(chain.from_iterable(columns.spans))
    listed = {row for (row,) in database.execute("SELECT row FROM items")}
    places = [place for place, row in enumerate(rows) if row in listed]
    if len(places) > count:
        places = heapq.nsmallest(count, places, key=_estimates(ColumnMatcher(columns), patch).__getitem__)
    return [rows[place] for place in places]


def _estimates(matcher: ColumnMatcher, patch: Patch) -> list[int]:
    """Costs of a byte each are added up in two long numbers, with 16 bits for every other patch."""
    length = matcher.columns.length
    most = min(_MOST_TERMS, max(_FEWEST_TERMS, _ESTIMATED_VALUES // length))
    scaled = (term for term in terms(patch.kind) if isinstance(term.parameter.scale, Scale))
    chosen = heapq.nlargest(most, scaled, key=lambda term: term.weight)
    if not chosen:
        return [0] * length
    unit = min(0xFF / chosen[0].weight, 0xFFFF / sum(term.weight for term in chosen))
    pairs = (length + 1) // 2
    low_bytes, even, odd = int.from_bytes(b"\0\xff" * pairs), 0, 0
    for term in chosen:
        if full := int(term.weight * unit):
            costs = _costs(matcher, patch, term, full)
            even += costs & low_bytes
            odd += costs >> 8 & low_bytes
    estimates = [0] * (2 * pairs)
    estimates[1::2], estimates[::2] = _numbers(even, pairs), _numbers(odd, pairs)
    return estimates[-length:]


def _numbers(sums: int, count: int) -> list[int]:
    numbers = array("H", sums.to_bytes(2 * count))
    if sys.byteorder == "little":
        numbers.byteswap()
    return numbers.tolist()


def _costs(matcher: ColumnMatcher, patch: Patch, term: Term, full: int) -> int:
    parameter, one_sided = term.parameter, int(full * ONE_SIDED)
    scale, own = patch.scale(parameter), patch.value(parameter)
    assert isinstance(scale, Scale)
    heard = matcher.meeting(term.conditions)
    if heard:
        heard &= matcher.known(parameter)
    if own is None or patch.unmet(term.conditions):
        return heard * one_sided
    if parameter.encoding.size == 1:
        codes, values = matcher.columns[parameter.offset].data, byte_values(parameter.encoding)
    else:
        codes, values = _narrowed(matcher, term, scale, own)
    costs = int.from_bytes(codes.translate(bytes(int(full * difference(scale, own, v)) for v in values)))
    if heard == matcher.all:
        return costs
    unheard = heard ^ matcher.all
    return (costs & (heard * 0xFF)) | (unheard * one_sided)


def _narrowed(matcher: ColumnMatcher, term: Term, scale: Scale, own: int) -> tuple[bytes, tuple[int, ...]]:
    """A longer value as its eight most telling bits, and a value that each such byte stands for."""
    low, high = scale.values[0], scale.values[-1]
    shift = next(shift for shift in range(64) if (high >> shift) - (low >> shift) < 256)
    codes = 0
    for place, offset in enumerate(digit_offsets(term.parameter)):
        table = _digit_bits(term.parameter.encoding.width * place, shift)
        if any(table):
            codes |= matcher.translated(offset, table)
    values = [own] * 256
    for value in (*_samples(scale, shift), own):
        values[value >> shift & 0xFF] = value
    return codes.to_bytes(matcher.columns.length), tuple(values)


def _samples(scale: Scale, shift: int) -> Iterator[int]:
    for code in range(scale.values[0] >> shift, (scale.values[-1] >> shift) + 1):
        yield scale.values[bisect_left(scale.values, code << shift)]


@cache
def _digit_bits(place: int, shift: int) -> bytes:
    return bytes(byte << place >> shift & 0xFF for byte in range(256))
