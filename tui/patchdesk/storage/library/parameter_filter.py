"""Filters such as `cutoff>100`: the patches in which any parameter of that name has such a value."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from patchdesk.errors import InputError
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Condition, Parameter
from patchdesk.model.scale import Scale
from patchdesk.model.similarity import switch_conditions
from patchdesk.storage.library.columns import Columns, row_count
from patchdesk.storage.library.comparison import stored_runs
from patchdesk.storage.library.index import Database
from patchdesk.storage.library.lanes import Lanes, Runs, runs_of
from patchdesk.words import did_you_mean, plain


@dataclass(frozen=True)
class ParameterFilter:
    word: str
    sign: str
    value: str

    def __str__(self) -> str:
        return self.word + self.sign + self.value


@dataclass(frozen=True, slots=True)
class _Test:
    parameter: Parameter
    runs: Runs
    conditions: tuple[Condition, ...]
    cases: Runs | None
    """The values of its `by` parameter under which the runs are meant."""


def matching_rows(database: Database, filters: Sequence[ParameterFilter], kinds: Iterable[Kind]) -> bytes:
    """A byte for each row of the index: 1 if it passes all the filters."""
    matches = bytearray(row_count(database))
    for kind in kinds:
        plans = [_plan(kind, filter)[0] for filter in filters]
        if not all(plans):
            continue
        lanes = Lanes(Columns(database, kind))
        rows = lanes.all
        for plan in plans:
            rows &= _passing(lanes, plan)
        flags, start = rows.to_bytes(lanes.columns.length), 0
        for span in lanes.columns.spans:
            matches[span.start : span.stop] = flags[start : start + len(span)]
            start += len(span)
    return bytes(matches)


def prepare(kind: Kind) -> None:
    """Fills the caches that a filter on this kind needs."""
    for word in list(_by_last_word(kind))[-1:]:
        _plan(kind, ParameterFilter(word, ">", "0"))


def names_any(word: str, kinds: Iterable[Kind]) -> bool:
    return any(_named(kind, word) for kind in kinds)


def check_value(filter: ParameterFilter, kinds: Iterable[Kind]) -> None:
    reason = ""
    for kind in kinds:
        tests, own_reason = _plan(kind, filter)
        if tests:
            return
        reason = reason or own_reason
    raise InputError(plain(f"{filter.word} {reason}"))


def unknown_parameter(word: str, kinds: Sequence[Kind]) -> InputError:
    last, length = word.rpartition(".")[2], word.count(".") + 1
    alike = (parameter.id.split(".") for kind in kinds for parameter in _by_last_word(kind).get(last, ()))
    endings = list(dict.fromkeys(".".join(words[-length:]) for words in alike))[:500]
    hint = did_you_mean(word, endings) if endings else ""
    hint = hint or did_you_mean(last, {ending for kind in kinds for ending in _by_last_word(kind)})
    return InputError(f"There is no parameter '{word}'.{hint or ' `patchdesk params DEVICE` lists them.'}")


def _passing(lanes: Lanes, tests: Sequence[_Test]) -> int:
    passing = 0
    for test in tests:
        rows = lanes.meeting(test.conditions) & ~passing if test.runs else 0
        if rows and test.cases is not None:
            rows &= lanes.among(lanes.columns.kind.parameter(test.parameter.by), test.cases)
        if rows:
            passing |= rows & lanes.among(test.parameter, test.runs)
    return passing


@lru_cache(maxsize=256)
def _plan(kind: Kind, filter: ParameterFilter) -> tuple[tuple[_Test, ...], str]:
    """The tests, and why the value suits no parameter if there are none."""
    tests, reason = [], ""
    for parameter in _named(kind, filter.word):
        # A tone that is off does not count, unless the filter asks for it by name.
        unnamed = len(parameter.id) - len(filter.word)
        on = (switch for switch in switch_conditions(kind, parameter) if switch.id.rindex(".") < unnamed)
        conditions = (*parameter.when, *on)
        for scale, cases in _scales(kind, parameter):
            runs = stored_runs(scale, filter.sign, filter.value)
            if isinstance(runs, str):
                reason = reason or runs
            else:
                tests.append(_Test(parameter, runs, conditions, cases))
    return tuple(tests), reason


def _scales(kind: Kind, parameter: Parameter) -> Iterator[tuple[Scale, Runs | None]]:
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
