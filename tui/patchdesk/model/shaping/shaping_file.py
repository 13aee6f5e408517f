"""Reads and checks what a device's files say about shaping its sounds. A device may say nothing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from patchdesk.errors import FileError
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.groups import groups_of
from patchdesk.model.shaping.pictures import Picture, read_picture
from patchdesk.model.shaping.rules import Cases, Patterns, Rule
from patchdesk.tomlfile import Table, read_table
from patchdesk.words import did_you_mean


@dataclass(frozen=True, eq=False)
class Switch:
    """A rule for when a section is off, with the level that it can fade by."""

    rule: Rule
    off: Cases
    level: str


@dataclass(frozen=True, eq=False)
class Voice:
    """A section that makes sound, and the cases in which it makes none."""

    rule: Rule
    silent: Cases


@dataclass(frozen=True, eq=False)
class Shaping:
    """What a device's shaping file declares."""

    origin: Table
    reach: Mapping[str, str]
    """The IDs that people reach for most, in order, each with further words to find it by."""
    pictures: tuple[Picture, ...]
    switches: tuple[Switch, ...]
    voices: tuple[Voice, ...]
    alike: tuple[Patterns, ...]
    """Sections that can be pasted into each other although their members differ."""
    rare: Patterns
    pitches: Patterns


@cache
def shaping_of(device: Device) -> Shaping:
    """Reads a device's `shaping.toml`, or else the `[shaping]` table of its device file."""
    path = device.path.with_name("shaping.toml")
    has_file = device.path.name == "device.toml" and path.exists()
    table = read_table(path) if has_file else device.origin.table("shaping")
    if has_file and list(device.origin.table("shaping")):
        raise device.origin.error("there is a shaping.toml too. Move this table into it.", "shaping")
    shaping = Shaping(
        origin=table,
        reach={row.get("id", str): _words(row) for row in table.rows("reach")},
        pictures=tuple(map(read_picture, table.rows("pictures"))),
        switches=tuple(map(_switch, table.rows("switches"))),
        voices=tuple(map(_voice, table.rows("voices"))),
        alike=tuple(map(_alike, table.rows("alike"))),
        rare=Patterns(table.many("rare", str)),
        pitches=Patterns(table.many("pitches", str)),
    )
    table.finish()
    return shaping


def shaping_faults(device: Device) -> Iterator[FileError]:
    """Yields the faults in a device's shaping, each with its file and line."""
    try:
        shaping = shaping_of(device)
        groups = {group: kind for kind in device.kinds.values() for group in groups_of(kind)}
    except FileError as error:
        yield error
        return
    table, ids = shaping.origin, [parameter.id for parameter in device.parameters()]
    for row in table.rows("reach"):
        if device.find(id := row.get("id", str)) is None:
            yield row.error(f"there is no parameter '{id}'.{did_you_mean(id, ids)}")
    for key, patterns in (("rare", shaping.rare), ("pitches", shaping.pitches)):
        for text in _unmatched(patterns, ids):
            yield table.error(f"no parameter matches '{text}'.", key)
    rules = [one.rule for one in shaping.pictures + shaping.switches + shaping.voices]
    for rule in rules + [Rule.read(row) for row in table.rows("alike")]:
        for text in _unmatched(rule.groups, list(groups)):
            yield rule.row.error(f"no group matches '{text}'.{did_you_mean(text, groups)}")
        try:
            for group in filter(rule.groups.__contains__, groups):
                _verify(rule, groups[group], group)
        except FileError as error:
            yield error


def _unmatched(patterns: Patterns, ids: list[str]) -> list[str]:
    return [text for text in patterns.texts if not any(map(Patterns((text,)).__contains__, ids))]


def _verify(rule: Rule, kind: Kind, group: str) -> None:
    """Raises FileError unless each parameter and value that a rule mentions exists in the group."""
    for check in rule.mentions:
        parameter = rule.parameter(kind, group, check.id)
        scale = parameter.scale
        assert isinstance(scale, Scale)
        for value in sorted(check.values, key=str):
            if not any(scale.is_among(stored, [value]) for stored in scale.values):
                raise rule.row.error(f"'{value}' is not a value of '{parameter.id}': {scale.describe()}.")


def _words(row: Table) -> str:
    words = row.get("words", str, "")
    row.finish()
    return words


def _switch(row: Table) -> Switch:
    rule = Rule.read(row)
    switch = Switch(rule, rule.cases(row, "off"), rule.optional_id(row, "level"))
    row.finish()
    return switch


def _voice(row: Table) -> Voice:
    rule = Rule.read(row)
    voice = Voice(rule, rule.cases(row, "silent"))
    row.finish()
    return voice


def _alike(row: Table) -> Patterns:
    groups = Rule.read(row).groups
    row.finish()
    return groups
