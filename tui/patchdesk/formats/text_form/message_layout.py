"""Describes how a patch is divided into messages, so that the text form gives back the same ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce

from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.patches.rewriting import contents_of, rewrite_messages
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Block, Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Data, with_content
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Unit
from patchdesk.protocols.korg import messages as korg
from patchdesk.protocols.korg.decoding import numbered_slots
from patchdesk.protocols.roland import messages as roland
from patchdesk.protocols.roland import runs
from patchdesk.protocols.roland.address_map import base_address


@dataclass(frozen=True)
class BlockSlice:
    """The part of a block that one Roland message carries. `start` counts within the block."""

    block: Block
    start: int
    size: int
    device_id: int | None = None


@dataclass(frozen=True)
class MessageLayout:
    """The messages that carry a patch, without its values: their address, device ID and division."""

    device: Device
    kind: Kind
    slot: Slot | None
    """The slot that the messages address."""
    device_id: int
    at_live_address: bool = False
    rows: tuple[BlockSlice | bytes, ...] = ()
    """Empty for a plain dump. A message that no slice describes is kept whole."""

    @property
    def known(self) -> bytes:
        """The mask of the patch's bits that the messages carry."""
        if not self.rows:
            return b"\xff" * self.kind.size
        patch = self._patch_in_whole_rows()
        for row in self.rows:
            if isinstance(row, BlockSlice):
                patch = patch.with_data(row.block.offset + row.start, bytes(row.size))
        return patch.known

    def messages(self, patch: Patch) -> list[bytes]:
        """Returns the messages with this patch's values in them."""
        if self.kind.is_panel or (family_of(self.device).travels_whole(self.kind) and not self.rows):
            return family_of(self.device).dump(patch, self.slot, Unit(self.device_id), to_file=True)
        kept = [row for row in self.rows if isinstance(row, bytes)]
        changed = iter(rewrite_messages(kept, self.device, self.slot, self._patch_in_whole_rows(), patch))
        rows = self.rows or _plain_slices(self.device, self.kind)
        return [
            self.slice_message(row, patch) if isinstance(row, BlockSlice) else next(changed) for row in rows
        ]

    def slice_message(self, piece: BlockSlice, patch: Patch) -> bytes:
        base = self.kind.live_address if self.at_live_address else base_address(self.kind, self.slot)
        assert base is not None
        device_id = self.device_id if piece.device_id is None else piece.device_id
        start = piece.block.offset + piece.start
        address, data = base + piece.block.at + piece.start, patch.data[start : start + piece.size]
        return roland.build(self.device.protocol, device_id, roland.DATA_SET, address, data)

    def _patch_in_whole_rows(self) -> Patch:
        kept = (row for row in self.rows if isinstance(row, bytes))
        contents = (
            content for row in kept for content in contents_of(row, self.device, self.kind, self.slot)
        )
        return reduce(with_content, contents, Patch.unknown(self.kind))


def plain_layout(entry: Entry, slot: Slot | None) -> MessageLayout:
    """Returns the layout of an ordinary dump of the entry."""
    device_id = entry.device.protocol.factory_id if entry.device_id is None else entry.device_id
    return MessageLayout(entry.device, entry.patch.kind, slot, device_id)


def layout_of(entry: Entry, messages: Sequence[bytes]) -> MessageLayout:
    """Returns the shortest layout that gives these messages back."""
    device, patch, kind = entry.device, entry.patch, entry.patch.kind
    slot = entry.slot if contents_of(messages[0], device, kind, entry.slot) else None
    first = contents_of(messages[0], device, kind, slot)[0]
    plain = replace(
        plain_layout(entry, slot), at_live_address=isinstance(first, Data) and first.at_live_address
    )
    if kind.is_panel or (patch.known == plain.known and plain.messages(patch) == messages):
        return plain
    piece = replace(plain, rows=tuple(_row(plain, message, patch) for message in messages))
    return piece if piece.messages(patch) == messages else replace(plain, rows=tuple(messages))


def bank_message(members: Sequence[tuple[MessageLayout, Patch]]) -> bytes | None:
    """Returns the one message for these patches, or None unless they are a whole bank in order."""
    first, patch = members[0]
    kind, slot = first.kind, first.slot
    if kind.sysex:
        patches = {one.slot: patch for one, patch in members if one.slot and one.kind is kind}
        is_whole = len(patches) == len(members)
        return family_of(first.device).bank_dump(patches, Unit(first.device_id)) if is_whole else None
    if not kind.korg or kind.korg.bank_number is None or slot is None or slot.bank.number is None:
        return None
    version = kind.korg.version if patch.version is None else patch.version
    wanted = [
        replace(first, slot=other, rows=()) for other in numbered_slots(first.device, kind, slot.bank.number)
    ]
    if len(members) in slot.bank.sizes:
        wanted = wanted[: len(members)]
    if [layout for layout, _ in members] != wanted or any(p.version != patch.version for _, p in members):
        return None
    fields = {"object": kind.korg.bank_number, "bank": slot.bank.number, "version": version}
    data = b"".join(patch.raw for _, patch in members)
    return korg.build(
        first.device.protocol.model, korg.Message(korg.Form.DUMP, first.device_id, fields, data)
    )


@cache
def _plain_slices(device: Device, kind: Kind) -> tuple[BlockSlice, ...]:
    return tuple(
        BlockSlice(block, start - block.offset, end - start)
        for block in kind.blocks
        for start, end in runs.split(kind, (block.offset, block.end), device.protocol.packet)
    )


def _row(plain: MessageLayout, message: bytes, patch: Patch) -> BlockSlice | bytes:
    """Returns the slice that describes a message, or the message itself if no slice does."""
    data = contents_of(message, plain.device, plain.kind, plain.slot)[0]
    if family_of(plain.device).travels_whole(plain.kind) or not isinstance(data, Data):
        return message
    block = plain.kind.block_at(data.offset)
    piece = BlockSlice(
        block,
        data.offset - block.offset,
        len(data.data),
        None if message[2] == plain.device_id else message[2],
    )
    return piece if plain.slice_message(piece, patch) == message else message
