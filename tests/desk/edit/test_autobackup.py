"""What is kept as a file before something replaces it."""

import asyncio

import pytest

from patchdesk.desk.edit import undo
from patchdesk.desk.sync import send_patch
from patchdesk.desk.transfers.store import store_current
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import InputError
from patchdesk.formats.opening import open_patches
from support.blocked_backups import block_backups
from support.desk_work import (
    backups,
    buffer_of,
    choose,
    online,
    open_as_file,
    playing,
    set_quietly,
    stored,
    type_in,
)
from support.rig import rigged

CUTOFF, LEVEL, LENGTH = "tone1.filter.cutoff", "system.master.level", "arp.common.length"


def kept_slots(rig):
    paths = rig.context.backups.folder.rglob("*.syx")
    return {str(one.slot) for path in paths for one in open_patches(path, rig.context.catalogue).entries}


async def test_each_pattern_is_kept_under_its_slot_before_its_first_edit():
    async with rigged() as rig:
        krome = await online(rig, "krome")
        for slot in ("arp:U0000", "arp:U0001"):
            await choose(krome, slot)
            type_in(krome, LENGTH, 3)
            await rig.settle()
        assert kept_slots(rig) == {"arp:U0000", "arp:U0001"}


@pytest.mark.parametrize("by_undo", [False, True])
async def test_a_pattern_that_was_stored_is_kept_again_before_it_next_changes(by_undo):
    async with rigged() as rig:
        krome = await online(rig, "krome")
        await choose(krome, "arp:U0000")
        type_in(krome, LENGTH, 3)
        await rig.settle()
        await store_current(krome, krome.device.kinds["arp"], krome.device.slot("arp:U0000"))
        for path in rig.context.backups.folder.rglob("*.syx"):
            path.unlink()
        as_stored = stored(rig, krome, "arp:U0000")
        if by_undo:
            undo.undo(krome)
        else:
            type_in(krome, LENGTH, 5)
        await rig.settle()
        assert backups(rig) == [as_stored] != [stored(rig, krome, "arp:U0000")]


async def test_settings_are_kept_before_a_control_changes_one_of_them():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        before = playing(rig, sh01, LEVEL)
        (volume,) = (one for one in sh01.device.parameters() if one.changes == LEVEL)
        type_in(sh01, volume.id, 1)
        await rig.settle()
        assert backups(rig) == [before]


async def test_a_backup_that_failed_is_made_before_the_next_edit():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        before, obstacle = playing(rig, sh01, LEVEL), block_backups(rig)
        type_in(sh01, LEVEL, 1)
        await rig.settle()
        assert playing(rig, sh01, LEVEL) == before
        obstacle.unlink()
        type_in(sh01, LEVEL, 2)
        await rig.settle()
        assert backups(rig) == [before] and playing(rig, sh01, LEVEL).value_of(LEVEL) == 2


async def test_settings_that_were_never_read_cannot_be_edited():
    async with rigged() as rig:
        gt5, since = await online(rig, "gt5"), len(rig.traffic)
        with pytest.raises(InputError, match="Read the System first"):
            type_in(gt5, "system.midi.ctl", "CC 2")
        assert not rig.sent(since)


async def test_the_tone_is_kept_before_a_part_on_its_channel_gets_another_sound():
    async with rigged() as rig:
        gp7 = await online(rig, "gp7")
        before = playing(rig, gp7)
        type_in(gp7, f"gm2.part{gp7.link.unit.channel + 1}.variation", 1)
        await rig.settle()
        assert backups(rig) == [before]


async def test_edits_are_kept_when_a_file_is_opened_during_compare():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        type_in(sh01, CUTOFF, 1)
        undo.compare(sh01, sh01.device.main_kind)
        open_as_file(sh01, stored(rig, sh01, "A-3"))
        await rig.settle()
        assert [patch.value_of(CUTOFF) for patch in backups(rig)] == [1]


async def test_edits_that_redo_takes_off_the_screen_are_kept():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        type_in(sh01, CUTOFF, 1)
        open_as_file(sh01, stored(rig, sh01, "A-3"))
        undo.undo(sh01)
        await rig.settle()
        for path in rig.context.backups.folder.rglob("*.syx"):
            path.unlink()
        undo.redo(sh01)
        await rig.settle()
        assert [patch.value_of(CUTOFF) for patch in backups(rig)] == [1]


async def test_the_desk_follows_the_panel_and_says_so_when_edits_cannot_be_kept():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        type_in(sh01, CUTOFF, 1)
        await rig.settle()
        block_backups(rig)
        rig.press("sh01", "select A-3")
        await rig.settle()
        assert buffer_of(sh01).patch == stored(rig, sh01, "A-3")
        assert "not among the backups" in rig.user.errors[0]


@pytest.mark.parametrize("wait", [0, 5])
async def test_a_knob_turned_behind_an_open_file_is_kept_before_the_file_is_sent(wait):
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        await choose(sh01, "A-2")
        open_as_file(sh01, stored(rig, sh01, "A-3"))
        rig.press("sh01", f"{CUTOFF}=1")
        await asyncio.sleep(0.05 + wait)
        turned = playing(rig, sh01)
        await send_patch.push(sh01, sh01.device.main_kind)
        assert turned in backups(rig)


@pytest.mark.parametrize("reports", [False, True])
async def test_what_is_playing_is_read_before_it_is_kept_unless_the_desk_is_sure_of_it(reports):
    async with rigged() as rig:
        sh01 = await online(rig, "sh01", reports=reports)
        await choose(sh01, "A-2")
        await asyncio.sleep(5)
        set_quietly(rig.simulators["sh01"], "tone1.osc.pitch", 70)
        if reports:
            # The controller gives only an estimate, which here is not the value.
            rig.simulators["sh01"].send(bytes([0xB0, 70, 127]))
            await asyncio.sleep(0.05)
        turned = playing(rig, sh01)
        await choose(sh01, "A-3")
        assert turned in backups(rig)


async def test_a_sound_that_was_playing_before_the_desk_came_is_kept():
    async with rigged() as rig:
        simulator = rig.plug("sh01")
        set_quietly(simulator, CUTOFF, 1)
        sh01 = await rig.connected("sh01")
        await asyncio.sleep(5)
        await choose(sh01, "A-3")
        assert [patch.value_of(CUTOFF) for patch in backups(rig)] == [1]


async def test_a_sound_that_cannot_be_read_is_replaced_only_if_the_user_agrees():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01", reports=False)
        rig.user.agrees = False
        open_as_file(sh01, stored(rig, sh01, "A-3"))
        await asyncio.sleep(5)
        rig.simulators["sh01"].handle_sysex = lambda message, decoded: None
        since = len(rig.traffic)
        with pytest.raises(DeclinedError):
            await send_patch.push(sh01, sh01.device.main_kind)
        assert "cannot be saved. Replace it?" in rig.user.questions[-1]
        assert all(len(message) < 20 for message in rig.sent(since))


async def test_an_unreported_edit_is_kept_before_undo_brings_back_a_stored_patch():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01", reports=False)
        for slot in ("A-2", "A-3"):
            await choose(sh01, slot)
        await asyncio.sleep(5)
        rig.press("sh01", f"{CUTOFF}=1")
        turned = playing(rig, sh01)
        undo.undo(sh01)
        await rig.settle()
        assert playing(rig, sh01) == stored(rig, sh01, "A-2") and turned in backups(rig)
