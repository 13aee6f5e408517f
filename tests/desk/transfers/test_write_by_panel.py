"""Instruments that keep a patch only by WRITE on their panel."""

import pytest

from patchdesk.desk.transfers.store import restore, store
from patchdesk.desk.transfers.unstore import unstore
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import InstrumentError
from patchdesk.formats.patches.entry import Entry
from support.memories import SMALL, attend, automatic_backups, contents, filled, lasting, name_in, new_sound
from support.rig import ScriptedUser

SLOTS = {"sh01": ("A-2", "A-4"), "gp7": ("002", "004")}
SH01 = SMALL["sh01"]
BANK = [Entry(SH01, new_sound("sh01", f"New {n}"), SH01.slot(f"A-{n}")) for n in (1, 2)]


def store_second(instrument):
    return store(instrument, new_sound(instrument.key), instrument.device.slot(SLOTS[instrument.key][0]))


def decline(words, otherwise):
    def at_question(text):
        if words in text:
            raise DeclinedError("Cancelled.")
        otherwise(text)

    return at_question


@pytest.mark.parametrize("device", SLOTS)
async def test_a_store_without_write_is_not_called_stored(device):
    async with filled(device) as (rig, instrument, simulator):
        before, rig.user.at_question = contents(simulator), lambda text: None
        with pytest.raises(InstrumentError, match="Was WRITE pressed") as raised:
            await store_second(instrument)
        assert "Stored" not in str(raised.value)
        assert contents(simulator) == before
        assert "Nothing differs" in await unstore(instrument)


@pytest.mark.parametrize("tries_again", [False, True])
@pytest.mark.parametrize("device", SLOTS)
async def test_write_to_the_wrong_slot_is_named_and_taken_back(device, tries_again):
    async with filled(device) as (rig, instrument, simulator):
        before, (meant, wrong) = contents(simulator), SLOTS[device]
        attend(rig, device, writes_to=wrong)
        with pytest.raises(InstrumentError, match=f'went to {wrong}, not {meant}, over "Old 4"'):
            await store_second(instrument)
        attend(rig, device)
        if tries_again:
            await store_second(instrument)
        await unstore(instrument)
        assert lasting(simulator) == before


async def test_a_v_piano_that_ignores_selecting_the_selected_tone_gives_no_false_stored():
    async with filled("gp7") as (rig, instrument, simulator):
        select, rig.user.at_question = simulator.select, lambda text: None
        simulator.select = lambda slot: slot in simulator.selected.values() or select(slot)
        with pytest.raises(InstrumentError, match="Was WRITE pressed"):
            await store_second(instrument)


async def test_taking_a_store_back_leaves_what_was_written_on_the_panel_since():
    async with filled("sh01") as (rig, instrument, simulator):
        await store_second(instrument)
        for command in ("select A-3", "common.name=Mine", "write A-3"):
            rig.press("sh01", command)
        await unstore(instrument)
        assert (name_in(simulator, "A-2"), name_in(simulator, "A-3")) == ("Old 2", "Mine")


async def test_the_sound_that_was_playing_is_saved_before_a_store_replaces_it():
    async with filled("sh01") as (rig, instrument, simulator):
        rig.press("sh01", "common.name=Unsaved")
        playing = simulator.patch(simulator.device.main_kind)
        await store_second(instrument)
        assert playing.data in automatic_backups()


@pytest.mark.parametrize("device", SLOTS)
async def test_with_nobody_at_the_panel_a_store_sends_nothing(device):
    async with filled(device, ScriptedUser(is_present=False)) as (rig, instrument, _):
        since = len(rig.traffic)
        with pytest.raises(DeclinedError, match="someone at the panel"):
            await store_second(instrument)
        assert not rig.sent(since)


async def test_a_restore_without_write_says_that_it_is_forgotten_and_can_be_made_to_last_later():
    async with filled("sh01") as (rig, instrument, simulator):
        rig.user.at_question = decline("Go through WRITE", rig.user.at_question)
        with pytest.raises(InstrumentError, match="forgets that at power-off"):
            await restore(instrument, BANK)
        assert name_in(simulator, "A-2") == "New 2"
        attend(rig, "sh01")
        report = await restore(instrument, BANK)
        assert "not confirmed" in report
        assert "Stored" not in report
        simulator.power_cycle()
        assert name_in(simulator, "A-2") == "New 2"


async def test_cancelling_at_the_panel_writes_no_more_and_another_try_goes_on_from_there():
    async with filled("sh01") as (rig, instrument, simulator):
        before = contents(simulator)
        rig.user.at_question = decline("2 of 2", rig.user.at_question)
        with pytest.raises(InstrumentError, match="Not known to be stored: A-2"):
            await restore(instrument, BANK)
        assert (name_in(simulator, "A-1"), name_in(simulator, "A-2")) == ("New 1", "Old 2")
        attend(rig, "sh01")
        assert "Stored A-2." in await restore(instrument, BANK)
        await unstore(instrument)
        assert lasting(simulator) == before
