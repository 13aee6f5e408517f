"""What a user does at the desk, and what can be seen of it, by parameter ID."""

import asyncio
from dataclasses import replace
from pathlib import Path

from patchdesk.desk.edit import edits
from patchdesk.desk.edit.buffer import OpenFile
from patchdesk.desk.patches import load
from patchdesk.formats.opening import open_patches
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.patches.patch_file import PatchFile
from patchdesk.midi.packet import USB_SPEED
from patchdesk.simulators.panel import simulate

DEVICES = ["gp7", "gt5", "krome", "sh01", "sh201"]
"""Those that have patches."""
# For each device, a value that goes live whatever else is set.
AMOUNTS = {
    "sh01": "tone1.filter.cutoff",
    "sh201": "upper.filter.cutoff",
    "gp7": "common.sound_lift",
    "gt5": "master.level",
    "krome": "common.category",
}


async def online(rig, device, *, reports=True, fast=True, wrap=lambda port: port):
    """Connected, with what it plays read. `reports` is the panel's Tx Edit switch."""
    simulator = simulate(rig.context.catalogue[device], *([USB_SPEED] if fast else []))
    rig.plug(device, wrap=wrap, simulator=simulator)
    if switch := simulator.device.links.reports_edits:
        set_quietly(simulator, switch, int(reports))
    instrument = rig.on_port(device)
    instrument.link_state.configure(speed="usb" if fast else "cable")
    await rig.connected(device)
    if simulator.device.protocol.needs_bulk_load:
        rig.press(device, "dump")
        rig.user.at_question = lambda text: rig.press(device, "load") if "BULK LOAD" in text else None
        await rig.settle()
    return instrument


def set_quietly(simulator, id, value):
    simulator.put(
        simulator.patch(simulator.device.kind_of(id)).with_value(simulator.device.parameter(id), value)
    )


def buffer_of(instrument, id=""):
    return instrument.buffer(instrument.device.kind_of(id) if id else instrument.device.main_kind)


def type_in(instrument, id, text):
    edits.type_value(instrument, [instrument.device.parameter(id)], str(text))


def nudge(instrument, id, steps=1):
    edits.nudge(instrument, [instrument.device.parameter(id)], steps)


def shown(instrument, id):
    return buffer_of(instrument, id).patch.value_of(id)


def playing(rig, instrument, id=""):
    """The simulator's own patch of the kind that has this ID."""
    buffer = buffer_of(instrument, id)
    return _as_dumped(rig.simulators[instrument.settings.port].patch(buffer.kind, buffer.address))


def actual(rig, instrument, id):
    return playing(rig, instrument, id).value_of(id)


def stored(rig, instrument, slot):
    slot = instrument.device.slot(slot)
    return _as_dumped(
        rig.simulators[instrument.settings.port].patch(instrument.device.kinds[slot.bank.kind], slot)
    )


def _as_dumped(patch):
    return replace(patch, version=patch.kind.korg.version) if patch.kind.korg else patch


def unlike(one, other):
    """The IDs of the values that `other` knows and `one` does not share."""
    return [change.id for change in one.changes_to(other) if not (change.hidden or change.read_only)]


async def choose(instrument, slot):
    await load.open_slot(instrument, instrument.device.slot(slot))


def open_as_file(instrument, patch, slot=None):
    entry = Entry(instrument.device, patch, slot, None)
    load.open_file(instrument, OpenFile(Path("sound.syx"), PatchFile("syx", [entry], []), entry))


def backups(rig):
    paths = sorted(rig.context.backups.folder.rglob("*.syx"))
    return [entry.patch for path in paths for entry in open_patches(path, rig.context.catalogue).entries]


def notice(instrument, words):
    return next((one for one in instrument.notices.all if words in one.text), None)


async def answer(rig, instrument, words, *, accepted=True):
    assert notice(instrument, words), instrument.notices.all
    instrument.answer(notice(instrument, words), accepted=accepted)
    await asyncio.sleep(0)
    await rig.settle()


class Cuttable:
    """Wraps ports whose cables can be pulled at the instrument's end, which leaves the port in place."""

    def __init__(self):
        self.is_cut = False

    def __call__(self, port):
        read, write = port.read, port.write
        port.read = lambda: b"" if (data := read()) and self.is_cut else data
        port.write = lambda data: None if self.is_cut else write(data)
        return port
