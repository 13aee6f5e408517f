"""Which instruments there are, and what the settings remember of them."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from typing import TYPE_CHECKING

from patchdesk.desk.context import Context
from patchdesk.desk.edit.edits import stop_comparing
from patchdesk.desk.edit.recovery import Recovery
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.monitor.history import LogLine, Monitor
from patchdesk.desk.notices import Notice
from patchdesk.desk.patches.names import save_names
from patchdesk.desk.play.midi_learn import MidiLearn
from patchdesk.desk.play.notes import panic, release_all
from patchdesk.desk.play.phrase import PhrasePlayer
from patchdesk.desk.play.thru import Thru
from patchdesk.desk.sync.send_edits import flush
from patchdesk.errors import InstrumentError, PatchdeskError
from patchdesk.model.device import Device
from patchdesk.model.once import once
from patchdesk.storage.settings import SIMULATED, InstrumentSettings

if TYPE_CHECKING:
    from patchdesk.desk.connection.detect import Found


class Roster:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.instruments: tuple[Instrument, ...] = ()

    def instrument(self, name: str | Device) -> Instrument:
        """By its key in the settings or by its device, put on the desk if it is not there yet."""
        remembered = self.context.settings.instruments
        key = name.lower() if isinstance(name, str) else name.id
        if key not in remembered:
            device = self.context.catalogue[name] if isinstance(name, str) else name
            key = next((key for key, unit in remembered.items() if unit.device == device.id), device.id)
        for instrument in self.instruments:
            if instrument.key == key:
                return instrument
        settings = remembered.get(key) or InstrumentSettings(key)
        instrument = Instrument(self.context, key, self.context.catalogue[settings.device], settings)
        self.instruments += (instrument,)
        return instrument

    def add_unit(self, device: Device) -> Instrument:
        """The desk's instrument of this model; or, if that one has a port, a second."""
        first = self.instrument(device)
        if not first.settings.port:
            return first
        taken = {*self.context.settings.instruments, *(one.key for one in self.instruments)}
        number = next(n for n in count(2) if f"{device.id}-{n}" not in taken)
        settings = InstrumentSettings(device.id, f"{device.short} #{number}")
        self.instruments += (Instrument(self.context, f"{device.id}-{number}", device, settings),)
        return self.instruments[-1]

    def add_remembered(self) -> list[str]:
        """The instruments of the settings; or, for a new user, all. Returns what could not be read."""
        problems = []
        for key in self.context.settings.instruments:
            try:
                self.instrument(key)
            except PatchdeskError as error:
                problems.append(str(error))
        if not self.instruments:
            for device in self.context.catalogue.in_order():
                if device.position is not None:
                    self.instrument(device)
        by_place = sorted(
            self.instruments, key=lambda one: (one.device.position is None, one.device.position)
        )
        self.instruments = tuple(by_place)
        return list(dict.fromkeys([*problems, *self.context.catalogue.problems.values()]))

    async def remember(self, instrument: Instrument) -> None:
        settings = instrument.settings
        if settings.port != SIMULATED:
            await self.context.remember(
                ["instruments", instrument.key],
                device=None if settings.device == instrument.key else settings.device,
                name=settings.name or None,
                port=settings.port or None,
                input=settings.input or None,
                device_id=settings.device_id,
                channel=settings.channel,
                speed=None if settings.speed == "cable" else settings.speed,
            )

    def claim(self, found: "Found") -> Instrument | None:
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


if TYPE_CHECKING:
    from patchdesk.desk.connection.detect import Detection
    from patchdesk.desk.connection.link import Link
    from patchdesk.desk.connection.pool import Connection, Connections
    from patchdesk.desk.play.thru import Inputs

MakeConnections = Callable[[Callable[["Connection"], None]], "Connections"]


class Desk(Roster):
    def __init__(self, context: Context, connections: MakeConnections | None = None) -> None:
        super().__init__(context)
        self.on_line: Callable[[LogLine | None], None] = lambda line: None
        self.monitor = Monitor(context.catalogue, lambda line: self.on_line(line))
        self.is_monitored = True
        self.current: Instrument | None = None
        """The one that notes are played on."""
        self.thru = Thru(self)
        self.phrase_player = PhrasePlayer(context)
        self.midi_learn = MidiLearn(self)
        self._make_connections = connections
        self._recovery = Recovery(self)
        self._connecting: dict[Instrument, asyncio.Task[None]] = {}

    @once
    def connections(self) -> "Connections":
        from patchdesk.desk.connection.pool import Connections

        return (self._make_connections or Connections)(self._watch)

    @once
    def inputs(self) -> "Inputs":
        from patchdesk.desk.play.thru import Inputs

        return Inputs(self.connections, self._wanted_inputs, lambda: self.thru.port)

    async def start(self, *, detects: bool = True) -> None:
        """Connects the instruments that have a port, then looks for others."""
        self.context.spawn(self._recovery.run())
        self.context.spawn(self.inputs.run())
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
        from patchdesk.desk.connection.reconnect import stay_connected

        earlier = self._connecting.get(instrument)

        async def follow() -> None:
            if earlier:
                earlier.cancel()
                await asyncio.wait([earlier])
            instrument.status = "offline"
            instrument.dismiss("connection")
            if instrument.settings.port:
                if instrument.settings.port != SIMULATED and not instrument.names:
                    instrument.names = await asyncio.to_thread(self.context.name_cache.read, instrument.key)
                await stay_connected(instrument, self.connections)

        instrument.is_interactive = True
        self._connecting[instrument] = self.context.spawn(follow())

    async def choose_port(self, instrument: Instrument, settings: InstrumentSettings) -> None:
        instrument.settings = settings
        self.connect(instrument)
        await self.remember(instrument)

    async def detect(self) -> "Detection":
        """Connects whatever answers and is not connected yet."""
        from patchdesk.desk.connection.detect import detect

        survey = await detect(self.connections, self.context.catalogue)
        for found in survey.found:
            if instrument := self.claim(found):
                await self.choose_port(instrument, instrument.settings)
        return survey

    async def reach(self, instrument: Instrument, *, greets: bool = True) -> "Link":
        """Connects it for one command: by its port, or else wherever it answers."""
        from patchdesk.desk.connection.reconnect import handshake, open_link

        if not instrument.settings.port:
            await self._find(instrument)
        link = await open_link(instrument, self.connections)
        if greets:
            # With its ID given, an instrument can be sent to over a single cable.
            await (handshake(instrument) if instrument.settings.device_id is None else link.ask_mode())
        instrument.status = "online"
        return link

    def set_current(self, instrument: Instrument) -> None:
        """No note is left hanging on the one before."""
        self.phrase_player.end()
        if self.current:
            release_all(self.current)
            self.current.on_edit = lambda key: None
        self.current = instrument
        instrument.on_edit = partial(self.phrase_player.changed, instrument)

    def panic(self) -> None:
        self.phrase_player.end()
        for instrument in self.instruments:
            panic(instrument)

    async def close(self) -> None:
        """Leaves every instrument with the edited sound and no note hanging, and lets the last bytes out."""
        self.thru.port, self.phrase_player.follows_changes = "", False
        self.phrase_player.stop()
        await asyncio.gather(*map(self._leave, self.instruments))
        while running := [task for task in self.context.tasks - {asyncio.current_task()} if task.cancel()]:
            await asyncio.wait(running)
        await self.context.finish_writing()
        await self._recovery.finish()
        await self.connections.close()

    async def _find(self, instrument: Instrument) -> None:
        from patchdesk.desk.connection.detect import detect

        why = "It cannot be detected."
        if instrument.device.identities:
            survey = await detect(self.connections, self.context.catalogue)
            if instrument in map(self.claim, survey.found):
                return
            why = "Only other instruments answered." if survey.found else survey.advice
        raise InstrumentError(f"The {instrument.name} was not found. {why} Name its port with --port.")

    async def _leave(self, instrument: Instrument) -> None:
        release_all(instrument)
        await instrument.foreground.stop()
        with suppress(PatchdeskError):
            stop_comparing(instrument)
            for buffer in instrument.buffers:
                flush(instrument, buffer)
        for buffer in instrument.buffers:
            await buffer.finish_sending()
        await save_names(instrument)

    def _wanted_inputs(self) -> set[str]:
        return set(
            filter(None, [self.thru.port, *(binding.port for binding in self.midi_learn.bindings.value)])
        )

    def _watch(self, connection: "Connection") -> None:
        if self.is_monitored:
            self.thru.watch(connection)
            self.midi_learn.watch(connection)
            connection.worker.listen(lambda traffic: self.monitor.hear(traffic, connection.device))
