"""Simulates an instrument of the general SysEx family."""

from dataclasses import replace

from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.controls import ControlListener
from patchdesk.protocols.events import Data, Decoded, Remark, Request, is_dump, with_content
from patchdesk.protocols.family import Unit
from patchdesk.protocols.panel_knobs import Turn, knob_message, knob_turn
from patchdesk.protocols.sysex.decoding import Decoder, messages_of
from patchdesk.protocols.sysex.packing import pack, to_record
from patchdesk.protocols.sysex.templates import build
from patchdesk.simulators.simulator import Simulator


class SysexSimulator(Simulator):
    """A unit that takes and sends just the messages that its device file describes."""

    def __init__(self, device: Device, speed: float) -> None:
        super().__init__(device, {}, speed)
        self._decoder = Decoder(device)
        self._edits = ControlListener(device.main_kind)
        self._last_bank: tuple[float, list[Slot]] = (-1.0, [])

    @property
    def unit(self) -> Unit:
        unit = super().unit
        return replace(unit, channel=self.device_id & 0x0F) if self.family.id_is_channel else unit

    def dump(self, slot: Slot | None, kind: Kind) -> None:
        """Sends one patch from the panel, or its whole bank where no message carries one slot."""
        messages = messages_of(kind)
        if slot and messages.bank_dump and not messages.slot_dump:
            # Dumping each of a bank's slots in turn sends the bank once.
            if self._last_bank[0] != self.now or slot not in self._last_bank[1]:
                self._last_bank = self.now, self._send_bank(kind, slot)
        elif messages.slot_dump if slot else messages.dump:
            super().dump(slot, kind)

    def report(self, before: Patch, parameter: Parameter, slot: Slot | None) -> None:
        if knob := knob_message(self.device, self.patch(before.kind, slot), parameter, self.unit.channel):
            self.send(knob)
        else:
            super().report(before, parameter, slot)

    def handle_sysex(self, message: bytes, decoded: Decoded) -> None:
        first = next(iter(decoded.events), None)
        if decoded.damage or (isinstance(first, Remark) and first.is_stray):
            self._answer(is_done=False)
        elif isinstance(first, Request):
            self._answer_request(first, is_for_bank=len(decoded.events) > 1)
        elif isinstance(first, Data):
            self._take([event for event in decoded.events if isinstance(event, Data)])
        elif isinstance(first, Remark) and first.writes_to:
            if first.writes_to.bank.writable:
                self.write(first.writes_to)
            self._answer(is_done=first.writes_to.bank.writable)
        else:
            self.handle_other(message)

    def handle_other(self, message: bytes) -> None:
        super().handle_other(message)
        kind = self.device.main_kind
        if not (kind.sysex and kind.has_buffer):
            return
        for parameter, value in self._edits.feed(message, self.unit):
            self.put(self.edited(self.patch(kind), parameter, value))
        if message[0] == 0xB0 | self.unit.channel and self.device.protocol.takes_knobs:
            turn = knob_turn(self.device, self.patch(kind), message[1], message[2])
            if isinstance(turn, Turn):
                self.put(self.edited(self.patch(kind), turn.parameter, turn.value))

    def _answer_request(self, request: Request, *, is_for_bank: bool) -> None:
        if not self.device.protocol.requests:
            return
        if request.slot and is_for_bank:
            self._send_bank(request.kind, request.slot)
        else:
            self.dump(request.slot, request.kind)

    def _take(self, contents: list[Data]) -> None:
        is_allowed = all(one.slot is None or one.slot.bank.writable for one in contents)
        for content in contents if is_allowed else ():
            patch = with_content(self.patch(content.kind, content.slot), content)
            self.put(patch, content.slot)
            if content.slot and self.device.stores_last != "no":
                self.persistent[content.slot] = patch
        if is_dump(self.device, contents[0]):
            self._answer(is_done=is_allowed)

    def _answer(self, *, is_done: bool) -> None:
        """Sends the acknowledgement or the first refusal, if the device file has it."""
        results = self.device.protocol.results
        if template := next((one for one, refusal in results if (refusal is None) == is_done), None):
            self.send(build(template, self.device_id))

    def _send_bank(self, kind: Kind, slot: Slot) -> list[Slot]:
        """Sends the bank that a slot is in, and returns its slots."""
        messages, slots = messages_of(kind), self._decoder.slots_of(kind, slot.bank.number)
        assert messages.bank_dump is not None
        records = (to_record(messages.bank_record, _fitted(self.patch(kind, one))) for one in slots)
        data = pack(messages.packing, bytes(messages.bank_skip) + b"".join(records))
        self.send(build(messages.bank_dump, self.device_id, bank=slot.bank.number or 0, data=data))
        return slots


def _fitted(patch: Patch) -> bytes:
    """Returns the patch's bytes without the bits that a bank has no room for."""
    data = bytearray(patch.data)
    for field in messages_of(patch.kind).bank_record:
        data[field.offset] &= (1 << field.bits) - 1
    return bytes(data)
