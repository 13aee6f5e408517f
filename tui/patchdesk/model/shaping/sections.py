"""Sections of a patch, such as a tone or an effect: finding their twins, and moving their values about."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from itertools import takewhile

from patchdesk.errors import InputError
from patchdesk.model.device import Device
from patchdesk.model.parameter import SEPARATOR, Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.shaping.groups import groups_of, outwards
from patchdesk.model.shaping.shapes import are_alike, meaning, members
from patchdesk.model.shaping.switches import own_switch
from patchdesk.model.shaping.ties import leaders_first, require_sound
from patchdesk.model.shaping.transfer import transferred


@dataclass(frozen=True)
class Section:
    id: str
    """What the IDs of its parameters start with."""
    title: str
    """With the sections around it: `Tone 1 › Filter Env`."""


@dataclass(frozen=True)
class Clip:
    section: Section
    patch: Patch
    """The patch as it was when the section was copied."""


def sections_at(device: Device, parameter: Parameter) -> list[Section]:
    """The sections around a parameter, innermost first."""
    return [section for id in outwards(parameter.group) if (section := section_of(device, id))]


@cache
def section_of(device: Device, id: str) -> Section | None:
    """None for a group that has no name of its own, or nothing but a name in it."""
    kind = device.kind_of(id)
    # The paths of a kind with a prefix start with its name, which is no section's.
    first = 1 if kind.prefix else 0
    paths = {parameter.path[first:-1] for parameter in members(kind, id).values()}
    shared = [names[0] for names in takewhile(lambda names: len(set(names)) == 1, zip(*paths, strict=False))]
    return Section(id, SEPARATOR.join(shared)) if shared else None


def twins(device: Device, section: Section) -> list[Section]:
    """The other sections of its kind that it can be pasted into, in the file's order."""
    others = (id for id in groups_of(device.kind_of(section.id)) if id != section.id)
    return [twin for id in others if are_alike(device, section.id, id) and (twin := section_of(device, id))]


def twin_parameters(device: Device, parameter: Parameter, sections: Collection[str]) -> list[Parameter]:
    """The parameter, then its counterpart in each of the sections, where that takes the same values."""
    own = next((group for group in outwards(parameter.group) if group in sections), None)
    if own is None:
        return [parameter]
    found = (device.find(id + parameter.id[len(own) :]) for id in sections)
    alike = (one for one in found if one and meaning(one.scale) == meaning(parameter.scale))
    return list(dict.fromkeys([parameter, *(one for one in alike if one.kind == parameter.kind)]))


def copied(device: Device, patch: Patch, section: Section) -> Clip:
    _require(device, patch, section, "copied")
    return Clip(section, patch)


def fits(device: Device, clip: Clip, section: Section) -> bool:
    """Whether the shapes match. The section may still be unable to hold the clip's effect type."""
    is_sound = device.kind_of(section.id).holds == "sound"
    return clip.patch.kind.device == device.id and is_sound and are_alike(device, clip.section.id, section.id)


def pasted(device: Device, patch: Patch, clip: Clip, section: Section) -> Patch:
    _require(device, patch, section, "pasted into")
    if not fits(device, clip, section):
        raise InputError(
            f"{clip.section.title} does not fit {section.title}. Paste it into a section of the same sort."
        )
    return transferred(clip.patch, clip.section.id, patch, section.id)


def swapped(device: Device, patch: Patch, a: Section, b: Section) -> Patch:
    first, second = copied(device, patch, a), copied(device, patch, b)
    return pasted(device, pasted(device, patch, first, b), second, a)


def initialised(device: Device, patch: Patch, section: Section) -> Patch:
    """Every value at its default, but for the section's own switch: a tone that is on stays on."""
    _require(device, patch, section, "initialised")
    switch = own_switch(patch.kind, section.id)
    for parameter in leaders_first(patch.kind, members(patch.kind, section.id).values()):
        if parameter is not switch and not parameter.read_only and patch.owns_bytes(parameter):
            patch = patch.with_value(parameter, parameter.default)
    return patch


def _require(device: Device, patch: Patch, section: Section, done: str) -> None:
    kind = patch.kind
    require_sound(kind, done)
    inside = members(kind, section.id).values()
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
