"""The MIDI loop never waits for the disk, and yet nothing is replaced before it is saved."""

import asyncio
from contextlib import contextmanager

import pytest

from patchdesk.desk.edit import edits, undo
from patchdesk.desk.edit.morph import take_snapshot
from patchdesk.desk.monitor import send
from patchdesk.desk.patches import load
from patchdesk.storage.folders import Folders
from support.desk_work import (
    AMOUNTS,
    DEVICES,
    actual,
    answer,
    backups,
    buffer_of,
    choose,
    notice,
    online,
    open_as_file,
    shown,
    type_in,
)
from support.disk_watch import disk_work_on_loop
from support.rig import rigged

SETTING, CUTOFF = "system.master.level", AMOUNTS["sh01"]


def slow_down_threads(monkeypatch, seconds):
    loop = asyncio.get_running_loop()
    run = loop.run_in_executor

    async def later(*arguments):
        await asyncio.sleep(seconds)
        return await run(*arguments)

    monkeypatch.setattr(loop, "run_in_executor", lambda *arguments: loop.create_task(later(*arguments)))


@contextmanager
def blocked(folder):
    folder.parent.mkdir(parents=True, exist_ok=True)
    folder.write_text("in the way")
    yield
    folder.unlink()


def journalled():
    return [path.read_text() for path in Folders.of_user().journal.glob("*.json")]


async def test_the_watch_notices_disk_work_on_the_loop_and_not_on_a_thread(tmp_path):
    async with rigged() as rig:
        with disk_work_on_loop() as found:
            await asyncio.to_thread(rig.context.settings_file.set, ["theme"], "light")
            assert not found
            rig.context.settings_file.set(["theme"], "dark")
    assert any("write_atomically" in line for line in found) and any("_try_to_lock" in line for line in found)


@pytest.mark.parametrize("device", DEVICES)
async def test_work_at_the_desk_neither_writes_nor_locks_on_the_loop(device):
    with disk_work_on_loop() as found:
        async with rigged() as rig:
            await rig.desk.start(detects=False)
            instrument = await online(rig, device)
            kind, first = instrument.device.main_kind, buffer_of(instrument).patch
            slot = load.first_slot(instrument.device, kind)
            for replace in (
                lambda: take_snapshot(instrument, kind),
                lambda: rig.press(device, f"select {slot}"),
                lambda: instrument.jobs.run(choose(instrument, str(slot))),
                lambda: open_as_file(instrument, first),
                lambda: undo.undo(instrument),
                lambda: load.new_patch(instrument, kind),
            ):
                parameter = instrument.device.parameter(AMOUNTS[device])
                edits.set_value(instrument, [parameter], 8 if shown(instrument, parameter.id) == 7 else 7)
                await rig.settle()
                replace()
                await rig.settle()
            edits.set_value(instrument, [parameter], 9)
        assert backups(rig) and journalled()
        async with rigged() as rig:
            await rig.desk.start(detects=False)
            await asyncio.sleep(1)
            await answer(rig, rig.desk.instrument(device), "unsaved edits", accepted=False)
    assert not found


async def test_a_setting_waits_for_its_backup_while_notes_and_patch_edits_go_on(monkeypatch):
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        before = buffer_of(instrument, SETTING).sync.on_device
        slow_down_threads(monkeypatch, 5)
        with disk_work_on_loop() as found:
            for id, value in ((SETTING, 1), (SETTING, 2), (CUTOFF, 3)):
                type_in(instrument, id, value)
            since = len(rig.traffic)
            instrument.notes.panic()
            await asyncio.sleep(4)
            assert rig.sent(since) and actual(rig, instrument, CUTOFF) == 3
            assert actual(rig, instrument, SETTING) == before.value_of(SETTING) and not backups(rig)
            await asyncio.sleep(2)
        assert actual(rig, instrument, SETTING) == 2 and backups(rig) == [before] and not found


async def test_a_setting_is_never_sent_while_its_backup_fails():
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        before, since = buffer_of(instrument, SETTING).sync.on_device, len(rig.traffic)
        with blocked(rig.context.folders.data):
            for level in (1, 2):
                type_in(instrument, SETTING, level)
                await rig.settle()
            assert not rig.sent(since) and buffer_of(instrument, SETTING).sync.blocked
            assert ["could not be saved first" in error for error in rig.user.errors] == [True, True]
            said = await send.prepare_line(f"{CUTOFF}=3", instrument, [instrument])()
            await rig.settle()
            assert "waits" not in said and actual(rig, instrument, CUTOFF) == 3
        type_in(instrument, SETTING, 3)
        await rig.settle()
        assert actual(rig, instrument, SETTING) == 3 and backups(rig) == [before]


async def test_closing_waits_for_the_backup_of_edits_that_the_panel_replaced(monkeypatch):
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        type_in(instrument, CUTOFF, 7)
        await rig.settle()
        slow_down_threads(monkeypatch, 60)
        rig.press("sh01", "select A-3")
        await asyncio.sleep(0.1)
        assert not backups(rig)
    assert [patch.value_of(CUTOFF) for patch in backups(rig)] == [7]


async def test_replaced_edits_whose_backup_fails_are_offered_at_the_next_start():
    with blocked(Folders.of_user().data):
        async with rigged() as rig:
            await rig.desk.start(detects=False)
            instrument = await online(rig, "sh01")
            type_in(instrument, CUTOFF, 7)
            load.new_patch(instrument, instrument.device.main_kind)
    assert "not among the backups. Cannot write" in rig.user.errors[0]
    async with rigged() as rig:
        await rig.desk.start(detects=False)
        await asyncio.sleep(1)
        instrument = rig.desk.instrument("sh01")
        assert notice(instrument, "unsaved edits")
        await answer(rig, instrument, "unsaved edits")
        assert shown(instrument, CUTOFF) == 7


async def test_a_failed_journal_write_is_tried_again_without_another_edit():
    async with rigged() as rig:
        with blocked(rig.context.folders.journal):
            await rig.desk.start(detects=False)
            type_in(await online(rig, "sh01"), CUTOFF, 7)
            await asyncio.sleep(5)
        assert len(rig.user.errors) == 1 and not journalled()
        await asyncio.sleep(1)
        assert len(journalled()) == 1 and rig.user.told == ["Unsaved edits are kept on disk again."]
