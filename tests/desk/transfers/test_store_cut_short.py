"""Stores that are cut short: by the user, a cable, a full disk or a kill."""

import asyncio
import errno
import os
import random

import pytest

from patchdesk.desk.transfers.store import restore, store
from patchdesk.desk.transfers.unstore import unstore
from patchdesk.errors import FileError, InstrumentError
from patchdesk.formats.patches.entry import Entry
from patchdesk.storage.folders import Folders
from support.killing import in_virtual_time, killed_at
from support.memories import (
    SMALL,
    automatic_backups,
    contents,
    filled,
    lasting,
    name_in,
    new_sound,
    plug_in_again,
    pull_cable,
    when_sent,
)


def bank_for(device):
    slots = next(iter(SMALL[device].banks.values())).slots[:3]
    return [Entry(SMALL[device], new_sound(device, f"New {slot.index}"), slot) for slot in slots]


@pytest.mark.parametrize("tries_again", [False, True])
@pytest.mark.parametrize(("device", "messages"), [("sh201", 12), ("krome", 2)])
async def test_a_store_cut_off_by_the_cable_says_so_and_is_finished_or_taken_back(
    device, messages, tries_again
):
    async with filled(device) as (rig, instrument, simulator):
        before, bank = contents(simulator), bank_for(device)
        when_sent(rig, device, messages, lambda: pull_cable(rig, device))
        with pytest.raises(InstrumentError, match=r"is gone.*Not known to be stored.*What was there is in"):
            await restore(instrument, bank)
        assert contents(simulator) != before
        instrument = await plug_in_again(rig, device, simulator)
        if tries_again:
            await restore(instrument, bank)
            assert lasting(simulator) == before | {str(one.slot): (one.patch.data, ()) for one in bank}
        await unstore(instrument)
        assert lasting(simulator) == before


async def test_a_krome_that_missed_only_its_store_request_gets_just_that_on_another_try():
    async with filled("krome") as (rig, instrument, simulator):
        when_sent(rig, "krome", 3, lambda: pull_cable(rig, "krome"))
        with pytest.raises(InstrumentError):
            await restore(instrument, bank_for("krome"))
        instrument, since = await plug_in_again(rig, "krome", simulator), len(rig.traffic)
        await restore(instrument, bank_for("krome"))
        assert max(map(len, rig.sent(since))) < 20
        simulator.power_cycle()
        assert name_in(simulator, "A002") == "New 2"


@pytest.mark.parametrize("device", ["sh201", "krome"])
async def test_cancelling_leaves_every_slot_whole_and_lasting(device):
    async with filled(device) as (rig, instrument, simulator):
        before, bank = contents(simulator), bank_for(device)
        task = asyncio.ensure_future(restore(instrument, bank))
        when_sent(rig, device, 1, task.cancel)
        with pytest.raises(InstrumentError, match="Cancelled"):
            await task
        assert lasting(simulator) == before | {str(bank[0].slot): (bank[0].patch.data, ())}
        await unstore(instrument)
        assert lasting(simulator) == before


@pytest.mark.parametrize("room", range(4))
async def test_with_a_full_disk_nothing_is_overwritten_that_is_not_saved(room, monkeypatch):
    def fsync(descriptor, real=os.fsync):
        if os.path.isfile(descriptor) and next(files) >= room:  # noqa: PTH113 (it is no path)
            raise OSError(errno.ENOSPC, "No space left on device")
        real(descriptor)

    files = iter(range(99))
    async with filled("sh201") as (_, instrument, simulator):
        before, entry = contents(simulator), bank_for("sh201")[0]
        monkeypatch.setattr(os, "fsync", fsync)
        try:
            await store(instrument, entry.patch, entry.slot)
        except FileError:
            assert contents(simulator) == before
        else:
            assert before["A-1"][0] in automatic_backups()


async def test_a_spoilt_note_of_the_last_store_points_to_the_backups_and_stops_no_store():
    async with filled("sh201") as (_, instrument, _):
        await restore(instrument, bank_for("sh201")[:1])
        (Folders.of_user().state / "last-store-sh201.json").write_text("[1")
        with pytest.raises(FileError, match=r"Restore a file from .*backups"):
            await unstore(instrument)
        assert "Wrote A-2" in await restore(instrument, bank_for("sh201")[:2])


@pytest.mark.parametrize("point", [*range(3, 16), *random.Random(5).sample(range(16, 45), 5)])
def test_after_a_kill_at_any_point_of_a_store_every_sound_is_there_or_comes_back(point):
    async def storing(killer):
        async with filled("sh201") as (_, instrument, simulator):
            killer.last_words = lambda: contents(simulator)
            instrument.linked().worker.listen(lambda one: one.direction == "out" and killer.step())
            await restore(instrument, bank_for("sh201"))

    async def recovering(left):
        async with filled("sh201") as (_, instrument, simulator):
            before = contents(simulator)
            for slot, patch in simulator.memory.items():
                simulator.memory[slot] = simulator.persistent[slot] = patch.with_data(0, left[str(slot)][0])
            if left != before:
                await unstore(instrument)
            assert lasting(simulator) == before

    in_virtual_time(recovering(killed_at(point, storing)))
