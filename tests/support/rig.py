"""A desk with simulated instruments on make-believe ports, for tests in virtual time."""

import asyncio
from contextlib import asynccontextmanager

from patchdesk.bundle import bundled
from patchdesk.desk.context import Context
from patchdesk.desk.desk import Desk
from patchdesk.desk.user import DeclinedError
from patchdesk.model.catalogue import Catalogue
from patchdesk.simulators import panel
from patchdesk.storage.folders import Folders
from support.midi_system import MidiSystem

# Reading device files anew for every test would take most of its time.
CATALOGUE = Catalogue()
# For tests that are slow on every device: those with a folder, and one that has only dumps.
EACH_SORT = [*sorted(path.parent.name for path in bundled("devices").glob("*/device.toml")), "prophet08"]


class ScriptedUser:
    """Says yes unless `agrees` is False. `at_question(text)` stands for a hand on the panel."""

    def __init__(self, *, is_present=True, agrees=True):
        self.is_present = is_present
        self.can_agree = is_present or agrees
        self.agrees = agrees
        self.told = []
        self.errors = []
        self.questions = []
        self.at_question = lambda text: None

    def tell(self, text, *, is_error=False):
        (self.errors if is_error else self.told).append(text)

    async def confirm(self, question):
        self.questions.append(question)
        if not self.agrees:
            raise DeclinedError("Cancelled.")
        self.at_question(question)

    async def wait_for(self, step):
        await self.confirm(step)

    def changed(self):
        pass


class Rig(MidiSystem):
    """To the desk these are real instruments: only the test reaches their panels."""

    def __init__(self, user):
        super().__init__()
        loop = self._loop = asyncio.get_running_loop()
        self.user = user
        self.faults = []
        self.context = Context(Folders.of_user(), user, clock=loop.time)
        if not (self.context.folders.devices.exists() or list(self.context.settings.devices)):
            self.context.catalogue = CATALOGUE
        self.desk = Desk(self.context, self.connections)
        loop.set_exception_handler(lambda _, fault: self.faults.append(fault))

    def now(self):
        return self._loop.time()

    def plug(self, device, name=None, wrap=lambda port: port, simulator=None):
        """Puts a simulator on a port, which is named after its device unless a name is given."""
        name = name or device
        simulator = self.simulators[name] = simulator or panel.simulate(self.context.catalogue[device])
        self.attach(name, simulator, wrap)
        return simulator

    def on_port(self, device, port=None):
        instrument = self.desk.instrument(device)
        instrument.link_state.configure(port=port or device)
        if instrument.settings.port not in self.ports and port is None:
            self.plug(device)
        return instrument

    async def connected(self, device, port=None):
        """As in the desk: followed, and with what it plays read."""
        instrument = self.on_port(device, port)
        instrument.slots.want(scope="none")
        self.desk.connect(instrument)
        await asyncio.sleep(0.2)
        await self.settle()
        return instrument

    async def reached(self, device, port=None):
        """As for a command."""
        instrument = self.on_port(device, port)
        await self.desk.reach(instrument)
        return instrument

    async def settle(self):
        """Returns once nothing but clock and sensing has passed for a second, and nothing is running."""
        seen = None
        while seen != len(self.traffic) or any(
            one.jobs.progress or one.jobs.is_busy for one in self.desk.instruments
        ):
            seen = len(self.traffic)
            await asyncio.sleep(1)


@asynccontextmanager
async def rigged(user=None):
    """Fails the test if any task or listener of the desk raised."""
    rig = Rig(user or ScriptedUser())
    try:
        yield rig
    finally:
        await rig.desk.close()
    for fault in rig.faults:
        raise fault.get("exception") or AssertionError(fault["message"])
