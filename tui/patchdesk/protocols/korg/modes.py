"""What `Family` now offers, as the free functions that `desk` still imports."""

from collections.abc import Iterable

from patchdesk.model.bank import Bank
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.protocols.family import Unit
from patchdesk.protocols.korg.messages import Form, Message, build


def mode_request(device: Device, unit: Unit) -> bytes:
    return build(device.protocol.model, Message(Form.MODE_REQUEST, unit.device_id, {}))


def mode_change(device: Device, unit: Unit, mode: int) -> bytes:
    return build(device.protocol.model, Message(Form.MODE_CHANGE, unit.device_id, {"mode": mode}))


def modes_of(kind: Kind) -> tuple[int, ...]:
    return kind.korg.modes if kind.korg else ()


def mode_to_enter(kind: Kind, parameters: Iterable[Parameter], mode: int | None) -> int | None:
    """None if the present mode will do. An edit mode also hears the numbers of its play mode."""
    modes = modes_of(kind)
    if not modes:
        return None
    if any(len(parameter.number) == 3 and parameter.number[0] != modes[0] for parameter in parameters):
        modes = modes[-1:]
    return None if mode in modes else modes[0]


def kind_in(device: Device, mode: int | None) -> Kind | None:
    """The kind whose edit buffer is played in this mode."""
    return next((kind for kind in device.kinds.values() if kind.has_buffer and mode in modes_of(kind)), None)


def is_protected(kind: Kind, bits: int | None) -> bool:
    bit = kind.korg.protect_bit if kind.korg else None
    return bool(bits and bit is not None and bits >> bit & 1)


def is_song(device: Device, bank: Bank) -> bool:
    return device.protocol.family == "korg" and not (bank.msb or bank.lsb)
