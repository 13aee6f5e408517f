"""Sends a panel: the known values of a device that has only controls."""

import asyncio
from dataclasses import replace

from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.send_edits import send_edits, wait_until_sent
from patchdesk.errors import InputError, InstrumentError
from patchdesk.model.patch import Patch
from patchdesk.protocols.panel import panel_values
from patchdesk.words import counted, listed


def require_values(patch: Patch, verb: str) -> None:
    """Raises InputError if nothing of a panel is known."""
    if not panel_values(patch):
        raise InputError(f"There is nothing to {verb} yet. Set a value, or turn a knob on the instrument.")


async def push_panel(instrument: Instrument, buffer: Buffer) -> str:
    """Sends each known value as its control, after a backup of those that it replaces. Returns the report."""
    require_values(buffer.patch, "send")
    sync, loads = buffer.sync, buffer.loads
    if flaws := buffer.sound.flaws:
        await instrument.user.confirm(f"The panel is damaged: {listed(flaws, most=3)}. Send the rest?")
    if not sync.is_untouched and sync.on_device.overlaid(buffer.patch) != sync.on_device:
        await _back_up(instrument, sync.on_device)
    if buffer.loads != loads:
        raise InputError("Another panel was opened meanwhile, so nothing was sent.")
    values = panel_values(buffer.patch)
    instrument.load(replace(buffer.edited, is_on_instrument=True, flaws=()))
    send_edits(instrument, buffer, values)
    await wait_until_sent(instrument, buffer)
    if sync.blocked:
        raise InstrumentError(f"The panel was not sent: {next(iter(sync.blocked.values()))}.")
    sync.mark_untouched()
    sent = f"Sent {counted(len(values), 'value')} to the {instrument.name}."
    return f"{sent} They cannot be read back, so nothing was checked."


async def _back_up(instrument: Instrument, patch: Patch) -> None:
    from patchdesk.formats.saving import syx_of

    if data := syx_of([instrument.link_state.entry(patch)]):
        save = instrument.context.backups.save_bytes
        await asyncio.to_thread(save, instrument.device.id, patch.kind.name, data, ".syx")
