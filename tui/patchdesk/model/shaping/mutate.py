"""Mutation: a patch with its amounts nudged, and now and then another choice."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from random import Random

from patchdesk.errors import InputError
from patchdesk.model.assignment import assigned, places
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.shaping import moves
from patchdesk.model.shaping.audibility import is_audible
from patchdesk.model.shaping.facts import shaping_of
from patchdesk.model.shaping.groups import groups_of, is_under
from patchdesk.model.shaping.switches import gates_around, own_gates
from patchdesk.model.shaping.ties import held_by, leaders, leaders_first, mates, require_sound

_ROLLS = 8


@dataclass(frozen=True)
class _Plan:
    """What may ever be mutated in a kind."""

    steering: list[Parameter]
    """Switches and types, which go first."""
    others: list[Parameter]
    tables: list[list[Parameter]]
    followers: dict[Parameter, list[Parameter]]


def mutated(
    device: Device,
    patch: Patch,
    strength: float,
    rng: Random,
    locked: Collection[str] = (),
    within: Collection[str] = (),
) -> Patch:
    """Rolls again while the result is unchanged, or has fallen silent. If every roll does, it is `patch`."""
    was_audible = is_audible(device, patch)
    for _ in range(_ROLLS):
        child = rolled(device, patch, strength, rng, locked, within)
        if child != patch and (not was_audible or is_audible(device, child)):
            return child
    return patch


def rolled(
    device: Device,
    patch: Patch,
    strength: float,
    rng: Random,
    locked: Collection[str] = (),
    within: Collection[str] = (),
) -> Patch:
    """One roll of the dice, audible or not."""
    kind, strength = patch.kind, min(1.0, max(0.0, strength))
    require_sound(kind, "mutated")
    if patch.is_unknown:
        raise InputError(
            f"The {kind.name.lower()} has not been read, so it cannot be mutated. Read it first."
        )
    plan, held = _plan(device, kind), held_by(kind, locked)

    def is_free(parameter: Parameter) -> bool:
        return parameter not in held and (not within or is_under(parameter.id, within))

    for parameter in filter(is_free, plan.steering):
        if _is_heard(device, patch, parameter):
            before, patch = patch, _changed(device, patch, parameter, strength, rng)
            if patch is not before:
                patch = _settled(before, patch, plan.followers.get(parameter, []))
    for parameter in filter(is_free, plan.others):
        if _is_heard(device, patch, parameter):
            patch = _changed(device, patch, parameter, strength, rng)
    for table in plan.tables:
        for key, share in zip(table, moves.swell(len(table), strength, rng), strict=True):
            scale, value = patch.scale(key), patch.value(key)
            if is_free(key) and _is_heard(device, patch, key):
                assert isinstance(scale, Scale) and value is not None
                patch = patch.with_value(key, moves.shifted(scale, value, share, 0.5))
    return patch


def _is_heard(device: Device, patch: Patch, parameter: Parameter) -> bool:
    """It is known and documented, its type is chosen, and nothing but itself switches it off."""
    kind = patch.kind
    for gate in gates_around(device, kind, parameter.group):
        if parameter not in gate.keys and gate.is_shut(patch):
            return False
    if (value := patch.value(parameter)) is None or not patch.scale(parameter).holds(value):
        return False
    return patch.applies(parameter) and all(patch.value(one) is not None for one in leaders(kind, parameter))


def _changed(device: Device, patch: Patch, parameter: Parameter, strength: float, rng: Random) -> Patch:
    shaping, scale, value = shaping_of(device), patch.scale(parameter), patch.value(parameter)
    assert isinstance(scale, Scale) and value is not None
    if parameter.order:
        return _reordered(patch, parameter, rng) if moves.is_picked(strength / 2, rng) else patch
    is_due = moves.is_picked if parameter.id in shaping.rare else moves.is_moved
    if parameter.id in shaping.pitches:
        new = moves.picked_interval(scale, value, rng) if moves.is_picked(strength, rng) else value
    elif moves.degree(scale, value) is None:
        new = moves.picked(scale, value, rng) if moves.is_picked(strength, rng) else value
    elif is_due(strength, rng):
        new = moves.shifted(scale, value, moves.drift(strength, rng), rng.random())
    else:
        new = value
    return patch if new == value else patch.with_value(parameter, new)


def _reordered(patch: Patch, place: Parameter, rng: Random) -> Patch:
    """What is in the place moves by one or two."""
    chain, value = places(patch, place), patch.value(place)
    if value is None or any(patch.value(other) is None for other in chain):
        return patch
    goal = chain.index(place) + rng.choice((-2, -1, 1, 2))
    return assigned(patch, chain[min(len(chain) - 1, max(0, goal))], value)


def _settled(before: Patch, after: Patch, followers: list[Parameter]) -> Patch:
    """A value keeps its place in a new range. One that a new type finds no use for gets its default."""
    for receiver in followers:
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
def _plan(device: Device, kind: Kind) -> _Plan:
    followers: dict[Parameter, list[Parameter]] = {}
    fixed = {one for one in kind.layout.parameters if one.keep or one.hidden or one.read_only or one.action}
    for parameter in kind.layout.parameters:
        if not parameter.hidden:
            for leader in leaders(kind, parameter):
                followers.setdefault(leader, []).append(parameter)
    fixed |= {kind.parameter(one.by) for one in fixed if one.by}
    fixed |= {mate for one in fixed for mate in mates(kind, one)}
    keys = {key for group in groups_of(kind) for gate in own_gates(device, kind, group) for key in gate.keys}
    free = [one for one in kind.layout.parameters if one not in fixed and isinstance(one.scale, Scale)]
    rows: dict[object, list[Parameter]] = {}
    for parameter in free:
        if parameter.index("key") is not None and moves.degrees(parameter.scale):
            rows.setdefault((parameter.group, parameter.origin), []).append(parameter)
    tables = [row for row in rows.values() if row[0].index("key") != row[-1].index("key")]
    steering = leaders_first(kind, (one for one in free if one in keys or one in followers))
    placed = {*steering, *(key for table in tables for key in table)}
    return _Plan(steering, [one for one in free if one not in placed], tables, followers)
