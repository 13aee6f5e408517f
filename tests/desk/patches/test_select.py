import asyncio

import pytest

from patchdesk.desk.edit import undo
from patchdesk.desk.patches import load
from patchdesk.desk.sync import send_patch
from patchdesk.errors import InstrumentError
from support.desk_work import (
    AMOUNTS,
    backups,
    buffer_of,
    choose,
    nudge,
    online,
    open_as_file,
    playing,
    set_quietly,
    stored,
    type_in,
    unlike,
)
from support.rig import rigged

SLOTS = {
    "sh01": ["A-2", "preset:A-3", "A-4", "A-5"],
    "sh201": ["A-2", "preset:A-3", "A-4", "A-5"],
    "gp7": ["002", "preset:003", "004", "005"],
    "krome": ["A001", "B002", "A003", "A004"],
}


@pytest.mark.parametrize("on_panel", [False, True])
@pytest.mark.parametrize("device", SLOTS)
async def test_quick_browsing_never_mixes_two_patches_and_reads_no_backlog(device, on_panel):
    async with rigged() as rig:
        instrument = await online(rig, device, fast=False)
        buffer, mixed = buffer_of(instrument), []

        def check():
            if buffer.sound.slot and unlike(stored(rig, instrument, str(buffer.sound.slot)), buffer.patch):
                mixed.append(buffer.sound.slot)

        rig.user.changed, clock = check, asyncio.get_running_loop().time
        for slot in SLOTS[device] * 3:
            if on_panel:
                rig.press(device, f"select {slot}")
            else:
                instrument.jobs.run(choose(instrument, slot), yields=True)
            await asyncio.sleep(0.2)
        ended = clock()
        await rig.settle()
        assert not mixed and not rig.user.errors and clock() - ended < 8
        assert str(buffer.sound.slot) == slot and buffer.patch == stored(rig, instrument, slot)


async def test_undo_skips_a_patch_that_was_left_half_read():
    async with rigged() as rig:
        instrument = await online(rig, "sh01", fast=False)
        for slot in ("A-2", "A-3"):
            instrument.jobs.run(choose(instrument, slot), yields=True)
            await asyncio.sleep(0.4)
        await rig.settle()
        undo.undo(instrument)
        await rig.settle()
        assert playing(rig, instrument) == stored(rig, instrument, "A-1")


async def test_a_selection_that_is_cancelled_is_still_read():
    async with rigged() as rig:
        instrument = await online(rig, "sh01", fast=False)
        instrument.jobs.run(choose(instrument, "A-2"), yields=True)
        await asyncio.sleep(0.4)
        instrument.jobs.task.cancel()
        await rig.settle()
        assert buffer_of(instrument).patch == stored(rig, instrument, "A-2")


async def replace_by_file(rig, instrument):
    open_as_file(instrument, stored(rig, instrument, SLOTS[instrument.key][2]))
    await send_patch.push(instrument, instrument.device.main_kind)


async def replace_by_slot(rig, instrument):
    await choose(instrument, SLOTS[instrument.key][2])


async def replace_by_undo(rig, instrument):
    undo.undo(instrument)
    await rig.settle()


@pytest.mark.parametrize("replace", [replace_by_file, replace_by_slot, replace_by_undo])
@pytest.mark.parametrize("device", SLOTS)
async def test_unreported_edits_from_the_panel_are_saved_before_anything_replaces_them(device, replace):
    async with rigged() as rig:
        instrument = await online(rig, device, reports=False)
        await choose(instrument, SLOTS[device][0])
        await asyncio.sleep(3)
        set_quietly(rig.simulators[device], AMOUNTS[device], 7)
        work = playing(rig, instrument)
        await replace(rig, instrument)
        assert work in backups(rig) and not unlike(playing(rig, instrument), buffer_of(instrument).patch)
        assert playing(rig, instrument) != work


async def test_edits_outlive_a_selection_on_the_panel_in_a_backup_and_in_undo():
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        type_in(instrument, "common.level", 3)
        work = buffer_of(instrument).patch
        rig.press("sh01", "select A-2")
        await rig.settle()
        assert backups(rig) == [work]
        undo.undo(instrument)
        await rig.settle()
        assert playing(rig, instrument) == work


async def test_browsing_unedited_patches_saves_only_what_was_playing_at_first():
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        for slot in SLOTS["sh01"]:
            await choose(instrument, slot)
            await asyncio.sleep(3)
        assert backups(rig) == [stored(rig, instrument, "A-1")]
        assert instrument.slots.names["preset:A-3"].name == stored(rig, instrument, "preset:A-3").name


async def test_a_selection_on_the_panel_leaves_a_file_open():
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        open_as_file(instrument, stored(rig, instrument, "A-3"))
        rig.press("sh01", "select A-2")
        await rig.settle()
        assert buffer_of(instrument).patch == stored(rig, instrument, "A-3")
        await load.read_again(instrument, instrument.device.main_kind)
        assert buffer_of(instrument).patch == stored(rig, instrument, "A-2")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("bank_map", range(3))
async def test_an_sh201s_bank_numbers_are_found_out_and_remembered(bank_map, order):
    async with rigged() as rig:
        instrument = await online(rig, "sh201")
        rig.simulators["sh201"].bank_map = bank_map
        rig.simulators["sh201"].select(instrument.device.slot("A-1"))
        for slot in ["A-3", "preset:A-2"][::order]:
            await choose(instrument, slot)
            assert str(rig.simulators["sh201"].slot_of(instrument.device.main_kind)) == slot
            assert buffer_of(instrument).patch == stored(rig, instrument, slot)
    async with rigged() as rig:
        assert rig.desk.instrument("sh201").settings.bank_map == bank_map


async def test_a_selection_that_is_not_taken_is_reported_and_what_plays_is_shown():
    async with rigged() as rig:
        instrument = await online(rig, "sh201")
        nudge(instrument, AMOUNTS["sh201"], -1)
        set_quietly(rig.simulators["sh201"], "system.midi.rx_program_change", 0)
        with pytest.raises(InstrumentError, match="did not select A-3"):
            await choose(instrument, "A-3")
        await rig.settle()
        assert buffer_of(instrument).patch == playing(rig, instrument)
        with pytest.raises(InstrumentError, match="is off"):
            await choose(instrument, "A-3")
