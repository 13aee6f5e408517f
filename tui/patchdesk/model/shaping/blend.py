"""Makes patches between two others: a morph by degrees, and bred crosses of whole sections."""

from collections.abc import Collection
from random import Random

from patchdesk.errors import InputError
from patchdesk.model.device import Device
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import NameScale, Scale, ordered_values, rank
from patchdesk.model.shaping.dependencies import (
    dependencies,
    in_dependency_order,
    linked_parameters,
    locked_parameters,
    require_sound,
)
from patchdesk.model.shaping.groups import is_under, self_and_parents
from patchdesk.model.shaping.mutate import mutate_patch
from patchdesk.model.shaping.switches import fade_level, is_audible, own_off_conditions

_TRIES = 6


def morph_patches(
    a: Patch, b: Patch, position: float, locked: Collection[str] = (), device: Device | None = None
) -> Patch:
    """Returns the patch at `position`, from `a` at 0 to `b`, under `a`'s name, at 1.

    Sections fade in and out only if the `device` is given.
    """
    movable = _movable(a, b, locked, "morphed")
    if position <= 0:
        return a
    position = min(1.0, position)
    fades = _fades(device, a, b, movable, locked) if device and position < 1 else {}
    patch = a
    for parameter in movable:
        own = next(
            (fades[group][0] for group in self_and_parents(parameter.group) if group in fades), position
        )
        patch = _blended(patch, a, b, parameter, own)
    for group, (side, level) in fades.items():
        scale, value = patch.scale(level), patch.value(level)
        is_inside_another = any(outer in fades for outer in list(self_and_parents(group))[1:])
        if value is not None and patch.applies(level) and not is_inside_another:
            assert isinstance(scale, Scale)
            if index := rank(scale, value):
                patch = patch.with_value(
                    level, ordered_values(scale)[round(index * (1 - abs(side - position)))]
                )
    return patch


def breed_patches(
    device: Device,
    parent: Patch,
    other: Patch | None,
    strength: float,
    rng: Random,
    locked: Collection[str] = (),
    count: int = 6,
) -> list[Patch]:
    """Returns mutations of the parent, or of crosses that take each section from it or from `other`."""
    children: list[Patch] = []
    was_audible = is_audible(device, parent)
    for _ in range(count):
        for _ in range(_TRIES):
            start = parent if other is None else _crossed(parent, other, rng, locked)
            child = mutate_patch(device, start, strength, rng, locked)
            if was_audible and not is_audible(device, child):
                child = mutate_patch(device, parent, strength, rng, locked)
            elif child != parent and child not in children:
                break
        children.append(child)
    return children


def _crossed(parent: Patch, other: Patch, rng: Random, locked: Collection[str]) -> Patch:
    """Returns a patch that takes each top-level section from one parent at random.

    Sections go whole, so that a tone keeps its envelopes and an effect its settings.
    """
    sides: dict[str, float] = {}
    patch, kind = parent, parent.kind
    for parameter in _movable(parent, other, locked, "bred"):
        # What a type keeps for itself, such as its level or its hidden bytes, goes with it.
        is_carried = any(patch.value(one) != parent.value(one) for one in dependencies(kind, parameter))
        section = parameter.id.removeprefix(kind.prefix).partition(".")[0]
        if is_carried or not (parameter.keep or parameter.hidden):
            patch = _blended(patch, parent, other, parameter, sides.setdefault(section, rng.randrange(2)))
    return patch


def _movable(a: Patch, b: Patch, locked: Collection[str], done: str) -> list[Parameter]:
    """Returns the parameters that differ and may change, types first. `done` is the verb for errors."""
    kind = a.kind
    require_sound(kind, done)
    if (b.kind.device, b.kind.id) != (kind.device, kind.id):
        raise InputError(f"Only two patches of one kind can be {done}. Choose another {kind.name.lower()}.")
    if a.is_unknown or b.is_unknown:
        raise InputError(f"A patch that has not been read cannot be {done}. Read it first.")
    runs = a.differing_runs(b)
    differing = dict.fromkeys(
        p for start, end in runs for at in range(start, end) for p in kind.layout.at(at)
    )
    held = locked_parameters(kind, locked)

    def is_known(parameter: Parameter) -> bool:
        return a.value(parameter) is not None and b.value(parameter) is not None

    def is_movable(one: Parameter) -> bool:
        if one in held or one.read_only or isinstance(one.scale, NameScale):
            return False
        # A type needs its hidden bytes.
        beside = kind.layout.under(one.group) if one.order or one.rereads else []
        dependents = (other for other in beside if one in dependencies(kind, other))
        return all(map(is_known, (one, *dependencies(kind, one), *dependents, *linked_parameters(kind, one))))

    return in_dependency_order(kind, filter(is_movable, differing))


def _blended(patch: Patch, a: Patch, b: Patch, parameter: Parameter, position: float) -> Patch:
    """Returns `patch` with one parameter set between its values in `a` and `b`.

    A value is taken only from a side where it means what it does in `patch`.
    """
    if not patch.owns_bytes(parameter):
        return patch
    scale = patch.scale(parameter)
    sides = [side for side in ((a, b) if position < 0.5 else (b, a)) if _agrees(side, patch, parameter)]
    values = [value for side in sides if (value := side.value(parameter)) is not None]
    if len(values) == 2 and isinstance(scale, Scale) and not (parameter.hidden or parameter.order):
        near, far = (rank(scale, value) for value in values)
        if near is not None and far is not None:
            values[0] = ordered_values(scale)[int(near + (far - near) * min(position, 1 - position) + 0.5)]
    return patch.with_value(parameter, values[0] if values else parameter.default)


def _agrees(side: Patch, patch: Patch, parameter: Parameter) -> bool:
    """Returns whether the parameter's value in `side` means the same in `patch`."""
    if parameter.hidden:
        return all(side.value(one) == patch.value(one) for one in dependencies(patch.kind, parameter))
    mine, theirs = patch.scale(parameter), side.scale(parameter)
    if isinstance(mine, Scale) and isinstance(theirs, Scale) and mine.values != theirs.values:
        return False
    return side.applies(parameter) or (not patch.applies(parameter) and side.owns_bytes(parameter))


def _fades(
    device: Device, a: Patch, b: Patch, movable: list[Parameter], locked: Collection[str]
) -> dict[str, tuple[int, Parameter]]:
    """Returns, for each section that is on at one end only, that end (0 or 1) and its level parameter."""
    fades, kind, free = {}, a.kind, set(movable)
    for group in dict.fromkeys(outer for parameter in movable for outer in self_and_parents(parameter.group)):
        if (level := fade_level(device, kind, group)) and not is_under(level.id, locked):
            conditions = own_off_conditions(device, kind, group)
            is_off = [any(one.holds(side) for one in conditions) for side in (a, b)]
            keys = [key for one in conditions for key in one.keys if a.value(key) != b.value(key)]
            # A switch outside the section has a say in others too, so it changes half way.
            is_own = all(key in free and key.id.startswith(f"{group}.") for key in keys)
            if is_off[0] != is_off[1] and is_own:
                fades[group] = (is_off.index(False), level)
    return fades
