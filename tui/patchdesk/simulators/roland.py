"""Simulates a Roland instrument that answers requests."""

from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Data, Decoded, Request, is_dump
from patchdesk.protocols.panel_knobs import knob_message
from patchdesk.protocols.roland.runs import writable
from patchdesk.simulators.simulator import SENSING, Simulator

# Edits that are less than this apart count as one burst.
_BURST_PAUSE = 0.1


class RolandSimulator(Simulator):
    """A unit like the SH-01. A damaged message or an inexact request gets no answer at all."""

    def __init__(self, device: Device, speed: float) -> None:
        super().__init__(device, {SENSING: 0.25}, speed)
        self._by_type: dict[tuple[Parameter, int | None], bytes] = {}
        self._burst: set[int] = set()
        self._last_edit = 0.0

    def select(self, slot: Slot) -> None:
        super().select(slot)
        self._by_type.clear()

    def edited(self, patch: Patch, parameter: Parameter, value: int) -> Patch:
        """Returns the patch with the value changed. Each effect type keeps its own values."""
        has_types = any(other.when for other in patch.kind.layout.under(parameter.group))
        if parameter.rereads and has_types and value != patch.value(parameter):
            block = patch.kind.block_at(parameter.offset)
            self._by_type[parameter, patch.value(parameter)] = patch.data[block.offset : block.end]
            fresh = Patch.initial(patch.kind).data[block.offset : block.end]
            patch = patch.with_data(block.offset, self._by_type.get((parameter, value), fresh))
        return super().edited(patch, parameter, value)

    def report(self, before: Patch, parameter: Parameter, slot: Slot | None) -> None:
        patch = self.patch(before.kind, slot)
        if knob := knob_message(self.device, patch, parameter, self.unit.channel):
            self.send(knob)
        else:
            super().report(before, parameter, slot)

    def handle_sysex(self, message: bytes, decoded: Decoded) -> None:
        if decoded.damage:
            return
        for event in decoded.events:
            if isinstance(event, Request) and self._is_answered(event):
                asked = self.patch(event.kind, event.slot).data[event.start : event.end]
                reply = Patch.unknown(event.kind).with_data(event.start, asked)
                self.send(*self.family.dump(reply, event.slot, self.unit, to_file=True))
            elif isinstance(event, Data) and len(event.data) <= self.device.protocol.packet:
                self._take(event, message)

    def _is_answered(self, request: Request) -> bool:
        """Returns whether the request is for a name or for whole blocks."""
        kind = request.kind
        if request.end - request.start == kind.name_request and kind.title:
            return request.start == kind.parameter(kind.title).offset
        first, last = kind.block_at(request.start), kind.block_at(request.end - 1)
        return (request.start, request.end) == (first.offset, last.end)

    def _take(self, data: Data, message: bytes) -> None:
        kind, slot, run = data.kind, data.slot, (data.offset, data.end)
        if slot and (not slot.bank.writable or self.is_protected(slot)):
            return
        protocol = self.device.protocol
        if not protocol.writes_reserved and list(writable(kind, [run], protocol)) != [run]:
            self.faults.append("reserved or read-only bytes were written")
        patch = self.patch(kind, slot)
        if slot is None:
            for parameter in kind.layout.at(data.offset):
                if parameter.rereads:
                    value = patch.with_data(data.offset, data.data).value(parameter) or 0
                    patch = self.edited(patch, parameter, value)
        self.put(patch.with_data(data.offset, data.data), slot)
        if slot and self.device.stores_last != "no":
            self.persistent[slot] = self.memory[slot]
        if slot is None and not is_dump(self.device, data):
            self._count_edit(kind, data.offset)
            if protocol.echoes and self.setting(self.device.links.reports_edits):
                self.send(message)

    def _count_edit(self, kind: Kind, offset: int) -> None:
        """Counts the different parameters of a burst, and freezes if they are too many."""
        if self.now - self._last_edit > _BURST_PAUSE:
            self._burst.clear()
        self._burst.add(offset)
        self._last_edit = self.now
        if len(self._burst) == self.device.limits.overflow:
            self.faults.append(f"a burst of single {kind.name} parameters silenced it")
            self.is_frozen = True
