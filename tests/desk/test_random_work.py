"""Seeded runs of whatever a user may do, with no waiting for the desk to finish anything."""

import asyncio
import random
from contextlib import suppress

import pytest

from patchdesk.desk.edit import edits
from patchdesk.desk.edit import undo as undoing
from patchdesk.desk.edit.undo import go_back_to
from patchdesk.desk.patches import load
from patchdesk.desk.sync import send_patch
from patchdesk.errors import InputError
from patchdesk.model.scale import Scale
from support.desk_work import DEVICES, online, open_as_file, unlike
from support.rig import rigged

SEEDS = range(2)


class Player:
    def __init__(self, rig, instrument, seed):
        self.rig, self.instrument, self.random = rig, instrument, random.Random(seed)
        self.simulator, self.kind = rig.simulators[instrument.key], instrument.device.main_kind
        self.buffer = instrument.buffer(self.kind)
        usable = [
            one
            for one in self.kind.layout.parameters
            if isinstance(one.scale, Scale) and not (one.hidden or one.read_only)
        ]
        on_knobs = {target.id for targets in instrument.device.knobs.values() for target in targets}
        knobs = [one for one in usable if one.id in on_knobs]
        types = [one for one in usable if one.rereads or one.order]
        self.parameters = [self.random.choice(some or usable) for some in [usable, knobs, types] * 4]
        banks = [bank for bank in instrument.device.banks.values() if bank.kind == self.kind.id]
        self.slots = [slot for bank in banks[:2] for slot in bank.slots[:3]]
        self.actions = [self.nudge] * 5 + [self.undo] * 3 + [self.redo, self.compare, self.rename, self.jump]
        self.actions += [self.select, self.select_on_panel, self.open, self.push, self.paste]
        if not instrument.device.protocol.needs_bulk_load:
            self.actions += [self.turn_knob] * 3 + [self.read]

    def nudge(self):
        edits.nudge(self.instrument, [self.random.choice(self.parameters)], self.random.choice([-3, 1, 5]))

    def undo(self):
        undoing.undo(self.instrument)

    def redo(self):
        undoing.redo(self.instrument)

    def jump(self):
        go_back_to(self.instrument, self.random.randrange(len(self.instrument.history.done) + 3))

    def compare(self):
        undoing.compare(self.instrument, self.kind)

    def rename(self):
        name = "".join(self.random.choices("ABCDEF", k=self.random.randint(1, 11)))
        edits.type_value(self.instrument, [self.kind.parameter(self.kind.title)], name)

    def paste(self):
        other = self._any_patch()
        edits.change(
            self.instrument, self.kind, "pasting", lambda _: other, is_whole=self.random.random() < 0.5
        )

    def turn_knob(self):
        parameter, patch = self.random.choice(self.parameters), self.simulator.patch(self.kind)
        # A KROME reports only what has a number.
        if patch.applies(parameter) and (parameter.number or not self.kind.korg):
            self.simulator.now = asyncio.get_running_loop().time()
            self.simulator.edit_on_panel(parameter, self.random.choice(patch.scale(parameter).values))

    def select(self):
        self.instrument.jobs.run(load.open_slot(self.instrument, self.random.choice(self.slots)), yields=True)

    def select_on_panel(self):
        # A GT-5 cannot be asked, so nobody could tell which of two crossing messages came last.
        if not (self.instrument.device.protocol.needs_bulk_load and self.instrument.jobs.is_busy):
            self.rig.press(self.instrument.key, f"select {self.random.choice(self.slots)}")

    def open(self):
        open_as_file(self.instrument, self._any_patch())

    def push(self):
        async def push():
            try:
                await send_patch.push(self.instrument, self.kind)
            finally:
                if self.instrument.device.protocol.needs_bulk_load:
                    self.rig.press(self.instrument.key, "exit")

        self.instrument.jobs.run(push())

    def read(self):
        self.instrument.jobs.run(load.read_again(self.instrument, self.kind), yields=True)

    def _any_patch(self):
        return self.simulator.patch(self.kind, self.random.choice(self.slots))

    async def play(self, actions):
        done = []
        for _ in range(actions):
            action = self.random.choice(self.actions)
            done.append(action.__name__)
            with suppress(InputError):
                action()
            await asyncio.sleep(self.random.choice([0.03, 0.03, 0.1, 0.4, 1.2]))
        await self.rig.settle()
        return done


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("device", DEVICES)
async def test_after_any_run_of_actions_desk_and_instrument_agree_and_no_harm_is_done(device, seed):
    async with rigged() as rig:
        instrument = await online(rig, device, fast=False)
        player = Player(rig, instrument, seed)
        buffer, simulator = player.buffer, player.simulator
        if instrument.device.protocol.needs_bulk_load:
            instrument.slots.dumped = {slot: simulator.patch(player.kind, slot) for slot in player.slots}
        for _ in range(6):
            done = await player.play(15)
            assert not (simulator.faults or simulator.is_frozen), done
            assert instrument.link_state.playing_kind is player.kind and buffer.sync.on_device.is_complete, (
                done
            )
            assert not unlike(simulator.patch(player.kind), buffer.sync.on_device), done
            if buffer.sound.is_on_instrument:
                waiting = [one.id for one in buffer.sync.blocked]
                assert set(unlike(buffer.sync.on_device, buffer.patch)) <= set(waiting), done
                assert instrument.device.protocol.needs_bulk_load or not waiting, done
