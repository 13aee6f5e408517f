"""Keeps an instrument connected: opens its link, notices a loss, reconnects, and reads it again."""

import asyncio
from contextlib import suppress
from dataclasses import replace
from functools import partial

from patchdesk.desk.connection.link import Link
from patchdesk.desk.connection.pool import Connections
from patchdesk.desk.connection.traits import Traits
from patchdesk.desk.edit.autobackup import AutoBackup
from patchdesk.desk.edit.buffer import Buffer, Sound
from patchdesk.desk.edit.diff import has_arrived
from patchdesk.desk.edit.edits import set_value
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.notices import Notice, edits_topic
from patchdesk.desk.patches.load import read_again, read_in_background
from patchdesk.desk.patches.names import read_names_in_background
from patchdesk.desk.sync.fetch import fetch
from patchdesk.desk.sync.read import is_readable, read_values, refresh
from patchdesk.desk.sync.receive import Receiver
from patchdesk.desk.sync.send_edits import send_edits
from patchdesk.desk.sync.send_patch import push
from patchdesk.errors import InputError, InstrumentError, PortError
from patchdesk.midi.packet import bytes_a_second
from patchdesk.storage.settings import SIMULATED

# Active sensing comes every quarter of a second.
SILENT_AFTER = 1.5
ASK_AGAIN_AFTER = 2.0
RETRY_SECONDS = (1,) * 30 + (4,)


async def open_link(instrument: Instrument, connections: Connections) -> Link:
    """Opens the instrument's port by its settings, and gives it a link. Nothing is sent."""
    settings, device = instrument.settings, instrument.device
    instrument.link_state.check_device_id()
    speed = bytes_a_second("usb" if settings.port == SIMULATED else settings.speed, settings.rate)
    units = (unit for key, unit in instrument.context.settings.instruments.items() if key != instrument.key)
    others = [name for unit in units for name in (unit.port, unit.input)]
    connection = await connections.open(
        settings.port, settings.input, device=device, speed=speed, others=others
    )
    connection.pace(instrument.key, speed)
    link = Link(device, connection, instrument.link_state.initial_unit, Traits(device, settings))
    if connection.simulator:
        connection.simulator.set_device_id(link.unit.device_id)
    connection.assume_device(device)
    instrument.link_state.open(link)
    return link


async def handshake(instrument: Instrument, tries: int = 3) -> None:
    """Makes sure that the instrument is there, where it can be asked, and learns its ID and mode."""
    link, wanted = instrument.linked(), instrument.settings.device_id
    if instrument.device.identities:
        await link.identify(None if wanted is None else wanted - 1, tries)
    await link.ask_mode()


async def stay_connected(instrument: Instrument, connections: Connections) -> None:
    """Connects the instrument, and again whenever it is lost.

    Runs until it is cancelled, unless the settings can never work.
    """
    failures = 0
    instrument.link_state.set_status("connecting")
    while True:
        try:
            link = await open_link(instrument, connections)
        except InputError as error:
            instrument.link_state.set_status("offline")
            instrument.notices.add(Notice("connection", str(error)))
            return
        except PortError as error:
            reason = str(error)
        else:
            failures = 0
            instrument.link_state.set_status("connecting")
            try:
                await _follow(instrument, link)
            finally:
                if not link.worker.lost:
                    instrument.notes.release_all()
                instrument.link_state.close()
                await connections.release(link.connection)
            reason = f"{link.worker.lost} It is connected again as soon as it returns."
        instrument.link_state.set_status("offline")
        if not failures:
            instrument.notices.add(Notice("connection", reason))
        await asyncio.sleep(RETRY_SECONDS[min(failures, len(RETRY_SECONDS) - 1)])
        failures += 1


async def _follow(instrument: Instrument, link: Link) -> None:
    """Follows the instrument on an open link, answering or silent, until the port is lost."""
    receiver = Receiver(instrument, link)
    try:
        while not link.worker.lost:
            if await _answers(instrument, tries=1 if instrument.status == "silent" else 3):
                await _stay_online(instrument, link, receiver)
            else:
                await _pause(link, ASK_AGAIN_AFTER)
    finally:
        receiver.stop()


async def _stay_online(instrument: Instrument, link: Link, receiver: Receiver) -> None:
    """Keeps the instrument online, and returns when it may have missed something."""
    instrument.notes.release_after_return()
    _resync(instrument)
    instrument.link_state.set_status("online")
    instrument.notices.dismiss("connection")
    names = instrument.context.spawn(read_names_in_background(instrument, link))
    try:
        while not link.worker.lost:
            await _pause(link, SILENT_AFTER / 2)
            last_heard = receiver.heard_at
            # Even if it answers after a silence, what was sent into that may be lost.
            if receiver.take_silence(SILENT_AFTER) and (
                not await _answers(instrument, tries=3) or instrument.gate.last_edit > last_heard
            ):
                return
    finally:
        names.cancel()


async def _answers(instrument: Instrument, tries: int) -> bool:
    """Whether the handshake succeeds. If the port works and it fails, the status becomes silent."""
    try:
        await handshake(instrument, tries)
    except PortError:
        return False
    except InstrumentError as error:
        if instrument.status != "silent":
            instrument.link_state.set_status("silent")
            instrument.notices.add(Notice("connection", str(error)))
        return False
    return True


async def _pause(link: Link, seconds: float) -> None:
    """Sleeps, but no longer than until the port is lost."""
    lost = asyncio.Event()
    stop_watching = link.worker.on_lost(lambda _: lost.set())
    try:
        with suppress(TimeoutError):
            async with asyncio.timeout(0 if link.worker.lost else seconds):
                await lost.wait()
    finally:
        stop_watching()


def _resync(instrument: Instrument) -> None:
    """Forgets what the instrument was known to hold, and reads it again. It may have been switched off."""
    edited = {
        one: one.loads for one in instrument.buffers if _forget_device_state(instrument.autobackup, one)
    }
    playing = instrument.link_state.playing_kind
    first = instrument.buffer(playing) if playing and is_readable(instrument, playing) else None
    if first:
        first.sync.set_requested(True)
    elif playing and not playing.is_controls:
        instrument.linked().connection.press("dump")
    instrument.context.spawn(_read_again(instrument, first, edited))


def _forget_device_state(autobackup: AutoBackup, buffer: Buffer) -> bool:
    """Forgets the instrument's side of a buffer, and returns whether the buffer has edits.

    Those stay in the current patch, but are no longer taken to be on the instrument.
    """
    sound, kind, sync = buffer.edited, buffer.kind, buffer.sync
    # Undo may have brought another patch back while the instrument was away.
    has_edits = sound.is_on_instrument and sound.patch.is_complete and bool(sound.edits or sync.blocked)
    if has_edits:
        buffer.load(replace(sound, is_on_instrument=False))
    elif sound.is_on_instrument:
        autobackup.save_edits_soon(buffer)
        buffer.load(Sound.unknown(kind, buffer.address))
    sync.forget()
    if kind.has_buffer:
        sync.set_selected(None)
    return has_edits


async def _read_again(instrument: Instrument, first: Buffer | None, edited: dict[Buffer, int]) -> None:
    link, links = instrument.linked(), instrument.device.links
    try:
        if first:
            await read_in_background(instrument, first)
        for buffer in edited:
            if buffer is not first and is_readable(instrument, buffer.kind):
                await read_in_background(instrument, buffer)
    finally:
        # The last notice is shown first, and the patch matters more than the settings.
        for buffer, loads in reversed(edited.items()):
            if buffer.loads == loads:
                _offer_edits(instrument, buffer)
    channel = "" if link.family.id_is_channel else links.channel
    await read_values(instrument, links.reports_edits, *links.selected, channel)
    if instrument.buffers.setting(links.reports_edits) == 0:
        _offer_reports(instrument)
    if link.worker.looped:
        text = f"What is sent to {link.connection.name} comes back: there is a MIDI loop."
        instrument.notices.add(Notice("loop", f"{text} Check the cables and any MIDI thru setting."))


def _offer_edits(instrument: Instrument, buffer: Buffer) -> None:
    """Offers to send the edits again, unless the instrument turns out to have them."""
    if buffer.sync.on_device.is_complete and has_arrived(buffer.edited.patch, buffer.sync.on_device):
        buffer.load(replace(buffer.sound, patch=buffer.sync.on_device, is_on_instrument=True))
        return
    kind, topic = buffer.kind, edits_topic(buffer.kind)
    text = f"The {instrument.name} is connected, and may not have your {kind.name} edits."
    send, read = partial(_send_edits, instrument, buffer), partial(read_again, instrument, kind)
    instrument.notices.add(Notice(topic, text, send, read, yes="send them", no="read the instrument"))


def _offer_reports(instrument: Instrument) -> None:
    """Offers to switch on the setting that makes the panel report its edits."""
    switch = instrument.device.parameter(instrument.device.links.reports_edits)

    async def switch_on() -> None:
        await read_again(instrument, instrument.device.kinds[switch.kind])
        set_value(instrument, [switch], 1)
        if (playing := instrument.link_state.playing_kind) and is_readable(instrument, playing):
            await refresh(instrument, playing, step="edits on the panel")

    text = f"{switch.name} is off, so panel edits do not show."
    instrument.notices.add(Notice("reports", text, switch_on, yes="switch it on"), is_urgent=False)


async def _send_edits(instrument: Instrument, buffer: Buffer) -> None:
    kind = buffer.kind
    if kind.has_buffer or (kind.holds == "settings" and instrument.device.protocol.needs_bulk_load):
        instrument.user.tell(await push(instrument, kind))
        return
    # With no edit buffer, only the edits are made again, on what the instrument has now.
    loads, on_device = buffer.loads, buffer.sync.on_device
    if not on_device.is_complete:
        on_device = await fetch(instrument, kind, buffer.address)
    if buffer.loads == loads:
        sound = buffer.edited
        patch = on_device.with_changes(sound.original, sound.patch)
        buffer.sync.replace(on_device)
        buffer.load(replace(sound, patch=patch, is_on_instrument=True))
        instrument.autobackup.queue_before_first_edit(buffer)
        send_edits(instrument, buffer, buffer.unsent)
