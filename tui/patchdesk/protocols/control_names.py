"""Finds the control of a device file that a controller, an RPN or NRPN, or a program change sets."""

import re
from collections import defaultdict
from functools import cache

from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import Scale
from patchdesk.protocols.standard.channel import Change

# A control's message, with the channel as a digit or `n`.
_CONTROLLER = re.compile(r"B(\w) ([0-7]\w) (?:vv|mm B\w \w\w ll)")
_NUMBERED = re.compile(r"B(\w) (63|65) ([0-7]\w) B\w (?:62|64) ([0-7]\w) B\w 06 (?:vv|mm).*")
_PROGRAM = re.compile(r"(?:B\w \w\w \S+ )*C(\w) (\S+)")
_PROGRAM_KEY = ("program", 0)


class ControlNames:
    """The controls of one device, by what sets them. Of its kinds, the first that has a match counts."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._controls: defaultdict[tuple[str, int, int], list[tuple[Kind, Parameter]]] = defaultdict(list)
        for kind in device.kinds.values():
            for parameter in kind.layout.parameters if kind.is_controls else ():
                self._add(kind, parameter)

    def controls(self, type: str, number: int, channel: int) -> list[Parameter]:
        """Returns the controls that this `CC`, `RPN` or `NRPN` sets: several if a type decides."""
        return [parameter for _, parameter in self._controls.get((type, number, channel), ())]

    def sound(self, channel: int, msb: int | None, program: int) -> tuple[Parameter, str] | None:
        """Returns the control that a program change sets and its value, if the bank is one of its own."""
        for kind, parameter in self._controls.get((*_PROGRAM_KEY, channel), ()):
            scale, bank_name = parameter.scale, ""
            if not isinstance(scale, Scale) or (msb is None and self._device.banks):
                continue
            if parameter.by and msb is not None:
                banks = kind.parameter(parameter.by).scale
                if banks.holds(msb):
                    bank_name = f" ({banks.text(msb)})"
                elif not any(msb in bank.other_msbs for bank in self._device.banks.values()):
                    continue
                scale = scale.cases.get(msb, scale)
            if scale.holds(program):
                return parameter, scale.text(program) + bank_name
        return None

    def _add(self, kind: Kind, parameter: Parameter) -> None:
        message = " ".join(parameter.message)
        if found := _CONTROLLER.fullmatch(message):
            key = ("CC", int(found[2], 16))
        elif found := _NUMBERED.fullmatch(message):
            key = ("NRPN" if found[2] == "63" else "RPN", int(found[3], 16) << 7 | int(found[4], 16))
        elif (found := _PROGRAM.fullmatch(message)) and found[2] in ("vv", f"{{{parameter.id}}}"):
            key = _PROGRAM_KEY
        else:
            return
        own = parameter.index("channel") if found[1] == "n" else int(found[1], 16)
        for channel in range(16) if own is None else [own]:
            controls = self._controls[*key, channel]
            if not controls or controls[0][0] is kind:
                controls.append((kind, parameter))


@cache
def control_names(device: Device) -> ControlNames:
    return ControlNames(device)


def control_value(parameter: Parameter, change: Change) -> str:
    """Returns the value as the device file shows it, or as a number where the file does not say."""
    value = change.msb
    if "mm" in parameter.message:
        value = change.msb << 7 | (change.lsb or 0)
    elif change.lsb or (change.lsb is not None and change.type == "CC"):
        return change.value
    if isinstance(parameter.scale, Scale):
        value = parameter.scale.snapped(value)
    is_shown = parameter.scale.holds(value) and not parameter.by
    return parameter.scale.text(value) if is_shown else str(value)
