"""Tells which sections of a patch are switched off, and whether the patch is likely to be heard."""

from dataclasses import dataclass
from functools import cache

from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.groups import groups_of, self_and_parents
from patchdesk.model.shaping.shaping_file import Switch, Voice, shaping_of


@dataclass(frozen=True, eq=False)
class OffCondition:
    """One way in which a group can be off: by its own switch, or by a row of the shaping file."""

    group: str
    switch: Switch | Parameter
    keys: frozenset[Parameter]
    """The parameters that decide it."""

    def holds(self, patch: Patch) -> bool:
        if isinstance(self.switch, Parameter):
            return patch.text(self.switch) == "OFF"
        return self.switch.rule.holds(self.switch.off, patch, self.group)


def is_audible(device: Device, patch: Patch) -> bool:
    """Returns whether some voice is on, and in none of the shaping file's silent cases.

    It goes by those rules and measures nothing. A kind with no voices always passes.
    """
    voices = _voices(device, patch.kind)
    return not voices or any(
        not (is_off(device, patch, group) or voice.rule.holds(voice.silent, patch, group))
        for voice, group in voices
    )


def is_off(device: Device, patch: Patch, group: str) -> bool:
    """Returns whether the group, or one around it, is switched off."""
    return any(off.holds(patch) for off in off_conditions(device, patch.kind, group))


def own_switch(kind: Kind, group: str) -> Parameter | None:
    """Returns the group's member called `switch`, which turns it off with no word in the shaping file."""
    switch = kind.layout.find(f"{group}.switch")
    is_one = switch and isinstance(switch.scale, Scale) and "OFF" in switch.scale.names.values()
    return switch if is_one else None


@cache
def own_off_conditions(device: Device, kind: Kind, group: str) -> tuple[OffCondition, ...]:
    """Returns the ways in which this group itself can be off."""
    conditions = [OffCondition(group, own, frozenset([own]))] if (own := own_switch(kind, group)) else []
    for switch in shaping_of(device).switches:
        if switch.off and group in switch.rule.groups:
            keys = (switch.rule.parameter(kind, group, check.id) for case in switch.off for check in case)
            conditions.append(OffCondition(group, switch, frozenset(keys)))
    return tuple(conditions)


@cache
def off_conditions(device: Device, kind: Kind, group: str) -> tuple[OffCondition, ...]:
    """Returns the ways in which this group, or any around it, can be off."""
    return tuple(off for outer in self_and_parents(group) for off in own_off_conditions(device, kind, outer))


@cache
def fade_level(device: Device, kind: Kind, group: str) -> Parameter | None:
    """Returns the parameter that fades the group in and out, if it has one."""
    for switch in shaping_of(device).switches:
        if switch.level and group in switch.rule.groups:
            return switch.rule.parameter(kind, group, switch.level)
    return None


@cache
def _voices(device: Device, kind: Kind) -> list[tuple[Voice, str]]:
    voices = shaping_of(device).voices
    return [(voice, group) for voice in voices for group in groups_of(kind) if group in voice.rule.groups]
