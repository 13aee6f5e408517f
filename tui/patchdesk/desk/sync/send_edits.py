"""Gets changed values to the instrument: at once where that can be done, and else as soon as it can."""

import asyncio
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk.context import Job
from patchdesk.desk.edit.autobackup import back_up_playing, waits_for_backup, write_due_backups
from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.notices import Notice
from patchdesk.desk.sync import modes
from patchdesk.desk.sync.modes import current_sequence, goes_with_song
from patchdesk.desk.sync.read import adopt_settings, debounce, is_readable, refresh, reread_later
from patchdesk.errors import PatchdeskError
from patchdesk.model.device import Device
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.korg.messages import mode_name
from patchdesk.protocols.korg.modes import mode_to_enter
from patchdesk.protocols.live import Plan, plan_edits

if TYPE_CHECKING:
    from patchdesk.desk.connection.link import Link

ORDER_REST = 0.7


def send_edits(
    instrument: Instrument, buffer: Buffer, changes: Iterable[Parameter], *, is_whole: bool = False
) -> None:
    """What changes a whole patch is never streamed: it goes in blocks, or waits for a write."""
    if buffer.sound.is_on_instrument:
        buffer.is_whole |= is_whole
        buffer.pending.update(dict.fromkeys(changes))
        if instrument.is_interactive and any(change.order for change in buffer.pending):
            # An order goes whole, so an effect that is moved along by several places is sent once.
            debounce(
                instrument.context, buffer, "order", ORDER_REST, partial(_flush_later, instrument, buffer)
            )
        else:
            flush(instrument, buffer)


async def _flush_later(instrument: Instrument, buffer: Buffer) -> None:
    flush(instrument, buffer)


def flush(instrument: Instrument, buffer: Buffer) -> None:
    if not instrument.is_gathering:
        flush_now(instrument, buffer)


def flush_now(instrument: Instrument, buffer: Buffer) -> None:
    link = instrument.link
    if buffer.is_sending or instrument.is_visiting or not buffer.pending:
        return
    if waits_for_backup(instrument, buffer):
        _pause_edits_for(instrument, buffer, (), write_due_backups(instrument))
        return
    if buffer.is_replaced and link and not instrument.device.protocol.needs_bulk_load:
        _pause_edits_for(instrument, buffer, (), _replace(instrument, buffer))
        return
    patch, heard = buffer.patch, buffer.heard
    changes = [
        change
        for change in buffer.pending
        if not change.read_only
        and (buffer.kind.is_controls or patch.value(change) not in (None, heard.value(change)))
    ]
    buffer.held = {held: reason for held, reason in buffer.held.items() if held not in buffer.pending}
    buffer.pending.clear()
    is_whole, buffer.is_whole, buffer.is_replaced = buffer.is_whole, False, False
    kind, slot = buffer.kind, buffer.address
    # A dump names its song, so it needs no mode.
    in_bulk = goes_with_song(kind) and slot != current_sequence(instrument, kind)
    if is_whole and instrument.device.protocol.needs_bulk_load:
        hold(buffer, changes, f"the {instrument.name} takes a whole patch only as a dump")
    elif link is None:
        hold(buffer, changes, f"the {instrument.name} is not connected")
    elif changes and not in_bulk and (mode := mode_to_enter(kind, changes, link.unit.mode)) is not None:
        _change_mode_first(instrument, buffer, changes, mode)
    elif changes:
        waiting = link.worker.waiting_keys()
        heard = with_types_whole(instrument.device, heard, patch, changes)
        plan = plan_edits(
            link.family, heard, patch, changes, slot, link.unit, waiting, is_whole=is_whole, in_bulk=in_bulk
        )
        if (
            plan.held
            and not heard.is_complete
            and instrument.is_interactive
            and is_readable(instrument, kind)
        ):
            _pause_edits_for(instrument, buffer, changes, _read_first(instrument, buffer, changes))
        else:
            _send_plan(instrument, link, buffer, plan)


@contextmanager
def batched(instrument: Instrument) -> Iterator[None]:
    """Makes one action of many edits."""
    instrument.is_gathering = True
    try:
        yield
    finally:
        instrument.is_gathering = False
        for buffer in instrument.buffers:
            flush(instrument, buffer)


@contextmanager
def edits_paused(instrument: Instrument, buffer: Buffer) -> Iterator[None]:
    """For a dump that later edits could overtake."""
    buffer.is_sending = True
    try:
        yield
    finally:
        buffer.is_sending = False
        flush(instrument, buffer)


async def wait_until_sent(instrument: Instrument, buffer: Buffer) -> None:
    """Returns when all that can go live has left."""
    await buffer.finish_sending()
    await instrument.linked().worker.drain()


def _send_plan(instrument: Instrument, link: "Link", buffer: Buffer, plan: Plan) -> None:
    buffer.held = buffer.held | plan.held
    waiting = link.worker.waiting_keys()
    fresh = [str(packet.key) for packet in plan.packets if packet.key not in waiting and packet.key_gap]
    if fresh and (stream := instrument.stream):
        if stream.is_stale:
            buffer.pending.update(dict.fromkeys(plan.sent))
            _pause_edits_for(instrument, buffer, (), asyncio.to_thread(stream.sync))
            return
        if not stream.admit(fresh):
            hold(buffer, plan.sent, f"a long stream of different edits can restart the {instrument.name}")
            return
        if stream.has_unsaved:
            instrument.context.write_in_background(asyncio.to_thread(stream.sync))
    if plan.by_dump:
        _pause_edits_for(instrument, buffer, plan.sent, _dump(instrument, link, buffer, plan))
        return
    for packet in plan.packets:
        sending = link.worker.send(packet)
        buffer.queued.add(sending)
        sending.add_done_callback(buffer.queued.discard)
    note_sent(instrument, buffer, plan)


async def _dump(instrument: Instrument, link: "Link", buffer: Buffer, plan: Plan) -> None:
    generation, heard = buffer.generation, buffer.heard
    with instrument.working(f"Sending the {buffer.kind.name}"):
        await link.write(plan.heard, buffer.address)
    if buffer.generation == generation:
        if buffer.heard != heard:
            reread_later(instrument, buffer, None)
        note_sent(instrument, buffer, plan)


async def _read_first(instrument: Instrument, buffer: Buffer, changes: list[Parameter]) -> None:
    """For what travels with other values, while the patch is still on its way to the desk."""
    loads = buffer.loads
    await refresh(instrument, buffer.kind)
    if buffer.loads == loads:
        buffer.pending.update(dict.fromkeys(changes))


async def _replace(instrument: Instrument, buffer: Buffer) -> None:
    """Another patch goes whole, as a file does, once what is playing is saved."""
    await back_up_playing(instrument, buffer.kind)
    if buffer.is_replaced:
        with instrument.working(f"Sending the {buffer.kind.name}"):
            await write_whole(instrument, buffer)


def _change_mode_first(instrument: Instrument, buffer: Buffer, changes: list[Parameter], mode: int) -> None:
    async def change(agreed: bool) -> None:
        await modes.enter(instrument, mode, agreed=agreed)
        send_edits(instrument, buffer, buffer.waiting)

    if modes.is_harmless(instrument, mode) or not instrument.is_interactive:
        _pause_edits_for(instrument, buffer, changes, change(agreed=False))
    else:
        hold(buffer, changes, f"it needs {mode_name(mode)} mode")
        instrument.notify(
            Notice("mode", modes.mode_question(instrument, mode), partial(change, True), yes="switch")
        )


def _pause_edits_for(instrument: Instrument, buffer: Buffer, changes: Sequence[Parameter], job: Job) -> None:
    """Further edits gather until the job is done, and then only their newest values go."""

    async def run() -> None:
        try:
            await job
        except PatchdeskError as error:
            hold(buffer, [*changes, *buffer.pending], str(error).rstrip("."))
            buffer.pending.clear()
            buffer.is_replaced = False
            if instrument.is_interactive:
                raise
        finally:
            buffer.is_sending = False
        flush(instrument, buffer)

    buffer.is_sending = True
    instrument.context.spawn(run()).add_done_callback(lambda _: job.close())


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
