"""What a user does on the screen, and what can be seen and heard of it, for tests that play and shape."""

from contextlib import asynccontextmanager
from dataclasses import replace
from unittest.mock import patch

from patchdesk.desk.patches.slots import SlotCache, WantedNames
from support.screen import on_screen

# For each instrument, an amount that is heard in the sound that its simulator starts with.
AMOUNTS = {
    "sh01": "tone1.filter.cutoff",
    "sh201": "upper.filter.cutoff",
    "gp7": "hammer.hardness",
    "gt5": "od.drive",
    "krome": "osc1.filter_a.cutoff.frequency",
}
NO_NAMES = property(lambda slots: WantedNames("none"), lambda slots, wanted: None)
KEYBOARDS = ("sh01", "sh201", "gp7", "krome")


@asynccontextmanager
async def quiet_screen(*devices, **options):
    """No patch names are read in the background, so that all traffic is the test's own."""
    with patch.object(SlotCache, "wanted", NO_NAMES, create=True):
        async with on_screen(*devices, **options) as screen:
            yield screen


async def go_to(screen, id):
    screen.app.editor.pages.go_to(screen.app.instrument.device.parameter(id))
    await screen.draw()


def shown(screen, kind=None):
    instrument = screen.app.instrument
    return replace(instrument.buffer(kind or instrument.device.main_kind).patch, version=None)


def heard(screen, kind=None):
    """What the simulator of the current instrument holds."""
    instrument = screen.app.instrument
    simulator = screen.rig.simulators[instrument.settings.port]
    assert not simulator.faults
    held = simulator.patch(instrument.device.kinds[kind] if kind else instrument.device.main_kind)
    return replace(held, version=None)


async def read_patch(screen):
    """A GT-5 gives its patch only by a dump from the panel."""
    if screen.app.instrument.device.protocol.needs_bulk_load:
        screen.rig.press(screen.app.instrument.settings.port, "dump")
    await screen.settle()


def said(screen):
    message = screen.app.user.message
    return message.text if message else ""
