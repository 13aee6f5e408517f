"""Auditions patches through the edit buffer, as fast as a key repeats."""

import asyncio

from patchdesk.desk.edit.buffer import OpenFile
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.load import open_file
from patchdesk.desk.sync.modes import enter_mode_of
from patchdesk.desk.sync.read import back_up_playing
from patchdesk.desk.sync.send_patch import push, refuse_without_buffer
from patchdesk.errors import InputError
from patchdesk.model.kind import Kind


class Auditioner:
    """Auditions patches. Each cancels the one before, but waits for its backup of what was playing."""

    def __init__(self) -> None:
        self._saving: dict[tuple[Instrument, Kind], asyncio.Future[None]] = {}

    async def audition(self, instrument: Instrument, source: OpenFile) -> str:
        """Makes the patch current and sends it to the edit buffer, unverified. Returns the report."""
        patch = source.entry.patch
        refuse_without_buffer(patch.kind)
        if instrument.link_state.family.travels_whole(patch.kind) and not patch.is_complete:
            raise InputError(f"A {patch.kind.name} travels only whole, and not all of this one is known.")
        instrument.linked()
        key = instrument, patch.kind
        saving = self._saving.get(key)
        if saving is None or saving.done():
            saving = self._saving[key] = asyncio.ensure_future(_save(instrument, patch.kind))
            saving.add_done_callback(lambda task: task.cancelled() or task.exception())
        await asyncio.shield(saving)
        open_file(instrument, source)
        return await push(instrument, patch.kind, verify=False)


async def _save(instrument: Instrument, kind: Kind) -> None:
    await enter_mode_of(instrument, kind)
    await back_up_playing(instrument, kind)
    # So that sending does not read it once more.
    instrument.buffer(kind).sync.mark_untouched()
