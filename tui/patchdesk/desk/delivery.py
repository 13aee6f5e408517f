"""Gets changed values to the instrument: at once where that can be done, and else as soon as it can."""

import asyncio
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from patchdesk.desk import modes
from patchdesk.desk.buffer import Buffer
from patchdesk.desk.current_song import current_sequence, goes_with_song
from patchdesk.desk.instrument import Instrument, Notice
from patchdesk.desk.link import Link
from patchdesk.desk.reading import is_readable, learn_from, refresh
from patchdesk.desk.studio import Job
from patchdesk.errors import PatchdeskError
from patchdesk.model.kind import Block
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.korg.messages import mode_name
from patchdesk.protocols.korg.modes import mode_to_enter
from patchdesk.protocols.live import Plan, plan_edits

# How long a value must rest before what changed with it is read.
REST = 0.3
ORDER_REST = 0.7


def deliver(
    instrument: Instrument, buffer: Buffer, changes: Iterable[Parameter], *, is_whole: bool = False
) -> None:
    """What changes a whole patch is never streamed: it goes in blocks, or waits for a write."""
    if buffer.sound.is_on_instrument:
        buffer.is_whole |= is_whole
        buffer.pending.update(dict.fromkeys(changes))
        if instrument.is_followed and any(change.order for change in buffer.pending):
            # An order goes whole, so an effect that is moved along by several places is sent once.
            _at_rest(instrument, buffer, "order", ORDER_REST, partial(_flush_later, instrument, buffer))
        else:
            flush(instrument, buffer)


async def _flush_later(instrument: Instrument, buffer: Buffer) -> None:
    flush(instrument, buffer)


def flush(instrument: Instrument, buffer: Buffer) -> None:
    link = instrument.link
    if buffer.is_sending or instrument.is_visiting or instrument.is_gathering or not buffer.pending:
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
    is_whole, buffer.is_whole = buffer.is_whole, False
    kind, slot = buffer.kind, buffer.address
    # A dump names its song, so it needs no mode.
    in_bulk = goes_with_song(kind) and slot != current_sequence(instrument, kind)
    if is_whole and instrument.device.guide.write:
        _hold(buffer, changes, f"the {instrument.name} takes a whole patch only as a dump")
    elif link is None:
        _hold(buffer, changes, f"the {instrument.name} is not connected")
    elif changes and not in_bulk and (mode := mode_to_enter(kind, changes, link.unit.mode)) is not None:
        _change_mode_first(instrument, buffer, changes, mode)
    elif changes:
        waiting = link.worker.waiting_keys()
        plan = plan_edits(
            link.family, heard, patch, changes, slot, link.unit, waiting, is_whole=is_whole, in_bulk=in_bulk
        )
        _carry_out(instrument, link, buffer, plan)


@contextmanager
def gathered(instrument: Instrument) -> Iterator[None]:
    """Makes one action of many edits."""
    instrument.is_gathering = True
    try:
        yield
    finally:
        instrument.is_gathering = False
        for buffer in instrument.buffers:
            flush(instrument, buffer)


async def delivered(instrument: Instrument, buffer: Buffer) -> None:
    """Returns when all that can go live has left."""
    while buffer.is_sending:
        await asyncio.sleep(0.01)
    await instrument.linked().worker.drain()


def reread_at_rest(
    instrument: Instrument, buffer: Buffer, blocks: Sequence[Block] | None, step: str = "", rest: float = REST
) -> None:
    async def reread() -> None:
        if is_readable(instrument, buffer.kind) and not instrument.is_visiting:
            await refresh(instrument, buffer.kind, blocks, step=step)

    if instrument.is_followed:
        _at_rest(instrument, buffer, tuple(blocks or ()), rest, reread)


def _at_rest(
    instrument: Instrument, buffer: Buffer, key: Hashable, rest: float, job: Callable[[], Job]
) -> None:
    """Runs the job once this has not been called with the key for a while."""

    async def wait() -> None:
        await asyncio.sleep(rest)
        del buffer.resting[key]
        await job()

    if key in buffer.resting:
        buffer.resting[key].cancel()
    buffer.resting[key] = instrument.studio.spawn(wait())


def _hold(buffer: Buffer, changes: Iterable[Parameter], reason: str) -> None:
    buffer.held = buffer.held | dict.fromkeys(changes, reason)


def _carry_out(instrument: Instrument, link: Link, buffer: Buffer, plan: Plan) -> None:
    buffer.held = buffer.held | plan.held
    waiting = link.worker.waiting_keys()
    fresh = [str(packet.key) for packet in plan.packets if packet.key not in waiting and packet.key_gap]
    if fresh and not instrument.admits_live(fresh):
        _hold(buffer, plan.sent, f"a long stream of different edits can restart the {instrument.name}")
        return
    if plan.by_dump:
        _meanwhile(instrument, buffer, plan.sent, _dump(instrument, link, buffer, plan))
        return
    for packet in plan.packets:
        link.worker.send(packet)
    _sent(instrument, buffer, plan)


async def _dump(instrument: Instrument, link: Link, buffer: Buffer, plan: Plan) -> None:
    address, generation = buffer.address, buffer.generation
    with instrument.working(f"Sending the {buffer.kind.name}"):
        await link.write(plan.heard, address)
    if buffer.generation == generation:
        _sent(instrument, buffer, plan)


def _sent(instrument: Instrument, buffer: Buffer, plan: Plan) -> None:
    kind, now = buffer.kind, asyncio.get_running_loop().time()
    buffer.heard, instrument.last_edit = plan.heard, now
    if kind.is_controls:
        if any(parameter.action and parameter.rereads for parameter in plan.sent):
            buffer.heard = Patch.unknown(kind)
        buffer.show(buffer.heard)
    if buffer.address and plan.sent:
        instrument.unstored.add(buffer.address)
    for parameter in plan.sent:
        buffer.edited_at[parameter] = now
        if parameter.rereads and not (plan.by_dump or kind.is_controls):
            reread_at_rest(instrument, buffer, [kind.block_at(parameter.offset)])
        if parameter.changes:
            setting = instrument.device.parameter(parameter.changes)
            other = instrument.buffer(setting.kind)
            reread_at_rest(instrument, other, [other.kind.block_at(setting.offset)])
    if kind.holds == "settings":
        learn_from(instrument, buffer)


def _change_mode_first(instrument: Instrument, buffer: Buffer, changes: list[Parameter], mode: int) -> None:
    async def change(agreed: bool) -> None:
        await modes.enter(instrument, mode, agreed=agreed)
        deliver(instrument, buffer, buffer.waiting)

    if modes.is_harmless(instrument, mode) or not instrument.is_followed:
        _meanwhile(instrument, buffer, changes, change(agreed=False))
    else:
        _hold(buffer, changes, f"it needs {mode_name(mode)} mode")
        instrument.notify(
            Notice("mode", modes.mode_question(instrument, mode), partial(change, True), yes="switch")
        )


def _meanwhile(instrument: Instrument, buffer: Buffer, changes: Sequence[Parameter], job: Job) -> None:
    """Further edits gather until the job is done, and then only their newest values go."""

    async def run() -> None:
        try:
            await job
        except PatchdeskError as error:
            _hold(buffer, [*changes, *buffer.pending], str(error).rstrip("."))
            buffer.pending.clear()
            if instrument.is_followed:
                raise
        finally:
            buffer.is_sending = False
        flush(instrument, buffer)

    buffer.is_sending = True
    instrument.studio.spawn(run()).add_done_callback(lambda _: job.close())
