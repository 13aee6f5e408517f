"""Keeps open the inputs of controllers and keyboards, also when they come and go."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from patchdesk.desk.connections import Connection, Connections
from patchdesk.errors import PatchdeskError

RETRY = 3.0


class Inputs:
    def __init__(self, connections: Connections, wanted: Callable[[], set[str]]) -> None:
        self._connections = connections
        self._wanted = wanted
        self._open: dict[str, Connection] = {}
        self._updating = asyncio.Lock()

    def port_of(self, name: str) -> str | None:
        """The full name of the input that was asked for by a part of it."""
        return self._open[name].name if name in self._open else None

    async def run(self) -> None:
        while True:
            await self.update()
            await asyncio.sleep(RETRY)

    async def update(self) -> None:
        async with self._updating:
            wanted = self._wanted()
            for name, connection in list(self._open.items()):
                if name not in wanted or connection.worker.lost:
                    await self._connections.release(self._open.pop(name))
            for name in wanted - set(self._open):
                with suppress(PatchdeskError):
                    self._open[name] = await self._connections.open(name, listen_only=True)

    @asynccontextmanager
    async def all_open(self) -> AsyncIterator[None]:
        opened = []
        try:
            for name in (await self._connections.listing()).inputs:
                with suppress(PatchdeskError):
                    opened.append(await self._connections.open(name, listen_only=True))
            yield
        finally:
            for connection in opened:
                await self._connections.release(connection)
