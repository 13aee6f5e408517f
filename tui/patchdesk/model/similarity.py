"""Tells whether two patches are the same sound, and how far apart they are if not."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Condition, Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import AnyScale, NameScale, Scale

ONE_SIDED = 0.5
"""The difference in a value that only one of two patches has, or uses."""

_FEW_REPEATS = 3
_MANY_REPEATS_WEIGH = 2.0
_KEPT_WEIGHS = 0.5
_NUMBER = re.compile(r"\d+")


class Term(NamedTuple):
    """One parameter's share in the distance. The weights of a kind add up to 1."""

    parameter: Parameter
    weight: float
    conditions: tuple[Condition, ...]
    """It is heard only while these hold."""


def fingerprint(patch: Patch) -> str:
    """Returns a hash of the sound, which leaves out its name, category and favourite flag."""
    kind = patch.kind
    data, known = bytearray(patch.data), bytearray(patch.known)
    for label in _labels(kind):
        for offset, bits in enumerate(label.encoding.mask, label.offset):
            data[offset] &= ~bits
            known[offset] &= ~bits
    whole = b"".join([f"{kind.device} {kind.id} ".encode(), data, known, *patch.packets])
    return hashlib.sha256(whole).hexdigest()[:32]


def distance(a: Patch, b: Patch) -> float:
    """Returns how different two patches are, from 0 to 1. Patches of different kinds are 1 apart."""
    if (a.kind.device, a.kind.id) != (b.kind.device, b.kind.id):
        return 1.0

    @cache
    def heard(conditions: tuple[Condition, ...]) -> tuple[bool, bool]:
        return a.unmet(conditions) is None, b.unmet(conditions) is None

    total, same_known = 0.0, a.known == b.known
    for term in terms(a.kind):
        parameter = term.parameter
        in_a, in_b = heard(term.conditions) if term.conditions else (True, True)
        span = slice(parameter.offset, parameter.end)
        if in_a == in_b and (not in_a or (same_known and a.data[span] == b.data[span])):
            continue
        one = a.value(parameter) if in_a else None
        other = b.value(parameter) if in_b else None
        if one == other:
            continue
        if one is None or other is None:
            total += term.weight * ONE_SIDED
        else:
            scale = a.scale(parameter)
            total += term.weight * (difference(scale, one, other) if scale is b.scale(parameter) else 1.0)
    return min(1.0, total)


def difference(scale: AnyScale, one: int, other: int) -> float:
    """Returns how different two values are, from 0 to 1. Amounts differ by degree, and choices wholly."""
    if isinstance(scale, Scale) and scale.ordered:
        here, there = _position(scale, one), _position(scale, other)
        if here is not None and there is not None:
            return abs(here - there)
    return 0.0 if one == other else 1.0


@cache
def terms(kind: Kind) -> tuple[Term, ...]:
    """Returns the parameters that count in a kind's distance, with their weights.

    Three tones each count in full, but 512 steps or 88 keys together count as two parameters.
    """
    labels = _labels(kind)
    counted = [
        parameter
        for parameter in kind.layout.parameters
        if not (parameter.hidden or parameter.read_only or parameter in labels)
        and not isinstance(parameter.scale, NameScale)
    ]
    rows = [_NUMBER.sub("", parameter.id) for parameter in counted]
    repeats = Counter(rows)
    weights = [
        (1.0 if repeats[row] <= _FEW_REPEATS else _MANY_REPEATS_WEIGH / repeats[row])
        * (_KEPT_WEIGHS if parameter.keep else 1.0)
        for parameter, row in zip(counted, rows, strict=True)
    ]
    total = sum(weights)
    return tuple(
        Term(parameter, weight / total, (*parameter.when, *switch_conditions(kind, parameter)))
        for parameter, weight in zip(counted, weights, strict=True)
    )


def switch_conditions(kind: Kind, parameter: Parameter) -> Iterator[Condition]:
    """Yields an "is on" condition for each group around a parameter that has a `switch`."""
    group = parameter.group
    while group:
        condition = _switched_on(kind).get(group)
        if condition and condition.id != parameter.id:
            yield condition
        group = group.rpartition(".")[0]


@lru_cache(maxsize=1 << 16)
def _position(scale: Scale, value: int) -> float | None:
    return scale.position(value) if scale.holds(value) else None


@cache
def _switched_on(kind: Kind) -> dict[str, Condition]:
    return {
        switch.group: Condition(switch.id, frozenset({"ON"}))
        for switch in kind.layout.parameters
        if switch.id.endswith(".switch")
        and isinstance(switch.scale, Scale)
        and sorted(switch.scale.names.values()) == ["OFF", "ON"]
    }


@cache
def _labels(kind: Kind) -> tuple[Parameter, ...]:
    """Returns the parameters that name or classify a patch, and make no sound."""
    labels = [kind.parameter(id) for id in (kind.title, kind.category, kind.favourite) if id]
    subcategory = kind.category and kind.layout.find(f"{kind.parameter(kind.category).group}.subcategory")
    return (*labels, subcategory) if subcategory else tuple(labels)
