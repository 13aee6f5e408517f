"""The open ports. Instruments on one port share its worker."""

import asyncio
import sys
from collections.abc import AsyncIterator, Callable, Collection, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk.connection.raw_fallback import RawFallback
from patchdesk.errors import InputError
from patchdesk.midi.packet import CABLE_SPEED, Traffic
from patchdesk.midi.ports.discovery import PortList, list_ports, open_port, raw_device_for
from patchdesk.midi.ports.in_process import Peer, PeerPort
from patchdesk.midi.ports.names import renumbered
from patchdesk.midi.ports.port import Port
from patchdesk.midi.worker import Worker
from patchdesk.model.device import Device
from patchdesk.storage.settings import SIMULATED

if TYPE_CHECKING:
    from patchdesk.simulators.simulator import Simulator


@dataclass(eq=False)
class Connection:
    """An open port with its worker, shared by all who use that port."""

    name: str
    worker: Worker
    input: str = ""
    simulator: "Simulator | None" = None
    sends: bool = True
    users: int = 1
    device: Device | None = None
    """Whose controllers and banks the monitor takes its traffic to be."""
    raw_fallback: RawFallback | None = None
    _speeds: dict[str, float] = field(default_factory=dict)

    @property
    def input_name(self) -> str:
        return self.input or self.name

    @contextmanager
    def listening(self, hear: Callable[[Traffic], None]) -> Iterator[None]:
        """Has `hear` called with the port's traffic during the block."""
        stop = self.worker.listen(hear)
        try:
            yield
        finally:
            stop()

    def press(self, command: str) -> bool:
        """Operates the panel of a simulated instrument. Returns False for a real one."""
        if self.simulator:
            from patchdesk.simulators.panel import press

            press(self.simulator, command)
        return self.simulator is not None

    def assume_device(self, device: Device | None) -> None:
        """Says whose port this is, unless that is known already."""
        self.device = self.device or device

    def pace(self, instrument: str, speed: float) -> None:
        """Notes an instrument's speed. The port goes as fast as its slowest instrument."""
        self._speeds[instrument] = speed
        self.worker.speed = min(self._speeds.values())

    @contextmanager
    def at_rate(self, rate: int | None) -> Iterator[None]:
        """Sends at this many bytes a second during the block, but no faster than its instruments take."""
        before = self.worker.speed
        self.worker.speed = min([rate, *self._speeds.values()]) if rate else before
        try:
            yield
        finally:
            self.worker.speed = min(self._speeds.values(), default=before)

    @asynccontextmanager
    async def carrying(self, size: int) -> AsyncIterator[None]:
        """Makes sure that a message of this size arrives whole, by the raw device if need be."""
        if self.raw_fallback is None or size <= self.raw_fallback.longest:
            yield
        else:
            async with self.raw_fallback.in_use(size):
                yield


class Connections:
    """The pool of open ports. `lister`, `opener` and `raw_finder` stand for the machine's MIDI system."""

    ports_get_renumbered = sys.platform == "win32"

    def __init__(
        self,
        opened: Callable[[Connection], None],
        lister: Callable[[], PortList] = list_ports,
        opener: Callable[..., Port] = open_port,
        raw_finder: Callable[[str], str | None] = raw_device_for,
    ) -> None:
        self._opened = opened
        self._lister = lister
        self._opener = opener
        self._raw_finder = raw_finder
        self.is_timing = False
        self._open: list[Connection] = []
        self._opening: dict[str, asyncio.Lock] = {}

    def set_timing(self, is_timing: bool) -> None:
        """Says whether someone watches the times of messages, which costs some ports a quicker poll."""
        self.is_timing = is_timing
        for connection in self._open:
            connection.worker.wants_times = is_timing and connection.simulator is None

    async def listing(self) -> PortList:
        return await asyncio.to_thread(self._lister)

    async def open(
        self,
        name: str,
        input: str = "",
        *,
        device: Device | None = None,
        speed: float = CABLE_SPEED,
        listen_only: bool = False,
        others: Collection[str] = (),
    ) -> Connection:
        """Opens a port, or shares it if it is open. `others` are the ports remembered for other units."""
        if name.lower() == SIMULATED:
            return self._simulated(device, speed)
        if self.ports_get_renumbered:
            present = [pair.name for pair in (await self.listing()).pairs]
            name, input = renumbered(name, present, others), input and renumbered(input, present, others)
        async with self._opening.setdefault(name, asyncio.Lock()):
            if shared := self._shared(name, input, listen_only):
                return shared
            port = await self._open_port(name, input, listen_only)
            if shared := self._shared(port.name, input, listen_only):
                port.close()
                return shared
            connection = Connection(port.name, Worker(port, speed), input, sends=not listen_only)
            if port.longest is not None:
                # Through the raw device, answers on a separate input would go unheard.
                find = (lambda name: None) if input else self._raw_finder
                connection.raw_fallback = RawFallback(connection.worker, port.longest, self._opener, find)
            return self._started(connection)

    def attach(self, name: str, peer: Peer) -> None:
        """Opens a port to something in this process, which `open` then finds by its name."""
        port = PeerPort(name, peer, asyncio.get_running_loop().time)
        self._started(Connection(name, Worker(port, CABLE_SPEED)))

    async def release(self, connection: Connection) -> None:
        """Gives up one use of a connection, and closes it after the last."""
        connection.users -= 1
        if not connection.users and connection in self._open:
            self._open.remove(connection)
            await connection.worker.close()

    async def close(self) -> None:
        """Closes all ports, and returns when the last byte has left."""
        closing, self._open = self._open, []
        await asyncio.gather(*(connection.worker.close() for connection in closing))

    async def _open_port(self, name: str, input: str, listen_only: bool) -> Port:
        """Opens a port on a thread.

        A thread cannot be cancelled, so a port that nobody waits for any more is closed again.
        """
        open = partial(self._opener, name, input or None, listen_only=listen_only)
        opening = asyncio.get_running_loop().run_in_executor(None, open)

        def close(_: object) -> None:
            if not (opening.cancelled() or opening.exception()):
                opening.result().close()

        try:
            return await asyncio.shield(opening)
        except asyncio.CancelledError:
            opening.add_done_callback(close)
            raise

    def _shared(self, name: str, input: str, listen_only: bool) -> Connection | None:
        for connection in self._open:
            fits = (connection.name, connection.input) == (name, input) and (connection.sends or listen_only)
            if fits and not connection.worker.lost:
                connection.users += 1
                return connection
        return None

    def _simulated(self, device: Device | None, speed: float) -> Connection:
        from patchdesk.simulators.panel import simulate

        if device is None:
            raise InputError(
                "The port sim needs an instrument to simulate. Name one, or choose another port."
            )
        simulator = simulate(device, speed)
        port = PeerPort(f"{device.short} sim", simulator, asyncio.get_running_loop().time)
        return self._started(Connection(port.name, Worker(port, speed), "", simulator))

    def _started(self, connection: Connection) -> Connection:
        self._open.append(connection)
        self.set_timing(self.is_timing)
        self._opened(connection)
        connection.worker.start()
        return connection
