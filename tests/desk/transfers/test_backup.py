import asyncio
import errno
import os

import pytest

from patchdesk.desk.transfers import backup as backing_up
from patchdesk.desk.transfers.backup import IncompleteBackupError, backup
from patchdesk.errors import FileError, InputError, InstrumentError
from patchdesk.midi.packet import CABLE_SPEED
from support.memories import (
    automatic_backups,
    contents,
    file_contents,
    fill,
    filled,
    plug_in_again,
    pull_cable,
)
from support.ports import FaultyPort, hollow

ONLY = {"sh01": ["user"], "sh201": ["user"], "gp7": ["user"], "gt5": ["user"], "krome": ["program"]}


def switch_off(rig, device, task):
    rig.simulators[device].is_frozen = True


MISHAPS = {
    "cancelled": lambda rig, device, task: task.cancel(),
    "cable pulled": lambda rig, device, task: pull_cable(rig, device),
    "switched off": switch_off,
}


async def interrupted(rig, instrument, path, mishap="cancelled"):
    task = asyncio.ensure_future(backup(instrument, path, only=ONLY[instrument.key]))
    while not (instrument.jobs.progress and instrument.jobs.progress.done >= 2):
        await asyncio.sleep(0.05)
    MISHAPS[mishap](rig, instrument.key, task)
    with pytest.raises(IncompleteBackupError) as raised:
        await task
    return raised.value


@pytest.mark.parametrize("mishap", MISHAPS)
@pytest.mark.parametrize("device", ONLY)
async def test_an_interrupted_backup_keeps_what_came_lists_the_rest_and_resumes(device, mishap, tmp_path):
    path = tmp_path / "all.syx"
    async with filled(device) as (rig, instrument, simulator):
        error = await interrupted(rig, instrument, path, mishap)
        came, missing = file_contents(path), [str(slot) for _, slot in error.missing]
        assert len(came) >= 2
        assert came.items() <= contents(simulator).items()
        assert f"Missing: {missing[0]}" in str(error)
        await rig.desk.connections.close()
        instrument = await plug_in_again(rig, device, simulator)
        fill(simulator, "Later")
        await backup(instrument, path, only=ONLY[device], resume=True)
        assert file_contents(path) == came | {slot: contents(simulator)[slot] for slot in missing}


async def test_an_earlier_backup_gives_way_only_to_a_whole_one_and_is_kept_even_then(tmp_path):
    path, beside = tmp_path / "all.syx", tmp_path / "all.incomplete.syx"
    async with filled("sh201") as (rig, instrument, simulator):
        await backup(instrument, path)
        earlier, sounds = path.read_bytes(), contents(simulator)
        fill(simulator, "Later")
        assert (await interrupted(rig, instrument, path)).path == beside
        assert path.read_bytes() == earlier
        await backup(instrument, path, resume=True)
        assert file_contents(path) == contents(simulator)
        assert not beside.exists()
        assert {data for data, _ in sounds.values()} <= automatic_backups()


@pytest.mark.parametrize("device", ["sh201", "gt5"])
async def test_what_has_come_is_on_the_disk_before_the_end_in_case_of_a_kill(device, tmp_path, monkeypatch):
    monkeypatch.setattr(backing_up, "CHECKPOINT", 0.1)
    async with filled(device) as (_, instrument, simulator):
        task = asyncio.ensure_future(backup(instrument, tmp_path / "all.syx", only=["user"]))
        while not (instrument.jobs.progress and instrument.jobs.progress.done >= 3):
            await asyncio.sleep(0.05)
        assert set() < file_contents(tmp_path / "all.syx").items() < contents(simulator).items()
        await task


async def test_a_backup_whose_disk_is_full_goes_among_the_automatic_ones(tmp_path, monkeypatch):
    def replace(source, target, real=os.replace):
        if os.fspath(target).startswith(str(tmp_path)):
            raise OSError(errno.ENOSPC, "No space left on device")
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    async with filled("sh201") as (_, instrument, simulator):
        with pytest.raises(FileError, match=r"No space left.*What came is in"):
            await backup(instrument, tmp_path / "all.syx")
        assert {data for data, _ in contents(simulator).values()} <= automatic_backups()
        assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("is_cancelled", [False, True])
async def test_a_v_piano_gets_its_selection_and_its_edited_tone_back(is_cancelled, tmp_path):
    async with filled("gp7") as (rig, instrument, simulator):
        rig.press("gp7", "select 003")
        rig.press("gp7", "common.name=Unsaved")
        kind = simulator.device.main_kind
        playing = simulator.patch(kind)
        path = tmp_path / "all.zip"
        await (
            interrupted(rig, instrument, path) if is_cancelled else backup(instrument, path, only=["user"])
        )
        await rig.settle()
        assert (simulator.patch(kind), str(simulator.selected[kind])) == (playing, "003")


async def test_progress_counts_up_and_the_time_left_is_near_the_truth(tmp_path):
    async with filled("krome", speed=CABLE_SPEED) as (rig, instrument, _):
        clock, seen = asyncio.get_running_loop().time, []
        rig.user.changed = lambda: seen.append((clock(), instrument.jobs.progress))
        await backup(instrument, tmp_path / "all.syx", only=["program", "arp"])
        steps = [(time, progress) for time, progress in seen if progress and progress.done]
        assert [progress.done for _, progress in steps] == list(range(1, 11))
        assert all(abs(time + progress.seconds_left - clock()) < 0.3 for time, progress in steps)


async def test_an_interface_that_hollows_sysex_is_suspected_and_no_file_is_made(tmp_path):
    async with filled("sh201", wrap=lambda port: FaultyPort(port, lambda message: message)) as bench:
        bench[1].linked().worker.port.damage = hollow
        with pytest.raises(InstrumentError, match=r"Nothing was backed up.*damaged.*loopback"):
            await backup(bench[1], tmp_path / "all.syx")
        assert not list(tmp_path.iterdir())


async def test_another_instruments_backup_is_not_resumed(tmp_path):
    async with filled("sh201") as (rig, instrument, _):
        await backup(instrument, tmp_path / "all.syx", only=["system"])
        with pytest.raises(InputError, match="no backup of a GT-5"):
            await backup(await rig.reached("gt5"), tmp_path / "all.syx", resume=True)
