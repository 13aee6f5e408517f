"""The `Family` of instruments that have a Roland address map."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from patchdesk.errors import InputError
from patchdesk.midi.packet import Packet
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Block, Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import NameScale
from patchdesk.protocols.events import Data, Decoded, Event, Remark, Request
from patchdesk.protocols.family import Family, ReadRequest, Unit
from patchdesk.protocols.roland import runs
from patchdesk.protocols.roland.address_map import AddressMap, base_address
from patchdesk.protocols.roland.messages import DATA_SET, REQUEST, Message, build, parse
from patchdesk.protocols.septets import from_septets, to_septets
from patchdesk.words import counted, hex_bytes


class RolandFamily(Family):
    """Reads with data requests (RQ1) and writes with data sets (DT1), which get no answer."""

    has_checksums = True

    def __init__(self, device: Device) -> None:
        super().__init__(device)
        self._protocol = device.protocol

    @cached_property
    def _map(self) -> AddressMap:
        return AddressMap(self.device)

    def _decode(self, message: bytes) -> Decoded | None:
        parsed = parse(self._protocol, message)
        if parsed is None:
            return None
        events = self._request(parsed) if parsed.command == REQUEST else self._data(parsed)
        return Decoded(parsed.device_id, tuple(events), parsed.damage)

    def dump(self, patch: Patch, slot: Slot | None, unit: Unit, *, to_file: bool = False) -> list[bytes]:
        wanted: Iterable[runs.Run] = runs.whole(patch)
        if not to_file:
            wanted = runs.writable(patch.kind, wanted, self._protocol)
        base = self._base(patch.kind, slot)
        cut = (piece for run in wanted for piece in runs.split(patch.kind, run, self._protocol.packet))
        commit = self._commit(unit) if slot is None and patch.kind.has_buffer and not to_file else ()
        return [*(self._data_set(patch, base, run, unit) for run in cut), *commit]

    def rewritten(self, message: bytes, patch: Patch, slot: Slot | None) -> bytes:
        parsed = parse(self._protocol, message)
        assert parsed is not None
        body = bytearray(parsed.body)
        for mapped, start, end in self._map.spans(parsed.address, len(body)):
            if mapped.kind is patch.kind and mapped.slot == slot:
                offset = mapped.block.offset + start - mapped.address
                data = patch.data[offset : offset + end - start]
                body[start - parsed.address : end - parsed.address] = data
        if body == parsed.body:
            return message
        return build(self._protocol, parsed.device_id, DATA_SET, parsed.address, bytes(body))

    def read_requests(
        self, kind: Kind, slot: Slot | None, blocks: Sequence[Block], unit: Unit
    ) -> list[ReadRequest]:
        base = base_address(kind, slot)
        if base is None or not self._protocol.requests:
            return []
        if kind.request_size and len(blocks) == len(kind.blocks):
            return [self._read_request(base, kind.request_size, 0, kind.size, unit)]
        return [
            self._read_request(base + block.at, block.size, block.offset, block.end, unit) for block in blocks
        ]

    def name_request(self, slot: Slot, unit: Unit) -> ReadRequest | None:
        kind = self.device.kinds[slot.bank.kind]
        base = base_address(kind, slot)
        if base is None or not self._protocol.requests or not kind.title:
            return None
        title = kind.parameter(kind.title)
        block = kind.block_at(title.offset)
        if kind.name_request:
            address = base + block.at + title.offset - block.offset
            return self._read_request(address, kind.name_request, title.offset, title.end, unit)
        return self._read_request(base + block.at, block.size, block.offset, block.end, unit)

    def edit_packets(
        self, on_device: Patch, patch: Patch, parameter: Parameter, slot: Slot | None, unit: Unit
    ) -> list[Packet] | None:
        kind, limits = patch.kind, self.device.limits
        if patch.known.count(0xFF, parameter.offset, parameter.end) < parameter.encoding.size:
            return None
        pieces = [(parameter.offset, parameter.end)]
        if self._protocol.commit is not None and isinstance(parameter.scale, NameScale):
            # To such a unit each letter is a parameter.
            changed = on_device.differing_runs(patch)
            letters = range(parameter.offset, parameter.end)
            pieces = [(at, at + 1) for at in letters if any(start <= at < end for start, end in changed)]
        base = kind.live_address if kind.live_address is not None else self._base(kind, slot)
        return [
            Packet(
                (self._data_set(patch, base, run, unit), *self._commit(unit)),
                limits.gap,
                (unit.device_id, kind.device, kind.id, slot, run),
                limits.switch_gap,
            )
            for run in pieces
        ]

    def bulk_edit_packets(
        self, patch: Patch, changes: Sequence[Parameter], slot: Slot | None, unit: Unit
    ) -> list[Packet] | None:
        kind, base, protocol = patch.kind, self._base(patch.kind, slot), self._protocol
        return [
            Packet(
                (self._data_set(patch, base, piece, unit), *self._commit(unit)),
                self.device.limits.dump_gap,
                (unit.device_id, kind.device, kind.id, slot, piece),
            )
            for run in runs.writable(kind, runs.around(patch, changes, protocol), protocol)
            for piece in runs.split(kind, run, protocol.packet)
        ]

    def _base(self, kind: Kind, slot: Slot | None) -> int:
        base = base_address(kind, slot)
        if base is None:
            reason = f"{slot} has no address" if slot else f"{kind.name} has no edit buffer"
            raise InputError(f"On the {self.device.short}, {reason}.")
        return base

    def _data_set(self, patch: Patch, base: int, run: runs.Run, unit: Unit) -> bytes:
        block = patch.kind.block_at(run[0])
        address = base + block.at + run[0] - block.offset
        return build(self._protocol, unit.device_id, DATA_SET, address, patch.data[run[0] : run[1]])

    def _commit(self, unit: Unit) -> tuple[bytes, ...]:
        """Returns the Sound Change Request that makes live edits take effect, if the instrument needs one."""
        address = self._protocol.commit
        return () if address is None else (build(self._protocol, unit.device_id, DATA_SET, address, b"\0"),)

    def _read_request(self, address: int, size: int, start: int, end: int, unit: Unit) -> ReadRequest:
        body = to_septets(size, self._protocol.address_bytes)
        message = build(self._protocol, unit.device_id, REQUEST, address, body)
        return ReadRequest(message, start, end, min(end - start, self._protocol.packet) + 16)

    def _data(self, message: Message) -> list[Event]:
        events: list[Event] = []
        placed = 0
        for mapped, start, end in self._map.spans(message.address, len(message.body)):
            data = message.body[start - message.address : end - message.address]
            offset = mapped.block.offset + start - mapped.address
            events.append(Data(mapped.kind, mapped.slot, offset, data, None, mapped.is_live))
            placed += len(data)
        if placed == len(message.body):
            return events
        if message.address == self._protocol.commit:
            return [Remark("Sound Change Request", commits=True)]
        address = to_septets(message.address, self._protocol.address_bytes)
        for signal in self._protocol.signals:
            if address.startswith(signal.address):
                return [Remark(signal.text, rereads=signal.rereads)]
        stray = counted(len(message.body) - placed, "byte")
        text = f"{stray} outside the address map, in a message to {hex_bytes(address)}"
        return [*events, Remark(text, is_stray=True)]

    def _request(self, message: Message) -> list[Event]:
        size = from_septets(message.body)
        asked: dict[tuple[Kind, Slot | None], tuple[int, int]] = {}
        for mapped, start, end in self._map.spans(message.address, size):
            shift, owner = mapped.block.offset - mapped.address, (mapped.kind, mapped.slot)
            first = asked[owner][0] if owner in asked else start + shift
            asked[owner] = (first, end + shift)
        address = hex_bytes(to_septets(message.address, self._protocol.address_bytes))
        unknown = Remark(f"Request for {counted(size, 'byte')} at {address}", requests=True)
        return [Request(*owner, *span) for owner, span in asked.items()] or [unknown]
