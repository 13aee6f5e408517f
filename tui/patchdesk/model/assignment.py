"""Gives a parameter a value, keeping the patch valid."""

from patchdesk.errors import InputError
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale


def parse_value(
    patch: Patch, parameter: Parameter, typed: str, *, stored: bool = False, as_shown: bool = False
) -> int:
    """Returns the stored number for what the user typed. `as_shown` is as in `Scale.parse`."""
    scale = patch.scale(parameter)
    try:
        if stored:
            return scale.parse_stored(typed)
        return scale.parse(typed, as_shown=as_shown) if isinstance(scale, Scale) else scale.parse(typed)
    except InputError as error:
        raise InputError(f"{parameter.id} {error}") from None


def assign_value(patch: Patch, parameter: Parameter, value: int) -> Patch:
    """Returns the patch with a new value, and with the values that depend on it kept valid."""
    if parameter.read_only:
        raise InputError(f"{parameter.id} can only be read. {parameter.note}".strip())
    if not patch.owns_bytes(parameter) and (other := patch.unmet(parameter.when)):
        raise InputError(f"{parameter.id} does not exist while {other.id} is {patch.text(other)}.")
    if parameter.order:
        return _moved(patch, parameter, value)
    return _with_dependents_in_range(patch, patch.with_value(parameter, value), parameter)


def _with_dependents_in_range(before: Patch, after: Patch, dependency: Parameter) -> Patch:
    """Brings the values that depend on a changed parameter into their new ranges.

    An assign's minimum keeps its position in the new target's range. Bytes that another type left behind get
    their default if they mean nothing now, unless the instrument fills them in by itself.
    """
    for receiver in after.kind.layout.under(dependency.group):
        if not (receiver.by or receiver.when) or (value := after.value(receiver)) is None:
            continue
        old, new = before.scale(receiver), after.scale(receiver)
        if receiver.by == dependency.id and isinstance(old, Scale) and isinstance(new, Scale):
            if old.values != new.values:
                after = after.with_value(receiver, new.at(old.position(value)))
        elif dependency.rereads or new.holds(value) or before.owns_bytes(receiver):
            continue
        elif after.applies(receiver):
            after = after.with_value(receiver, receiver.default)
    return after


def order_members(patch: Patch, member: Parameter) -> list[Parameter]:
    """Returns all the parameters of the order, such as an effect chain, that `member` is in."""
    return [place for place in patch.kind.layout.under(member.group) if place.order]


def _valid_order(patch: Patch, member: Parameter) -> list[int]:
    """Returns an order's values, with repeated and invalid ones replaced by what is missing."""
    assert isinstance(member.scale, Scale)
    held = (patch.value(place) for place in order_members(patch, member))
    kept = [value for value in held if value is not None and member.scale.holds(value)]
    return list(dict.fromkeys([*kept, *member.scale.values]))


def _moved(patch: Patch, place: Parameter, value: int) -> Patch:
    """Moves `value` to `place` in an order, and shifts the values between."""
    group = order_members(patch, place)
    if any(patch.value(member) is None for member in group):
        raise InputError(f"{place.id} is one place of an order that is not known yet. Read the patch first.")
    order = [other for other in _valid_order(patch, place) if other != value]
    order.insert(group.index(place), value)
    for member, held in zip(group, order, strict=True):
        patch = patch.with_value(member, held)
    return patch
