"""The desk: its instruments, their connections and the monitor."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from importlib import import_module
from itertools import count
from typing import TYPE_CHECKING

from patchdesk.desk.connection.pool import Connection, Connections
from patchdesk.desk.context import Context
from patchdesk.desk.edit.recovery import Recovery
from patchdesk.desk.edit.undo import stop_comparing
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.monitor.history import Monitor
from patchdesk.desk.notices import Notice
from patchdesk.desk.play.demo_knob import DemoKnob
from patchdesk.desk.play.midi_learn import MidiLearn
from patchdesk.desk.play.phrase import PhrasePlayer
from patchdesk.desk.play.thru import Inputs, Thru
from patchdesk.desk.sync.send_edits import flush_all
from patchdesk.errors import InstrumentError, PatchdeskError
from patchdesk.model.device import Device
from patchdesk.storage.settings import SIMULATED, InstrumentSettings

if TYPE_CHECKING:
    from patchdesk.desk.connection.detect import Detection, Found
    from patchdesk.desk.connection.link import Link

MakeConnections = Callable[[Callable[[Connection], None]], Connections]


class Desk:
    """The instruments, and what they share. The screen has one desk, and so has each command."""

    def __init__(
        self, context: Context, connections: MakeConnections = Connections, *, is_monitored: bool = True
    ) -> None:
        """Unless it `is_monitored`, neither the monitor nor thru nor MIDI learn hears the ports."""
        self.context = context
        self.instruments: tuple[Instrument, ...] = ()
        self.current: Instrument | None = None
        """The one that notes are played on."""
        self.connections = connections(self._watch if is_monitored else lambda connection: None)
        self.inputs = Inputs(self.connections, self._wanted_inputs)
        self.monitor = Monitor(context.catalogue, names=context.names.of)
        self.thru: Thru = Thru(context, self.inputs, lambda: self.current)
        self.phrase_player = PhrasePlayer(context)
        self.midi_learn = MidiLearn(context, self.inputs, lambda: self.instruments, lambda: self.current)
        self.demo_knob = DemoKnob(self.connections)
        self._recovery = Recovery(context, lambda: self.instruments, self.instrument)
        self._connecting: dict[Instrument, asyncio.Task[None]] = {}

    def instrument(self, name: str | Device) -> Instrument:
        """Returns an instrument by its key in the settings or by its device, and adds it if it is new."""
        remembered = self.context.settings.instruments
        key = name.lower() if isinstance(name, str) else name.id
        if key not in remembered:
            device = self.context.catalogue[name] if isinstance(name, str) else name
            key = next((key for key, unit in remembered.items() if unit.device == device.id), device.id)
        for instrument in self.instruments:
            if instrument.key == key:
                return instrument
        settings = remembered.get(key) or InstrumentSettings(key)
        return self._add(key, self.context.catalogue[settings.device], settings)

    def add_unit(self, device: Device) -> Instrument:
        """Returns the instrument of this model; or, if that one has a port, a new one."""
        first = self.instrument(device)
        if not first.settings.port:
            return first
        taken = {*self.context.settings.instruments, *(one.key for one in self.instruments)}
        number = next(n for n in count(2) if f"{device.id}-{n}" not in taken)
        settings = InstrumentSettings(device.id, f"{device.short} #{number}")
        return self._add(f"{device.id}-{number}", device, settings)

    def add_remembered(self) -> list[str]:
        """Adds the instruments of the settings, or for a new user all. Returns what could not be read."""
        problems = []
        for key in self.context.settings.instruments:
            try:
                self.instrument(key)
            except PatchdeskError as error:
                problems.append(str(error))
        if not self.instruments:
            for device in self.context.catalogue.with_position():
                self.instrument(device)
        in_order = sorted(
            self.instruments, key=lambda one: (one.device.position is None, one.device.position)
        )
        self.instruments = tuple(in_order)
        return list(dict.fromkeys([*problems, *self.context.catalogue.problems.values()]))

    async def remember(self, instrument: Instrument) -> None:
        """Saves an instrument's connection settings, unless it is simulated."""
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
                rate=settings.rate,
            )

    def claim(self, found: "Found") -> Instrument | None:
        """Sets the instrument that gave this answer to its port, and returns it.

        Returns None if the model is unknown, or the instrument has a working port.
        """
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
                unit.link_state.configure(port=found.port, input="", speed="usb" if is_usb else "cable")
                return unit
        return None

    async def start(self, *, detects: bool = True) -> None:
        """Connects the instruments that have a port, then looks for others."""
        # mido is left out of the start, but the first note or panic must not wait for it.
        self.context.spawn(asyncio.to_thread(import_module, "mido"))
        self.context.spawn(self._recovery.run())
        self.context.spawn(self.inputs.run())
        for instrument in self.instruments:
            if instrument.settings.port:
                self.connect(instrument)
        if detects:
            detection = await self.detect()
            if not any(instrument.settings.port for instrument in self.instruments):
                for instrument in self.instruments:
                    instrument.notices.add(Notice("connection", detection.advice))

    def connect(self, instrument: Instrument) -> None:
        """Connects it by its settings, and keeps it connected."""
        from patchdesk.desk.connection.reconnect import stay_connected

        earlier = self._connecting.get(instrument)

        async def follow() -> None:
            if earlier:
                earlier.cancel()
                await asyncio.wait([earlier])
            instrument.link_state.set_status("offline")
            instrument.notices.dismiss("connection")
            if instrument.settings.port:
                if instrument.settings.port != SIMULATED and not instrument.slots.names:
                    await asyncio.to_thread(instrument.slots.load_names)
                    await asyncio.to_thread(self.context.names.load, instrument.device, instrument.key)
                await stay_connected(instrument, self.connections)

        instrument.link_state.make_interactive()
        self._connecting[instrument] = self.context.spawn(follow())

    async def choose_port(self, instrument: Instrument, settings: InstrumentSettings) -> None:
        """Connects the instrument by these settings, and saves them."""
        instrument.link_state.configure(**asdict(settings))
        self.connect(instrument)
        await self.remember(instrument)

    async def detect(self) -> "Detection":
        """Connects whatever answers and is not connected yet."""
        detection = await self._ask_all_ports()
        for found in detection.found:
            if instrument := self.claim(found):
                await self.choose_port(instrument, instrument.settings)
        return detection

    async def reach(self, instrument: Instrument, *, greets: bool = True) -> "Link":
        """Connects it for one command: by its port, or else wherever it answers."""
        from patchdesk.desk.connection.reconnect import handshake, open_link

        if not instrument.settings.port:
            await self._find(instrument)
        link = await open_link(instrument, self.connections)
        if greets:
            # With its ID given, an instrument can be sent to over a single cable.
            await (handshake(instrument) if instrument.settings.device_id is None else link.ask_mode())
        instrument.link_state.set_status("online")
        return link

    def set_current(self, instrument: Instrument) -> None:
        """Plays notes on `instrument` from now on, and releases those held on the previous one."""
        self.phrase_player.end()
        if self.current:
            self.current.notes.release_all()
        self.current = instrument

    def panic(self) -> None:
        self.phrase_player.end()
        for instrument in self.instruments:
            instrument.notes.panic()

    async def close(self) -> None:
        """Leaves every instrument with the edited sound and no note hanging, and lets the last bytes out."""
        self.thru.stop()
        self.phrase_player.follow_changes(False)
        self.phrase_player.stop()
        await asyncio.gather(*map(self._leave, self.instruments))
        while running := [task for task in self.context.tasks - {asyncio.current_task()} if task.cancel()]:
            await asyncio.wait(running)
        await self.context.finish_writing()
        await self._recovery.finish()
        await self.connections.close()

    async def _ask_all_ports(self) -> "Detection":
        from patchdesk.desk.connection.detect import detect

        return await detect(self.connections, self.context.catalogue)

    async def _find(self, instrument: Instrument) -> None:
        why = "It cannot be detected."
        if instrument.device.identities:
            detection = await self._ask_all_ports()
            if instrument in map(self.claim, detection.found):
                return
            why = "Only other instruments answered." if detection.found else detection.advice
        raise InstrumentError(f"The {instrument.name} was not found. {why} Name its port with --port.")

    async def _leave(self, instrument: Instrument) -> None:
        instrument.notes.release_all()
        await instrument.jobs.stop()
        with suppress(PatchdeskError):
            stop_comparing(instrument)
            flush_all(instrument)
        for buffer in instrument.buffers:
            await buffer.sync.finish_sending()
        await instrument.slots.save_names()

    def _wanted_inputs(self) -> set[str]:
        return {self.thru.port, *(binding.port for binding in self.midi_learn.bindings.value)} - {""}

    def _watch(self, connection: Connection) -> None:
        self.thru.watch(connection)
        self.midi_learn.watch(connection)
        connection.worker.listen(lambda traffic: self.monitor.hear(traffic, connection.device))

    def _add(self, key: str, device: Device, settings: InstrumentSettings) -> Instrument:
        def on_edit(drum_key: int | None) -> None:
            if instrument is self.current:
                self.phrase_player.changed(instrument, drum_key)

        instrument = Instrument(self.context, key, device, settings, on_edit)
        self.instruments += (instrument,)
        return instrument
