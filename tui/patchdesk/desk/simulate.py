"""Puts a simulated instrument on a port that other programs can reach."""

import asyncio
from collections.abc import Callable

from patchdesk.midi.framer import FIRST_REAL_TIME, Framer
from patchdesk.midi.ports.port import Port
from patchdesk.simulators.simulator import Simulator

BUSY_POLL, IDLE_POLL, BUSY_FOR = 0.001, 0.005, 1.0


async def serve(simulator: Simulator, port: Port, tell: Callable[[str], None]) -> None:
    """Passes bytes between a simulator and a port until it is cancelled.

    A system port gets whole messages.
    """
    clock, framer = asyncio.get_running_loop().time, Framer()
    busy_until = 0.0
    while True:
        heard = port.read()
        simulator.receive(heard, clock())
        out = simulator.transmit(clock())
        for message in [out] if port.streams else framer.feed(out):
            if not isinstance(message, bytes) or not message:
                continue
            if port.longest and len(message) > port.longest:
                tell(f"{port.name} cannot carry a reply of {len(message):,} bytes. Use raw:PATH or tcp:PORT.")
            else:
                port.write(message)
        while simulator.faults:
            tell(f"Fault: {simulator.faults.pop(0)}.")
        if min(heard + out, default=FIRST_REAL_TIME) < FIRST_REAL_TIME:
            busy_until = clock() + BUSY_FOR
        await asyncio.sleep(BUSY_POLL if clock() < busy_until else IDLE_POLL)
