"""Which sections of a patch are switched off."""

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
    """One way in which a group can be off."""

    group: str
    switch: Switch | Parameter
    keys: frozenset[Parameter]
    """The parameters that decide it."""

    def holds(self, patch: Patch) -> bool:
        if isinstance(self.switch, Parameter):
            return patch.text(self.switch) == "OFF"
        return self.switch.rule.holds(self.switch.off, patch, self.group)


def own_switch(kind: Kind, group: str) -> Parameter | None:
    """A member called `switch` turns its group off with no word in the shaping file."""
    switch = kind.layout.find(f"{group}.switch")
    is_one = switch and isinstance(switch.scale, Scale) and "OFF" in switch.scale.names.values()
    return switch if is_one else None


@cache
def own_off_conditions(device: Device, kind: Kind, group: str) -> tuple[OffCondition, ...]:
    offs = [OffCondition(group, own, frozenset([own]))] if (own := own_switch(kind, group)) else []
    for switch in shaping_of(device).switches:
        if switch.off and group in switch.rule.groups:
            keys = (switch.rule.parameter(kind, group, check.id) for case in switch.off for check in case)
            offs.append(OffCondition(group, switch, frozenset(keys)))
    return tuple(offs)


@cache
def off_conditions(device: Device, kind: Kind, group: str) -> tuple[OffCondition, ...]:
    return tuple(off for outer in self_and_parents(group) for off in own_off_conditions(device, kind, outer))


@cache
def fade_level(device: Device, kind: Kind, group: str) -> Parameter | None:
    """The level that the group fades by."""
    for switch in shaping_of(device).switches:
        if switch.level and group in switch.rule.groups:
            return switch.rule.parameter(kind, group, switch.level)
    return None


def is_off(device: Device, patch: Patch, group: str) -> bool:
    """By its own switch, or by that of a group around it."""
    return any(off.holds(patch) for off in off_conditions(device, patch.kind, group))


def is_audible(device: Device, patch: Patch) -> bool:
    """Some voice is on, and is in none of its silent cases. A kind with no voices always passes."""
    voices = _voices(device, patch.kind)
    return not voices or any(
        not (is_off(device, patch, group) or voice.rule.holds(voice.silent, patch, group))
        for voice, group in voices
    )


@cache
def _voices(device: Device, kind: Kind) -> list[tuple[Voice, str]]:
    voices = shaping_of(device).voices
    return [(voice, group) for voice in voices for group in groups_of(kind) if group in voice.rule.groups]
