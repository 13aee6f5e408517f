"""Gets changed values to the instrument: at once where that can be done, and else as soon as it can."""

import asyncio
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk.context import Job
from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync import modes
from patchdesk.desk.sync.byte_order import warn_of_order
from patchdesk.desk.sync.modes import current_sequence
from patchdesk.desk.sync.read import (
    adopt_settings,
    back_up_playing,
    is_readable,
    refresh,
    reread_later,
)
from patchdesk.desk.sync.state import Scope, State, with_values
from patchdesk.errors import InstrumentError, PatchdeskError
from patchdesk.model.byte_order import ordered_bytes
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.family import Family
from patchdesk.protocols.live_edits import EditPlan, plan_edits

if TYPE_CHECKING:
    from patchdesk.desk.connection.link import Link

ORDER_REST = 0.7


def send_edits(
    instrument: Instrument, buffer: Buffer, changes: Iterable[Parameter], *, is_whole: bool = False
) -> None:
    """Queues changed values, and sends them as soon as that can be done.

    What changes a whole patch is never streamed: it goes in blocks, or waits for a write.
    """

    async def flush_later() -> None:
        flush(instrument, buffer)

    if buffer.sound.is_on_instrument:
        buffer.sync.queue(changes, Scope.WHOLE_PATCH if is_whole else Scope.VALUES)
        if instrument.link_state.is_interactive and any(change.order for change in buffer.sync.unplanned):
            # An order goes whole, so an effect that is moved along by several places is sent once.
            instrument.jobs.debounce(buffer.kind, "order", ORDER_REST, flush_later)
        else:
            flush(instrument, buffer)


def flush(instrument: Instrument, buffer: Buffer) -> None:
    """Sends the changes that wait, unless edits are being batched."""
    if not instrument.gate.is_batching:
        flush_now(instrument, buffer)


def flush_all(instrument: Instrument) -> None:
    for buffer in instrument.buffers:
        flush(instrument, buffer)


def flush_now(instrument: Instrument, buffer: Buffer) -> None:
    """Plans the changes that wait, and sends or blocks each; or starts what has to come before them."""
    link, family, sync = instrument.link, instrument.link_state.family, buffer.sync
    if sync.state is not State.WAITING or instrument.gate.is_visiting:
        return
    if instrument.autobackup.holds_up(buffer):
        _pause_edits_for(instrument, buffer, (), instrument.autobackup.write_queued())
        return
    if sync.scope is Scope.OTHER_PATCH and link and not instrument.device.protocol.needs_bulk_load:
        _pause_edits_for(instrument, buffer, (), _replace(instrument, buffer))
        return
    patch, on_device = buffer.patch, sync.on_device
    unplanned, scope = sync.take_unplanned()
    changes = [
        change
        for change in unplanned
        if not change.read_only
        and (buffer.kind.is_controls or patch.value(change) not in (None, on_device.value(change)))
    ]
    kind, slot, is_whole = buffer.kind, buffer.address, scope is not Scope.VALUES
    # A dump names its song, so it needs no mode.
    in_bulk = family.follows_song(kind) and slot != current_sequence(instrument.buffers, kind)
    if is_whole and instrument.device.protocol.needs_bulk_load:
        sync.block(dict.fromkeys(changes, f"the {instrument.name} takes a whole patch only as a dump"))
    elif link is None:
        sync.block(dict.fromkeys(changes, f"the {instrument.name} is not connected"))
    elif not changes:
        return
    elif not in_bulk and (mode := family.mode_to_enter(kind, changes, link.unit.mode)) is not None:
        _change_mode_first(instrument, buffer, changes, mode)
    else:
        unit, waiting = link.unit, link.worker.waiting_keys()
        on_device = _with_types_whole(family, on_device, patch, changes)
        in_bulk |= False in link.joint_changes.values() and any(change.number_parts for change in changes)
        plan = plan_edits(
            family, on_device, patch, changes, slot, unit, waiting, is_whole=is_whole, in_bulk=in_bulk
        )
        lacks_values = plan.blocked and not on_device.is_complete
        if lacks_values and instrument.link_state.is_interactive and is_readable(instrument, kind):
            _pause_edits_for(instrument, buffer, changes, _read_first(instrument, buffer, changes))
        else:
            _send_plan(instrument, link, buffer, plan)


@contextmanager
def batched(instrument: Instrument) -> Iterator[None]:
    """Makes one action of many edits."""
    instrument.gate.set_batching(True)
    try:
        yield
    finally:
        instrument.gate.set_batching(False)
        flush_all(instrument)


@contextmanager
def edits_paused(instrument: Instrument, buffer: Buffer) -> Iterator[None]:
    """Makes edits wait during the block, for a dump that they could overtake."""
    buffer.sync.begin_sending()
    try:
        yield
    finally:
        buffer.sync.end_sending()
        flush(instrument, buffer)


async def wait_until_sent(instrument: Instrument, buffer: Buffer) -> None:
    """Returns when all that can go live has left."""
    await buffer.sync.finish_sending()
    await instrument.linked().worker.drain()


async def write_whole(instrument: Instrument, buffer: Buffer) -> None:
    """Sends the current patch as a dump. If that fails, what the instrument has becomes unknown."""
    link, patch = instrument.linked(), buffer.patch
    buffer.sync.begin_whole_send(patch)
    instrument.gate.note_edit()
    generation = buffer.sync.generation
    try:
        await link.write(patch)
    except PatchdeskError:
        if buffer.sync.generation == generation:
            buffer.mark_not_sent()
            buffer.sync.replace(Patch.unknown(buffer.kind))
        raise
    finally:
        instrument.gate.note_edit()


def _send_plan(instrument: Instrument, link: "Link", buffer: Buffer, plan: EditPlan) -> None:
    buffer.sync.block(plan.blocked)
    waiting = link.worker.waiting_keys()
    fresh = [str(packet.key) for packet in plan.packets if packet.key not in waiting and packet.key_gap]
    if fresh and (stream := instrument.gate.stream):
        if stream.is_stale:
            buffer.sync.queue(plan.sent)
            _pause_edits_for(instrument, buffer, (), asyncio.to_thread(stream.sync))
            return
        if not stream.admit(fresh):
            reason = f"a long stream of different edits can restart the {instrument.name}"
            buffer.sync.block(dict.fromkeys(plan.sent, reason))
            return
        if stream.has_unsaved:
            instrument.context.write_in_background(asyncio.to_thread(stream.sync))
    if plan.by_dump:
        _pause_edits_for(instrument, buffer, plan.sent, _dump(instrument, link, buffer, plan))
        return
    for packet in plan.packets:
        buffer.sync.track(link.worker.send(packet))
    _note_sent(instrument, buffer, plan)
    joint = (one for one in plan.sent if one.number_parts)
    if untried := [one for one in joint if _high_part(plan.on_device, one) not in link.joint_changes]:
        _pause_edits_for(instrument, buffer, (), _read_back(instrument, link, buffer, untried))


def _high_part(patch: Patch, parameter: Parameter) -> int | None:
    return patch.value_of(parameter.number_parts[0])


async def _read_back(instrument: Instrument, link: "Link", buffer: Buffer, sent: list[Parameter]) -> None:
    """Checks changes that carry two values as one, in a way that the manual does not give.

    If they did not arrive, a dump puts them right, and all such changes go by dump from then on.
    """
    kind, sync = buffer.kind, buffer.sync
    expected, generation = sync.on_device, sync.generation
    parts = [kind.parameter(id) for one in sent for id in one.number_parts]
    try:
        await link.worker.drain()
        with instrument.jobs.working(f"Checking {sent[0].title}"):
            actual = await link.read(kind, buffer.address)
    except InstrumentError as error:
        instrument.user.tell(f"{sent[0].title} was sent, but is unverified. {error}", is_error=True)
        return
    if sync.generation != generation or any(sync.on_device.value(p) != expected.value(p) for p in parts):
        return  # The panel or another patch came between, so the answer proves nothing.
    has_arrived = all(actual.value(part) == expected.value(part) for part in parts)
    for one in sent:
        link.note_joint_change(_high_part(expected, one), has_arrived=has_arrived)
    if not has_arrived:
        mended = with_values(actual, expected, parts)
        try:
            await link.write(mended, buffer.address)
        except PatchdeskError as error:
            sync.update(actual)
            sync.block(dict.fromkeys(sent, str(error).rstrip(".")))
            raise
        instrument.user.tell(
            f"The {instrument.name} did not take {sent[0].title} as a single change, so it went by dump."
        )
    if actual != expected:
        reread_later(instrument, buffer, None)


async def _dump(instrument: Instrument, link: "Link", buffer: Buffer, plan: EditPlan) -> None:
    generation, on_device = buffer.sync.generation, buffer.sync.on_device
    # A value that went live earlier is in the dump too.
    numbers = ordered_bytes(buffer.kind, plan.on_device.data)
    if any(ordered_bytes(buffer.kind, one.data) != numbers for one in (on_device, buffer.sound.original)):
        await warn_of_order(instrument, plan.on_device)
    with instrument.jobs.working(f"Sending the {buffer.kind.name}"):
        await link.write(plan.on_device, buffer.address)
    if buffer.sync.generation == generation:
        if buffer.sync.on_device != on_device:
            reread_later(instrument, buffer, None)
        _note_sent(instrument, buffer, plan)


async def _read_first(instrument: Instrument, buffer: Buffer, changes: list[Parameter]) -> None:
    """Reads the patch, and queues the changes again. For values that travel with others not yet known."""
    loads = buffer.loads
    await refresh(instrument, buffer.kind)
    if buffer.loads == loads:
        buffer.sync.queue(changes)


async def _replace(instrument: Instrument, buffer: Buffer) -> None:
    """Backs up what is playing, and sends the current patch whole, as a file would go."""
    await back_up_playing(instrument, buffer.kind)
    await warn_of_order(instrument, buffer.patch)
    if buffer.sync.scope is Scope.OTHER_PATCH:
        with instrument.jobs.working(f"Sending the {buffer.kind.name}"):
            await write_whole(instrument, buffer)


def _change_mode_first(instrument: Instrument, buffer: Buffer, changes: list[Parameter], mode: int) -> None:
    async def change(agreed: bool) -> None:
        await modes.enter(instrument, mode, agreed=agreed)
        send_edits(instrument, buffer, buffer.unsent)

    if modes.is_harmless(instrument.link_state, mode) or not instrument.link_state.is_interactive:
        _pause_edits_for(instrument, buffer, changes, change(agreed=False))
    else:
        name = instrument.link_state.family.mode_name(mode)
        buffer.sync.block(dict.fromkeys(changes, f"it needs {name} mode"))
        modes.offer(instrument, mode, partial(change, True))


def _pause_edits_for(instrument: Instrument, buffer: Buffer, changes: Sequence[Parameter], job: Job) -> None:
    """Starts a job that edits must wait for. If it fails, they are blocked, along with `changes`.

    Further edits gather until it is done, and then only their newest values go.
    """

    async def run() -> None:
        try:
            await job
        except PatchdeskError as error:
            buffer.sync.block_unplanned(str(error).rstrip("."), also=changes)
            if instrument.link_state.is_interactive:
                raise
        finally:
            buffer.sync.end_sending()
        flush(instrument, buffer)

    buffer.sync.begin_sending()
    instrument.context.spawn(run()).add_done_callback(lambda _: job.close())


def _note_sent(instrument: Instrument, buffer: Buffer, plan: EditPlan) -> None:
    """Notes that a plan's values are on the instrument, and has what changes with them read again."""
    kind = buffer.kind
    buffer.sync.update(plan.on_device, plan.sent)
    instrument.gate.note_edit()
    if kind.is_controls:
        if any(parameter.action and parameter.rereads for parameter in plan.sent):
            buffer.sync.update(Patch.unknown(kind))
        buffer.set_patch(buffer.sync.on_device)
    if buffer.address and plan.sent:
        instrument.slots.note_edited(buffer.address, plan.on_device)
    for parameter in plan.sent:
        if parameter.rereads and not (plan.by_dump or kind.is_controls):
            reread_later(instrument, buffer, [kind.block_at(parameter.offset)])
        if parameter.changes:
            setting = instrument.device.parameter(parameter.changes)
            other = instrument.buffer(setting.kind)
            reread_later(instrument, other, [other.kind.block_at(setting.offset)])
    if kind.holds == "settings":
        adopt_settings(instrument, buffer)


def _with_types_whole(family: Family, on_device: Patch, patch: Patch, changes: Sequence[Parameter]) -> Patch:
    """Returns `on_device` with the new block of each changed type that travels with its whole block.

    Such a type takes along the bytes that mean nothing under it, too.
    """
    protocol, kind = family.device.protocol, patch.kind
    goes_in_blocks = protocol.writes_reserved and not (protocol.needs_bulk_load or family.travels_whole(kind))
    if len(changes) > 1 and patch.is_complete and goes_in_blocks:
        for block in {kind.block_at(change.offset) for change in changes if change.rereads}:
            if block.size <= protocol.packet:
                on_device = on_device.with_data(block.offset, patch.data[block.offset : block.end])
    return on_device
