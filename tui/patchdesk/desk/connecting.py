"""Connects an instrument, follows it, and connects it again when it comes back."""

import asyncio
from contextlib import suppress

from patchdesk.desk.catching_up import catch_up
from patchdesk.desk.connections import SIMULATED, Connections
from patchdesk.desk.following import Follower
from patchdesk.desk.instrument import Instrument, Notice
from patchdesk.desk.link import Link
from patchdesk.desk.patch_names import read_names_in_background
from patchdesk.desk.playing import release_after_return, release_all
from patchdesk.errors import InstrumentError, PortError
from patchdesk.midi.packet import CABLE_SPEED, USB_SPEED
from patchdesk.protocols.family import Unit

# Active sensing comes every quarter of a second.
SILENT_AFTER = 1.5
RETRY_SECONDS = (1,) * 30 + (4,)


async def open_link(instrument: Instrument, connections: Connections) -> Link:
    settings, device = instrument.settings, instrument.device
    instrument.check_device_id()
    is_fast = settings.speed == "usb" or settings.port == SIMULATED
    speed = USB_SPEED if is_fast else CABLE_SPEED
    connection = await connections.open(settings.port, settings.input, device=device, speed=speed)
    connection.worker.speed = speed if connection.users == 1 else min(speed, connection.worker.speed)
    link = Link(device, connection, Unit(device.protocol.factory_id, (settings.channel or 1) - 1))
    link.set_id(link.unit.device_id if settings.device_id is None else settings.device_id - 1)
    if connection.simulator:
        connection.simulator.device_id = link.unit.device_id
    connection.device = connection.device or device
    instrument.link = link
    return link


async def greet(instrument: Instrument, tries: int = 3) -> None:
    """Makes sure that the instrument is there, where it can be asked, and learns its ID and mode."""
    link, wanted = instrument.linked(), instrument.settings.device_id
    if instrument.device.identities:
        await link.identify(None if wanted is None else wanted - 1, tries)
    await link.ask_mode()


async def stay_connected(instrument: Instrument, connections: Connections) -> None:
    """Runs until it is cancelled."""
    failures = 0
    instrument.status = "connecting"
    while True:
        try:
            link = await open_link(instrument, connections)
        except PortError as error:
            reason = str(error)
        else:
            failures, instrument.status = 0, "connecting"
            try:
                await _follow(instrument, link)
            finally:
                if not link.worker.lost:
                    release_all(instrument)
                instrument.link = None
                await connections.release(link.connection)
            reason = f"{link.worker.lost} It is connected again as soon as it returns."
        instrument.status = "offline"
        if not failures:
            instrument.notify(Notice("connection", reason))
        await asyncio.sleep(RETRY_SECONDS[min(failures, len(RETRY_SECONDS) - 1)])
        failures += 1


async def _follow(instrument: Instrument, link: Link) -> None:
    """Returns when the port is lost."""
    follower, clock, lost = Follower(instrument, link), asyncio.get_running_loop().time, asyncio.Event()
    stop_watching = link.worker.on_lost(lambda _: lost.set())
    names = instrument.studio.spawn(read_names_in_background(instrument, link))
    try:
        while not link.worker.lost:
            is_quiet = follower.senses and clock() > follower.heard_at + SILENT_AFTER
            if instrument.status != "online" or is_quiet:
                follower.senses = False
                await _check_on(instrument)
            with suppress(TimeoutError):
                await asyncio.wait_for(lost.wait(), 1 if instrument.status == "online" else 2)
    finally:
        names.cancel()
        follower.stop()
        stop_watching()


async def _check_on(instrument: Instrument) -> None:
    was = instrument.status
    try:
        await greet(instrument, tries=1 if was == "silent" else 3)
    except PortError:
        return
    except InstrumentError as error:
        instrument.status = "silent"
        if was != "silent":
            instrument.notify(Notice("connection", str(error)))
        return
    if was != "online":
        release_after_return(instrument)
        instrument.studio.spawn(catch_up(instrument))
        instrument.status = "online"
        instrument.dismiss("connection")
