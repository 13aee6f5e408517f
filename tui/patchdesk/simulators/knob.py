"""A simulated MIDI controller with one knob."""

from patchdesk.midi.packet import CABLE_SPEED
from patchdesk.protocols.short_messages import control_change
from patchdesk.simulators.cable import Cable

# General Purpose Controller 1.
CONTROLLER = 16


class Knob:
    """Sends each position that it passes on channel 1, as a real knob does."""

    def __init__(self) -> None:
        self.position = 64
        self._cable = Cable(CABLE_SPEED, {})

    def turn(self, steps: int, now: float) -> None:
        """Turns it up, or down for negative steps, as far as its end."""
        end = max(0, min(127, self.position + steps))
        while self.position != end:
            self.position += 1 if steps > 0 else -1
            self._cable.put(control_change(0, CONTROLLER, self.position), now)

    def receive(self, data: bytes, now: float) -> None:
        """Ignores what it is sent."""

    def transmit(self, now: float) -> bytes:
        return self._cable.take(now)
