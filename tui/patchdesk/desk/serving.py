"""Puts a simulated instrument on a port that other programs can reach."""

import asyncio
from collections.abc import Callable

from patchdesk.midi.framer import Framer
from patchdesk.midi.ports.port import Port
from patchdesk.simulators.simulator import Simulator

POLL = 0.001


async def serve(simulator: Simulator, port: Port, tell: Callable[[str], None]) -> None:
    """Runs until it is cancelled. A system port takes only whole messages."""
    clock, framer = asyncio.get_running_loop().time, Framer()
    while True:
        simulator.receive(port.read(), clock())
        out = simulator.transmit(clock())
        for message in [out] if port.streams else framer.feed(out):
            if isinstance(message, bytes) and message and len(message) <= (port.longest or len(message)):
                port.write(message)
        while simulator.faults:
            tell(f"Fault: {simulator.faults.pop(0)}.")
        await asyncio.sleep(POLL)
