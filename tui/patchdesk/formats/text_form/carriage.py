"""How a patch travels: the messages that its values go into."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce

from patchdesk.formats.patch_file import Entry
from patchdesk.formats.rewriting import contents_of, rewritten
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Block, Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.contents import with_content
from patchdesk.protocols.events import Data
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Unit
from patchdesk.protocols.korg import messages as korg
from patchdesk.protocols.korg.decoding import numbered_slots
from patchdesk.protocols.roland import messages as roland
from patchdesk.protocols.roland import runs
from patchdesk.protocols.roland.address_map import base_address


@dataclass(frozen=True)
class Cut:
    """A Roland message with some of one block. `start` counts within the block."""

    block: Block
    start: int
    size: int
    device_id: int | None = None


@dataclass(frozen=True)
class Carriage:
    device: Device
    kind: Kind
    slot: Slot | None
    """The one that the messages address."""
    device_id: int
    at_live_address: bool = False
    rows: tuple[Cut | bytes, ...] = ()
    """Empty for a plain dump. A message that no cut describes is kept whole."""

    @property
    def known(self) -> bytes:
        """Which of the patch's bits the messages carry."""
        if not self.rows:
            return b"\xff" * self.kind.size
        patch = self._kept()
        for row in self.rows:
            if isinstance(row, Cut):
                patch = patch.with_data(row.block.offset + row.start, bytes(row.size))
        return patch.known

    def messages(self, patch: Patch) -> list[bytes]:
        if self.kind.korg and not self.rows:
            return family_of(self.device).dump(patch, self.slot, Unit(self.device_id), to_file=True)
        kept = [row for row in self.rows if isinstance(row, bytes)]
        changed = iter(rewritten(kept, self.device, self.slot, self._kept(), patch))
        rows = self.rows or _plain_cuts(self.device, self.kind)
        return [self.cut_message(row, patch) if isinstance(row, Cut) else next(changed) for row in rows]

    def cut_message(self, cut: Cut, patch: Patch) -> bytes:
        base = self.kind.live_address if self.at_live_address else base_address(self.kind, self.slot)
        assert base is not None
        device_id = self.device_id if cut.device_id is None else cut.device_id
        start = cut.block.offset + cut.start
        address, data = base + cut.block.at + cut.start, patch.data[start : start + cut.size]
        return roland.build(self.device.protocol, device_id, roland.DATA_SET, address, data)

    def _kept(self) -> Patch:
        kept = (row for row in self.rows if isinstance(row, bytes))
        contents = (
            content for row in kept for content in contents_of(row, self.device, self.kind, self.slot)
        )
        return reduce(with_content, contents, Patch.unknown(self.kind))


def plain_carriage(entry: Entry, slot: Slot | None) -> Carriage:
    device_id = entry.device.protocol.factory_id if entry.device_id is None else entry.device_id
    return Carriage(entry.device, entry.patch.kind, slot, device_id)


def carriage_of(entry: Entry, messages: Sequence[bytes]) -> Carriage:
    """The shortest description that gives these messages back."""
    device, patch, kind = entry.device, entry.patch, entry.patch.kind
    slot = entry.slot if contents_of(messages[0], device, kind, entry.slot) else None
    first = contents_of(messages[0], device, kind, slot)[0]
    plain = replace(
        plain_carriage(entry, slot), at_live_address=isinstance(first, Data) and first.at_live_address
    )
    if patch.known == plain.known and plain.messages(patch) == messages:
        return plain
    cut = replace(plain, rows=tuple(_row(plain, message, patch) for message in messages))
    return cut if cut.messages(patch) == messages else replace(plain, rows=tuple(messages))


def bank_message(members: Sequence[tuple[Carriage, Patch]]) -> bytes | None:
    """The one Korg message for these patches, if they are all of a bank, in its order."""
    first, patch = members[0]
    kind, slot = first.kind, first.slot
    if not kind.korg or kind.korg.bank_number is None or slot is None or slot.bank.number is None:
        return None
    version = kind.korg.version if patch.version is None else patch.version
    wanted = [
        replace(first, slot=other, rows=()) for other in numbered_slots(first.device, kind, slot.bank.number)
    ]
    if [carriage for carriage, _ in members] != wanted or any(p.version != patch.version for _, p in members):
        return None
    fields = {"object": kind.korg.bank_number, "bank": slot.bank.number, "version": version}
    data = b"".join(patch.data for _, patch in members)
    return korg.build(
        first.device.protocol.model, korg.Message(korg.Form.DUMP, first.device_id, fields, data)
    )


@cache
def _plain_cuts(device: Device, kind: Kind) -> tuple[Cut, ...]:
    return tuple(
        Cut(block, start - block.offset, end - start)
        for block in kind.blocks
        for start, end in runs.packets(kind, (block.offset, block.end), device.protocol.packet)
    )


def _row(plain: Carriage, message: bytes, patch: Patch) -> Cut | bytes:
    data = contents_of(message, plain.device, plain.kind, plain.slot)[0]
    if plain.kind.korg or not isinstance(data, Data):
        return message
    block = plain.kind.block_at(data.offset)
    cut = Cut(
        block,
        data.offset - block.offset,
        len(data.data),
        None if message[2] == plain.device_id else message[2],
    )
    return cut if plain.cut_message(cut, patch) == message else message
