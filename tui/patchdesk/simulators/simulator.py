"""The base of all simulated instruments."""

from abc import ABC, abstractmethod
from dataclasses import replace

from patchdesk.errors import InputError
from patchdesk.midi.framer import Framer
from patchdesk.midi.packet import CABLE_SPEED
from patchdesk.model.assignment import assign_value
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.protocols.controls import ControlListener
from patchdesk.protocols.events import Decoded
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Unit
from patchdesk.protocols.program_change import bank_select, select_messages, selected_slot
from patchdesk.protocols.short_messages import note_off, note_on
from patchdesk.simulators.cable import Cable
from patchdesk.simulators.factory_sounds import FactorySounds

BROADCAST = 0x7F
SENSING, CLOCK = 0xFE, 0xF8


class Simulator(ABC):
    """An instrument's memory, panel, identity and channel messages. A subclass adds its family's SysEx."""

    def __init__(self, device: Device, pulses: dict[int, float], speed: float = CABLE_SPEED) -> None:
        self.device = device
        self.family = family_of(device)
        self.device_id = device.protocol.factory_id
        self.bank_map = 0
        self.cable = Cable(speed, pulses)
        self.now = 0.0
        self.notes: set[int] = set()
        self.faults: list[str] = []
        """What it was sent that the real instrument is known to take badly."""
        self.is_frozen = False
        self.memory: dict[Slot, Patch] = {}
        """The slots that were written. The others hold the sounds that it came with."""
        self.persistent: dict[Slot, Patch] = {}
        """What of `memory` outlives a power cycle."""
        self.selected: dict[Kind, Slot] = {}
        self.buffers: dict[Kind, Patch] = {}
        self._sounds = FactorySounds(device)
        self._framer = Framer()
        self._bank: dict[int, int] = {}
        self._controls = {kind: ControlListener(kind) for kind in device.kinds.values() if kind.is_controls}
        if device.links.selected and (first := self.slot_of(device.main_kind)):
            Simulator.select(self, first)

    def set_device_id(self, device_id: int) -> None:
        self.device_id = device_id

    def receive(self, data: bytes, now: float) -> None:
        self.now = now
        for message in self._framer.feed(data):
            if isinstance(message, bytes) and not self.is_frozen:
                self._handle(message)

    def transmit(self, now: float) -> bytes:
        self.now = now
        return b"" if self.is_frozen else self.cable.take(now)

    @property
    def unit(self) -> Unit:
        return Unit(self.device_id, self.setting(self.device.links.channel) or 0)

    def patch(self, kind: Kind, slot: Slot | None = None) -> Patch:
        """Returns what a slot holds or, for None, the edit buffer."""
        if slot is not None:
            return self.memory.get(slot) or self._sounds.patch(kind, slot)
        if kind not in self.buffers:
            selected = self.slot_of(kind)
            self.buffers[kind] = self.patch(kind, selected) if selected else self._sounds.patch(kind)
        return self.buffers[kind]

    def put(self, patch: Patch, slot: Slot | None = None) -> None:
        """Replaces what a slot holds or, for None, the edit buffer."""
        if slot is None:
            self.buffers[patch.kind] = patch
        else:
            self.memory[slot] = patch

    def slot_of(self, kind: Kind) -> Slot | None:
        """Returns the selected slot of a kind, which at first is its first slot."""
        banks = (bank for bank in self.device.banks.values() if bank.kind == kind.id)
        return self.selected.get(kind) or next((Slot(bank, 0) for bank in banks), None)

    def setting(self, id: str) -> int | None:
        """Returns the value of a parameter, or None for an empty ID."""
        return self.patch(self.device.kind_of(id)).value_of(id) if id else None

    def is_protected(self, slot: Slot) -> bool:
        switches = self.device.under(slot.bank.protect) if slot.bank.protect else []
        return slot.index < len(switches) and bool(self.setting(switches[slot.index].id))

    def send(self, *messages: bytes) -> None:
        for message in messages:
            gap = self.device.limits.gap if message[0] == 0xF0 else 0.0
            self.cable.put(message, self.now, gap)

    def edit_on_panel(self, parameter: Parameter, value: int) -> None:
        """Changes a value, and reports that unless the instrument is set not to."""
        kind = self.device.kinds[parameter.kind]
        slot = None if kind.has_buffer else self.slot_of(kind)
        before = self.patch(kind, slot)
        self.put(self.edited(before, parameter, value), slot)
        if self.setting(self.device.links.reports_edits) != 0:
            self.report(before, parameter, slot)

    def select_on_panel(self, slot: Slot) -> None:
        """Selects a patch, and reports that with a program change."""
        self.select(slot)
        msb = self.setting(self.device.links.selected[0]) if self.device.links.selected else None
        if slot.bank.selectable:
            self.send(*select_messages(self.device, slot, self.unit.channel % 16, self._active_map(), msb))

    def write(self, slot: Slot) -> None:
        """Stores the edit buffer on the panel."""
        if not slot.bank.writable or self.is_protected(slot):
            raise InputError(f"{slot} is write-protected.")
        self.memory[slot] = self.persistent[slot] = self.patch(self.device.kinds[slot.bank.kind])
        self.select(slot)

    def play(self, note: int) -> None:
        self.send(note_on(self.unit.channel % 16, note, 100), note_off(self.unit.channel % 16, note))

    def power_cycle(self) -> None:
        self.memory = dict(self.persistent)
        self.buffers = {kind: patch for kind, patch in self.buffers.items() if kind.holds == "settings"}
        self.is_frozen = False
        self.notes.clear()
        self.cable.clear()

    def dump(self, slot: Slot | None, kind: Kind) -> None:
        """Sends one patch from the panel."""
        self.send(*self.family.dump(self.patch(kind, slot), slot, self.unit, to_file=True))

    def select(self, slot: Slot) -> None:
        """Loads a slot into the edit buffer, and sends nothing."""
        kind = self.device.kinds[slot.bank.kind]
        self.selected[kind] = slot
        self.buffers.pop(kind, None)
        for id, number in zip(
            self.device.links.selected, bank_select(slot, self._active_map()), strict=False
        ):
            if number is not None:
                self._set(self.device.parameter(id), number)

    def edited(self, patch: Patch, parameter: Parameter, value: int) -> Patch:
        """Returns the patch as the instrument leaves it after one value is changed."""
        if parameter.order:
            return assign_value(patch, parameter, value)
        return patch.with_value(parameter, value)

    def playing_kind(self) -> Kind | None:
        """Returns the kind whose edit buffer is played."""
        return self.device.main_kind

    def report(self, before: Patch, parameter: Parameter, slot: Slot | None) -> None:
        """Sends an edit on the panel as the SysEx that would make it."""
        if not before.kind.is_controls:
            patch = self.patch(before.kind, slot)
            for packet in self.family.edit_packets(before, patch, parameter, slot, self.unit) or ():
                self.send(*packet.messages)

    @abstractmethod
    def handle_sysex(self, message: bytes, decoded: Decoded) -> None:
        """Acts on SysEx for this model and device ID."""

    def handle_other(self, message: bytes) -> None:
        """Acts on any message but its own SysEx and the identity request."""
        if message[0] >= 0xB0:
            self._handle_controls(message)
        if message[0] < 0xF0 and message[0] & 0x0F == self.unit.channel:
            self._handle_channel(message)

    def _active_map(self) -> int:
        chosen = self.setting(self.device.links.bank_map)
        return self.bank_map if chosen is None else chosen

    def _set(self, parameter: Parameter, value: int) -> None:
        self.put(self.patch(self.device.kinds[parameter.kind]).with_value(parameter, value))

    def _handle(self, message: bytes) -> None:
        listens_to = (self.device_id, BROADCAST) if self.device.identities else (self.device_id,)
        if message[0] >= CLOCK:
            return
        if message[:2] == b"\xf0\x7e" and message[3:] == b"\x06\x01\xf7":
            self._answer_identity_request(message[2])
        elif (decoded := self.family.decode(message)) and decoded.device_id in listens_to:
            self.handle_sysex(message, decoded)
        else:
            self.handle_other(message)

    def _answer_identity_request(self, asked: int) -> None:
        is_meant = asked == self.device_id or (asked == BROADCAST and self.device.protocol.broadcast)
        if is_meant and self.device.identities:
            code = self.device.identities[0]
            self.send(bytes([0xF0, 0x7E, self.device_id, 6, 2, *code, 0, 0, 0, 0, 0xF7]))

    def _handle_controls(self, message: bytes) -> None:
        for listener in self._controls.values():
            unit = replace(self.unit, channel=self.unit.channel % 16)
            for parameter, value in listener.feed(message, unit):
                self._set(parameter, value)
                setting = self.device.find(parameter.changes) if parameter.changes else None
                if setting and isinstance(setting.scale, Scale) and isinstance(parameter.scale, Scale):
                    self._set(setting, setting.scale.at(parameter.scale.position(value)))

    def _handle_channel(self, message: bytes) -> None:
        type = message[0] >> 4
        if type == 0x9 and message[2]:
            self.notes.add(message[1])
        elif type in (0x8, 0x9):
            self.notes.discard(message[1])
        elif type == 0xB and message[1] in (0, 32):
            self._bank[message[1]] = message[2]
        elif type == 0xB and (message[1] == 120 or message[1] >= 123):
            self.notes.clear()
        elif type == 0xC and all(self.setting(id) for id in self.device.links.receives_programs):
            kind, numbers = self.playing_kind(), (self._bank.get(0), self._bank.get(32), message[1])
            slot = selected_slot(self.device, kind, *numbers, self._active_map()) if kind else None
            if slot is None or self.family.is_song(slot.bank):
                return
            # A bank of another bank map means nothing to it.
            pairs = zip(bank_select(slot, self._active_map()), numbers, strict=True)
            if all(None in pair or pair[0] == pair[1] for pair in pairs):
                self.select(slot)
