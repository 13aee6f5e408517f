"""Which sections of a patch are switched off."""

from dataclasses import dataclass
from functools import cache

from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.facts import Switch, shaping_of
from patchdesk.model.shaping.groups import outwards


@dataclass(frozen=True, eq=False)
class Gate:
    """One way in which a group can be off."""

    group: str
    switch: Switch | Parameter
    keys: frozenset[Parameter]
    """The parameters that decide it."""

    def is_shut(self, patch: Patch) -> bool:
        if isinstance(self.switch, Parameter):
            return patch.text(self.switch) == "OFF"
        return self.switch.rule.holds(self.switch.off, patch, self.group)


def own_switch(kind: Kind, group: str) -> Parameter | None:
    """A member called `switch` turns its group off with no word in the shaping file."""
    switch = kind.layout.find(f"{group}.switch")
    is_one = switch and isinstance(switch.scale, Scale) and "OFF" in switch.scale.names.values()
    return switch if is_one else None


@cache
def own_gates(device: Device, kind: Kind, group: str) -> tuple[Gate, ...]:
    gates = [Gate(group, own, frozenset([own]))] if (own := own_switch(kind, group)) else []
    for switch in shaping_of(device).switches:
        if switch.off and group in switch.rule.groups:
            keys = (switch.rule.parameter(kind, group, check.id) for case in switch.off for check in case)
            gates.append(Gate(group, switch, frozenset(keys)))
    return tuple(gates)


@cache
def gates_around(device: Device, kind: Kind, group: str) -> tuple[Gate, ...]:
    return tuple(gate for outer in outwards(group) for gate in own_gates(device, kind, outer))


@cache
def fader(device: Device, kind: Kind, group: str) -> Parameter | None:
    """The level that the group fades by."""
    for switch in shaping_of(device).switches:
        if switch.level and group in switch.rule.groups:
            return switch.rule.parameter(kind, group, switch.level)
    return None


def is_off(device: Device, patch: Patch, group: str) -> bool:
    """By its own switch, or by that of a group around it."""
    return any(gate.is_shut(patch) for gate in gates_around(device, patch.kind, group))
