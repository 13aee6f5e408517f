"""Sends what is too long for a system port through the raw device behind it."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from patchdesk.desk.context import uncancellable
from patchdesk.errors import PortError
from patchdesk.midi.ports.port import Port
from patchdesk.midi.worker import Worker


class RawFallback:
    """Switches a worker between its system port and the raw device behind that port."""

    def __init__(
        self, worker: Worker, longest: int, open: Callable[[str], Port], find_raw: Callable[[str], str | None]
    ) -> None:
        self.longest = longest
        self._worker = worker
        self._name = worker.port.name
        self._open = open
        self._find_raw = find_raw
        self._lock = asyncio.Lock()

    @asynccontextmanager
    async def in_use(self, size: int) -> AsyncIterator[None]:
        """Uses the raw device for the block, or raises PortError if there is none."""
        async with self._lock:
            raw = await asyncio.to_thread(self._find_raw, self._name)
            if raw is None:
                raise PortError(
                    f"{self._name} would cut a message of {size:,} bytes short, as it carries "
                    f"{self.longest:,} at most, so nothing was sent. On Linux, connect to the "
                    "instrument's raw:/dev/snd/… port."
                )
            await self._worker.drain()
            try:
                self._switch_to(raw)
            except PortError:
                self._switch_back()
                raise
            try:
                yield
            finally:
                try:
                    # The rest of a message that has begun could not go on through the other port.
                    await uncancellable(self._worker.drain())
                finally:
                    self._switch_back()

    def _switch_to(self, name: str) -> None:
        """Closes the worker's port, and then opens another.

        The sequencer holds the raw device for as long as its port is open, and the other way round.
        """
        if self._worker.lost:
            raise PortError(self._worker.lost)
        self._worker.port.close()
        self._worker.use_port(self._open(name))

    def _switch_back(self) -> None:
        """Returns to the system port.

        If that fails, the port counts as unplugged, and is opened again as such.
        """
        try:
            self._switch_to(self._name)
        except PortError as error:
            self._worker.lose(error)
