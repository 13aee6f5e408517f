"""MIDI thru from a keyboard to the current instrument, and the inputs that thru and MIDI learn keep open."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial

from patchdesk.desk.connection.pool import Connection, Connections
from patchdesk.desk.context import Context
from patchdesk.desk.instrument import Instrument
from patchdesk.errors import PatchdeskError
from patchdesk.midi.packet import USB_SPEED, Traffic

RETRY = 2.0

_SENSING = 0xFE
# The MIDI standard lets a keyboard that sends active sensing be silent for 300 ms. The rest is for jitter.
UNPLUGGED_AFTER = 0.6


class Inputs:
    """Keeps open the inputs of controllers and keyboards, also when they come and go."""

    def __init__(self, connections: Connections, wanted: Callable[[], set[str]]) -> None:
        self.problems: dict[str, str] = {}
        """Why each input that is wanted is not open."""
        self._connections = connections
        self._wanted = wanted
        self._open: dict[str, Connection] = {}
        self._updating = asyncio.Lock()

    def names_of(self, connection: Connection) -> list[str]:
        """Returns what the settings and bindings call a connection, which may be a part of its name."""
        return [name for name, own in self._open.items() if own is connection]

    async def run(self) -> None:
        while True:
            await self.update()
            await asyncio.sleep(RETRY)

    async def update(self) -> None:
        """Opens the inputs that are wanted, and closes those that are lost or no longer wanted."""
        async with self._updating:
            wanted, problems = self._wanted(), {}
            for name, connection in list(self._open.items()):
                if name not in wanted or connection.worker.lost:
                    connection.worker.polls_quickly = False
                    await self._connections.release(self._open.pop(name))
            for name in sorted(wanted - set(self._open)):
                try:
                    self._open[name] = await self._connect(name)
                except PatchdeskError as error:
                    problems[name] = str(error)
            self.problems = problems
            for connection in self._open.values():
                connection.worker.polls_quickly = True

    @asynccontextmanager
    async def all_open(self) -> AsyncIterator[None]:
        """Keeps every input of the machine open for the block."""
        opened = []
        try:
            for name in (await self._connections.listing()).inputs:
                with suppress(PatchdeskError):
                    opened.append(await self._connect(name))
            yield
        finally:
            for connection in opened:
                await self._connections.release(connection)

    async def _connect(self, name: str) -> Connection:
        """Opens a port both ways where that can be done, so that an instrument on it shares the connection.

        A second one would hear everything twice, and raw devices open only once.
        """
        with suppress(PatchdeskError):
            # Of those who share a connection, the slowest sets its speed.
            return await self._connections.open(name, speed=USB_SPEED, others=self._wanted())
        return await self._connections.open(name, listen_only=True, others=self._wanted())


class Thru:
    """Passes a keyboard's notes on to the current instrument, and releases them if the keyboard is lost."""

    def __init__(self, context: Context, inputs: Inputs, current: Callable[[], Instrument | None]) -> None:
        self.port = context.settings.thru
        self._context = context
        self._inputs = inputs
        self._current = current
        self._watchdog: asyncio.TimerHandle | None = None

    def watch(self, connection: Connection) -> None:
        connection.worker.listen(partial(self._hear, connection))
        connection.worker.on_lost(partial(self._lost, connection))

    async def choose(self, port: str) -> str:
        """Chooses the keyboard's port and remembers it. An empty name is no keyboard."""
        self.port = port
        self._release_notes()
        await self._inputs.update()
        await self._context.remember([], thru=port or None)
        if not port:
            return "No notes are passed on."
        if problem := self._inputs.problems.get(port):
            return f"{problem} Its notes are passed on as soon as it opens."
        return f"Notes from {port} play the current instrument."

    def stop(self) -> None:
        """Passes nothing on for the rest of this run."""
        self.port = ""

    def _is_keyboard(self, connection: Connection) -> bool:
        """Whether its notes are passed on. Those of the instrument's own keys are not."""
        link = current.link if (current := self._current()) else None
        if not self.port or link is None or connection.name == link.connection.input_name:
            return False
        return self.port in self._inputs.names_of(connection)

    def _hear(self, connection: Connection, traffic: Traffic) -> None:
        instrument, status = self._current(), traffic.data[0]
        if traffic.direction == "out" or instrument is None or not self._is_keyboard(connection):
            return
        if self._watchdog or status == _SENSING:
            # A cable that is pulled from an interface leaves its port in place. Only the silence tells.
            self._stop_watchdog()
            self._watchdog = asyncio.get_running_loop().call_later(UNPLUGGED_AFTER, self._release_notes)
        if status < 0xF0 and not (traffic.problem or traffic.echo):
            instrument.notes.pass_on(traffic.data)

    def _lost(self, connection: Connection, reason: str) -> None:
        if self._is_keyboard(connection):
            self._release_notes()

    def _release_notes(self) -> None:
        self._stop_watchdog()
        if current := self._current():
            current.notes.release_all()

    def _stop_watchdog(self) -> None:
        if self._watchdog:
            self._watchdog.cancel()
            self._watchdog = None
