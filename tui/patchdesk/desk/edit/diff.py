"""The differences between two patches, by parameter."""

from collections.abc import Container, Iterable
from typing import NamedTuple

from patchdesk.errors import InputError
from patchdesk.model.assignment import assign_value
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.value_names import NO_NAMES, ValueNames


class Difference(NamedTuple):
    """One parameter, and its value as text in two patches.

    A side is None where the value is unknown, or belongs to another type.
    """

    parameter: Parameter
    a: str | None
    b: str | None


def check_comparable(a: Patch, b: Patch) -> None:
    if a.kind is not b.kind:
        one, other = (f"a {patch.kind.name} of the {patch.kind.device}" for patch in (a, b))
        raise InputError(f"There is nothing to compare between {one} and {other}.")


def differences_between(
    a: Patch, b: Patch, names: tuple[ValueNames, ValueNames] = (NO_NAMES, NO_NAMES)
) -> list[Difference]:
    """Returns the parameters that differ, in the order of the device file. Each side has its own names."""
    check_comparable(a, b)
    changed = {*a.changes_to(b), *b.changes_to(a)}
    ordered = [parameter for parameter in a.kind.layout.parameters if parameter in changed] if changed else []
    sides = ((a, names[0]), (b, names[1]))
    return [
        Difference(p, *(own.text(side, p) if side.owns_bytes(p) else None for side, own in sides))
        for p in ordered
    ]


def unnamed_differences(a: Patch, b: Patch) -> int:
    """Counts the differing bytes that both patches know and no parameter names."""
    offsets = (offset for start, end in a.differing_runs(b) for offset in range(start, end))
    return sum(bool(a.known[offset]) and not a.kind.layout.at(offset) for offset in offsets)


def with_values_from(into: Patch, source: Patch, parameters: Iterable[Parameter]) -> Patch:
    """Returns `into` with these parameters set as in `source`, which must have them all."""
    for parameter in parameters:
        value = source.value(parameter)
        if value is None or not source.owns_bytes(parameter):
            raise InputError(f"The other patch has no value for {parameter.id}.")
        into = assign_value(into, parameter, value)
    return into


def unsent_values(sent: Patch, back: Patch, edited: Container[Parameter] = ()) -> list[Parameter]:
    """Returns the values that did not arrive. Hidden ones are left out: an instrument may tidy those."""
    changes = back.changes_to(sent)
    return [change for change in changes if not (change.read_only or change.hidden or change in edited)]


def has_arrived(new: Patch, held: Patch) -> bool:
    """Whether `held` has all the values of `new`, and all its bytes where unnamed ones may hold the sound."""
    return not (unsent_values(new, held) or (new.kind.is_exact and held.differing_runs(new)))
