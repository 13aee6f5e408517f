"""Reads what an instrument is playing, and what it is set to, into the desk's buffers."""

import asyncio
from collections.abc import Sequence

from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.edit.undo_history import Step
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.user import User
from patchdesk.errors import InstrumentError, PortError
from patchdesk.midi.packet import Priority
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Block, Kind
from patchdesk.model.patch import Patch
from patchdesk.model.value_names import category_holder
from patchdesk.protocols.program_change import selected_slot

# How long a value must rest before what changed with it is read.
REST = 0.3


def is_readable(instrument: Instrument, kind: Kind) -> bool:
    """Whether it can be read right now without the user's help."""
    link = instrument.link
    if link is None or not link.can_ask(kind, instrument.buffer(kind).address):
        return False
    return instrument.link_state.is_in_reach(kind)


async def refresh(
    instrument: Instrument,
    kind: Kind,
    blocks: Sequence[Block] | None = None,
    *,
    step: str = "",
    priority: Priority = Priority.LIVE,
) -> Patch:
    """Reads a kind, or some blocks of it, into its buffer.

    Values show as they arrive. With `step`, what they change can be undone under that name.
    """
    buffer, link = instrument.buffer(kind), instrument.linked()
    since, asked_of = asyncio.get_running_loop().time(), (buffer.sync.generation, buffer.address)
    before, loads = buffer.sound, buffer.loads

    def is_current() -> bool:
        is_away = instrument.gate.is_visiting and kind is instrument.link_state.playing_kind
        return (buffer.sync.generation, buffer.address) == asked_of and not is_away

    def arrived(part: Patch) -> None:
        if is_current():
            buffer.take_answer(part, since)
            instrument.user.changed()

    with buffer.sync.reading():
        patch = await link.read(kind, buffer.address, blocks, priority, arrived)
    arrived(patch)
    if is_current():
        # An edit and the answer have crossed, and only the instrument knows which came last.
        for block in {kind.block_at(one.offset) for one in buffer.sync.on_device.changes_to(patch)}:
            reread_later(instrument, buffer, [block])
        differs = any(before.patch.value(one) is not None for one in before.patch.changes_to(buffer.patch))
        if step and differs and buffer.loads == loads:
            instrument.history.record(Step(step, before, buffer.sound))
        adopt_settings(instrument, buffer)
    _check_byte_order(instrument.user, patch)
    return patch


def reread_later(
    instrument: Instrument, buffer: Buffer, blocks: Sequence[Block] | None, step: str = "", rest: float = REST
) -> None:
    """Reads the blocks, or all, once this has not been called for `rest` seconds. Not for a command."""

    async def reread() -> None:
        await buffer.sync.finish_sending()
        is_own_slot = buffer.address in (None, buffer.sync.selected)
        if instrument.status == "online" and is_own_slot and is_readable(instrument, buffer.kind):
            await refresh(instrument, buffer.kind, blocks, step=step)

    if instrument.link_state.is_interactive:
        instrument.jobs.debounce(buffer.kind, tuple(blocks or ()), rest, reread)


def adopt_settings(instrument: Instrument, buffer: Buffer) -> None:
    """Picks up the channel, the selected patch and the category names, if this buffer holds them."""
    device, link, links = instrument.device, instrument.link, instrument.device.links
    if links.channel and device.kind_of(links.channel) is buffer.kind and not instrument.settings.channel:
        channel = instrument.buffers.setting(links.channel)
        if link and channel is not None and channel < 16 and not link.family.id_is_channel:
            link.set_channel(channel)
    instrument.note_categories(buffer.sync.on_device)
    if buffer.kind.holds == "settings" and instrument.buffers.setting(links.reports_edits):
        instrument.notices.dismiss("reports")
    if links.selected and device.kind_of(links.selected[0]) is buffer.kind:
        playing = instrument.buffer(device.main_kind)
        if playing.sync.selected is None and (slot := reported_slot(instrument)):
            playing.sync.set_selected(slot)
            if playing.sound.is_on_instrument and not (playing.sound.slot or playing.sound.source):
                playing.set_slot(slot)


def bank_map(instrument: Instrument) -> int:
    """Returns the number of the bank map in use: the instrument's own setting, or else the desk's."""
    chosen = instrument.buffers.setting(instrument.device.links.bank_map)
    return instrument.settings.bank_map if chosen is None else chosen


def reported_slot(instrument: Instrument) -> Slot | None:
    """Returns the slot that the instrument last said was selected."""
    device = instrument.device
    msb, lsb, program = [instrument.buffers.setting(id) for id in device.links.selected] or [None] * 3
    if program is None:
        return None
    return selected_slot(device, device.main_kind, msb, lsb, program, bank_map(instrument))


async def read_values(instrument: Instrument, *ids: str, again: bool = False) -> None:
    """Reads the values with these IDs where they can be asked for: the unknown ones, or `again` all."""
    link, device, setting = instrument.link, instrument.device, instrument.buffers.setting
    kinds = {device.kind_of(id) for id in ids if id and setting(id) is None}
    # An answer that is on its way may bring them, and a KROME's settings take six seconds on a cable.
    while link and not again and any(link.reading[kind, None] for kind in kinds):
        await asyncio.sleep(0.05)
    parameters = [device.parameter(id) for id in ids if id and (again or setting(id) is None)]
    for kind in dict.fromkeys(device.kinds[parameter.kind] for parameter in parameters):
        if is_readable(instrument, kind):
            blocks = dict.fromkeys(kind.block_at(one.offset) for one in parameters if one.kind == kind.id)
            with instrument.jobs.working(f"Reading the {kind.name} settings"):
                await refresh(instrument, kind, list(blocks))


async def read_categories(instrument: Instrument) -> None:
    """Reads the names of the categories. If that fails, the user is told, and those of earlier runs stay."""
    link, kind = instrument.linked(), category_holder(instrument.device)
    if kind and link.can_ask(kind):
        try:
            with instrument.jobs.working("Reading the names of the categories"):
                instrument.note_categories(await link.read(kind))
        except (InstrumentError, PortError) as error:
            instrument.user.tell(f"The names of the categories could not be read. {error}")


async def back_up_playing(instrument: Instrument, kind: Kind) -> None:
    """Saves the edit buffer among the backups. It is read first, unless the desk is sure that it knows it."""
    buffer = instrument.buffer(kind)
    await instrument.autobackup.save_edits(buffer)
    if buffer.sync.is_untouched:
        return
    switch = instrument.device.links.reports_edits
    is_reported = instrument.link_state.is_interactive and instrument.buffers.setting(switch)
    is_known = is_reported and buffer.sync.is_exact and not instrument.jobs.has_debounced(kind)
    if is_readable(instrument, kind) and not is_known:
        try:
            with instrument.jobs.working(f"Saving the {kind.name} that is playing"):
                await refresh(instrument, kind)
        except InstrumentError as error:
            question = f"{error} So the {kind.name} that is playing cannot be saved. Replace it?"
            await instrument.user.confirm(question)
    if not (buffer.sound.is_stored and buffer.sound.original == buffer.sync.on_device):
        await instrument.autobackup.save(buffer.sync.on_device)


def _check_byte_order(user: User, patch: Patch) -> None:
    """Warns if the kind's `sanity` value is out of range, which suggests the wrong byte order."""
    kind = patch.kind
    value = patch.value_of(kind.sanity)
    if value is not None and not (parameter := kind.parameter(kind.sanity)).scale.holds(value):
        user.tell(
            f"{parameter.title} is out of range, so two-byte values may be read the wrong way round. "
            f"Change low_byte_first under [devices.{kind.device}.protocol] in the settings.",
            is_error=True,
        )
