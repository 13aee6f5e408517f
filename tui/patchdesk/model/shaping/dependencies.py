"""Finds the parameters that give others their meaning, for edits that change many at once."""

import re
from collections.abc import Collection, Iterable
from functools import cache

from patchdesk.errors import InputError
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.shaping.groups import is_under

_END_OF_ZONE = re.compile(r"(?<![a-z])(low|lowest|centre|high|highest)(?![a-z])")


def require_sound(kind: Kind, done: str) -> None:
    """Raises InputError unless the kind is a sound. `done` is the verb for the message."""
    # A sequence's lengths and meters describe its events, which do not change with them.
    holds = "a sequence" if kind.is_sequence else kind.holds
    if holds != "sound":
        raise InputError(f"{kind.name} holds {holds}, which cannot be {done}. Go to a page of a sound.")


@cache
def dependencies(kind: Kind, parameter: Parameter) -> tuple[Parameter, ...]:
    """Returns the parameters that this one's meaning depends on: its type, and what picks its range.

    Hidden bytes depend on the type that rewrites their group.
    """
    ids = filter(None, [parameter.by, *(condition.id for condition in parameter.when)])
    beside = kind.layout.under(parameter.group) if parameter.hidden else []
    types = [other for other in beside if other.rereads and other.group == parameter.group]
    return tuple(other for other in (*map(kind.parameter, ids), *types) if other is not parameter)


def in_dependency_order(kind: Kind, parameters: Iterable[Parameter]) -> list[Parameter]:
    """Sorts parameters so that each comes after those that it depends on."""

    def depth(parameter: Parameter, below: tuple[Parameter, ...] = ()) -> int:
        if not (parameter.by or parameter.when or parameter.hidden) or parameter in below:
            return 0
        return 1 + max((depth(one, (*below, parameter)) for one in dependencies(kind, parameter)), default=0)

    return sorted(parameters, key=depth)


@cache
def linked_parameters(kind: Kind, parameter: Parameter) -> tuple[Parameter, ...]:
    """Returns what is valid only as a whole with it: all members of its order, or all ends of its zone."""
    if parameter.order:
        return tuple(place for place in kind.layout.under(parameter.group) if place.order)
    if not (parameter.keep and _END_OF_ZONE.search(parameter.id)):
        return ()
    zone = _zone_of(parameter)
    ends = tuple(one for one in kind.layout.under(parameter.group) if one.keep and _zone_of(one) == zone)
    # The ends of a zone start apart, which an equaliser's low and high gains do not.
    return ends if len({end.default for end in ends}) > 1 else ()


def _zone_of(parameter: Parameter) -> tuple[str, str]:
    """Returns a key that is equal for `low_key` and `high_key` of one group."""
    return parameter.group, _END_OF_ZONE.sub("*", parameter.id.rpartition(".")[2])


def locked_parameters(kind: Kind, locked: Collection[str]) -> set[Parameter]:
    """Returns the locked parameters, with their dependencies and linked parameters."""
    groups = set(locked)
    waiting = [one for one in kind.layout.parameters if is_under(one.id, groups)] if groups else []
    held: set[Parameter] = set()
    while waiting:
        if (parameter := waiting.pop()) not in held:
            held.add(parameter)
            waiting += dependencies(kind, parameter)
            waiting += linked_parameters(kind, parameter)
    return held
