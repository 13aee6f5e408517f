"""The desk: its instruments, their connections and the monitor.

What works the ports is imported on first use, so that the screen can be drawn before.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk.audition import PhrasePlayer
from patchdesk.desk.delivery import flush
from patchdesk.desk.editing import stop_comparing
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.journaling import Recovery
from patchdesk.desk.monitor import LogLine, Monitor
from patchdesk.desk.notice import Notice
from patchdesk.desk.patch_names import save_names
from patchdesk.desk.playing import panic, release_all
from patchdesk.desk.remote import MidiLearn
from patchdesk.desk.roster import Roster
from patchdesk.desk.studio import Context
from patchdesk.desk.thru import Thru
from patchdesk.errors import InstrumentError, PatchdeskError
from patchdesk.model.once import once
from patchdesk.storage.settings import SIMULATED, InstrumentSettings

if TYPE_CHECKING:
    from patchdesk.desk.connections import Connection, Connections
    from patchdesk.desk.detection import Detection
    from patchdesk.desk.inputs import Inputs
    from patchdesk.desk.link import Link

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
        from patchdesk.desk.connections import Connections

        return (self._make_connections or Connections)(self._watch)

    @once
    def inputs(self) -> "Inputs":
        from patchdesk.desk.inputs import Inputs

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
        from patchdesk.desk.connecting import stay_connected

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
        from patchdesk.desk.detection import detect

        survey = await detect(self.connections, self.context.catalogue)
        for found in survey.found:
            if instrument := self.claim(found):
                await self.choose_port(instrument, instrument.settings)
        return survey

    async def reach(self, instrument: Instrument, *, greets: bool = True) -> "Link":
        """Connects it for one command: by its port, or else wherever it answers."""
        from patchdesk.desk.connecting import handshake, open_link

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
        from patchdesk.desk.detection import detect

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
