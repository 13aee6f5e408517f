"""Keeps account of what has gone to the instrument, and of what could not go."""

import asyncio
from collections.abc import Iterable, Sequence
from dataclasses import replace

from patchdesk.desk.buffer import Buffer
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.reading import adopt_settings, reread_later
from patchdesk.errors import PatchdeskError
from patchdesk.model.device import Device
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.live import Plan


def hold(buffer: Buffer, changes: Iterable[Parameter], reason: str) -> None:
    buffer.held = buffer.held | dict.fromkeys(changes, reason)


def note_sent(instrument: Instrument, buffer: Buffer, plan: Plan) -> None:
    kind, now = buffer.kind, asyncio.get_running_loop().time()
    buffer.heard, instrument.last_edit = plan.heard, now
    if kind.is_controls:
        if any(parameter.action and parameter.rereads for parameter in plan.sent):
            buffer.heard = Patch.unknown(kind)
        buffer.show(buffer.heard)
    if buffer.address and plan.sent:
        instrument.unstored.add(buffer.address)
        if buffer.address in instrument.dumped:
            instrument.dumped[buffer.address] = plan.heard
    for parameter in plan.sent:
        buffer.edited_at[parameter] = now
        if parameter.rereads and not (plan.by_dump or kind.is_controls):
            reread_later(instrument, buffer, [kind.block_at(parameter.offset)])
        if parameter.changes:
            setting = instrument.device.parameter(parameter.changes)
            other = instrument.buffer(setting.kind)
            reread_later(instrument, other, [other.kind.block_at(setting.offset)])
    if kind.holds == "settings":
        adopt_settings(instrument, buffer)


def with_types_whole(device: Device, heard: Patch, patch: Patch, changes: Sequence[Parameter]) -> Patch:
    """A type that travels with its whole block takes along the bytes that mean nothing under it, too."""
    protocol, kind = device.protocol, patch.kind
    if (
        len(changes) > 1
        and patch.is_complete
        and protocol.writes_reserved
        and not (device.protocol.needs_bulk_load or kind.korg)
    ):
        for block in {kind.block_at(change.offset) for change in changes if change.rereads}:
            if block.size <= protocol.packet:
                heard = heard.with_data(block.offset, patch.data[block.offset : block.end])
    return heard


async def write_whole(instrument: Instrument, buffer: Buffer) -> None:
    """Sends all that is on show. If that fails, nobody knows what the instrument has."""
    link, patch, clock = instrument.linked(), buffer.patch, asyncio.get_running_loop().time
    buffer.withdraw()
    buffer.now_holds(buffer.heard.overlaid(patch))
    buffer.pending.clear()
    buffer.held, buffer.is_replaced = {}, False
    buffer.selected_at = instrument.last_edit = clock()
    generation = buffer.generation
    try:
        await link.write(patch)
    except PatchdeskError:
        if buffer.generation == generation:
            buffer.sound = replace(buffer.sound, is_on_instrument=False)
            buffer.now_holds(Patch.unknown(buffer.kind))
        raise
    finally:
        instrument.last_edit = clock()
