"""Keeps open the inputs of controllers and keyboards, also when they come and go."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from patchdesk.desk.connections import Connection, Connections
from patchdesk.errors import PatchdeskError
from patchdesk.midi.packet import USB_SPEED

RETRY = 2.0


class Inputs:
    def __init__(
        self, connections: Connections, wanted: Callable[[], set[str]], keyboard: Callable[[], str]
    ) -> None:
        self.problems: dict[str, str] = {}
        """Why each input that is wanted is not open."""
        self._connections = connections
        self._wanted = wanted
        self._keyboard = keyboard
        self._open: dict[str, Connection] = {}
        self._updating = asyncio.Lock()

    def names_of(self, connection: Connection) -> list[str]:
        """What the settings and bindings call it, which may be a part of its name."""
        return [name for name, own in self._open.items() if own is connection]

    async def run(self) -> None:
        while True:
            await self.update()
            await asyncio.sleep(RETRY)

    async def update(self) -> None:
        async with self._updating:
            wanted, problems = self._wanted(), {}
            for name, connection in list(self._open.items()):
                connection.worker.is_played = False
                if name not in wanted or connection.worker.lost:
                    await self._connections.release(self._open.pop(name))
            for name in sorted(wanted - set(self._open)):
                try:
                    self._open[name] = await self._connect(name)
                except PatchdeskError as error:
                    problems[name] = str(error)
            self.problems = problems
            if keyboard := self._open.get(self._keyboard()):
                keyboard.worker.is_played = True

    @asynccontextmanager
    async def all_open(self) -> AsyncIterator[None]:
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
        """Both ways where that can be done, so that an instrument on the same port shares the connection.

        A second one would hear everything twice, and raw devices open only once.
        """
        with suppress(PatchdeskError):
            # Of those who share a connection, the slowest sets its speed.
            return await self._connections.open(name, speed=USB_SPEED, others=self._wanted())
        return await self._connections.open(name, listen_only=True, others=self._wanted())
