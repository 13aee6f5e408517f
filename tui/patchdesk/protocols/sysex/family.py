"""The `Family` of instruments whose messages are templates in their device file."""

from collections.abc import Mapping, Sequence
from math import ceil

from patchdesk.errors import InputError
from patchdesk.midi.packet import Packet
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Block, Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import NameScale, Scale
from patchdesk.model.sysex import CHECKSUM_SIZES, Template, is_channel
from patchdesk.protocols.controls import control_messages
from patchdesk.protocols.events import Decoded
from patchdesk.protocols.family import Family, ReadRequest, Unit
from patchdesk.protocols.panel_knobs import knob_message
from patchdesk.protocols.sysex.decoding import Decoder, messages_of, record_size, with_blocks
from patchdesk.protocols.sysex.packing import misfit, pack, packed_size, to_record, unpack
from patchdesk.protocols.sysex.templates import build, with_part, with_wrong_checksum


class SysexFamily(Family):
    """Sends whole patches and banks, and does only what the device file has a template for."""

    edits_by_controls = may_store_unread = True

    def __init__(self, device: Device) -> None:
        super().__init__(device)
        self._decoder = Decoder(device)
        tokens = {token for template in device.templates for token in template}
        dumps = (set(template) for template in device.templates if "data" in template)
        self.confirms = any(refusal is None for _, refusal in device.protocol.results)
        self.has_checksums = all(dump & CHECKSUM_SIZES.keys() for dump in dumps)
        self.id_is_channel = any(map(is_channel, tokens))
        self.has_device_id = self.id_is_channel or "dd" in tokens

    def _decode(self, message: bytes) -> Decoded | None:
        return self._decoder.decode(message)

    def dump(self, patch: Patch, slot: Slot | None, unit: Unit, *, to_file: bool = False) -> list[bytes]:
        """In a file, a patch from a slot that has no message of its own is a dump of the edit buffer."""
        kind, messages = patch.kind, messages_of(patch.kind)
        if slot and not (messages.slot_dump or to_file):
            raise InputError(self._lacks(f"Writing {slot} by itself", "'slot_dump'"))
        if slot and not to_file and (reason := self.why_unwritable(slot)):
            raise InputError(reason)
        templates = messages.slot_dump if slot and messages.slot_dump else messages.dump
        if not templates:
            raise InputError(self._lacks(f"A {kind.name} with no slot", "'dump'"))
        self._require_whole(patch)
        return [
            _build(template, unit, slot, pack(messages.packing, _known(patch, block)) if block else b"")
            for template, block in with_blocks(kind, templates)
        ]

    def bank_dump(self, patches: Mapping[Slot, Patch], unit: Unit) -> bytes | None:
        first = next(iter(patches))
        kind = self.device.kinds[first.bank.kind]
        messages, slots = messages_of(kind), self._decoder.slots_of(kind, first.bank.number)
        if not messages.bank_dump or messages.bank_skip or patches.keys() != set(slots):
            return None
        data = b"".join(self._record(patches[slot]) for slot in slots)
        return _build(messages.bank_dump, unit, first, pack(messages.packing, data))

    def rewritten(self, message: bytes, patch: Patch, slot: Slot | None) -> bytes:
        found = self._decoder.find(message)
        assert found is not None
        (form, parsed), kind, messages = found, patch.kind, messages_of(patch.kind)
        if form.block is None:
            return with_part(form.template, message, "vv", patch.data[parsed.number : parsed.number + 1])
        data = bytearray(unpack(messages.packing, parsed.data))
        if form.key == "bank_dump":
            assert slot is not None
            size = record_size(kind)
            start = messages.bank_skip + size * self._decoder.slots_of(kind, parsed.bank).index(slot)
            data[start : start + size] = self._record(patch)
        else:
            data[:] = patch.data[form.block.offset : form.block.offset + len(data)]
        return with_part(form.template, message, "data", pack(messages.packing, bytes(data)))

    def with_wrong_checksum(self, message: bytes) -> bytes:
        found = self._decoder.find(message)
        return with_wrong_checksum(found[0].template, message) if found else message

    def read_requests(
        self, kind: Kind, slot: Slot | None, blocks: Sequence[Block], unit: Unit
    ) -> list[ReadRequest]:
        messages = kind.sysex
        if messages is None or not blocks or not self.device.protocol.requests:
            return []
        framing = max(map(len, messages.templates)) * max(1, len(messages.dump), len(messages.slot_dump))
        end = kind.blocks[-1].offset + kind.blocks[-1].least
        if template := messages.slot_request if slot else messages.request:
            reply = packed_size(messages.packing, kind.size) + framing
            return [ReadRequest(_build(template, unit, slot), 0, end, reply)]
        if slot and messages.bank_request:
            slots = self._decoder.slots_of(kind, slot.bank.number)
            reply = (
                packed_size(messages.packing, messages.bank_skip + len(slots) * record_size(kind)) + framing
            )
            others = tuple(other for other in slots if other != slot)
            return [ReadRequest(_build(messages.bank_request, unit, slot), 0, end, reply, others=others)]
        return []

    def edit_packets(
        self, on_device: Patch, patch: Patch, parameter: Parameter, slot: Slot | None, unit: Unit
    ) -> list[Packet] | None:
        if slot is not None:
            return None
        limits, key = self.device.limits, (unit.device_id, parameter)
        if parameter.message:
            own = control_messages(patch, parameter, unit)
            return [Packet(own, limits.gap if own[0][0] == 0xF0 else 0, key)]
        if self.device.protocol.takes_knobs and (
            knob := knob_message(self.device, patch, parameter, unit.channel)
        ):
            return [Packet((knob,), 0, key)]
        change = messages_of(patch.kind).change
        offsets = [at for at, bits in enumerate(parameter.encoding.mask, parameter.offset) if bits]
        if change is None or any(patch.known[at] != 0xFF for at in offsets):
            return None
        if isinstance(parameter.scale, NameScale):
            offsets = [
                at for at in offsets if not on_device.known[at] or on_device.data[at] != patch.data[at]
            ]
        return [
            Packet(
                (build(change, unit.device_id, number=at, value=patch.data[at]),),
                limits.gap,
                (unit.device_id, patch.kind, at),
            )
            for at in offsets
        ]

    def goes_alone(self, parameter: Parameter) -> bool:
        has_own_bytes = parameter.encoding.mask == b"\xff" * parameter.encoding.size
        has_change = messages_of(self.device.kinds[parameter.kind]).change is not None
        return bool(parameter.message) or self._is_knob(parameter) or (has_change and has_own_bytes)

    def is_rounded(self, parameter: Parameter) -> bool:
        is_fine = isinstance(parameter.scale, Scale) and len(parameter.scale.values) > 128
        return is_fine and not parameter.message and self._is_knob(parameter)

    def edit_tolerance(self, parameter: Parameter) -> int:
        scale = parameter.scale
        return ceil(len(scale.values) / 128) if isinstance(scale, Scale) and self.is_rounded(parameter) else 0

    def travels_whole(self, kind: Kind) -> bool:
        return kind.sysex is not None

    def dumped_together(self, slot: Slot) -> list[Slot]:
        kind = self.device.kinds[slot.bank.kind]
        messages = kind.sysex
        if messages and messages.bank_dump and not messages.slot_dump:
            return self._decoder.slots_of(kind, slot.bank.number)
        return []

    def write_command(self, slot: Slot, unit: Unit) -> bytes | None:
        messages = self.device.kinds[slot.bank.kind].sysex
        return (
            _build(messages.write, unit, slot)
            if messages and messages.write and not messages.slot_dump
            else None
        )

    def why_unreadable(self, kind: Kind, slot: Slot | None) -> str | None:
        can_visit = slot and slot.bank.selectable and self.read_requests(kind, None, kind.blocks, Unit(0))
        if slot is None or slot.bank.has_dumps or can_visit:
            return None
        return self._lacks(
            f"Reading {slot}", "'slot_dump' or 'bank_dump', or a 'request' and a selectable bank"
        )

    def why_unwritable(self, slot: Slot) -> str | None:
        kind = self.device.kinds[slot.bank.kind]
        messages, what = kind.sysex, f"Writing {slot}"
        if not slot.bank.writable:
            return self._lacks(what, f"writable = true for the bank '{slot.bank.id}'")
        if messages is None or messages.slot_dump or messages.write:
            return None
        if messages.bank_skip:
            return self._lacks(what, "'slot_dump', as a bank with a 'bank_skip' cannot be built")
        return (
            self._lacks(what, "'slot_dump', 'bank_dump' or 'write'")
            if self.why_unreadable(kind, slot)
            else None
        )

    def _lacks(self, what: str, keys: str) -> str:
        return f"{what} is not described for the {self.device.short}: its device file needs {keys}."

    def _is_knob(self, parameter: Parameter) -> bool:
        targets = (one for targets in self.device.knobs.values() for one in targets if not one.is_unsure)
        return self.device.protocol.takes_knobs and any(target.id == parameter.id for target in targets)

    def _require_whole(self, patch: Patch) -> None:
        if not patch.is_complete:
            raise InputError(
                f"A {patch.kind.name} travels only whole, and not all of this one is known. Read it first."
            )

    def _record(self, patch: Patch) -> bytes:
        """Returns the patch as a bank holds it, or raises InputError if that would change it."""
        self._require_whole(patch)
        fields = messages_of(patch.kind).bank_record
        if (offset := misfit(fields, patch.data)) is not None:
            what = next((one.title for one in patch.kind.layout.at(offset)), f"byte {offset}")
            name = f'"{patch.name}"' if patch.name else f"This {patch.kind.name}"
            raise InputError(
                f"{name} does not fit into a bank, as {what} is out of range ({patch.data[offset]})."
            )
        return to_record(fields, patch.data)


def _build(template: Template, unit: Unit, slot: Slot | None, data: bytes = b"") -> bytes:
    bank, number = (slot.bank.number or 0, slot.bank.first + slot.index) if slot else (0, 0)
    return build(template, unit.device_id, bank=bank, number=number, data=data)


def _known(patch: Patch, block: Block) -> bytes:
    """Returns the block's bytes, as far as the dump that it came in had them."""
    return patch.data[block.offset : patch.known_runs(block)[0][1]]
