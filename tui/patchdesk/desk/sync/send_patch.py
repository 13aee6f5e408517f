"""Sends a whole patch to the edit buffer, whatever address its file holds."""

from collections.abc import AsyncIterator, Container, Sequence
from contextlib import asynccontextmanager
from dataclasses import replace

from patchdesk.desk.context import uncancellable
from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.edit.diff import unsent_values
from patchdesk.desk.edit.undo import stop_comparing
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.byte_order import in_units_order, warn_of_order
from patchdesk.desk.sync.fetch import fetch
from patchdesk.desk.sync.modes import enter_mode_of, require_mode_of
from patchdesk.desk.sync.read import back_up_playing, refresh
from patchdesk.desk.sync.send_edits import edits_paused, write_whole
from patchdesk.desk.sync.send_panel import push_panel
from patchdesk.desk.user import User
from patchdesk.errors import InputError, InstrumentError
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.words import counted, listed


async def accept_flaws(user: User, name: str, patch: Patch, flaws: Sequence[str]) -> None:
    """Asks whether to send a patch in spite of its flaws, if it has any or is incomplete."""
    if flaws or not patch.is_complete:
        why = listed(flaws or ["it is incomplete"], most=3)
        await user.confirm(f"{name} is damaged or incomplete: {why}. Send it anyway?")


@asynccontextmanager
async def ready_for_dump(
    instrument: Instrument, what: str, *, follows_dump: bool = False
) -> AsyncIterator[None]:
    """Guides the user through the panel's receive mode, on an instrument that has one."""
    guide, link = instrument.device.guide, instrument.linked()
    if instrument.device.protocol.needs_bulk_load:
        await link.worker.drain()
        # After a dump the panel is on another page, so a yes that was given beforehand cannot be true.
        if follows_dump and instrument.user.is_present:
            await instrument.user.wait_for(f"To send {what}: {guide.write}")
        else:
            await instrument.user.confirm(f"{guide.write} Send {what} now?")
        link.connection.press("load")
    try:
        yield
    finally:
        if instrument.device.protocol.needs_bulk_load:
            await link.worker.drain()
            link.connection.press("exit")


def refuse_without_buffer(kind: Kind) -> None:
    if not kind.has_buffer:
        way = "`patchdesk restore --system`" if kind.holds == "settings" else "`patchdesk store`"
        raise InputError(
            f"There is no edit buffer to try the {kind.name} in: sending would overwrite memory. Use {way}."
        )


async def push(instrument: Instrument, kind: Kind, *, verify: bool = True) -> str:
    """Sends the current patch whole: a file, or edits that wait for a write. From then on, edits are live.

    Returns what was done, and what was and was not checked.
    """
    link, buffer = instrument.linked(), instrument.buffer(kind)
    stop_comparing(instrument)
    if kind.is_panel:
        return await push_panel(instrument, buffer)
    if kind.is_controls or buffer.patch.is_unknown:
        raise InputError(f"There is no {kind.name} to send. Open a file or read the instrument first.")
    if kind.holds != "settings":
        refuse_without_buffer(kind)
    name = f'"{buffer.patch.name}"' if buffer.patch.name else f"the {kind.name}"
    loads = buffer.loads
    await accept_flaws(instrument.user, name, buffer.patch, buffer.sound.flaws)
    await buffer.sync.finish_sending()
    await _back_up_first(instrument, kind)
    await warn_of_order(instrument, buffer.patch)
    async with ready_for_dump(instrument, name):
        await buffer.sync.finish_sending()
        if buffer.loads != loads:
            raise InputError(f"Another {kind.name} was opened meanwhile, so nothing was sent.")
        require_mode_of(instrument.link_state, kind)
        instrument.load(replace(in_units_order(instrument, buffer.edited), is_on_instrument=True, flaws=()))
        patch = buffer.patch
        with instrument.jobs.working(f"Sending {name}"):
            await _write(instrument, buffer)
    sent = f"Sent {name} to the {instrument.name}" + ("'s edit buffer." if kind.has_buffer else ".")
    if not link.can_ask(kind):
        return f"{sent} {instrument.device.guide.after_write} It cannot be read back, so nothing was checked."
    if not verify or buffer.loads != loads + 1:
        return sent
    with instrument.jobs.working(f"Checking {name}"):
        back = await refresh(instrument, kind)
    if buffer.loads != loads + 1 or instrument.jobs.has_debounced(kind):
        return f"{sent} It was changed meanwhile, so nothing was checked."
    return f"{sent} {check_read_back(instrument, patch, back, buffer.sync.edited_at)}"


def check_read_back(
    instrument: Instrument, sent: Patch, back: Patch, edited: Container[Parameter] = ()
) -> str:
    """Returns a sentence on how what was read back compares. Raises InstrumentError if values differ."""
    if wrong := unsent_values(sent, back, edited):
        titles = listed((parameter.title for parameter in wrong), most=3)
        raise InstrumentError(
            f"It was sent, but the {instrument.name} has {counted(len(wrong), 'other value')}: {titles}."
        )
    unnamed = [
        offset
        for start, end in back.differing_runs(sent)
        for offset in range(start, end)
        if all(parameter.hidden for parameter in sent.kind.layout.at(offset))
    ]
    if unnamed and sent.kind.is_exact:
        raise InstrumentError(
            f"It was sent, but the {instrument.name} has other values in {counted(len(unnamed), 'byte')}."
        )
    if not unnamed:
        return "It reads back the same."
    why = "are never written" if not instrument.device.protocol.writes_reserved else "have no known meaning"
    rest = f"of the bytes that {why}, {len(unnamed)} {'differs' if len(unnamed) == 1 else 'differ'}"
    return f"Its values read back the same. But {rest}, so it may not sound the same."


async def _write(instrument: Instrument, buffer: Buffer) -> None:
    """Sends the dump, and makes edits wait where they could overtake it.

    A Roland's messages keep their order, so its edits need not wait and a newer dump can replace this.
    """
    if instrument.linked().family.confirms or instrument.device.protocol.needs_bulk_load:
        with edits_paused(instrument, buffer):
            await uncancellable(write_whole(instrument, buffer))
            if instrument.device.protocol.needs_bulk_load:
                # Sent now, they would be lost when the panel stores the dump.
                buffer.sync.block_unplanned("it was changed while the dump was being sent")
    else:
        await write_whole(instrument, buffer)


async def _back_up_first(instrument: Instrument, kind: Kind) -> None:
    if kind.has_buffer:
        await enter_mode_of(instrument, kind)
        await back_up_playing(instrument, kind)
        return
    buffer = instrument.buffer(kind)
    await instrument.user.confirm(
        f"Replace the {instrument.name}'s {kind.name} settings? The old ones are saved."
    )
    old = buffer.sync.on_device if buffer.sync.on_device.is_complete else await fetch(instrument, kind)
    await instrument.autobackup.save(old)
