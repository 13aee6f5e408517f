"""Carries one section's values into another, by their relative IDs."""

from patchdesk.errors import InputError
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.shapes import meaning, members, reserved_runs
from patchdesk.model.shaping.ties import leaders_first


def transferred(source: Patch, origin: str, target: Patch, goal: str) -> Patch:
    """What only one of the two sections has is left alone."""
    theirs, own = members(source.kind, origin), members(target.kind, goal)
    pairs = {parameter: theirs[id] for id, parameter in own.items() if id in theirs}
    for parameter in leaders_first(target.kind, pairs):
        twin = pairs[parameter]
        if not parameter.read_only and source.owns_bytes(twin) and target.owns_bytes(parameter):
            value = _fitted(source, twin, target, parameter)
            target = target if value is None else target.with_value(parameter, value)
    runs = reserved_runs(source.kind, origin)
    for key, run in reserved_runs(target.kind, goal).items():
        if key in runs:
            place = slice(runs[key].offset, runs[key].offset + run.size)
            if source.known[place] == b"\xff" * run.size:
                target = target.with_data(run.offset, source.data[place])
    return target


def _fitted(source: Patch, twin: Parameter, target: Patch, parameter: Parameter) -> int | None:
    """An amount stops at the end of a shorter range. A choice that the target lacks is left out."""
    value, old, new = source.value(twin), source.scale(twin), target.scale(parameter)
    if value is None or meaning(old) == meaning(new):
        return value
    if not (isinstance(old, Scale) and isinstance(new, Scale)):
        return None
    if new.holds(value):
        return value
    if parameter.rereads:
        raise InputError(
            f"{parameter.title} takes {new.describe()}, not {old.text(value)}. Choose a place that takes it."
        )
    return new.at(new.position(value)) if new.ordered and not new.is_list else None
