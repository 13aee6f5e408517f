"""Turns messages into events, by the templates of a device file."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Block, Kind
from patchdesk.model.sysex import SysexMessages, Template
from patchdesk.protocols.events import Data, Decoded, Event, Remark, Request, Result
from patchdesk.protocols.sysex.packing import from_record, packed_size, unpack
from patchdesk.protocols.sysex.templates import Parsed, parse, starts_like


@dataclass(frozen=True)
class Form:
    """One template of a kind: the key that it stands under, and the block that it carries."""

    template: Template
    kind: Kind
    key: str
    block: Block | None = None


def messages_of(kind: Kind) -> SysexMessages:
    assert kind.sysex is not None
    return kind.sysex


def record_size(kind: Kind) -> int:
    """Returns how many unpacked bytes a patch takes in a bank."""
    fields = messages_of(kind).bank_record
    return fields[-1].at + 1 if fields else kind.size


def with_blocks(kind: Kind, dump: tuple[Template, ...]) -> Iterator[tuple[Template, Block | None]]:
    """Yields each template of a dump with the block that it carries, if any."""
    blocks = iter(kind.blocks)
    return ((template, next(blocks) if "data" in template else None) for template in dump)


class Decoder:
    """Finds the template of a message, and says what the message means."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._makers = {bytes.fromhex(f"F0 {template[1]}") for template in device.templates}

    def decode(self, message: bytes) -> Decoded | None:
        """Returns None unless the message starts like one of the templates."""
        if message[:2] not in self._makers:
            return None
        protocol = self._device.protocol
        for template, refusal in protocol.results:
            if parsed := parse(template, message):
                return self._decoded(parsed, (Result(refusal),))
        if found := self.find(message):
            form, parsed = found
            return self._decoded(parsed, tuple(self._events(form, parsed)))
        form_meant = next(
            (form for form in self._forms if form.block and starts_like(form.template, message)), None
        )
        if form_meant is None:
            return None
        return Decoded(protocol.factory_id, (), self._why_unfit(form_meant, message))

    def find(self, message: bytes) -> tuple[Form, Parsed] | None:
        """Returns the first form that the message has, at its right length."""
        for form in self._forms:
            if (parsed := parse(form.template, message)) and len(parsed.data) in self._sizes(form, parsed):
                return form, parsed
        return None

    def slots_of(self, kind: Kind, bank_number: int | None) -> list[Slot]:
        """Returns the slots that a bank dump with this number holds, in its order."""
        return [slot for (of, bank, _), slot in self._slots.items() if of is kind and bank == bank_number]

    @cached_property
    def _slots(self) -> dict[tuple[Kind, int | None, int], Slot]:
        kinds, banks = self._device.kinds, sorted(self._device.banks.values(), key=lambda bank: bank.first)
        return {(kinds[b.kind], b.number, b.first + slot.index): slot for b in banks for slot in b.slots}

    @cached_property
    def _forms(self) -> list[Form]:
        """Every form. The edit buffer's come first, as some makers give it the number of a slot."""
        forms = []
        for kind in (kind for kind in self._device.kinds.values() if kind.sysex):
            messages = messages_of(kind)
            for key, dump in (("dump", messages.dump), ("slot_dump", messages.slot_dump)):
                forms += [Form(template, kind, key, block) for template, block in with_blocks(kind, dump)]
            if messages.bank_dump:
                forms.append(Form(messages.bank_dump, kind, "bank_dump", kind.blocks[0]))
            others = {"request": messages.request, "bank_request": messages.bank_request}
            others |= {
                "slot_request": messages.slot_request,
                "write": messages.write,
                "change": messages.change,
            }
            forms += [Form(template, kind, key) for key, template in others.items() if template]
        return forms

    def _decoded(self, parsed: Parsed, events: tuple[Event, ...]) -> Decoded:
        device_id = self._device.protocol.factory_id if parsed.device_id is None else parsed.device_id
        return Decoded(device_id, events, parsed.damage)

    def _sizes(self, form: Form, parsed: Parsed) -> range:
        """Returns how many data bytes the message may have."""
        if form.block is None:
            return range(1)
        messages, least, most = messages_of(form.kind), form.block.least, form.block.size
        if form.key == "bank_dump":
            if not (slots := self.slots_of(form.kind, parsed.bank)):
                return range(len(parsed.data) + 1)
            least = most = messages.bank_skip + len(slots) * record_size(form.kind)
        step = 2 if messages.packing.startswith("nibbles") else 1
        return range(packed_size(messages.packing, least), packed_size(messages.packing, most) + 1, step)

    def _why_unfit(self, form: Form, message: bytes) -> str:
        parsed, packing = parse(form.template, message), messages_of(form.kind).packing
        if parsed is None:
            return f"wrong length, or it does not end like the '{form.key}' of a {form.kind.name}"
        found, due = (
            len(unpack(packing, bytes(n))) for n in (len(parsed.data), self._sizes(form, parsed)[-1])
        )
        what = "bank" if form.key == "bank_dump" else form.kind.name
        if found == due:
            return f"wrong length: a byte too many for a {what}"
        return f"wrong length: {found:,} bytes of data, where a {what} has {due:,}"

    def _events(self, form: Form, parsed: Parsed) -> Iterator[Event]:
        kind, messages = form.kind, messages_of(form.kind)
        if form.key == "change":
            if parsed.number < kind.size and kind.layout.at(parsed.number):
                yield Data(kind, None, parsed.number, bytes([parsed.value]))
            else:
                yield Remark(f"Change of parameter {parsed.number} to {parsed.value}")
            return
        if form.key.endswith("dump") and form.block is None:
            yield Remark(f"Start or end of a {kind.name} dump", stores=form.key == "slot_dump")
            return
        slots: list[Slot | None] = [None]
        if form.key.startswith("bank"):
            slots = [*self.slots_of(kind, parsed.bank)]
        elif "pp" in form.template:
            slot = self._slots.get((kind, parsed.bank, parsed.number))
            slots = [slot] if slot else []
        if not slots:
            yield _for_unlisted_place(form, parsed)
        elif form.key == "write":
            yield Remark(f"Write the current {kind.name} to {slots[0]}", stores=True, writes_to=slots[0])
        elif form.block is None:
            yield from (Request(kind, slot, 0, kind.size) for slot in slots)
        elif form.key == "bank_dump":
            data, size = unpack(messages.packing, parsed.data)[messages.bank_skip :], record_size(kind)
            for position, slot in enumerate(slots):
                record = data[position * size : (position + 1) * size]
                yield Data(kind, slot, 0, from_record(messages.bank_record, record))
        else:
            yield Data(kind, slots[0], form.block.offset, unpack(messages.packing, parsed.data))


def _for_unlisted_place(form: Form, parsed: Parsed) -> Remark:
    numbers = {"bb": f"bank {parsed.bank}", "pp": f"slot {parsed.number}"}
    place = ", ".join(words for token, words in numbers.items() if token in form.template)
    is_request = form.key.endswith("request")
    action = "Request for" if is_request else "Write to" if form.key == "write" else "Dump of"
    text = f"{action} {place}, which the device file does not list"
    return Remark(text, stores=not is_request, requests=is_request, is_stray=form.block is not None)
