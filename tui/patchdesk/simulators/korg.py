"""Simulates a Korg workstation."""

from dataclasses import replace

from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Data, Decoded, Request, SequencerEvents, Value, with_content
from patchdesk.protocols.family import Unit
from patchdesk.protocols.korg import messages
from patchdesk.protocols.korg.decoding import korg_objects, numbered_slots
from patchdesk.protocols.korg.messages import Form, Message
from patchdesk.simulators.simulator import CLOCK, SENSING, Simulator

_CLOCKS_A_SECOND = 48  # 120 BPM


class KorgSimulator(Simulator):
    """A unit like the KROME. It has modes, answers dumps with a result, and sends clock all the time."""

    def __init__(self, device: Device, speed: float) -> None:
        super().__init__(device, {CLOCK: 1 / _CLOCKS_A_SECOND, SENSING: 0.25}, speed)
        self.mode = next(iter(self.family.modes_of(device.main_kind)), 0)
        self.protected = 0
        self.byte_order = ByteOrder.of(bool(device.protocol.low_byte_first))
        self.bank_sizes = {bank.id: bank.sizes[0] for bank in device.banks.values() if bank.sizes}
        self.refuses_absent = True
        """Whether it answers a message about a slot that it lacks. No source says."""

    def has(self, slot: Slot) -> bool:
        return slot.index < self.bank_sizes.get(slot.bank.id, len(slot.bank.labels))

    def patch(self, kind: Kind, slot: Slot | None = None) -> Patch:
        patch = super().patch(kind, slot)
        return patch if patch.order is self.byte_order else patch.sent_as(self.byte_order)

    def dump(self, slot: Slot | None, kind: Kind) -> None:
        if slot is None or self.has(slot):
            super().dump(slot, kind)

    @property
    def unit(self) -> Unit:
        return Unit(self.device_id, self.device_id, self.mode)

    def playing_kind(self) -> Kind | None:
        return self.family.kind_in(self.mode)

    def slot_of(self, kind: Kind) -> Slot | None:
        """Returns the selected slot. A song's sequence is selected along with the song."""
        if (song := self.family.song_kind(kind)) and (slot := super().slot_of(song)):
            return self.family.slot_for_song(kind, slot)
        return super().slot_of(kind)

    def is_protected(self, slot: Slot) -> bool:
        return self.family.is_protected(self.device.kinds[slot.bank.kind], self.protected)

    def press_mode(self, mode: int) -> None:
        """Changes the mode on the panel, which reports it."""
        self._enter(mode)
        self._reply(Form.MODE_CHANGE, mode=mode)

    def select_on_panel(self, slot: Slot) -> None:
        modes = self.family.modes_of(self.device.kinds[slot.bank.kind])
        if modes and self.mode not in modes:
            self.press_mode(modes[0])
        super().select_on_panel(slot)

    def handle_other(self, message: bytes) -> None:
        super().handle_other(message)
        kind = self.playing_kind()
        songs = numbered_slots(self.device, kind, 0) if kind and message[0] == 0xF3 else []
        if songs and message[1] < len(songs) and self.family.is_song(songs[0].bank):
            self.select(songs[message[1]])

    def handle_sysex(self, message: bytes, decoded: Decoded) -> None:
        parsed = messages.parse(self.device.protocol.model, message)
        if parsed is None or decoded.damage:
            self._reply(Form.RESULT, code=messages.WRONG_LENGTH)
        elif parsed.form is Form.MODE_REQUEST:
            self._reply(Form.MODE_DATA, mode=self.mode, protected=self.protected)
        elif parsed.form is Form.MODE_CHANGE:
            self._enter(parsed["mode"])
            is_known = parsed["mode"] in messages.MODES
            self._reply(Form.RESULT, code=messages.OK if is_known else messages.WRONG_MODE)
        elif "object" not in parsed.fields:
            for event in (one for one in decoded.events if isinstance(one, Value)):
                if self.family.mode_to_enter(event.kind, [event.parameter], self.mode) is None:
                    slot = event.slot or (None if event.kind.has_buffer else self.slot_of(event.kind))
                    self.put(with_content(self.patch(event.kind, slot), event), slot)
        elif (code := self._handle_object(parsed, decoded)) is not None:
            self._reply(Form.RESULT, code=code)

    def _reply(self, form: Form, data: bytes = b"", /, **fields: int) -> None:
        self.send(messages.build(self.device.protocol.model, Message(form, self.device_id, fields, data)))

    def _enter(self, mode: int) -> None:
        """Changes the mode.

        Leaving one for another kind's discards its edits: the worst that a real one may do.
        """
        if mode in messages.MODES:
            left = self.playing_kind()
            self.mode = mode
            if left and left is not self.playing_kind():
                self.buffers.pop(left, None)

    def _handle_object(self, message: Message, decoded: Decoded) -> int | None:
        """Acts on a message about an object. Returns the result code, or None if it answered with a dump."""
        number = message["object"]
        found = [
            (k, korg)
            for k, korg in korg_objects(self.device)
            if number in (korg.number, korg.bank_number, korg.events)
        ]
        if not found:
            return messages.NO_SUCH_PLACE
        (kind, korg), event = found[0], decoded.events[0]
        slots = list(filter(self.has, numbered_slots(self.device, kind, message["bank"])))
        if any(
            isinstance(one, Data | Request) and one.slot and not self.has(one.slot) for one in decoded.events
        ):
            return messages.NO_SUCH_PLACE if self.refuses_absent else None
        if message.form in (Form.CURRENT_REQUEST, Form.CURRENT_DUMP) and kind is not self.playing_kind():
            return messages.WRONG_MODE
        if message.form in (Form.DUMP_REQUEST, Form.CURRENT_REQUEST):
            if number == korg.bank_number and slots:
                bank = b"".join(self.patch(kind, slot).raw for slot in slots)
                self._reply(Form.DUMP, bank, object=number, bank=message["bank"], version=korg.version)
            elif number == korg.events and message["index"] < len(slots):
                self.send(*self._dumps(kind, slots[message["index"]])[1:])
            elif isinstance(event, Request) and korg.requested:
                dumps = self._dumps(kind, event.slot)
                self.send(*(dumps[:1] if korg.events_requested else dumps))
            else:
                return messages.NO_SUCH_PLACE
            return None
        if message.form is not Form.CURRENT_DUMP and self.family.is_protected(kind, self.protected):
            return messages.PROTECTED
        if message.form is Form.STORE_REQUEST:
            for slot, patch in self.memory.items():
                if patch.kind is kind and (slot in slots or not kind.has_buffer):
                    self.persistent[slot] = patch
            return messages.OK
        if message.form is Form.WRITE_REQUEST and message["index"] < len(slots):
            self.write(slots[message["index"]])
            return messages.OK
        return self._take(decoded)

    def _take(self, decoded: Decoded) -> int:
        """Puts a dump into memory, and returns the result code."""
        for event in decoded.events:
            if not isinstance(event, Data | SequencerEvents):
                return messages.NO_SUCH_PLACE
            patch = self.patch(event.kind, event.slot)
            before = replace(patch, packets=()) if isinstance(event, Data) else patch
            self.put(with_content(before, event, self.byte_order), event.slot)
            if event.slot and not self.family.needs_store_request(event.kind):
                self.persistent[event.slot] = self.memory[event.slot]
        return messages.OK

    def _dumps(self, kind: Kind, slot: Slot | None) -> list[bytes]:
        patch = self.patch(kind, slot)
        if kind.korg and kind.korg.events is not None and not patch.packets:
            end_of_track = bytes([3, 0, 0, 0, 0, 0, 0, 1])
            patch = replace(patch, packets=(bytes(2) + end_of_track,))
        return self.family.dump(patch, slot, self.unit, to_file=True)
