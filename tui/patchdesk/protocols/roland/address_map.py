"""Finds which block of which patch lies at an address."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Block, Kind


class MappedBlock(NamedTuple):
    """One block of one patch, and its address. `is_live` marks the separate address that takes live edits."""

    address: int
    kind: Kind
    slot: Slot | None
    block: Block
    is_live: bool = False


class AddressMap:
    """All of a device's blocks, in the order of their addresses."""

    def __init__(self, device: Device) -> None:
        self._blocks = sorted(_blocks(device), key=lambda mapped: mapped.address)
        self._starts = [mapped.address for mapped in self._blocks]

    def spans(self, address: int, size: int) -> Iterator[tuple[MappedBlock, int, int]]:
        """Yields each block that the bytes reach, with the first and the end address within it."""
        for index in range(max(0, bisect_right(self._starts, address) - 1), len(self._blocks)):
            mapped = self._blocks[index]
            if mapped.address >= address + size:
                return
            start, end = max(address, mapped.address), min(address + size, mapped.address + mapped.block.size)
            if start < end:
                yield mapped, start, end


def base_address(kind: Kind, slot: Slot | None) -> int | None:
    """Returns the address of a slot or, for None, of the edit buffer. None if it has none."""
    if slot is None:
        return kind.address
    if slot.bank.address is None:
        return None
    return slot.bank.address + slot.bank.step * slot.index


def _blocks(device: Device) -> Iterator[MappedBlock]:
    for kind in device.kinds.values():
        banks = [bank for bank in device.banks.values() if bank.kind == kind.id and bank.has_dumps]
        for slot in [None, *(slot for bank in banks for slot in bank.slots)]:
            if (base := base_address(kind, slot)) is not None:
                yield from (MappedBlock(base + block.at, kind, slot, block) for block in kind.blocks)
        if (live := kind.live_address) is not None:
            yield from (MappedBlock(live + block.at, kind, None, block, True) for block in kind.blocks)
