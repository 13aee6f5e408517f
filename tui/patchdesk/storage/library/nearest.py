"""Picks the patches that are worth measuring against one, out of more than could all be measured."""

import heapq
import sys
from array import array
from bisect import bisect_left
from collections.abc import Iterator
from functools import cache
from itertools import chain

from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.similarity import ONE_SIDED, Term, difference, terms
from patchdesk.storage.library.columns import Columns
from patchdesk.storage.library.index import Database
from patchdesk.storage.library.lanes import Lanes, byte_values, digit_offsets

# The estimate takes the weightiest parameters, as many as come to this many values in all.
_VALUES = 40_000_000
_FEWEST_TERMS, _MOST_TERMS = 100, 2000


def nearest_rows(database: Database, patch: Patch, count: int) -> list[int]:
    """The rows of listed items, by an estimate of `distance` that is made for all of them at once."""
    columns = Columns(database, patch.kind)
    rows = list(chain.from_iterable(columns.spans))
    listed = {row for (row,) in database.execute("SELECT row FROM items")}
    places = [place for place, row in enumerate(rows) if row in listed]
    if len(places) > count:
        places = heapq.nsmallest(count, places, key=_estimates(Lanes(columns), patch).__getitem__)
    return [rows[place] for place in places]


def _estimates(lanes: Lanes, patch: Patch) -> list[int]:
    """Costs of a byte each are added up in two long numbers, with 16 bits for every other patch."""
    length = lanes.columns.length
    most = min(_MOST_TERMS, max(_FEWEST_TERMS, _VALUES // length))
    scaled = (term for term in terms(patch.kind) if isinstance(term.parameter.scale, Scale))
    chosen = heapq.nlargest(most, scaled, key=lambda term: term.weight)
    if not chosen:
        return [0] * length
    unit = min(0xFF / chosen[0].weight, 0xFFFF / sum(term.weight for term in chosen))
    pairs = (length + 1) // 2
    low_bytes, even, odd = int.from_bytes(b"\0\xff" * pairs), 0, 0
    for term in chosen:
        if full := int(term.weight * unit):
            costs = _costs(lanes, patch, term, full)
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


def _costs(lanes: Lanes, patch: Patch, term: Term, full: int) -> int:
    parameter, one_sided = term.parameter, int(full * ONE_SIDED)
    scale, own = patch.scale(parameter), patch.value(parameter)
    assert isinstance(scale, Scale)
    heard = lanes.meeting(term.conditions)
    if heard:
        heard &= lanes.known(parameter)
    if own is None or patch.unmet(term.conditions):
        return heard * one_sided
    if parameter.encoding.size == 1:
        codes, values = lanes.columns[parameter.offset].data, byte_values(parameter.encoding)
    else:
        codes, values = _narrowed(lanes, term, scale, own)
    costs = int.from_bytes(codes.translate(bytes(int(full * difference(scale, own, v)) for v in values)))
    if heard == lanes.all:
        return costs
    unheard = heard ^ lanes.all
    return (costs & (heard * 0xFF)) | (unheard * one_sided)


def _narrowed(lanes: Lanes, term: Term, scale: Scale, own: int) -> tuple[bytes, tuple[int, ...]]:
    """A longer value as its eight most telling bits, and a value that each such byte stands for."""
    low, high = scale.values[0], scale.values[-1]
    shift = next(shift for shift in range(64) if (high >> shift) - (low >> shift) < 256)
    codes = 0
    for place, offset in enumerate(digit_offsets(term.parameter)):
        table = _digit_bits(term.parameter.encoding.width * place, shift)
        if any(table):
            codes |= lanes.translated(offset, table)
    values = [own] * 256
    for value in (*_samples(scale, shift), own):
        values[value >> shift & 0xFF] = value
    return codes.to_bytes(lanes.columns.length), tuple(values)


def _samples(scale: Scale, shift: int) -> Iterator[int]:
    for code in range(scale.values[0] >> shift, (scale.values[-1] >> shift) + 1):
        yield scale.values[bisect_left(scale.values, code << shift)]


@cache
def _digit_bits(place: int, shift: int) -> bytes:
    return bytes(byte << place >> shift & 0xFF for byte in range(256))
