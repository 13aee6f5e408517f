"""A knob that is turned by keys, for trying MIDI learn without a controller."""

import asyncio

from patchdesk.desk.connection.pool import Connections
from patchdesk.desk.instrument import Instrument
from patchdesk.errors import InputError
from patchdesk.simulators.knob import Knob
from patchdesk.storage.settings import SIMULATED

PORT = "Demo knob"


class DemoKnob:
    """Its messages come in on a port like any controller's. The port opens at the first turn."""

    def __init__(self, connections: Connections) -> None:
        self._connections = connections
        self._knob: Knob | None = None

    def turn(self, instrument: Instrument, steps: int) -> int:
        """Turns it while `instrument` is the current one, and returns its position from 0 to 127."""
        if instrument.settings.port != SIMULATED:
            raise InputError(
                f"The demo knob is for simulated instruments, and the {instrument.name} is not one."
            )
        if self._knob is None:
            self._knob = Knob()
            self._connections.attach(PORT, self._knob)
        self._knob.turn(steps, asyncio.get_running_loop().time())
        return self._knob.position
