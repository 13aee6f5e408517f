"""The open ports. Instruments on one port share its worker."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from patchdesk.errors import InputError, PortError
from patchdesk.midi.packet import CABLE_SPEED
from patchdesk.midi.ports.directory import Listing, list_ports, open_port, raw_device_for
from patchdesk.midi.ports.peer import PeerPort
from patchdesk.midi.ports.port import Port
from patchdesk.midi.worker import Worker
from patchdesk.model.device import Device

if TYPE_CHECKING:
    from patchdesk.simulators.simulator import Simulator

SIMULATED = "sim"


@dataclass(eq=False)
class Connection:
    name: str
    worker: Worker
    input: str = ""
    simulator: "Simulator | None" = None
    sends: bool = True
    users: int = 1
    device: Device | None = None
    """Whose controllers and banks the monitor takes its traffic to be."""

    def press(self, command: str) -> bool:
        """Works the panel of a simulated instrument, which nobody else can reach. False for a real one."""
        if self.simulator:
            from patchdesk.simulators.panel import press

            press(self.simulator, command)
        return self.simulator is not None

    @asynccontextmanager
    async def carrying(self, size: int) -> AsyncIterator[None]:
        """Makes sure that a message of this size arrives whole, by the raw device if need be."""
        worker, longest = self.worker, self.worker.port.longest
        if longest is None or size <= longest:
            yield
            return
        raw = await asyncio.to_thread(raw_device_for, self.name)
        if raw is None:
            raise PortError(
                f"{self.name} would cut a message of {size:,} bytes short, as it carries {longest:,} "
                "at most, so nothing was sent. On Linux, connect to the instrument's raw:/dev/snd/… port."
            )
        await worker.drain()
        worker.port.close()
        try:
            worker.port = open_port(raw)
            yield
            await worker.drain()
        finally:
            worker.port.close()
            worker.port = open_port(self.name, self.input or None)


class Connections:
    """`lister` and `opener` stand for the machine's MIDI system."""

    def __init__(
        self,
        opened: Callable[[Connection], None],
        lister: Callable[[], Listing] = list_ports,
        opener: Callable[..., Port] = open_port,
    ) -> None:
        self._opened = opened
        self._lister = lister
        self._opener = opener
        self._open: list[Connection] = []
        self._opening: dict[str, asyncio.Lock] = {}

    async def listing(self) -> Listing:
        return await asyncio.to_thread(self._lister)

    async def open(
        self,
        name: str,
        input: str = "",
        *,
        device: Device | None = None,
        speed: float = CABLE_SPEED,
        listen_only: bool = False,
    ) -> Connection:
        if name.lower() == SIMULATED:
            return self._simulated(device, speed)
        async with self._opening.setdefault(name, asyncio.Lock()):
            if shared := self._shared(name, input, listen_only):
                return shared
            port = await asyncio.to_thread(self._opener, name, input or None, listen_only=listen_only)
            if shared := self._shared(port.name, input, listen_only):
                port.close()
                return shared
            return self._started(Connection(port.name, Worker(port, speed), input, sends=not listen_only))

    async def release(self, connection: Connection) -> None:
        connection.users -= 1
        if not connection.users and connection in self._open:
            self._open.remove(connection)
            await connection.worker.close()

    async def close(self) -> None:
        """Returns when the last byte has left."""
        closing, self._open = self._open, []
        await asyncio.gather(*(connection.worker.close() for connection in closing))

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
            raise InputError("Say which instrument to simulate, with --device.")
        simulator = simulate(device, speed)
        port = PeerPort(f"{device.short} sim", simulator, asyncio.get_running_loop().time)
        return self._started(Connection(port.name, Worker(port, speed), "", simulator))

    def _started(self, connection: Connection) -> Connection:
        self._open.append(connection)
        self._opened(connection)
        connection.worker.start()
        return connection
