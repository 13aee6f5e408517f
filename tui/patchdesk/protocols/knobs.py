"""The controllers that a panel sends in place of SysEx when a knob is turned."""

from patchdesk.frozen import frozen
from patchdesk.model.device import Device
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale


@frozen(slots=True)
class Turn:
    parameter: Parameter
    value: int
    is_exact: bool
    """False where 0 to 127 does not map evenly to the range, so that the value is an estimate."""


def knob_turn(device: Device, patch: Patch, controller: int, position: int) -> Turn | None:
    for id in device.knobs.get(controller, ()):
        parameter = patch.kind.layout.find(id)
        if parameter and patch.applies(parameter) and isinstance(scale := parameter.scale, Scale):
            return Turn(parameter, scale.at(position / 127), len(scale.values) == 128)
    return None


def knob_message(device: Device, patch: Patch, parameter: Parameter, channel: int) -> bytes | None:
    value = patch.value(parameter)
    for controller, ids in device.knobs.items():
        if parameter.id in ids and value is not None and isinstance(parameter.scale, Scale):
            return bytes([0xB0 | channel, controller, round(parameter.scale.position(value) * 127)])
    return None
