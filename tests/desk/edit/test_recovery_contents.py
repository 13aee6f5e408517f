"""What comes back of unsaved edits at the next start."""

import asyncio
import json
from dataclasses import replace

import pytest

from patchdesk.desk.edit import edits, undo
from patchdesk.desk.save import save
from patchdesk.formats.opening import open_patches
from patchdesk.storage.folders import Folders
from support.blocked_backups import block_backups
from support.desk_work import (
    actual,
    answer,
    backups,
    buffer_of,
    choose,
    notice,
    online,
    open_as_file,
    playing,
    shown,
    stored,
    type_in,
)
from support.rig import rigged

OFFER, CUTOFF = "had unsaved edits", "tone1.filter.cutoff"


async def started(rig, device="sh01"):
    await rig.desk.start(detects=False)
    await asyncio.sleep(1)
    return await online(rig, device)


async def quit_with_an_edit():
    """Returns the edited patch, which came from A-2."""
    async with rigged() as rig:
        sh01 = await started(rig)
        await choose(sh01, "A-2")
        type_in(sh01, CUTOFF, 7)
        await rig.settle()
        return playing(rig, sh01)


def journals():
    return {path: path.read_bytes() for path in Folders.of_user().journal.glob("*.json")}


def as_after_a_kill(files):
    for path in journals():
        path.unlink()
    for path, data in files.items():
        path.write_bytes(data)


async def test_edits_outlive_a_kill_during_compare():
    async with rigged() as rig:
        sh01 = await started(rig)
        type_in(sh01, CUTOFF, 7)
        undo.compare(sh01, sh01.device.main_kind)
        await asyncio.sleep(2)
        files = journals()
    as_after_a_kill(files)
    async with rigged() as rig:
        sh01 = await started(rig)
        await answer(rig, sh01, OFFER)
        assert shown(sh01, CUTOFF) == 7


async def quit_with_an_edit_that_was_replaced_without_a_backup():
    async with rigged() as rig:
        sh01 = await started(rig)
        await choose(sh01, "A-2")
        type_in(sh01, CUTOFF, 7)
        await rig.settle()
        edited, obstacle = playing(rig, sh01), block_backups(rig)
        rig.press("sh01", "select A-3")
        await rig.settle()
    obstacle.unlink()
    return edited


@pytest.mark.parametrize(
    "last_run", [quit_with_an_edit, quit_with_an_edit_that_was_replaced_without_a_backup]
)
async def test_edits_come_back_with_their_slot_and_original_and_nothing_is_sent(last_run):
    edited = await last_run()
    async with rigged() as rig:
        sh01 = await started(rig)
        since = len(rig.traffic)
        await answer(rig, sh01, OFFER)
        assert buffer_of(sh01).patch == edited and str(buffer_of(sh01).sound.slot) == "A-2"
        undo.compare(sh01, sh01.device.main_kind)
        assert buffer_of(sh01).patch == stored(rig, sh01, "A-2")
        type_in(sh01, CUTOFF, 8)
        await rig.settle()
        assert not rig.sent(since)


async def test_edits_that_the_instrument_still_plays_go_on_live():
    edited = await quit_with_an_edit()
    async with rigged() as rig:
        sh01 = await started(rig)
        rig.simulators["sh01"].put(edited)
        rig.simulators["sh01"].send(*rig.simulators["sh01"].family.dump(edited, None, sh01.link.unit))
        await asyncio.sleep(3)
        await answer(rig, sh01, OFFER)
        type_in(sh01, CUTOFF, 8)
        await rig.settle()
        assert actual(rig, sh01, CUTOFF) == 8


async def test_edits_that_are_put_away_are_a_file_that_aims_at_no_slot():
    edited = await quit_with_an_edit()
    async with rigged() as rig:
        await answer(rig, await started(rig), OFFER, accepted=False)
        (path,) = (one for one in rig.context.backups.folder.rglob("*.syx") if str(one) in rig.user.told[-1])
        (entry,) = open_patches(path, rig.context.catalogue).entries
        assert (entry.patch, entry.slot) == (edited, None)


async def test_edits_that_cannot_be_put_away_are_offered_again():
    await quit_with_an_edit()
    async with rigged() as rig:
        sh01 = await started(rig)
        block_backups(rig)
        await answer(rig, sh01, OFFER, accepted=False)
        assert "could not be saved" in rig.user.errors[-1]
    async with rigged() as rig:
        assert notice(await started(rig), OFFER)


async def test_the_last_runs_journal_stays_until_its_edits_are_written_anew(monkeypatch):
    def refuse(*arguments, **options):
        raise OSError(28, "No space left on device")

    await quit_with_an_edit()
    before = journals()
    monkeypatch.setattr("os.fsync", refuse)
    async with rigged() as rig:
        await rig.desk.start(detects=False)
        await asyncio.sleep(2)
    assert "No space left" in rig.user.errors[0] and journals() == before


async def test_settings_that_wait_for_a_write_come_back():
    id = "system.midi.ctl"
    async with rigged() as rig:
        gt5 = await started(rig, "gt5")
        rig.press("gt5", "dump system")
        await rig.settle()
        value = shown(gt5, id) ^ 1
        edits.set_value(gt5, [gt5.device.parameter(id)], value)
        await rig.settle()
        assert actual(rig, gt5, id) != value
    async with rigged() as rig:
        gt5 = await started(rig, "gt5")
        await answer(rig, gt5, OFFER)
        assert shown(gt5, id) == value


async def test_edits_to_a_file_of_settings_come_back():
    id = "system.master.level"
    async with rigged() as rig:
        sh01 = await started(rig)
        open_as_file(sh01, playing(rig, sh01, id))
        type_in(sh01, id, 3)
    async with rigged() as rig:
        sh01 = await started(rig)
        await answer(rig, sh01, OFFER)
        assert shown(sh01, id) == 3 != actual(rig, sh01, id)


async def test_what_was_never_read_is_still_unknown_when_edits_come_back():
    async with rigged() as rig:
        await rig.desk.start(detects=False)
        gt5 = await rig.connected("gt5")
        type_in(gt5, "master.level", 50)
    async with rigged() as rig:
        await rig.desk.start(detects=False)
        gt5 = await rig.connected("gt5")
        await answer(rig, gt5, OFFER)
        assert (shown(gt5, "master.level"), shown(gt5, "od.drive")) == (50, None)


async def test_a_korg_program_comes_back_with_the_version_of_its_dump():
    async with rigged() as rig:
        krome = await started(rig, "krome")
        file = playing(rig, krome)
        open_as_file(krome, replace(file, version=file.version + 1))
        type_in(krome, "common.tempo", 99)
    async with rigged() as rig:
        await answer(rig, await started(rig, "krome"), OFFER, accepted=False)
        assert [patch.version for patch in backups(rig)] == [file.version + 1]


async def test_edits_that_were_saved_are_not_offered(tmp_path):
    async with rigged() as rig:
        sh01 = await started(rig)
        type_in(sh01, CUTOFF, 7)
        await asyncio.sleep(2)
        assert journals()
        await save(sh01, sh01.device.main_kind, tmp_path / "saved.syx")
    assert not journals()


def of_a_later_format(journal):
    journal["format"] += 1


def of_another_size(journal):
    journal["edits"][0]["patch"]["data"] += "00"


@pytest.mark.parametrize(
    ("spoil", "reason"), [(of_a_later_format, "cannot be read"), (of_another_size, "do not fit")]
)
async def test_edits_that_may_mean_something_else_now_are_kept_but_not_offered(spoil, reason):
    await quit_with_an_edit()
    ((path, data),) = journals().items()
    journal = json.loads(data)
    spoil(journal)
    path.write_text(json.dumps(journal))
    async with rigged() as rig:
        assert not notice(await started(rig), OFFER) and reason in rig.user.errors[0]
    edit = journal["edits"][0]["patch"]["data"]
    assert any(edit in kept.read_text() for kept in path.parent.iterdir())
