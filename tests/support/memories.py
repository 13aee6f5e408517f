"""Simulators whose slots all differ, and a desk that knows only the first few of those slots."""

import asyncio
import random
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from patchdesk.desk.transfers.backup import backup_bytes
from patchdesk.desk.transfers.places import places_of
from patchdesk.formats.opening import open_patches
from patchdesk.formats.patches.entry import Entry
from patchdesk.midi.packet import USB_SPEED
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.similarity import terms
from patchdesk.simulators.panel import simulate
from patchdesk.storage.folders import Folders
from patchdesk.tomlfile import parse_table
from support.rig import CATALOGUE, rigged

SMALL = Catalogue(
    overrides=parse_table(
        """
        sh01.banks.user.slots = "A-{1-4}"
        sh201.banks.user.slots = "A-{1-4}"
        gp7.banks.user.slots = "{001-004}"
        gt5.banks.user.slots = "U1-{1-2}-{1-5}"
        [krome.banks]
        a.slots = "A{000-003}"
        b.slots = "B{000-001}"
        c.writable = false
        d.writable = false
        e.writable = false
        f.writable = false
        combi_a.slots = "A{000-001}"
        combi_b.writable = false
        combi_c.writable = false
        combi_d.writable = false
        drumkit_int.slots = "INT{00-00}"
        drumkit_user.writable = false
        arp.slots = "U{0000-0003}"
        song.slots = "S{000-000}"
        sequence.slots = "S{000-000}"
        pattern.slots = "U{000-001}"
        cue.slots = "{00-01}"
        """,
        "small",
    )
)
DEVICE_IDS = ("sh01", "sh201", "gp7", "gt5", "krome")


@cache
def sound(kind, name):
    """A valid patch, which differs from that of any other name in most of its blocks."""
    chance, patch = random.Random(name), Patch.initial(kind)
    if kind.korg and not kind.has_buffer:
        patch = patch.with_data(0, chance.randbytes(kind.size))
    elif all(block.least for block in kind.blocks):
        for term in chance.sample(terms(kind), min(60, len(terms(kind)))):
            parameter, scale = term.parameter, patch.scale(term.parameter)
            if isinstance(scale, Scale) and patch.owns_bytes(parameter) and not parameter.order:
                patch = patch.with_value(parameter, chance.choice(scale.values))
    if kind.korg and kind.korg.events is not None:
        patch = replace(patch, packets=(bytes([0, kind.korg.version, 3, 0, 0, 0, 0, 0, 0, len(name)]),))
    if kind.title:
        title = kind.parameter(kind.title)
        patch = patch.with_value(title, title.scale.parse(name[: title.encoding.size]))
    return patch


def new_sound(device, name="New"):
    return sound(SMALL[device].main_kind, name)


def slots_of(simulator):
    """The simulator's own slots that the small desk knows."""
    device = simulator.device
    small = (slot for _, slot in places_of(SMALL[device.id]) if slot)
    return [(device.kinds[slot.bank.kind], device.slot(str(slot))) for slot in small]


def fill(simulator, word="Old"):
    for number, (kind, slot) in enumerate(slots_of(simulator), 1):
        simulator.memory[slot] = simulator.persistent[slot] = sound(kind, f"{word} {number}")
    return simulator


def wipe(simulator):
    for kind, slot in slots_of(simulator):
        simulator.memory[slot] = simulator.persistent[slot] = Patch.initial(kind)


def contents(simulator):
    held = {str(slot): simulator.patch(kind, slot) for kind, slot in slots_of(simulator)}
    return {slot: (patch.data, patch.packets) for slot, patch in held.items()}


def lasting(simulator):
    simulator.power_cycle()
    return contents(simulator)


def name_in(simulator, slot):
    slot = simulator.device.slot(slot)
    return simulator.patch(simulator.device.kinds[slot.bank.kind], slot).name


def entries_in(path):
    return open_patches(path, SMALL).entries


def file_contents(path):
    return {str(e.slot): (e.patch.data, e.patch.packets) for e in entries_in(path) if e.slot and not e.flaws}


def automatic_backups():
    """The bytes of every whole patch that was kept."""
    paths = (path for path in Folders.of_user().backups.rglob("[!.]*") if path.is_file())
    return {entry.patch.data for path in paths for entry in entries_in(path) if not entry.flaws}


def attend(rig, device, *, writes_to=None):
    """A person who does on the panel what the desk asks."""
    simulator, was_waiting = rig.simulators[device], False

    def at_question(text):
        if "Store it as " in text:
            slot = text.partition("Store it as ")[2].partition(".")[0]
            rig.press(device, f"write {writes_to or slot}")
        elif "BULK LOAD" in text:
            rig.press(device, "load")

    def changed():
        nonlocal was_waiting
        progress = rig.desk.instrument(device).jobs.progress
        is_waiting = bool(progress and progress.text.startswith("Waiting for a dump"))
        if is_waiting and not was_waiting:
            simulator.transmit(rig.context.clock())
            for kind, slot in dumped(simulator):
                simulator.dump(slot, kind)
        was_waiting = is_waiting

    rig.user.at_question, rig.user.changed = at_question, changed


def dumped(simulator):
    if simulator.device.protocol.requests:
        return [(kind, slot) for kind, slot in slots_of(simulator) if not kind.korg.requested]
    return [(simulator.device.kinds["system"], None), *slots_of(simulator)]


async def press_exit(rig, device):
    if device == "gt5":
        rig.press(device, "exit")
        await asyncio.sleep(6)


@asynccontextmanager
async def filled(device, user=None, wrap=lambda port: port, *, is_interactive=False, speed=USB_SPEED):
    """Gives the rig, the instrument and its simulator, with someone at the panel."""
    async with rigged(user) as rig:
        rig.context.catalogue = SMALL
        simulator = rig.plug(device, wrap=wrap, simulator=filled_simulator(device, speed))
        instrument = rig.on_port(device)
        instrument.link_state.configure(speed="usb" if speed == USB_SPEED else "cable")
        await (rig.connected(device) if is_interactive else rig.reached(device))
        attend(rig, device)
        yield rig, instrument, simulator
        assert simulator.faults == []


def when_sent(rig, device, count, action, matches=lambda message: len(message) > 20):
    """Does something once, as soon as that many such messages have gone out."""
    seen = []

    def hear(traffic):
        if traffic.direction == "out" and matches(traffic.data):
            seen.append(traffic)
            if len(seen) == count:
                action()

    rig.desk.instrument(device).linked().worker.listen(hear)


def pull_cable(rig, device):
    """The port's going is noticed only a moment later, and nothing passes meanwhile."""
    rig.simulators[device].is_frozen = True
    del rig.ports[device]


async def plug_in_again(rig, device, simulator):
    simulator.is_frozen = False
    simulator.cable.clear()
    rig.plug(device, simulator=simulator)
    return await rig.reached(device)


@pytest.fixture
def small(monkeypatch):
    """Commands and screens know only the first few slots."""
    monkeypatch.setattr("support.commands.CATALOGUE", SMALL)
    monkeypatch.setattr("support.rig.CATALOGUE", SMALL)


def filled_simulator(device, speed=USB_SPEED):
    return fill(simulate(CATALOGUE[device], speed))


def write_bank(path, device, *names):
    """A file with sounds of these names in the first slots."""
    slots = next(iter(SMALL[device].banks.values())).slots
    entries = [Entry(SMALL[device], new_sound(device, name), slots[n]) for n, name in enumerate(names)]
    Path(path).write_bytes(backup_bytes(SMALL[device], entries, ".syx"))
