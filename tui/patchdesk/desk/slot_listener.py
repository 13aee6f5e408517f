"""Takes names from whatever slot data comes in, and keeps the patches of a dump from the panel."""

import asyncio

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.link import Link
from patchdesk.desk.panel_dumps import QUIET
from patchdesk.desk.patch_names import note_name, save_names
from patchdesk.model.bank import Slot
from patchdesk.model.patch import Patch
from patchdesk.protocols.contents import with_content
from patchdesk.protocols.events import Data, SequencerEvents
from patchdesk.words import counted


class SlotListener:
    def __init__(self, instrument: Instrument, link: Link) -> None:
        self._instrument = instrument
        self._link = link
        self._arrived: dict[Slot, Patch] = {}
        self._heard_at = 0.0

    def hear(self, slot: Slot, content: Data | SequencerEvents) -> None:
        instrument, kind = self._instrument, content.kind
        if self._link.reading[kind, slot]:
            if isinstance(content, Data):
                note_name(instrument, slot, with_content(Patch.unknown(kind), content))
            return
        if not self._arrived:
            instrument.context.spawn(self._until_quiet())
        earlier = self._arrived.get(slot)
        if earlier is None or (isinstance(content, Data) and content.offset == 0):
            earlier = Patch.unknown(kind)
        patch = self._arrived[slot] = with_content(earlier, content)
        self._heard_at = asyncio.get_running_loop().time()
        note_name(instrument, slot, patch)
        if patch.is_complete and not self._link.can_ask(kind, slot):
            instrument.dumped[slot] = patch

    async def _until_quiet(self) -> None:
        instrument, clock = self._instrument, asyncio.get_running_loop().time
        # A job that waits for this dump makes its own report.
        was_expected = instrument.is_busy
        while clock() < self._heard_at + QUIET or self._link.worker.is_receiving:
            with instrument.working(f"Receiving a dump: {counted(len(self._arrived), 'patch')}"):
                await asyncio.sleep(0.2)
            if self._link.worker.lost:
                break
        arrived, self._arrived = self._arrived, {}
        whole = [instrument.entry(patch, slot) for slot, patch in arrived.items() if patch.is_complete]
        await save_names(instrument)
        if whole:
            from patchdesk.formats.saving import syx_of  # The file formats would slow every start.

            keep_bytes = instrument.context.backups.keep_bytes
            await asyncio.to_thread(keep_bytes, instrument.device.id, "Panel dump", syx_of(whole), ".syx")
        if not (was_expected or instrument.is_busy):
            report = f"Received {counted(len(whole), 'patch')} from the panel."
            if broken := len(arrived) - len(whole):
                report += f" {broken} came incomplete."
            instrument.user.tell(report, is_error=broken > 0)
