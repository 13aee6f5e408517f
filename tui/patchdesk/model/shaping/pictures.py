"""Reads a shaping file's pictures: which parameters make up an envelope, a filter, an EQ or an LFO."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from patchdesk.model.shaping.rules import Cases, Rule
from patchdesk.tomlfile import Table

FILTERS = ("low", "high", "band", "notch", "peak", "flat")
WAVES = ("triangle", "sine", "saw", "square", "trapezoid", "steps", "random")

Level = str | float
"""A parameter's ID, or a fixed height from -1 to 1."""


@dataclass(frozen=True)
class EnvelopeStage:
    """One stage of an envelope: its time, the level that it reaches, and its curve."""

    time: str
    level: Level
    curve: str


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


@dataclass(frozen=True)
class Band:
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


Picture = EnvelopePicture | FilterPicture | EqualiserPicture | LfoPicture


def read_picture(row: Table) -> Picture:
    picture = _READERS[row.choice("draw", list(_READERS))](Rule.read(row), row)
    row.finish()
    return picture


def _envelope(rule: Rule, row: Table) -> EnvelopePicture:
    stages = tuple(_stage(rule, stage) for stage in _some_rows(row, "stages"))
    release = _stage(rule, row.table("release")) if "release" in row else None
    return EnvelopePicture(rule, _level(rule, row, "start"), stages, release, rule.optional_id(row, "depth"))


def _stage(rule: Rule, row: Table) -> EnvelopeStage:
    stage = EnvelopeStage(rule.id(row, "time"), _level(rule, row, "level"), rule.optional_id(row, "curve"))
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
}
