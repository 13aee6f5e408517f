"""The `Family` of instruments that hold Korg objects."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from patchdesk.errors import InputError
from patchdesk.midi.packet import Packet
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.kind import Block, Kind, KorgObject
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Data, Decoded, Value
from patchdesk.protocols.family import Family, ReadRequest, Unit
from patchdesk.protocols.korg.decoding import (
    CHANGES,
    FULL_PACKET,
    WrongLengthError,
    events_of,
    numbered_slots,
)
from patchdesk.protocols.korg.messages import Form, Message, build, has_header, mode_name, packed_size, parse
from patchdesk.protocols.korg.sequencer import EVENT_SIZE, listed_events, skips_a_packet

_FRAMING = 16


class KorgFamily(Family):
    """Sends whole objects and numbered parameter changes, to an instrument that has modes and songs.

    A kind that holds controls is no Korg object, and gets the answers of the base class.
    """

    confirms = id_is_channel = True
    mode_name = staticmethod(mode_name)
    listed_events = staticmethod(listed_events)
    skips_a_packet = staticmethod(skips_a_packet)

    def message(self, form: Form, unit: Unit, data: bytes = b"", **fields: int) -> bytes:
        return build(self.device.protocol.model, Message(form, unit.device_id, fields, data))

    def _decode(self, message: bytes) -> Decoded | None:
        if not has_header(self.device.protocol.model, message):
            return None
        parsed = parse(self.device.protocol.model, message)
        if parsed is None:
            return Decoded(message[2] & 0x0F, (), "unknown function or wrong length")
        try:
            return Decoded(parsed.channel, tuple(events_of(self.device, parsed)))
        except WrongLengthError as error:
            return Decoded(parsed.channel, (), str(error))

    def dump(self, patch: Patch, slot: Slot | None, unit: Unit, *, to_file: bool = False) -> list[bytes]:
        kind, korg = patch.kind, _korg(patch.kind)
        if not patch.is_complete:
            raise InputError(
                f"A {kind.name} travels only whole, and not all of this one is known. Read it first."
            )
        version = korg.version if patch.version is None else patch.version
        if slot is None and kind.has_buffer:
            return [self.message(Form.CURRENT_DUMP, unit, patch.raw, object=korg.number, version=version)]
        place = self._place(kind, slot)
        messages = [self.message(Form.DUMP, unit, patch.raw, object=korg.number, version=version, **place)]
        for packet in patch.packets:
            fields = place | {"object": korg.events or 0, "bank": packet[0], "version": packet[1]}
            messages.append(self.message(Form.DUMP, unit, packet[2:], **fields))
        return messages

    def rewritten(self, message: bytes, patch: Patch, slot: Slot | None) -> bytes:
        parsed = parse(self.device.protocol.model, message)
        assert parsed is not None
        for position, event in enumerate(events_of(self.device, parsed)):
            if isinstance(event, Data) and event.kind is patch.kind and event.slot == slot:
                start, end = position * len(event.data), (position + 1) * len(event.data)
                parsed = replace(parsed, data=parsed.data[:start] + patch.raw + parsed.data[end:])
            elif isinstance(event, Value) and (sent := _sent_value(patch, event.parameter)) is not None:
                parsed = replace(parsed, fields={**parsed.fields, "value": sent})
        return build(self.device.protocol.model, parsed)

    def read_requests(
        self, kind: Kind, slot: Slot | None, blocks: Sequence[Block], unit: Unit
    ) -> list[ReadRequest]:
        korg = kind.korg
        if korg is None or not korg.requested or (slot and not slot.bank.has_dumps):
            return []
        reply = packed_size(kind.size) + _FRAMING
        events = packed_size(EVENT_SIZE * FULL_PACKET) + _FRAMING
        if slot is None and kind.has_buffer:
            request = self.message(Form.CURRENT_REQUEST, unit, object=korg.number)
            return [ReadRequest(request, 0, kind.size, reply)]
        place = self._place(kind, slot)
        request = self.message(Form.DUMP_REQUEST, unit, b"", object=korg.number, **place)
        if korg.events is None:
            return [ReadRequest(request, 0, kind.size, reply)]
        if not korg.events_requested:
            return [ReadRequest(request, 0, kind.size, events, brings_events=True)]
        second = self.message(Form.DUMP_REQUEST, unit, b"", object=korg.events, **place)
        for_events = ReadRequest(second, 0, 0, events, brings_events=True)
        return [ReadRequest(request, 0, kind.size, reply), for_events]

    def edit_packets(
        self, on_device: Patch, patch: Patch, parameter: Parameter, slot: Slot | None, unit: Unit
    ) -> list[Packet] | None:
        korg, number, value = _korg(patch.kind), parameter.number, _sent_value(patch, parameter)
        if not number or value is None:
            return None
        fields = {"value": value, **dict(parameter.indexes)}
        if korg.change == "parameter":
            if not korg.modes or len(number) not in (2, 3):
                raise parameter.origin.error("this 'number' needs two or three parts, and its kind 'modes'.")
            mode = unit.mode if unit.mode is not None and unit.mode in korg.modes else korg.modes[0]
            fields |= dict(zip(("mode", "number", "sub"), (mode, *number)[-3:], strict=True))
        else:
            fields |= {"number": number[-1], **self._place(patch.kind, slot)}
        message = self.message(CHANGES[korg.change], unit, b"", **fields)
        # The two parts of one message take each other's place in the queue.
        key = patch.kind.parameter(parameter.number_parts[1]) if parameter.number_parts else parameter
        return [Packet((message,), self.device.limits.gap, (unit.device_id, slot, key))]

    def goes_alone(self, parameter: Parameter) -> bool:
        return bool(parameter.number)

    def travels_whole(self, kind: Kind) -> bool:
        return kind.korg is not None

    def needs_store_request(self, kind: Kind) -> bool:
        return kind.korg is not None and kind.korg.stored

    def store_requests(self, slot: Slot, unit: Unit) -> list[bytes]:
        kind = self.device.kinds[slot.bank.kind]
        korg = _korg(kind)
        bank = self._place(kind, slot)["bank"] if kind.has_buffer else 0
        return [self.message(Form.STORE_REQUEST, unit, object=korg.number, bank=bank)] if korg.stored else []

    def is_protected(self, kind: Kind, bits: int | None) -> bool:
        bit = kind.korg.protect_bit if kind.korg else None
        return bool(bits and bit is not None and bits >> bit & 1)

    def modes_of(self, kind: Kind) -> tuple[int, ...]:
        return kind.korg.modes if kind.korg else ()

    def mode_to_enter(self, kind: Kind, parameters: Iterable[Parameter], mode: int | None) -> int | None:
        if not (modes := self.modes_of(kind)):
            return None
        # An edit mode also takes the parameter numbers of its play mode, but not the other way round.
        if any(len(parameter.number) == 3 and parameter.number[0] != modes[0] for parameter in parameters):
            modes = modes[-1:]
        return None if mode in modes else modes[0]

    def mode_request(self, unit: Unit) -> bytes:
        return self.message(Form.MODE_REQUEST, unit)

    def mode_change(self, unit: Unit, mode: int) -> bytes:
        return self.message(Form.MODE_CHANGE, unit, mode=mode)

    def is_song(self, bank: Bank) -> bool:
        return not (bank.msb or bank.lsb)

    def follows_song(self, kind: Kind) -> bool:
        return bool(self.modes_of(kind)) and not kind.has_buffer and _korg(kind).change == "parameter"

    def slot_for_song(self, kind: Kind, song: Slot) -> Slot | None:
        slots = numbered_slots(self.device, kind, 0)
        return slots[song.index] if song.index < len(slots) else None

    def _place(self, kind: Kind, slot: Slot | None) -> dict[str, int]:
        """Returns the fields that name a slot in a message."""
        if kind.holds == "settings":
            return {}
        if slot is None or slot.bank.number is None:
            raise InputError(f"A {kind.name} needs a slot in the {self.device.short}'s own memory.")
        number = slot.bank.number
        return {"bank": number, "index": numbered_slots(self.device, kind, number).index(slot)}


def _sent_value(patch: Patch, parameter: Parameter) -> int | None:
    """Returns the value that a parameter change carries, or None if the patch does not know all of it."""
    value = patch.value(parameter)
    if parameter.number_parts:
        high, low = map(patch.value_of, parameter.number_parts)
        value = None if high is None or low is None or not 0 <= low < 128 else high * 128 + low
    return None if value is None else value + parameter.number_shift


def _korg(kind: Kind) -> KorgObject:
    assert kind.korg is not None
    return kind.korg
