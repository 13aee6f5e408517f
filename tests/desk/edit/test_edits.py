import asyncio

import pytest

from patchdesk.desk.edit import edits, undo
from patchdesk.desk.patches import load
from patchdesk.desk.sync import send_patch
from patchdesk.errors import InputError
from support.desk_work import (
    AMOUNTS,
    DEVICES,
    actual,
    backups,
    buffer_of,
    choose,
    nudge,
    online,
    open_as_file,
    playing,
    shown,
    stored,
    type_in,
    unlike,
)
from support.rig import rigged

CUTOFF, PITCH = "tone1.filter.cutoff", "tone1.osc.pitch"


@pytest.mark.parametrize("device", DEVICES)
async def test_an_edit_and_its_undo_redo_and_compare_reach_the_instrument(device):
    async with rigged() as rig:
        instrument, id = await online(rig, device), AMOUNTS[device]
        kind, first = instrument.device.main_kind, actual(rig, instrument, id)
        second = first - 1 if first else 1
        for action, value in [
            (lambda: nudge(instrument, id, second - first), second),
            (lambda: undo.undo(instrument), first),
            (lambda: undo.redo(instrument), second),
            (lambda: undo.compare(instrument, kind), first),
            (lambda: undo.compare(instrument, kind), second),
        ]:
            action()
            await asyncio.sleep(0.05)
            assert shown(instrument, id) == actual(rig, instrument, id) == value


async def test_a_held_key_is_one_step_and_a_pause_begins_another():
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        type_in(instrument, CUTOFF, 0)
        for pause in [0.03] * 29 + [2] + [0.03] * 10:
            nudge(instrument, CUTOFF)
            await asyncio.sleep(pause)
        undo.undo(instrument)
        assert shown(instrument, CUTOFF) == 30
        undo.undo(instrument)
        assert shown(instrument, CUTOFF) == 0


@pytest.mark.parametrize("device", ["sh01", "sh201", "gp7", "krome"])
async def test_a_knob_on_the_panel_shows_at_once_is_not_sent_back_and_can_be_undone(device):
    async with rigged() as rig:
        instrument, id = await online(rig, device), AMOUNTS[device]
        first, since = actual(rig, instrument, id), len(rig.traffic)
        rig.simulators[device].edit_on_panel(instrument.device.parameter(id), 7)
        await asyncio.sleep(0.05)
        assert shown(instrument, id) == 7 != first
        await rig.settle()
        assert not rig.sent(since)
        undo.undo(instrument)
        await rig.settle()
        assert actual(rig, instrument, id) == first


async def test_a_controller_that_maps_unevenly_is_an_estimate_until_it_is_read_at_rest():
    async with rigged() as rig:
        instrument, since = await online(rig, "sh01"), len(rig.traffic)
        for pitch in range(10):
            rig.press("sh01", f"{PITCH}={pitch}")
            await asyncio.sleep(0.1)
        assert [one.id for one in buffer_of(instrument).sync.estimates] == [PITCH] and not rig.sent(since)
        await rig.settle()
        assert not buffer_of(instrument).sync.estimates and len(rig.sent(since)) == 1
        assert shown(instrument, PITCH) == actual(rig, instrument, PITCH)


@pytest.mark.parametrize("on_panel", [False, True])
async def test_another_effect_type_brings_its_own_values(on_panel):
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        for id, text in [("type", "DIST"), ("drive", 3), ("type", "FUZZ"), ("drive", 99), ("type", "DIST")]:
            if on_panel:
                rig.press("sh01", f"distortion.{id}={text}")
            else:
                type_in(instrument, f"distortion.{id}", text)
            await rig.settle()
        assert buffer_of(instrument).patch.text(instrument.device.parameter("distortion.drive")) == "3"
        assert buffer_of(instrument).patch == playing(rig, instrument)


async def test_an_sh201s_echoes_are_not_taken_for_edits_even_behind_a_long_reply():
    async with rigged() as rig:
        instrument, id = await online(rig, "sh201", fast=False), AMOUNTS["sh201"]
        type_in(instrument, id, 10)
        instrument.jobs.run(load.read_again(instrument, instrument.device.main_kind))
        for _ in range(8):
            await asyncio.sleep(0.03)
            nudge(instrument, id)
        seen = set()
        for _ in range(200):
            seen.add(shown(instrument, id))
            await asyncio.sleep(0.01)
        assert seen == {18} == {actual(rig, instrument, id)}
        assert not any(step.gesture and step.gesture[0] == "panel" for step in instrument.history.done)


async def test_a_knob_and_a_key_that_cross_end_in_agreement():
    async with rigged() as rig:
        instrument = await online(rig, "sh01", fast=False)
        rig.press("sh01", f"{CUTOFF}=5")
        type_in(instrument, CUTOFF, 99)
        await rig.settle()
        assert shown(instrument, CUTOFF) == actual(rig, instrument, CUTOFF) == 99


async def test_a_value_typed_while_the_patch_is_being_read_stays_and_can_be_undone():
    async with rigged() as rig:
        instrument, id = await online(rig, "sh01", fast=False), "tone3.filter.cutoff"
        instrument.jobs.run(choose(instrument, "A-2"))
        await asyncio.sleep(0.15)
        with pytest.raises(InputError, match="has not been read"):
            nudge(instrument, id)
        type_in(instrument, id, 1)
        await rig.settle()
        assert shown(instrument, id) == actual(rig, instrument, id) == 1
        undo.undo(instrument)
        await rig.settle()
        assert playing(rig, instrument) == stored(rig, instrument, "A-2")


async def test_undoing_a_value_that_was_never_known_says_that_nothing_changed():
    async with rigged() as rig:
        instrument = await rig.connected("gt5")
        type_in(instrument, "master.level", 50)
        assert "nothing, as Master › Level was not known" in undo.undo(instrument).label


async def test_settings_are_saved_before_their_first_edit_only():
    async with rigged() as rig:
        instrument, id = await online(rig, "sh01"), "system.master.level"
        before = playing(rig, instrument, id)
        for level in (1, 2, 3):
            type_in(instrument, id, level)
        await rig.settle()
        assert backups(rig) == [before]


async def test_settings_that_cannot_be_saved_are_not_changed_on_the_instrument():
    async with rigged() as rig:
        instrument, since = await online(rig, "sh01"), len(rig.traffic)
        rig.context.folders.data.parent.mkdir(parents=True, exist_ok=True)
        rig.context.folders.data.write_text("in the way")
        type_in(instrument, "system.master.level", 1)
        await rig.settle()
        assert "could not be saved first" in rig.user.errors[0] and not rig.sent(since)


async def test_a_file_is_edited_in_silence_until_it_is_sent():
    async with rigged() as rig:
        instrument, since = await online(rig, "sh01"), len(rig.traffic)
        open_as_file(instrument, stored(rig, instrument, "A-3"))
        type_in(instrument, CUTOFF, 1)
        assert not rig.sent(since)
        assert "reads back the same" in await send_patch.push(instrument, instrument.device.main_kind)
        type_in(instrument, CUTOFF, 2)
        await rig.settle()
        assert unlike(stored(rig, instrument, "A-3"), playing(rig, instrument)) == [CUTOFF]


async def test_a_patch_that_is_opened_while_a_send_is_prepared_is_not_sent():
    async with rigged() as rig:
        instrument = await online(rig, "sh01", reports=False)
        instrument.jobs.run(send_patch.push(instrument, instrument.device.main_kind))
        await asyncio.sleep(0.1)
        open_as_file(instrument, stored(rig, instrument, "A-3"))
        await rig.settle()
        assert playing(rig, instrument) == stored(rig, instrument, "A-1")
        assert "nothing was sent" in rig.user.errors[0]


@pytest.mark.parametrize("device", DEVICES)
async def test_quitting_lets_the_last_edit_out_and_ends_a_comparison(device):
    async with rigged() as rig:
        instrument, id = await online(rig, device, fast=False), AMOUNTS[device]
        for value in range(1, 8):
            edits.set_value(instrument, [instrument.device.parameter(id)], value)
        undo.compare(instrument, instrument.device.main_kind)
    assert actual(rig, instrument, id) == 7


async def test_playing_the_keys_does_not_wake_the_screen():
    async with rigged() as rig:
        await online(rig, "gt5")
        woken = []
        rig.user.changed = lambda: woken.append(True)
        rig.press("gt5", "play C4")
        await asyncio.sleep(1)
        assert rig.traffic[-1].data[1] == 60 and not woken
