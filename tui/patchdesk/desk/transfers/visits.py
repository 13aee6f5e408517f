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
        # After a failure, nothing is known of what the instrument had before this selection.
        last, self._last = self._last, None
        patch = await self._visits[kind].read(slot, hurried=last is not None and last[0] != slot)
        # A program change that is lost leaves the patch before, and one that is slow leaves its beginning.
        if last and last[0] != slot and self._beginning(last[1]) == self._beginning(patch):
            patch = await self._visits[kind].read(slot)
        self._last = (slot, patch)
        return patch

    def _beginning(self, patch: Patch) -> bytes:
        """What the first message of its dump carries."""
        return patch.data[: min(patch.kind.blocks[0].size, self._instrument.device.protocol.packet)]
