"""Connects an instrument, follows it, and connects it again when it comes back."""

import asyncio
from contextlib import suppress

from patchdesk.desk.catching_up import resync
from patchdesk.desk.connections import Connections
from patchdesk.desk.following import Receiver
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.link import Link
from patchdesk.desk.notice import Notice
from patchdesk.desk.patch_names import read_names_in_background
from patchdesk.desk.playing import release_after_return, release_all
from patchdesk.errors import InputError, InstrumentError, PortError
from patchdesk.midi.packet import CABLE_SPEED, USB_SPEED
from patchdesk.protocols.family import Unit
from patchdesk.storage.settings import SIMULATED

# Active sensing comes every quarter of a second.
SILENT_AFTER = 1.5
ASK_AGAIN_AFTER = 2.0
RETRY_SECONDS = (1,) * 30 + (4,)


async def open_link(instrument: Instrument, connections: Connections) -> Link:
    settings, device = instrument.settings, instrument.device
    instrument.check_device_id()
    is_fast = settings.speed == "usb" or settings.port == SIMULATED
    speed = USB_SPEED if is_fast else CABLE_SPEED
    units = (unit for key, unit in instrument.context.settings.instruments.items() if key != instrument.key)
    others = [name for unit in units for name in (unit.port, unit.input)]
    connection = await connections.open(
        settings.port, settings.input, device=device, speed=speed, others=others
    )
    connection.pace(instrument.key, speed)
    link = Link(device, connection, Unit(device.protocol.factory_id, (settings.channel or 1) - 1))
    link.set_id(link.unit.device_id if settings.device_id is None else settings.device_id - 1)
    if connection.simulator:
        connection.simulator.device_id = link.unit.device_id
    connection.device = connection.device or device
    instrument.link = link
    return link


async def handshake(instrument: Instrument, tries: int = 3) -> None:
    """Makes sure that the instrument is there, where it can be asked, and learns its ID and mode."""
    link, wanted = instrument.linked(), instrument.settings.device_id
    if instrument.device.identities:
        await link.identify(None if wanted is None else wanted - 1, tries)
    await link.ask_mode()


async def stay_connected(instrument: Instrument, connections: Connections) -> None:
    """Runs until it is cancelled, unless the settings can never work."""
    failures = 0
    instrument.status = "connecting"
    while True:
        try:
            link = await open_link(instrument, connections)
        except InputError as error:
            instrument.status = "offline"
            instrument.notify(Notice("connection", str(error)))
            return
        except PortError as error:
            reason = str(error)
        else:
            failures, instrument.status = 0, "connecting"
            try:
                await _follow(instrument, link)
            finally:
                if not link.worker.lost:
                    release_all(instrument)
                instrument.link, instrument.status = None, "offline"
                await connections.release(link.connection)
            reason = f"{link.worker.lost} It is connected again as soon as it returns."
        instrument.status = "offline"
        if not failures:
            instrument.notify(Notice("connection", reason))
        await asyncio.sleep(RETRY_SECONDS[min(failures, len(RETRY_SECONDS) - 1)])
        failures += 1


async def _follow(instrument: Instrument, link: Link) -> None:
    """Returns when the port is lost."""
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
    """Returns when it may have missed something."""
    clock = asyncio.get_running_loop().time
    release_after_return(instrument)
    resync(instrument)
    instrument.status = "online"
    instrument.dismiss("connection")
    names = instrument.context.spawn(read_names_in_background(instrument, link))
    try:
        while not link.worker.lost:
            await _pause(link, SILENT_AFTER / 2)
            last_heard = receiver.heard_at
            if receiver.senses and clock() > last_heard + SILENT_AFTER and not link.worker.is_receiving:
                receiver.senses = False
                # Even if it answers now, what was sent into the silence may be lost.
                if not await _answers(instrument, tries=3) or instrument.last_edit > last_heard:
                    return
    finally:
        names.cancel()


async def _answers(instrument: Instrument, tries: int) -> bool:
    try:
        await handshake(instrument, tries)
    except PortError:
        return False
    except InstrumentError as error:
        if instrument.status != "silent":
            instrument.status = "silent"
            instrument.notify(Notice("connection", str(error)))
        return False
    return True


async def _pause(link: Link, seconds: float) -> None:
    """Ends early if the port is lost."""
    lost = asyncio.Event()
    stop_watching = link.worker.on_lost(lambda _: lost.set())
    try:
        with suppress(TimeoutError):
            async with asyncio.timeout(0 if link.worker.lost else seconds):
                await lost.wait()
    finally:
        stop_watching()
