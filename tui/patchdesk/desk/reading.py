"""Reads what an instrument is playing, and what it is set to, into the desk's buffers."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace

from patchdesk.desk.buffer import Buffer
from patchdesk.desk.history import Step
from patchdesk.desk.instrument import Instrument
from patchdesk.midi.packet import Priority
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Block, Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.korg.modes import kind_in
from patchdesk.protocols.programs import selected_slot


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
    since, before, generation = asyncio.get_running_loop().time(), buffer.sound, buffer.generation

    def arrived(part: Patch) -> None:
        if buffer.generation == generation:
            take_in(buffer, part, since)
            instrument.user.changed()

    patch = await link.read(kind, buffer.address, blocks, priority, arrived)
    arrived(patch)
    if step and buffer.generation == generation and before.patch.changes_to(buffer.patch):
        instrument.history.record(Step(step, before, buffer.sound))
    learn_from(instrument, buffer)
    if kind.sanity and (value := patch.value_of(kind.sanity)) is not None:
        parameter = kind.parameter(kind.sanity)
        if not parameter.scale.holds(value):
            instrument.user.tell(
                f"{parameter.title} is out of range, so two-byte values may be read the wrong way round. "
                f"Change low_byte_first under [devices.{kind.device}.protocol] in the settings.",
                is_error=True,
            )
    return patch


def take_in(buffer: Buffer, part: Patch, since: float) -> None:
    """A value that was edited after the instrument was asked is newer than its answer."""
    fresh = part
    for parameter, time in buffer.edited_at.items():
        if time > since and (value := buffer.heard.value(parameter)) is not None:
            fresh = fresh.with_value(parameter, value)
    sound, heard = buffer.sound, buffer.heard
    buffer.heard = heard.overlaid(fresh)
    buffer.estimates = frozenset(
        e for e in buffer.estimates if part.value(e) is None or buffer.edited_at.get(e, 0) > since
    )
    if sound.is_on_instrument:
        shown = sound.patch.overlaid(fresh).with_changes(heard, sound.patch)
        buffer.sound = replace(sound, patch=shown, original=part.overlaid(sound.original))


def learn_from(instrument: Instrument, buffer: Buffer) -> None:
    """Picks up the channel and the selected patch, if this buffer holds them."""
    device, link, links = instrument.device, instrument.link, instrument.device.links
    if (
        link
        and links.channel
        and device.kind_of(links.channel) is buffer.kind
        and not instrument.settings.channel
    ):
        channel = instrument.setting(links.channel)
        if channel is not None and channel < 16 and not link.family.confirms:
            link.unit = replace(link.unit, channel=channel)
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
    return (
        None
        if program is None
        else selected_slot(device, device.main_kind, msb, lsb, program, bank_map(instrument))
    )


async def read_values(instrument: Instrument, *ids: str, again: bool = False) -> None:
    """Makes sure that these are known, where the instrument can be asked."""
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
