"""Reads slots that have no address, by selecting each. Nothing confirms that a selection worked."""

from contextlib import AsyncExitStack

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.reading import reported_slot
from patchdesk.desk.selecting import Visit, visiting
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch


class Visits:
    """What was playing is put back when `stack` is left."""

    def __init__(self, instrument: Instrument, stack: AsyncExitStack) -> None:
        self._instrument = instrument
        self._stack = stack
        self._visits: dict[Kind, Visit] = {}
        self._last: tuple[Slot, Patch] | None = None

    async def read(self, kind: Kind, slot: Slot) -> Patch:
        if kind not in self._visits:
            self._visits[kind] = await self._stack.enter_async_context(visiting(self._instrument, kind))
            # If selecting what is selected already did nothing, the edit buffer would pass for the slot.
            if slot == reported_slot(self._instrument):
                await self.read(kind, slot.bank.slots[slot.index - 1])
        patch = await self._visits[kind].read(slot)
        # A program change that is lost, or slow to act, leaves the patch before.
        if self._last and self._last[0] != slot and self._last[1] == patch:
            patch = await self._visits[kind].read(slot)
        self._last = (slot, patch)
        return patch
