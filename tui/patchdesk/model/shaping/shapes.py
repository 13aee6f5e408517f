"""A section's members by relative ID, and whether two sections are built alike."""

from collections.abc import Hashable, Mapping
from functools import cache
from string import digits

from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import AnyScale, Parameter, Reserved
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.facts import shaping_of
from patchdesk.model.text_scale import NameScale


@cache
def members(kind: Kind, group: str) -> Mapping[str, Parameter]:
    """Names stay where they are, so they are no members."""
    inside = (one for one in kind.layout.under(f"{group}.*") if not isinstance(one.scale, NameScale))
    return {parameter.id[len(group) + 1 :]: parameter for parameter in inside}


@cache
def meaning(scale: AnyScale) -> Hashable:
    """Equal for scales whose stored numbers mean the same. Each kind reads its own copy of a scale."""
    if isinstance(scale, Scale):
        return frozenset([*scale.pieces, *scale.names.items(), scale.unit])
    return type(scale), scale.length


def are_alike(device: Device, one: str, other: str) -> bool:
    """They have the same members, apart from a switch of their own, or the shaping file says so."""
    if any(one in family and other in family for family in shaping_of(device).alike):
        return True
    shape = _shape(device.kind_of(one), one)
    if not shape or shape != _shape(device.kind_of(other), other):
        return False
    # One lone level is not the twin of every other.
    return len(shape) > 1 or one.rstrip(digits) == other.rstrip(digits)


def reserved_runs(kind: Kind, group: str) -> dict[tuple[str, int, int], Reserved]:
    """Reserved bytes have no ID, so they are known by the member declared before them, and their distance."""
    names = {parameter: id for id, parameter in members(kind, group).items()}
    start, runs = min((parameter.offset for parameter in names), default=0), {}
    for part in kind.layout.sections:
        if group.startswith(part.prefix[:-1]) or part.prefix.startswith(f"{group}."):
            last = None
            for member in part.members:
                if isinstance(member, Parameter):
                    last = member
                elif last is not None and last in names and member.offset >= start:
                    runs[names[last], member.offset - last.offset, member.size] = member
    return runs


@cache
def _shape(kind: Kind, group: str) -> frozenset[tuple[str, Hashable]]:
    inside = members(kind, group)
    return frozenset(
        (id, meaning(one.scale)) for id, one in inside.items() if id != "switch" or len(inside) < 3
    )
