"""Saved panels: the values of a device that has only controls, and so no dump of its own.

Files and the library hold a panel as one SysEx with the ID for non-commercial use. It is never sent. Its
text is `patchdesk panel DEVICE ID=VALUE…`, so it still fits after rows are added to the device file.
"""

from collections.abc import Sequence
from urllib.parse import quote, unquote

from patchdesk.errors import InputError
from patchdesk.midi.packet import Packet
from patchdesk.model.bank import Slot
from patchdesk.model.controllers import RESERVED_CONTROLLERS
from patchdesk.model.device import Device
from patchdesk.model.kind import Block, Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Decoded, Value
from patchdesk.protocols.family import Family, ReadRequest, Unit
from patchdesk.words import listed, plain

PANEL = b"\xf0\x7dpatchdesk panel "
_RESERVED = frozenset(f"{number:02X}" for number in RESERVED_CONTROLLERS)


def panel_owner(message: bytes) -> str:
    """Returns the ID of the device that a saved panel is for."""
    return unquote(message[len(PANEL) :].partition(b" ")[0])


def panel_values(patch: Patch) -> dict[Parameter, int]:
    """Returns the known values that make up a panel: not those whose message does something else."""
    return {one: value for one, value in patch.values() if _only_sets_a_value(one)}


def _only_sets_a_value(parameter: Parameter) -> bool:
    message = parameter.message
    is_reserved = len(message) == 3 and message[0][0] == "B" and message[1] in _RESERVED
    return not (parameter.action or parameter.read_only or is_reserved)


class PanelFamily(Family):
    """The family of a device that has no SysEx: all that it builds and decodes is a saved panel."""

    has_device_id = False

    def __init__(self, device: Device) -> None:
        super().__init__(device)
        self._start = PANEL + f"{quote(device.id, safe='')} ".encode()

    def _decode(self, message: bytes) -> Decoded | None:
        if not message.startswith(self._start):
            return None
        values, strange = [], []
        for word in message[len(self._start) : -1].decode("ascii", "replace").split():
            id, _, number = word.partition("=")
            one = self.device.find(id)
            if one and number.isdecimal() and len(number) < 6 and int(number) in one.encoding.span:
                values.append(Value(self.device.kinds[one.kind], None, one, int(number)))
            else:
                strange.append(plain(word[:60]))
        damage = f"the device file has no place for {listed(strange, most=3)}" if strange else None
        return Decoded(self.device.protocol.factory_id, tuple(values), damage)

    def dump(self, patch: Patch, slot: Slot | None, unit: Unit, *, to_file: bool = False) -> list[bytes]:
        if not to_file:
            raise InputError(f"The {self.device.short} takes no dumps, only single controls.")
        words = sorted(f"{one.id}={value}" for one, value in panel_values(patch).items())
        return [self._start + " ".join(words).encode() + b"\xf7"] if words else []

    def rewritten(self, message: bytes, patch: Patch, slot: Slot | None) -> bytes:
        return b"".join(self.dump(patch, slot, Unit(0), to_file=True))

    def read_requests(
        self, kind: Kind, slot: Slot | None, blocks: Sequence[Block], unit: Unit
    ) -> list[ReadRequest]:
        return []

    def edit_packets(
        self, on_device: Patch, patch: Patch, parameter: Parameter, slot: Slot | None, unit: Unit
    ) -> list[Packet] | None:
        return None
