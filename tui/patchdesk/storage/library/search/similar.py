"""Finds the patches that are most like a given one.

Measuring every patch would take too long, so an estimate for all of them picks those to measure.
"""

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
    patches_in,
)

# Beyond those asked for, as many more patches are measured exactly as come to this many values.
_SPARE_VALUES = 50_000
# The estimate takes the weightiest parameters, as many as come to this many values in all.
_ESTIMATED_VALUES = 40_000_000
_FEWEST_TERMS, _MOST_TERMS = 100, 2000


def similar(database: Database, root: Path, patch: Patch, limit: int) -> list[tuple[Item, float]]:
    """Returns the `limit` nearest items with their distances, the nearest first."""
    patch.kind.require_layout("Finding similar patches")
    if limit <= 0:
        return []
    count = limit + min(2 * limit + 20, _SPARE_VALUES // (len(terms(patch.kind)) + 1))
    others = patches_in(database, patch.kind, _nearest_rows(database, patch, count))
    measured = sorted((distance(patch, other), row) for row, other in others)[:limit]
    return [(item, far) for far, row in measured for item in items_where(database, root, "row = ?", row)]


def _nearest_rows(database: Database, patch: Patch, count: int) -> list[int]:
    """Returns the rows of the `count` items that are nearest by the estimate."""
    columns = Columns(database, patch.kind)
    rows = list(chain.from_iterable(columns.spans))
    listed = {row for (row,) in database.execute("SELECT row FROM items")}
    positions = [position for position, row in enumerate(rows) if row in listed]
    if len(positions) > count:
        estimates = _estimates(ColumnMatcher(columns), patch)
        positions = heapq.nsmallest(count, positions, key=estimates.__getitem__)
    return [rows[position] for position in positions]


def _estimates(matcher: ColumnMatcher, patch: Patch) -> list[int]:
    """Returns an estimate of `distance` from `patch` for every row of its kind.

    Costs of a byte each are added up in two long integers, with 16 bits for every other patch.
    """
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
    """Splits a long integer into `count` numbers of 16 bits."""
    numbers = array("H", sums.to_bytes(2 * count))
    if sys.byteorder == "little":
        numbers.byteswap()
    return numbers.tolist()


def _costs(matcher: ColumnMatcher, patch: Patch, term: Term, full: int) -> int:
    """Returns what one parameter adds to each row's distance, as a byte a row from 0 to `full`."""
    parameter, one_sided = term.parameter, int(full * ONE_SIDED)
    scale, own = patch.scale(parameter), patch.value(parameter)
    assert isinstance(scale, Scale)
    audible = matcher.meeting(term.conditions)
    if audible:
        audible &= matcher.known(parameter)
    if own is None or patch.unmet(term.conditions):
        return audible * one_sided
    if parameter.encoding.size == 1:
        codes, values = matcher.columns[parameter.offset].data, byte_values(parameter.encoding)
    else:
        codes, values = _narrowed(matcher, term, scale, own)
    costs = int.from_bytes(codes.translate(bytes(int(full * difference(scale, own, v)) for v in values)))
    if audible == matcher.all:
        return costs
    inaudible = audible ^ matcher.all
    return (costs & (audible * 0xFF)) | (inaudible * one_sided)


def _narrowed(matcher: ColumnMatcher, term: Term, scale: Scale, own: int) -> tuple[bytes, tuple[int, ...]]:
    """Reduces a value of several bytes to its eight most significant bits in every row.

    Returns those bytes, and a stored value that each possible byte stands for.
    """
    low, high = scale.values[0], scale.values[-1]
    shift = next(shift for shift in range(64) if (high >> shift) - (low >> shift) < 256)
    codes, position, encoding = 0, 0, term.parameter.encoding
    for index, lowest, bits in encoding.digits:
        table = _digit_bits(encoding.mask[index], position, shift + lowest)
        if any(table):
            codes |= matcher.translated(term.parameter.offset + index, table)
        position += bits
    values = [own] * 256
    for value in (*_samples(scale, shift), own):
        values[value >> shift & 0xFF] = value
    return codes.to_bytes(matcher.columns.length), tuple(values)


def _samples(scale: Scale, shift: int) -> Iterator[int]:
    """Yields a stored value for each step of the scale that is left after the shift."""
    for code in range(scale.values[0] >> shift, (scale.values[-1] >> shift) + 1):
        yield scale.values[bisect_left(scale.values, code << shift)]


@cache
def _digit_bits(mask: int, position: int, shift: int) -> bytes:
    return bytes((byte & mask) << position >> shift & 0xFF for byte in range(256))
