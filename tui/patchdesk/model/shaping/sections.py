"""Copies, pastes, swaps and initialises sections of a patch, such as a tone or an effect."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import takewhile
from string import digits

from patchdesk.errors import InputError
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import SEPARATOR, Parameter, Reserved
from patchdesk.model.patch import Patch
from patchdesk.model.scale import AnyScale, NameScale, Scale
from patchdesk.model.shaping.dependencies import in_dependency_order, require_sound
from patchdesk.model.shaping.groups import groups_of, self_and_parents
from patchdesk.model.shaping.shaping_file import shaping_of
from patchdesk.model.shaping.switches import own_switch


@dataclass(frozen=True)
class Section:
    """A named group of parameters."""

    id: str
    """What the IDs of its parameters start with."""
    title: str
    """Its name, with the sections around it: `Tone 1 › Filter Env`."""


@dataclass(frozen=True)
class Clip:
    """A copied section."""

    section: Section
    patch: Patch
    """The patch as it was when the section was copied."""


def sections_at(device: Device, parameter: Parameter) -> list[Section]:
    """Returns the sections around a parameter, innermost first."""
    return [section for id in self_and_parents(parameter.group) if (section := section_of(device, id))]


@cache
def section_of(device: Device, id: str) -> Section | None:
    """Returns a group as a section, or None if it has no name of its own or holds only a name."""
    kind = device.kind_of(id)
    # The paths of a kind with a prefix start with its name, which is no section's.
    first = 1 if kind.prefix else 0
    paths = {parameter.path[first:-1] for parameter in _members(kind, id).values()}
    shared = [names[0] for names in takewhile(lambda names: len(set(names)) == 1, zip(*paths, strict=False))]
    return Section(id, SEPARATOR.join(shared)) if shared else None


def matching_sections(device: Device, section: Section) -> list[Section]:
    """Returns the other sections of its kind that it can be pasted into, in the file's order."""
    others = (id for id in groups_of(device.kind_of(section.id)) if id != section.id)
    return [
        match for id in others if _are_alike(device, section.id, id) and (match := section_of(device, id))
    ]


def matching_parameters(device: Device, parameter: Parameter, sections: Collection[str]) -> list[Parameter]:
    """Returns the parameter, then its counterpart in each section where that takes the same values."""
    own = next((group for group in self_and_parents(parameter.group) if group in sections), None)
    if own is None:
        return [parameter]
    found = (device.find(id + parameter.id[len(own) :]) for id in sections)
    alike = (one for one in found if one and _meaning(one.scale) == _meaning(parameter.scale))
    return list(dict.fromkeys([parameter, *(one for one in alike if one.kind == parameter.kind)]))


def copy_section(device: Device, patch: Patch, section: Section) -> Clip:
    _require(device, patch, section, "copied")
    return Clip(section, patch)


def fits(device: Device, clip: Clip, section: Section) -> bool:
    """Returns whether a clip has the section's shape. The section may still lack the clip's effect type."""
    is_sound = device.kind_of(section.id).holds == "sound"
    return (
        clip.patch.kind.device == device.id and is_sound and _are_alike(device, clip.section.id, section.id)
    )


def paste_section(device: Device, patch: Patch, clip: Clip, section: Section) -> Patch:
    _require(device, patch, section, "pasted into")
    if not fits(device, clip, section):
        raise InputError(
            f"{clip.section.title} does not fit {section.title}. Paste it into a section of the same sort."
        )
    return _transferred(clip.patch, clip.section.id, patch, section.id)


def swap_sections(device: Device, patch: Patch, a: Section, b: Section) -> Patch:
    first, second = copy_section(device, patch, a), copy_section(device, patch, b)
    return paste_section(device, paste_section(device, patch, first, b), second, a)


def initialise_section(device: Device, patch: Patch, section: Section) -> Patch:
    """Sets a section's values to their defaults, but for its switch: a tone that is on stays on."""
    _require(device, patch, section, "initialised")
    switch = own_switch(patch.kind, section.id)
    for parameter in in_dependency_order(patch.kind, _members(patch.kind, section.id).values()):
        if parameter is not switch and not parameter.read_only and patch.owns_bytes(parameter):
            patch = patch.with_value(parameter, parameter.default)
    return patch


def _require(device: Device, patch: Patch, section: Section, done: str) -> None:
    """Raises InputError unless the section is in this patch, is known, and can be `done`."""
    kind = patch.kind
    require_sound(kind, done)
    inside = _members(kind, section.id).values()
    if device.kind_of(section.id).id != kind.id or not inside:
        raise InputError(f"{kind.name} has no section {section.title}. Go to a page that shows it.")
    if any(patch.value(parameter) is None for parameter in inside):
        raise InputError(f"{section.title} has not been read, so it cannot be {done}. Read the patch first.")
    if not any(map(patch.owns_bytes, inside)) and (other := patch.unmet(next(iter(inside)).when)):
        raise InputError(
            f"{section.title} does not exist while {other.title} is {patch.text(other)}. Change that first."
        )
    if done != "copied" and all(parameter.read_only for parameter in inside):
        raise InputError(f"{section.title} can only be read. {next(iter(inside)).note}".strip())


def _transferred(source: Patch, origin: str, target: Patch, goal: str) -> Patch:
    """Copies the group `origin` of `source` into the group `goal` of `target`, by relative IDs.

    What only one of the two has is left alone.
    """
    theirs, own = _members(source.kind, origin), _members(target.kind, goal)
    pairs = {parameter: theirs[id] for id, parameter in own.items() if id in theirs}
    for parameter in in_dependency_order(target.kind, pairs):
        match = pairs[parameter]
        if not parameter.read_only and source.owns_bytes(match) and target.owns_bytes(parameter):
            value = _fitted(source, match, target, parameter)
            target = target if value is None else target.with_value(parameter, value)
    runs = _reserved_runs(source.kind, origin)
    for key, run in _reserved_runs(target.kind, goal).items():
        if key in runs:
            span = slice(runs[key].offset, runs[key].offset + run.size)
            if source.known[span] == b"\xff" * run.size:
                target = target.with_data(run.offset, source.data[span])
    return target


def _fitted(source: Patch, match: Parameter, target: Patch, parameter: Parameter) -> int | None:
    """Returns a value as the target can hold it, or None for a choice that it lacks.

    An amount stops at the end of a shorter range.
    """
    value, old, new = source.value(match), source.scale(match), target.scale(parameter)
    if value is None or _meaning(old) == _meaning(new):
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


@cache
def _members(kind: Kind, group: str) -> Mapping[str, Parameter]:
    """Returns a group's parameters by relative ID. Names are left out, as they are never copied."""
    inside = (one for one in kind.layout.under(f"{group}.*") if not isinstance(one.scale, NameScale))
    return {parameter.id[len(group) + 1 :]: parameter for parameter in inside}


@cache
def _meaning(scale: AnyScale) -> Hashable:
    """Returns a key that is equal for scales whose stored numbers mean the same.

    Identity will not do, as each kind reads its own copy of a scale.
    """
    if isinstance(scale, Scale):
        return frozenset([*scale.pieces, *scale.names.items(), scale.unit])
    return type(scale), scale.length


def _are_alike(device: Device, one: str, other: str) -> bool:
    """Returns whether two groups have the same members, a switch aside, or are declared alike."""
    if any(one in family and other in family for family in shaping_of(device).alike):
        return True
    shape = _shape(device.kind_of(one), one)
    if not shape or shape != _shape(device.kind_of(other), other):
        return False
    # One lone level is not the twin of every other.
    return len(shape) > 1 or one.rstrip(digits) == other.rstrip(digits)


def _reserved_runs(kind: Kind, group: str) -> dict[tuple[str, int, int], Reserved]:
    """Returns a group's reserved bytes.

    They have no ID, so the key is the member declared before them, their distance from it, and their size.
    """
    names = {parameter: id for id, parameter in _members(kind, group).items()}
    start, runs = min((parameter.offset for parameter in names), default=0), {}
    for part in kind.layout.segments:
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
    inside = _members(kind, group)
    return frozenset(
        (id, _meaning(one.scale)) for id, one in inside.items() if id != "switch" or len(inside) < 3
    )
