"""Reads what an instrument is playing, and what it is set to, into the desk's buffers."""

import asyncio
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace

from patchdesk.desk.context import Context, Job
from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.edit.undo_history import Step
from patchdesk.desk.instrument import Instrument
from patchdesk.midi.packet import Priority
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Block, Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.korg.modes import kind_in
from patchdesk.protocols.programs import selected_slot

# How long a value must rest before what changed with it is read.
REST = 0.3


def playing_kind(instrument: Instrument) -> Kind | None:
    """The kind whose edit buffer is heard. On a Korg that depends on its mode."""
    link = instrument.link
    if link and link.unit.mode is not None:
        return kind_in(instrument.device, link.unit.mode)
    return instrument.device.main_kind


def is_readable(instrument: Instrument, kind: Kind) -> bool:
    """Whether it can be read right now without the user's help."""
    link = instrument.link
    if link is None or not link.can_ask(kind, instrument.buffer(kind).address):
        return False
    return is_in_reach(instrument, kind)


def is_in_reach(instrument: Instrument, kind: Kind) -> bool:
    """A Korg has only the edit buffer of the mode that it is in."""
    return not (kind.korg and kind.has_buffer) or kind is playing_kind(instrument)


async def refresh(
    instrument: Instrument,
    kind: Kind,
    blocks: Sequence[Block] | None = None,
    *,
    step: str = "",
    priority: Priority = Priority.LIVE,
) -> Patch:
    """Values show as they arrive. With `step`, what they change can be undone under that name."""
    buffer, link = instrument.buffer(kind), instrument.linked()
    since, place = asyncio.get_running_loop().time(), (buffer.generation, buffer.address)
    before, loads = buffer.sound, buffer.loads

    def is_current() -> bool:
        is_away = instrument.is_visiting and kind is playing_kind(instrument)
        return (buffer.generation, buffer.address) == place and not is_away

    def arrived(part: Patch) -> None:
        if is_current():
            take_in(buffer, part, since)
            instrument.user.changed()

    buffer.readers += 1
    try:
        patch = await link.read(kind, buffer.address, blocks, priority, arrived)
    finally:
        buffer.readers -= 1
    arrived(patch)
    if is_current():
        # An edit and the answer have crossed, and only the instrument knows which came last.
        for block in {kind.block_at(one.offset) for one in buffer.heard.changes_to(patch)}:
            reread_later(instrument, buffer, [block])
        differs = any(before.patch.value(one) is not None for one in before.patch.changes_to(buffer.patch))
        if step and differs and buffer.loads == loads:
            instrument.history.record(Step(step, before, buffer.sound))
        adopt_settings(instrument, buffer)
    _check_byte_order(instrument, patch)
    return patch


def reread_later(
    instrument: Instrument, buffer: Buffer, blocks: Sequence[Block] | None, step: str = "", rest: float = REST
) -> None:
    async def reread() -> None:
        await buffer.finish_sending()
        is_own_slot = buffer.address in (None, buffer.selected)
        if instrument.status == "online" and is_own_slot and is_readable(instrument, buffer.kind):
            await refresh(instrument, buffer.kind, blocks, step=step)

    if instrument.is_interactive:
        debounce(instrument.context, buffer, tuple(blocks or ()), rest, reread)


def take_in(buffer: Buffer, part: Patch, since: float | None) -> None:
    """A value that was edited since the instrument was asked is newer than its answer."""
    newer = {one for one, time in buffer.edited_at.items() if since is not None and time >= since}
    unsent = [*buffer.held, *buffer.pending, *(buffer.waiting if buffer.is_sending else ())]
    fresh, sound = _with_values(part, buffer.heard, newer), buffer.sound
    buffer.heard = buffer.heard.overlaid(fresh)
    buffer.estimates = frozenset(one for one in buffer.estimates if part.value(one) is None or one in newer)
    if sound.is_on_instrument:
        shown = sound.patch if buffer.is_replaced else sound.patch.overlaid(fresh)
        shown = _with_values(shown, sound.patch, unsent)
        buffer.sound = replace(sound, patch=shown, original=part.overlaid(sound.original))


def _with_values(patch: Patch, source: Patch, parameters: Iterable[Parameter]) -> Patch:
    for parameter in parameters:
        if (value := source.value(parameter)) is not None:
            patch = patch.with_value(parameter, value)
    return patch


def _check_byte_order(instrument: Instrument, patch: Patch) -> None:
    kind = patch.kind
    value = patch.value_of(kind.sanity)
    if value is not None and not (parameter := kind.parameter(kind.sanity)).scale.holds(value):
        instrument.user.tell(
            f"{parameter.title} is out of range, so two-byte values may be read the wrong way round. "
            f"Change low_byte_first under [devices.{kind.device}.protocol] in the settings.",
            is_error=True,
        )


def adopt_settings(instrument: Instrument, buffer: Buffer) -> None:
    """Picks up the channel and the selected patch, if this buffer holds them."""
    device, link, links = instrument.device, instrument.link, instrument.device.links
    if links.channel and device.kind_of(links.channel) is buffer.kind and not instrument.settings.channel:
        channel = instrument.setting(links.channel)
        if link and channel is not None and channel < 16 and not link.family.confirms:
            link.unit = replace(link.unit, channel=channel)
    if buffer.kind.holds == "settings" and instrument.setting(links.reports_edits):
        instrument.dismiss("reports")
    if links.selected and device.kind_of(links.selected[0]) is buffer.kind:
        playing = instrument.buffer(device.main_kind)
        if playing.selected is None and (slot := reported_slot(instrument)):
            playing.selected = slot
            if playing.sound.is_on_instrument and not (playing.sound.slot or playing.sound.source):
                playing.sound = replace(playing.sound, slot=slot)


def bank_map(instrument: Instrument) -> int:
    chosen = instrument.setting(instrument.device.links.bank_map)
    return instrument.settings.bank_map if chosen is None else chosen


def reported_slot(instrument: Instrument) -> Slot | None:
    """The slot that the instrument last said was selected."""
    device = instrument.device
    msb, lsb, program = [instrument.setting(id) for id in device.links.selected] or [None] * 3
    if program is None:
        return None
    return selected_slot(device, device.main_kind, msb, lsb, program, bank_map(instrument))


async def read_values(instrument: Instrument, *ids: str, again: bool = False) -> None:
    """Makes sure that these are known, where the instrument can be asked."""
    link = instrument.link
    kinds = {instrument.device.kind_of(id) for id in ids if id and instrument.setting(id) is None}
    # An answer that is on its way may bring them, and a KROME's settings take six seconds on a cable.
    while link and not again and any(link.reading[kind, None] for kind in kinds):
        await asyncio.sleep(0.05)
    parameters = [
        instrument.device.parameter(id) for id in ids if id and (again or instrument.setting(id) is None)
    ]
    for kind in dict.fromkeys(instrument.device.kinds[parameter.kind] for parameter in parameters):
        if is_readable(instrument, kind):
            blocks = {
                kind.block_at(parameter.offset): None for parameter in parameters if parameter.kind == kind.id
            }
            with instrument.working(f"Reading the {kind.name} settings"):
                await refresh(instrument, kind, list(blocks))


def debounce(context: Context, buffer: Buffer, key: Hashable, rest: float, job: Callable[[], Job]) -> None:
    """Runs the job once this has not been called with the key for `rest` seconds."""

    async def wait() -> None:
        await asyncio.sleep(rest)
        del buffer.resting[key]
        await job()

    if key in buffer.resting:
        buffer.resting[key].cancel()
    buffer.resting[key] = context.spawn(wait())
