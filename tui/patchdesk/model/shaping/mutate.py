"""Mutates a patch: shifts its amounts at random, and now and then changes a choice."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from random import Random

from patchdesk.errors import InputError
from patchdesk.model.assignment import assign_value, order_members
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale, ordered_values, rank
from patchdesk.model.shaping.dependencies import (
    dependencies,
    in_dependency_order,
    linked_parameters,
    locked_parameters,
    require_sound,
)
from patchdesk.model.shaping.groups import groups_of, is_under
from patchdesk.model.shaping.shaping_file import shaping_of
from patchdesk.model.shaping.switches import is_audible, off_conditions, own_off_conditions

_TRIES = 8

# At full strength: the spread of an amount as a share of its range, and the chance that a choice changes.
_SPREAD = 0.3
_CHOICE_CHANCE = 0.4


@dataclass(frozen=True)
class _Targets:
    """The parameters of a kind that may ever be mutated."""

    selectors: list[Parameter]
    """Switches and types, which go first."""
    others: list[Parameter]
    tables: list[list[Parameter]]
    dependents: dict[Parameter, list[Parameter]]


@dataclass(frozen=True)
class Roll:
    """A mutation and how it was made, so that it can be rolled again from the same patch."""

    base: Patch
    result: Patch
    strength: float
    within: tuple[str, ...]


def mutate_patch(
    device: Device,
    patch: Patch,
    strength: float,
    rng: Random,
    locked: Collection[str] = (),
    within: Collection[str] = (),
) -> Patch:
    """Returns a random variation of the patch. `within` limits it to some groups.

    It tries again while the result is unchanged or has fallen silent, and returns `patch` if all tries do.
    """
    was_audible = is_audible(device, patch)
    for _ in range(_TRIES):
        child = mutate_once(device, patch, strength, rng, locked, within)
        if child != patch and (not was_audible or is_audible(device, child)):
            return child
    return patch


def mutate_once(
    device: Device,
    patch: Patch,
    strength: float,
    rng: Random,
    locked: Collection[str] = (),
    within: Collection[str] = (),
) -> Patch:
    """Returns one random variation, which may be unchanged or silent."""
    kind, strength = patch.kind, min(1.0, max(0.0, strength))
    require_sound(kind, "mutated")
    if patch.is_unknown:
        raise InputError(
            f"The {kind.name.lower()} has not been read, so it cannot be mutated. Read it first."
        )
    targets, held = _targets(device, kind), locked_parameters(kind, locked)

    def is_free(parameter: Parameter) -> bool:
        return parameter not in held and (not within or is_under(parameter.id, within))

    for parameter in filter(is_free, targets.selectors):
        if _has_effect(device, patch, parameter):
            before, patch = patch, _changed(device, patch, parameter, strength, rng)
            if patch is not before:
                patch = _with_dependents_adjusted(before, patch, targets.dependents.get(parameter, []))
    for parameter in filter(is_free, targets.others):
        if _has_effect(device, patch, parameter):
            patch = _changed(device, patch, parameter, strength, rng)
    for table in targets.tables:
        for key, share in zip(table, _random_curve(len(table), strength, rng), strict=True):
            scale, value = patch.scale(key), patch.value(key)
            if is_free(key) and _has_effect(device, patch, key):
                assert isinstance(scale, Scale) and value is not None
                patch = patch.with_value(key, _shifted(scale, value, share, 0.5))
    return patch


def _has_effect(device: Device, patch: Patch, parameter: Parameter) -> bool:
    """Returns whether changing the parameter could be heard.

    It must be known and documented, its type chosen, and nothing but itself may switch it off.
    """
    kind = patch.kind
    for off in off_conditions(device, kind, parameter.group):
        if parameter not in off.keys and off.holds(patch):
            return False
    if (value := patch.value(parameter)) is None or not patch.scale(parameter).holds(value):
        return False
    return patch.applies(parameter) and all(
        patch.value(one) is not None for one in dependencies(kind, parameter)
    )


def _changed(device: Device, patch: Patch, parameter: Parameter, strength: float, rng: Random) -> Patch:
    """Returns the patch with one parameter perhaps changed, in the way that suits its scale."""
    shaping, scale, value = shaping_of(device), patch.scale(parameter), patch.value(parameter)
    assert isinstance(scale, Scale) and value is not None
    if parameter.order:
        return _reordered(patch, parameter, rng) if _choice_changes(strength / 2, rng) else patch
    is_due = _choice_changes if parameter.id in shaping.rare else _amount_changes
    if parameter.id in shaping.pitches:
        new = _other_interval(scale, value, rng) if _choice_changes(strength, rng) else value
    elif rank(scale, value) is None:
        new = _other_value(scale, value, rng) if _choice_changes(strength, rng) else value
    elif is_due(strength, rng):
        new = _shifted(scale, value, _random_shift(strength, rng), rng.random())
    else:
        new = value
    return patch if new == value else patch.with_value(parameter, new)


def _reordered(patch: Patch, place: Parameter, rng: Random) -> Patch:
    """Moves one member of an order by one or two positions."""
    chain, value = order_members(patch, place), patch.value(place)
    if value is None or any(patch.value(other) is None for other in chain):
        return patch
    goal = chain.index(place) + rng.choice((-2, -1, 1, 2))
    return assign_value(patch, chain[min(len(chain) - 1, max(0, goal))], value)


def _with_dependents_adjusted(before: Patch, after: Patch, dependents: list[Parameter]) -> Patch:
    """Adjusts the values that depend on a changed switch or type.

    A value keeps its position in a new range. One that means nothing under the new type gets its default.
    """
    for receiver in dependents:
        old, new, value = before.scale(receiver), after.scale(receiver), after.value(receiver)
        if value is None or not after.applies(receiver):
            continue
        if not (isinstance(old, Scale) and isinstance(new, Scale)):
            continue
        if not before.owns_bytes(receiver) or not (before.applies(receiver) or new.holds(value)):
            after = after.with_value(receiver, receiver.default)
        elif old.values != new.values:
            after = after.with_value(receiver, new.at(old.position(value)))
    return after


@cache
def _targets(device: Device, kind: Kind) -> _Targets:
    dependents: dict[Parameter, list[Parameter]] = {}
    fixed = {one for one in kind.layout.parameters if one.keep or one.hidden or one.read_only or one.action}
    for parameter in kind.layout.parameters:
        if not parameter.hidden:
            for dependency in dependencies(kind, parameter):
                dependents.setdefault(dependency, []).append(parameter)
    fixed |= {kind.parameter(one.by) for one in fixed if one.by}
    fixed |= {linked for one in fixed for linked in linked_parameters(kind, one)}
    keys = {
        key
        for group in groups_of(kind)
        for off in own_off_conditions(device, kind, group)
        for key in off.keys
    }
    free = [one for one in kind.layout.parameters if one not in fixed and isinstance(one.scale, Scale)]
    rows: dict[object, list[Parameter]] = {}
    for parameter in free:
        if parameter.index("key") is not None and ordered_values(parameter.scale):
            rows.setdefault((parameter.group, parameter.origin), []).append(parameter)
    tables = [row for row in rows.values() if row[0].index("key") != row[-1].index("key")]
    selectors = in_dependency_order(kind, (one for one in free if one in keys or one in dependents))
    placed = {*selectors, *(key for table in tables for key in table)}
    return _Targets(selectors, [one for one in free if one not in placed], tables, dependents)


def _choice_changes(strength: float, rng: Random) -> bool:
    return rng.random() < _CHOICE_CHANCE * strength**2


def _amount_changes(strength: float, rng: Random) -> bool:
    return rng.random() < 0.3 + 0.7 * strength


def _other_value(scale: Scale, value: int, rng: Random) -> int:
    values = scale.values
    return values[(values.index(value) + rng.randrange(1, max(2, len(values)))) % len(values)]


def _other_interval(scale: Scale, value: int, rng: Random) -> int:
    """Returns another octave or fifth, on a scale that is shown in semitones."""
    shown = ((other, scale.shown(other)) for other in scale.values if other != value)
    in_tune = [other for other, steps in shown if steps is not None and round(steps, 2) % 12 in (0, 7)]
    return rng.choice(in_tune or [value])


def _random_shift(strength: float, rng: Random) -> float:
    """Returns a random share of a range, up or down."""
    return rng.gauss(0, _SPREAD * strength)


def _random_curve(count: int, strength: float, rng: Random) -> list[float]:
    """Returns a shift for each key of a table: a tilt, an arch and a wave, each gentler than the last."""
    weights = {turns: _random_shift(strength, rng) / (turns + 1) for turns in (1, 2, 3)}
    return [
        sum(weight * math.cos(math.pi * turns * key / count) for turns, weight in weights.items())
        for key in range(count)
    ]


def _shifted(scale: Scale, value: int, share: float, rounding: float) -> int:
    """Returns the value moved by a share of its range.

    Random `rounding` (0 to 1) lets a small share move a short scale now and then.
    """
    line, place = ordered_values(scale), rank(scale, value)
    if place is None:
        return value
    return line[min(len(line) - 1, max(0, place + math.floor(share * (len(line) - 1) + rounding)))]
