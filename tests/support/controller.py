"""A controller or keyboard on a port of the rig, and the bindings of its knobs."""

import asyncio

from patchdesk.midi.worker import IDLE_POLL


class Controller:
    """What it sends while its port is closed is lost."""

    def __init__(self, rig, name="Knobs", *, is_plugged=True):
        self.name = name
        self._rig = rig
        self._waiting = bytearray()
        if is_plugged:
            self.plug()

    def plug(self):
        self._rig.attach(self.name, self, at_opening=lambda: self._waiting.clear())

    def unplug(self):
        del self._rig.ports[self.name]

    def receive(self, data, now):
        pass

    def transmit(self, now):
        data, self._waiting = bytes(self._waiting), bytearray()
        return data

    async def send(self, *messages, gap=0.03):
        """Each is hex, and may hold several messages that go together. Returns once the desk has polled."""
        for message in messages:
            self._waiting += bytes.fromhex(message)
            await asyncio.sleep(gap)
        if self._waiting:
            await asyncio.sleep(IDLE_POLL)

    async def turn(self, values, number=16, gap=0.03):
        await self.send(*(f"B0 {number:02X} {value:02X}" for value in values), gap=gap)


def binding(instrument, parameter, type="cc", number=16):
    return (
        f'[[bindings]]\nport = "Knobs"\nchannel = 1\ntype = "{type}"\nnumber = {number}\n'
        f'instrument = "{instrument}"\nparameter = "{parameter}"\n'
    )
