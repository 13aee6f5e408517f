"""Which stored numbers of a scale answer to `>100`, `=super-saw` or `<=C4`."""

import math
import operator
import re
from bisect import bisect_left
from collections.abc import Callable
from functools import lru_cache

from patchdesk.errors import InputError
from patchdesk.model.scale import Piece, Scale
from patchdesk.storage.library.lanes import Runs, runs_of

SIGNS: dict[str, Callable[[float, float], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_NUMBER = re.compile(r"[+-]?(\d{1,12}\.?\d*|\.\d+)")


@lru_cache(maxsize=4096)
def stored_runs(scale: Scale, sign: str, typed: str) -> Runs | str:
    """Or the reason why the scale has no such value."""
    bare = typed.removesuffix(scale.unit.lower())
    has_numbers = bool(scale.pieces) or any(scale.shown(value) is not None for value in scale.names)
    if has_numbers and _NUMBER.fullmatch(bare):
        return _by_number(scale, sign, float(bare))
    try:
        stored = scale.parse(typed)
    except InputError as error:
        return str(error)
    if (number := scale.shown(stored)) is not None:
        return _by_number(scale, sign, round(number, scale.decimals))
    if not scale.ordered and sign not in ("=", "!="):
        return f"is a choice, so it is compared with = or !=, not {sign}."
    if sign == "=":
        return runs_of(value for value, name in scale.names.items() if name == scale.names[stored])
    return runs_of(value for value in scale.values if SIGNS[sign](value, stored))


def _by_number(scale: Scale, sign: str, number: float) -> Runs:
    shown = ((value, scale.shown(value)) for value in scale.names)
    named = [value for value, own in shown if SIGNS[sign](math.nan if own is None else own, number)]
    runs = [run for piece in scale.pieces for run in _of_piece(piece, scale.decimals, sign, number)]
    for value in scale.names:
        runs = [part for run in runs for part in _without(run, value)]
    return (*filter(None, runs), *runs_of(named))


def _of_piece(piece: Piece, decimals: int, sign: str, number: float) -> list[range]:
    values, direction = range(piece.low, piece.high + 1), math.copysign(1, piece.step)

    def excess(value: int) -> float:
        return direction * (round(piece.shown(value), decimals) - number)

    start, end = bisect_left(values, -1e-9, key=excess), bisect_left(values, 1e-9, key=excess)
    parts = {-direction: values[:start], 0: values[start:end], direction: values[end:]}
    runs: list[range] = []
    for side, part in parts.items():
        if part and SIGNS[sign](side, 0):
            runs.append(range(runs.pop().start, part.stop) if runs and runs[-1].stop == part.start else part)
    return runs


def _without(run: range, value: int) -> list[range]:
    return [range(run.start, value), range(value + 1, run.stop)] if value in run else [run]
