"""Reads a shaping file's pictures: which parameters make up an envelope, a filter, an EQ and so on."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from patchdesk.model.shaping.rules import Cases, Rule
from patchdesk.tomlfile import Table

FILTERS = ("low", "high", "band", "notch", "peak", "flat")
WAVES = ("triangle", "sine", "saw", "saw_down", "square", "trapezoid", "steps", "random")
_CHAIN = re.compile(r"([1-9]>)*([1-9]|\[[1-9](>[1-9])*\])(>[1-9])*")

Level = str | float
"""A parameter's ID, or a fixed height from -1 to 1."""


class EnvelopeStage(NamedTuple):
    """One stage of an envelope: its time, the level that it reaches, and its curve."""

    time: str
    level: Level
    curve: str
    is_rate: bool
    """A higher value of `time` makes the stage shorter."""


@dataclass(frozen=True, eq=False)
class EnvelopePicture:
    """The parameters that an envelope is drawn from."""

    rule: Rule
    start: Level
    stages: tuple[EnvelopeStage, ...]
    release: EnvelopeStage | None
    depth: str


@dataclass(frozen=True, eq=False)
class FilterPicture:
    """The parameters that a filter's response is drawn from."""

    rule: Rule
    type: str
    types: Mapping[str, str]
    cutoff: str
    resonance: str
    steep: Cases
    flat: Cases


class Band(NamedTuple):
    """The parameters of one band of an equaliser."""

    gain: str
    frequency: str
    span: tuple[float, ...]
    """The ends of `frequency`, in hertz."""
    q: str
    shelf: str
    peaks: Cases


@dataclass(frozen=True, eq=False)
class EqualiserPicture:
    """The bands that an equaliser's response is drawn from."""

    rule: Rule
    bands: tuple[Band, ...]


@dataclass(frozen=True, eq=False)
class LfoPicture:
    """The parameters that an LFO's wave is drawn from."""

    rule: Rule
    type: str
    types: Mapping[str, str]
    rate: str
    fade: str
    synced: Cases


class Routing(NamedTuple):
    """One algorithm of an FM synthesizer: which operator modulates which."""

    chains: tuple[str, ...]
    """As they are written, such as `[6]>5>4`."""
    operators: frozenset[int]
    links: frozenset[tuple[int, int]]
    """Pairs of a modulator and the operator that it modulates."""
    loop: tuple[int, ...]
    """The operators in the feedback loop. The last feeds the first."""

    @property
    def carriers(self) -> list[int]:
        """The operators that are heard."""
        return sorted(self.operators - {modulator for modulator, _ in self.links})


@dataclass(frozen=True, eq=False)
class AlgorithmPicture:
    """The parameter that chooses an FM algorithm, and the routing for each of its values as shown."""

    rule: Rule
    type: str
    types: Mapping[str, Routing]


Picture = EnvelopePicture | FilterPicture | EqualiserPicture | LfoPicture | AlgorithmPicture


def read_picture(row: Table) -> Picture:
    picture = _READERS[row.choice("draw", list(_READERS))](Rule.read(row), row)
    row.finish()
    return picture


def _envelope(rule: Rule, row: Table) -> EnvelopePicture:
    stages = tuple(_stage(rule, stage) for stage in _some_rows(row, "stages"))
    release = _stage(rule, row.table("release")) if "release" in row else None
    return EnvelopePicture(rule, _level(rule, row, "start"), stages, release, rule.optional_id(row, "depth"))


def _stage(rule: Rule, row: Table) -> EnvelopeStage:
    if (is_rate := "rate" in row) and "time" in row:
        raise row.error("a stage has a 'time' or a 'rate', not both.", "rate")
    time = rule.id(row, "rate" if is_rate else "time")
    stage = EnvelopeStage(time, _level(rule, row, "level"), rule.optional_id(row, "curve"), is_rate)
    row.finish()
    return stage


def _level(rule: Rule, row: Table, key: str) -> Level:
    if isinstance(row.get(key, object, None), str):
        return rule.id(row, key)
    level = row.get(key, float, 0.0)
    if not -1 <= level <= 1:
        raise row.error(f"'{key}' must be an ID, or a number from -1 to 1.", key)
    return level


def _filter(rule: Rule, row: Table) -> FilterPicture:
    type, types = _typed(rule, row, FILTERS)
    cutoff, resonance = rule.id(row, "cutoff"), rule.optional_id(row, "resonance")
    return FilterPicture(
        rule, type, types, cutoff, resonance, rule.cases(row, "steep"), rule.cases(row, "flat")
    )


def _equaliser(rule: Rule, row: Table) -> EqualiserPicture:
    return EqualiserPicture(rule, tuple(_band(rule, band) for band in _some_rows(row, "bands")))


def _band(rule: Rule, row: Table) -> Band:
    band = Band(
        gain=rule.id(row, "gain"),
        frequency=rule.optional_id(row, "frequency"),
        span=row.many("span", float),
        q=rule.optional_id(row, "q"),
        shelf=row.choice("shelf", ("low", "high"), ""),
        peaks=rule.cases(row, "peaks"),
    )
    row.finish()
    if band.frequency and not (len(band.span) == 2 and all(1 <= end <= 100_000 for end in band.span)):
        raise row.error("'span' must give the two ends of 'frequency' in hertz, such as [100, 10000].")
    return band


def _wave(rule: Rule, row: Table) -> LfoPicture:
    type, types = _typed(rule, row, WAVES)
    rate, fade = rule.optional_id(row, "rate"), rule.optional_id(row, "fade")
    return LfoPicture(rule, type, types, rate, fade, rule.cases(row, "synced"))


def _algorithm(rule: Rule, row: Table) -> AlgorithmPicture:
    table = row.table("types")
    types = {name: _routing(table, name) for name in table}
    if not types:
        raise row.error("'types' is missing.")
    return AlgorithmPicture(rule, rule.id(row, "type", types), types)


def _routing(table: Table, key: str) -> Routing:
    text = table.get(key, str)
    chains, loops = tuple(text.split()), re.findall(r"\[(.*?)\]", text)
    if not chains or len(loops) > 1 or not all(map(_CHAIN.fullmatch, chains)):
        raise table.error(f"'{key}' must be chains of operators with one loop at most: \"2>1 [4]>3\".", key)
    links = frozenset(pair for chain in chains for pair in pairwise(_operators(chain)))
    if any(modulator <= target for modulator, target in links):
        raise table.error("an operator modulates only lower ones. Put a feedback loop in brackets.", key)
    return Routing(chains, frozenset(_operators(text)), links, _operators("".join(loops)))


def _operators(text: str) -> tuple[int, ...]:
    return tuple(int(char) for char in text if char.isdigit())


def _typed(rule: Rule, row: Table, shapes: tuple[str, ...]) -> tuple[str, dict[str, str]]:
    """Returns the parameter that chooses the shape, if there is one, and the shape for each of its values."""
    if "type" not in row:
        return "", {"": row.choice("shape", shapes, shapes[0])}
    table = row.table("types")
    types = {name: table.choice(name, shapes) for name in table}
    if not types:
        raise row.error("'types' is missing.")
    return rule.id(row, "type", types), types


def _some_rows(row: Table, key: str) -> list[Table]:
    if not (rows := row.rows(key)):
        raise row.error(f"'{key}' is missing.")
    return rows


_READERS: dict[str, Callable[[Rule, Table], Picture]] = {
    "envelope": _envelope,
    "filter": _filter,
    "eq": _equaliser,
    "lfo": _wave,
    "algorithm": _algorithm,
}
