"""The desk: its instruments, their connections and the monitor."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count

from patchdesk.desk.audition import Audition
from patchdesk.desk.connecting import greet, open_link, stay_connected
from patchdesk.desk.connections import SIMULATED, Connection, Connections
from patchdesk.desk.detection import Found, Survey, detect
from patchdesk.desk.editing import stop_comparing
from patchdesk.desk.inputs import Inputs
from patchdesk.desk.instrument import Instrument, Notice
from patchdesk.desk.journaling import Journaling
from patchdesk.desk.link import Link
from patchdesk.desk.monitor import Line, Monitor
from patchdesk.desk.patch_names import save_names
from patchdesk.desk.playing import panic, release_all
from patchdesk.desk.remote import Remote
from patchdesk.desk.studio import Studio
from patchdesk.desk.thru import Thru
from patchdesk.errors import InstrumentError, PatchdeskError
from patchdesk.model.device import Device
from patchdesk.storage.settings import InstrumentSettings

MakeConnections = Callable[[Callable[[Connection], None]], Connections]


class Desk:
    def __init__(self, studio: Studio, connections: MakeConnections = Connections) -> None:
        self.studio = studio
        self.instruments: tuple[Instrument, ...] = ()
        self.on_line: Callable[[Line | None], None] = lambda line: None
        self.monitor = Monitor(studio.catalogue, lambda line: self.on_line(line))
        self.connections = connections(self._watch)
        self.is_monitored = True
        self.current: Instrument | None = None
        """The one that notes are played on."""
        self.thru = Thru(self)
        self.audition = Audition(studio)
        self.remote = Remote(self)
        self.inputs = Inputs(self.connections, self._wanted_inputs)
        self._journaling = Journaling(studio, lambda: self.instruments, self.instrument)
        self._connecting: dict[Instrument, asyncio.Task[None]] = {}

    def instrument(self, name: str | Device) -> Instrument:
        """By its key in the settings or by its device, put on the desk if it is not there yet."""
        remembered = self.studio.settings.instruments
        key = name.lower() if isinstance(name, str) else name.id
        if key not in remembered:
            device = self.studio.catalogue[name] if isinstance(name, str) else name
            key = next((key for key, unit in remembered.items() if unit.device == device.id), device.id)
        for instrument in self.instruments:
            if instrument.key == key:
                return instrument
        settings = remembered.get(key) or InstrumentSettings(key)
        instrument = Instrument(self.studio, key, self.studio.catalogue[settings.device], settings)
        self.instruments += (instrument,)
        return instrument

    def add_unit(self, device: Device) -> Instrument:
        """The desk's instrument of this model; or, if that one has a port, a second."""
        first = self.instrument(device)
        if not first.settings.port:
            return first
        taken = {*self.studio.settings.instruments, *(one.key for one in self.instruments)}
        number = next(n for n in count(2) if f"{device.id}-{n}" not in taken)
        settings = InstrumentSettings(device.id, f"{device.short} #{number}")
        self.instruments += (Instrument(self.studio, f"{device.id}-{number}", device, settings),)
        return self.instruments[-1]

    def add_remembered(self) -> list[str]:
        """The instruments of the settings; or, for a new user, all. Returns what could not be read."""
        problems = []
        for key in self.studio.settings.instruments:
            try:
                self.instrument(key)
            except PatchdeskError as error:
                problems.append(str(error))
        if not self.instruments:
            for device in self.studio.catalogue.in_order():
                if device.position is not None:
                    self.instrument(device)
        by_place = sorted(
            self.instruments, key=lambda one: (one.device.position is None, one.device.position)
        )
        self.instruments = tuple(by_place)
        return list(dict.fromkeys([*problems, *self.studio.catalogue.problems.values()]))

    async def start(self, *, detects: bool = True) -> None:
        """Connects the instruments that have a port, then looks for others."""
        self.studio.spawn(self._journaling.run())
        self.studio.spawn(self.inputs.run())
        for instrument in self.instruments:
            if instrument.settings.port:
                self.connect(instrument)
        if detects:
            survey = await self.detect()
            if not any(instrument.settings.port for instrument in self.instruments):
                for instrument in self.instruments:
                    instrument.notify(Notice("connection", survey.advice))

    def connect(self, instrument: Instrument) -> None:
        """Connects it by its settings, and keeps it connected."""
        earlier = self._connecting.get(instrument)

        async def follow() -> None:
            if earlier:
                earlier.cancel()
                await asyncio.wait([earlier])
            instrument.status = "offline"
            instrument.dismiss("connection")
            if instrument.settings.port:
                if instrument.settings.port != SIMULATED and not instrument.names:
                    instrument.names = await asyncio.to_thread(self.studio.name_cache.read, instrument.key)
                await stay_connected(instrument, self.connections)

        instrument.is_followed = True
        self._connecting[instrument] = self.studio.spawn(follow())

    async def choose_port(self, instrument: Instrument, settings: InstrumentSettings) -> None:
        instrument.settings = settings
        self.connect(instrument)
        await self.remember(instrument)

    async def remember(self, instrument: Instrument) -> None:
        settings = instrument.settings
        if settings.port != SIMULATED:
            await self.studio.remember(
                ["instruments", instrument.key],
                device=None if settings.device == instrument.key else settings.device,
                name=settings.name or None,
                port=settings.port or None,
                input=settings.input or None,
                device_id=settings.device_id,
                channel=settings.channel,
                speed=None if settings.speed == "cable" else settings.speed,
            )

    async def detect(self) -> Survey:
        """Connects whatever answers and is not connected yet."""
        survey = await detect(self.connections, self.studio.catalogue)
        for found in survey.found:
            if instrument := self.claim(found):
                await self.choose_port(instrument, instrument.settings)
        return survey

    def claim(self, found: Found) -> Instrument | None:
        """The instrument that this answer belongs to, now set to its port; None if it has a working one."""
        if found.device is None:
            return None
        self.instrument(found.device)
        units = [instrument for instrument in self.instruments if instrument.device is found.device]
        if any(
            unit.settings.port == found.port and unit.settings.device_id in (None, found.device_id)
            for unit in units
        ):
            return None
        for unit in units:
            # With two of a model, only the device ID can tell which one has moved.
            fits = unit.settings.device_id == found.device_id or (
                unit.settings.device_id is None and (len(units) == 1 or not unit.settings.port)
            )
            if fits and unit.status in ("offline", "silent"):
                is_usb = any(hint.lower() in found.port.lower() for hint in found.device.port_hints)
                unit.settings = replace(
                    unit.settings, port=found.port, input="", speed="usb" if is_usb else "cable"
                )
                return unit
        return None

    async def reach(self, instrument: Instrument, *, greets: bool = True) -> Link:
        """Connects it for one command: by its port, or else wherever it answers."""
        if not instrument.settings.port:
            survey = (
                await detect(self.connections, self.studio.catalogue)
                if instrument.device.identities
                else None
            )
            if survey is None or instrument not in map(self.claim, survey.found):
                why = survey.advice if survey else "It cannot be detected."
                raise InstrumentError(
                    f"The {instrument.name} was not found. {why} Name its port with --port."
                )
        link = await open_link(instrument, self.connections)
        if greets:
            # With its ID given, an instrument can be sent to over a single cable.
            await (greet(instrument) if instrument.settings.device_id is None else link.ask_mode())
        instrument.status = "online"
        return link

    def turn_to(self, instrument: Instrument) -> None:
        """No note is left hanging on the one before."""
        self.audition.stop()
        self.audition.repeats = False
        if self.current:
            release_all(self.current)
            self.current.on_edit = lambda key: None
        self.current = instrument
        instrument.on_edit = partial(self.audition.changed, instrument)

    def panic(self) -> None:
        self.audition.stop()
        self.audition.repeats = False
        for instrument in self.instruments:
            panic(instrument)

    async def close(self) -> None:
        """Leaves every instrument with the edited sound and no note hanging, and lets the last bytes out."""
        self.thru.port, self.audition.follows_changes = "", False
        self.audition.stop()
        for instrument in self.instruments:
            with suppress(PatchdeskError):
                stop_comparing(instrument)
            release_all(instrument)
            await save_names(instrument)
        while any(buffer.is_sending for instrument in self.instruments for buffer in instrument.buffers):
            await asyncio.sleep(0.01)
        jobs = [instrument.task for instrument in self.instruments if instrument.task]
        for tasks in (jobs, self.studio.tasks):
            running = [task for task in tasks if task is not asyncio.current_task() and task.cancel()]
            if running:
                await asyncio.wait(running)
        self._journaling.finish()
        await self.connections.close()

    def _wanted_inputs(self) -> set[str]:
        return set(filter(None, [self.thru.port, *(binding.port for binding in self.remote.bindings.value)]))

    def _watch(self, connection: Connection) -> None:
        if self.is_monitored:
            self.thru.watch(connection)
            self.remote.watch(connection)
            connection.worker.listen(lambda traffic: self.monitor.hear(traffic, connection.device))
