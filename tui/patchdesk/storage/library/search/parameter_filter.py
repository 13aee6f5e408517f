"""Filters such as `cutoff>100`, which pass if any parameter of that name has such a value."""

import math
import operator
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from patchdesk.errors import InputError
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Condition, Parameter
from patchdesk.model.scale import Piece, Scale
from patchdesk.model.similarity import switch_conditions
from patchdesk.model.units import in_unit
from patchdesk.storage.library.index.database import Database
from patchdesk.storage.library.search.columns import ColumnMatcher, Columns, Runs, row_count, runs_of
from patchdesk.words import did_you_mean, plain

SIGNS: dict[str, Callable[[float, float], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_NUMBER = re.compile(r"[+-]?(\d{1,12}\.?\d*|\.\d+)")


@dataclass(frozen=True)
class ParameterFilter:
    """A filter as it was typed: the end of a parameter ID, a comparison sign and a value."""

    word: str
    sign: str
    value: str

    def __str__(self) -> str:
        return self.word + self.sign + self.value


@dataclass(frozen=True, slots=True)
class _Test:
    """The stored values of one parameter that pass a filter, and the conditions under which it counts."""

    parameter: Parameter
    runs: Runs
    conditions: tuple[Condition, ...]
    cases: Runs | None
    """The values of its `by` parameter under which the runs are meant."""


def matching_rows(database: Database, filters: Sequence[ParameterFilter], kinds: Iterable[Kind]) -> bytes:
    """Returns a byte for each row of the index: 1 if it passes all the filters."""
    matches = bytearray(row_count(database))
    for kind in kinds:
        compiled = [_compile(kind, filter)[0] for filter in filters]
        if not all(compiled):
            continue
        matcher = ColumnMatcher(Columns(database, kind))
        rows = matcher.all
        for tests in compiled:
            rows &= _passing(matcher, tests)
        flags, start = rows.to_bytes(matcher.columns.length), 0
        for span in matcher.columns.spans:
            matches[span.start : span.stop] = flags[start : start + len(span)]
            start += len(span)
    return bytes(matches)


def prepare(kind: Kind) -> None:
    """Fills the caches that a filter on this kind needs."""
    for word in list(_by_last_word(kind))[-1:]:
        _compile(kind, ParameterFilter(word, ">", "0"))


def names_any(word: str, kinds: Iterable[Kind]) -> bool:
    """Returns whether `word` is the end of a parameter ID in any of the kinds."""
    return any(_named(kind, word) for kind in kinds)


def check_value(filter: ParameterFilter, kinds: Iterable[Kind]) -> None:
    """Raises InputError if the filter's value suits none of the parameters that it names."""
    reason = ""
    for kind in kinds:
        tests, own_reason = _compile(kind, filter)
        if tests:
            return
        reason = reason or own_reason
    raise InputError(plain(f"{filter.word} {reason}"))


def unknown_parameter(word: str, kinds: Sequence[Kind]) -> InputError:
    """Returns the error for a word that names no parameter, with the nearest that do."""
    last, length = word.rpartition(".")[2], word.count(".") + 1
    alike = (parameter.id.split(".") for kind in kinds for parameter in _by_last_word(kind).get(last, ()))
    endings = list(dict.fromkeys(".".join(words[-length:]) for words in alike))[:500]
    hint = did_you_mean(word, endings) if endings else ""
    hint = hint or did_you_mean(last, {ending for kind in kinds for ending in _by_last_word(kind)})
    return InputError(f"There is no parameter '{word}'.{hint or ' `patchdesk params DEVICE` lists them.'}")


def _passing(matcher: ColumnMatcher, tests: Sequence[_Test]) -> int:
    """Returns the rows that pass any of the tests."""
    passing = 0
    for test in tests:
        rows = matcher.meeting(test.conditions) & ~passing if test.runs else 0
        if rows and test.cases is not None:
            rows &= matcher.among(matcher.columns.kind.parameter(test.parameter.by), test.cases)
        if rows:
            passing |= rows & matcher.among(test.parameter, test.runs)
    return passing


@lru_cache(maxsize=256)
def _compile(kind: Kind, filter: ParameterFilter) -> tuple[tuple[_Test, ...], str]:
    """Returns a filter's tests on one kind, and why the value suits no parameter if there are none."""
    tests, reason = [], ""
    for parameter in _named(kind, filter.word):
        # A tone that is off does not count, unless the filter asks for it by name.
        unnamed = len(parameter.id) - len(filter.word)
        on = (switch for switch in switch_conditions(kind, parameter) if switch.id.rindex(".") < unnamed)
        conditions = (*parameter.when, *on)
        for scale, cases in _scales(kind, parameter):
            runs = _stored_runs(scale, filter.sign, filter.value)
            if isinstance(runs, str):
                reason = reason or runs
            else:
                tests.append(_Test(parameter, runs, conditions, cases))
    return tuple(tests), reason


def _scales(kind: Kind, parameter: Parameter) -> Iterator[tuple[Scale, Runs | None]]:
    """Yields each scale of a parameter, with the values of its `by` parameter that select it."""
    scale = parameter.scale
    assert isinstance(scale, Scale)
    if not parameter.by:
        yield scale, None
        return
    leader = kind.parameter(parameter.by).scale
    chosen: dict[Scale, list[int]] = {}
    if isinstance(leader, Scale):
        for value in leader.values:
            chosen.setdefault(scale.cases.get(value, scale), []).append(value)
    yield from ((case, runs_of(values)) for case, values in chosen.items())


def _named(kind: Kind, word: str) -> list[Parameter]:
    alike = _by_last_word(kind).get(word.rpartition(".")[2], [])
    return [parameter for parameter in alike if f".{parameter.id}".endswith(f".{word}")]


@cache
def _by_last_word(kind: Kind) -> dict[str, list[Parameter]]:
    parameters: dict[str, list[Parameter]] = {}
    for parameter in kind.layout.parameters:
        if isinstance(parameter.scale, Scale):
            parameters.setdefault(parameter.id.rpartition(".")[2], []).append(parameter)
    return parameters


@lru_cache(maxsize=4096)
def _stored_runs(scale: Scale, sign: str, typed: str) -> Runs | str:
    """Returns the stored values that satisfy `>100`, `=super-saw` or `<=C4`.

    If the scale has no such value, returns the reason as text.
    """
    if scale.was and (_NUMBER.fullmatch(typed) or _means_the_same(scale, scale.was, typed)):
        return _stored_runs(scale.was, sign, typed)
    bare = typed.removesuffix(scale.unit.lower())
    has_numbers = bool(scale.pieces) or any(scale.shown(value) is not None for value in scale.names)
    if has_numbers and _NUMBER.fullmatch(bare):
        return _by_number(scale, sign, float(bare))
    try:
        stored = scale.parse(typed)
    except InputError as error:
        number = in_unit(typed, scale.unit)
        return str(error) if number is None else _by_number(scale, sign, number)
    if (number := scale.shown(stored)) is not None:
        return _by_number(scale, sign, round(number, scale.decimals))
    if not scale.ordered and sign not in ("=", "!="):
        return f"is a choice, so it is compared with = or !=, not {sign}."
    if sign == "=":
        return runs_of(value for value, name in scale.names.items() if name == scale.names[stored])
    return runs_of(value for value in scale.values if SIGNS[sign](value, stored))


def _means_the_same(scale: Scale, was: Scale, typed: str) -> bool:
    """Returns whether release 0.1 understood the word, and as the same value."""
    try:
        return was.parse(typed) == scale.parse(typed)
    except InputError:
        return False


def _by_number(scale: Scale, sign: str, number: float) -> Runs:
    """Returns the stored values whose displayed number compares so with `number`."""
    shown = ((value, scale.amount(value)) for value in scale.names)
    named = [value for value, own in shown if SIGNS[sign](math.nan if own is None else own, number)]
    runs = [run for piece in scale.pieces for run in _of_piece(piece, scale.decimals, sign, number)]
    for value in scale.names:
        runs = [part for run in runs for part in _without(run, value)]
    return (*filter(None, runs), *runs_of(named))


def _of_piece(piece: Piece, decimals: int, sign: str, number: float) -> list[range]:
    """Does what `_by_number` does, for one linear piece of a scale."""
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
