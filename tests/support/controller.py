"""A controller or keyboard on a port of the rig, and shortcuts for tests that play and shape."""

import asyncio
from contextlib import asynccontextmanager
from dataclasses import replace
from unittest.mock import patch

from patchdesk.desk.instrument import Instrument
from patchdesk.midi.ports.peer import PeerPort
from patchdesk.storage.folders import Folders
from support.screen import on_screen

# For each instrument, an amount that is heard in the sound that its simulator starts with.
AMOUNTS = {
    "sh01": "tone1.filter.cutoff",
    "sh201": "upper.filter.cutoff",
    "gp7": "hammer.hardness",
    "gt5": "od.drive",
    "krome": "osc1.filter_a.cutoff.frequency",
}
KEYBOARDS = ("sh01", "sh201", "gp7", "krome")


class Controller:
    """What it sends while its port is closed is lost."""

    def __init__(self, rig, name="Knobs", *, is_plugged=True):
        self.name = name
        self._rig = rig
        self._waiting = bytearray()
        if is_plugged:
            self.plug()

    def plug(self):
        def open():
            self._waiting.clear()
            port = PeerPort(self.name, self, asyncio.get_running_loop().time)
            port.present = lambda: self._rig.ports.get(self.name) is open
            return port

        self._rig.ports[self.name] = open

    def unplug(self):
        del self._rig.ports[self.name]

    def receive(self, data, now):
        pass

    def transmit(self, now):
        data, self._waiting = bytes(self._waiting), bytearray()
        return data

    async def send(self, *messages, gap=0.03):
        """Each is hex, and may hold several messages that go together."""
        for message in messages:
            self._waiting += bytes.fromhex(message)
            await asyncio.sleep(gap)

    async def turn(self, values, number=16, gap=0.03):
        await self.send(*(f"B0 {number:02X} {value:02X}" for value in values), gap=gap)


@asynccontextmanager
async def quiet_screen(*devices, **options):
    """No patch names are read in the background, so that all traffic is the test's own."""
    never = property(lambda instrument: "none", lambda instrument, wish: None)
    with patch.object(Instrument, "wants_names", never, create=True):
        async with on_screen(*devices, **options) as screen:
            yield screen


def write_config(name, text):
    path = Folders.of_user().config / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def binding(instrument, parameter, type="cc", number=16):
    return (
        f'[[bindings]]\nport = "Knobs"\nchannel = 1\ntype = "{type}"\nnumber = {number}\n'
        f'instrument = "{instrument}"\nparameter = "{parameter}"\n'
    )


def go_to(screen, id):
    screen.stage.bench.pages.go_to(screen.stage.instrument.device.parameter(id))


def shown(screen, kind=None):
    instrument = screen.stage.instrument
    return replace(instrument.buffer(kind or instrument.device.main_kind).patch, version=None)


def heard(screen, kind=None):
    """What the simulator of the instrument on show holds."""
    instrument = screen.stage.instrument
    simulator = screen.rig.simulators[instrument.settings.port]
    assert not simulator.faults
    held = simulator.patch(instrument.device.kinds[kind] if kind else instrument.device.main_kind)
    return replace(held, version=None)


async def read_patch(screen):
    """A GT-5 gives its patch only by a dump from the panel."""
    if screen.stage.instrument.device.guide.write:
        screen.rig.press(screen.stage.instrument.settings.port, "dump")
    await screen.settle()


def said(screen):
    message = screen.stage.user.message
    return message.text if message else ""
