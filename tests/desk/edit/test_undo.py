"""Undo, redo and compare, as the instrument hears them."""

import asyncio

import pytest

from patchdesk.desk.edit import undo
from patchdesk.desk.edit.morph import end_morph, morph_to, replace_values, start_morph
from patchdesk.errors import InputError
from patchdesk.model.patch import Patch
from support.desk_work import (
    actual,
    buffer_of,
    choose,
    nudge,
    online,
    open_as_file,
    playing,
    set_quietly,
    shown,
    stored,
    type_in,
)
from support.instruments import typed
from support.rig import rigged

CUTOFF, RESONANCE = "tone1.filter.cutoff", "tone1.filter.resonance"


def compare(instrument):
    undo.compare(instrument, instrument.device.main_kind)


async def heard(rig, instrument, *ids):
    await rig.settle()
    return [actual(rig, instrument, id) for id in ids]


@pytest.mark.parametrize("on_panel", [False, True])
async def test_a_new_edit_leaves_nothing_to_redo(on_panel):
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        first = actual(rig, sh01, CUTOFF)
        type_in(sh01, CUTOFF, 1)
        undo.undo(sh01)
        await rig.settle()
        if on_panel:
            rig.press("sh01", f"{RESONANCE}=2")
        else:
            type_in(sh01, RESONANCE, 2)
        await rig.settle()
        with pytest.raises(InputError, match="nothing to redo"):
            undo.redo(sh01)
        assert await heard(rig, sh01, CUTOFF, RESONANCE) == [first, 2]


async def test_a_long_run_of_typed_values_is_undone_and_redone_one_by_one():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        for value in range(20):
            type_in(sh01, CUTOFF, value)
        for action, values in [(undo.undo, range(18, -1, -1)), (undo.redo, range(1, 20))]:
            for value in values:
                action(sh01)
                await asyncio.sleep(0.05)
                assert actual(rig, sh01, CUTOFF) == value


async def test_quick_keys_on_two_parameters_are_two_steps():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        cutoff, resonance = await heard(rig, sh01, CUTOFF, RESONANCE)
        nudge(sh01, CUTOFF, -1)
        nudge(sh01, RESONANCE)
        undo.undo(sh01)
        assert await heard(rig, sh01, CUTOFF, RESONANCE) == [cutoff - 1, resonance]


@pytest.mark.parametrize("is_redone", [False, True])
async def test_a_key_straight_after_undo_or_redo_begins_a_new_step(is_redone):
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        first = actual(rig, sh01, CUTOFF)
        nudge(sh01, CUTOFF, -1)
        if not is_redone:
            nudge(sh01, RESONANCE)
        undo.undo(sh01)
        if is_redone:
            undo.redo(sh01)
        nudge(sh01, CUTOFF, -1)
        undo.undo(sh01)
        assert await heard(rig, sh01, CUTOFF) == [first - 1]


async def test_a_value_that_changes_nothing_is_no_step_and_leaves_redo():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        type_in(sh01, CUTOFF, 1)
        undo.undo(sh01)
        type_in(sh01, CUTOFF, shown(sh01, CUTOFF))
        undo.redo(sh01)
        assert await heard(rig, sh01, CUTOFF) == [1]


async def test_a_slow_morph_is_one_step():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        before = playing(rig, sh01)
        start_morph(sh01, stored(rig, sh01, "A-3"), ())
        for position in (0.3, 0.6):
            morph_to(sh01, position)
            await asyncio.sleep(5)
        end_morph(sh01, is_kept=True)
        assert playing(rig, sh01) != before
        undo.undo(sh01)
        await rig.settle()
        assert playing(rig, sh01) == before


async def test_redoing_a_change_of_the_whole_patch_streams_nothing_to_a_gt5():
    async with rigged() as rig:
        gt5, since = await online(rig, "gt5"), len(rig.traffic)
        replace_values(gt5, typed(playing(rig, gt5), {"master.level": 1, "noise.threshold": 1}), "a mutation")
        undo.undo(gt5)
        undo.redo(gt5)
        await rig.settle()
        assert shown(gt5, "master.level") == 1 and not rig.sent(since)


async def test_undo_leaves_a_value_that_the_instrument_changed_by_itself():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        first = actual(rig, sh01, CUTOFF)
        type_in(sh01, CUTOFF, 1)
        await asyncio.sleep(3)
        # The pitch knob has the tone read again, which brings a value that no step holds.
        set_quietly(rig.simulators["sh01"], RESONANCE, 99)
        rig.press("sh01", "tone1.osc.pitch=5")
        await rig.settle()
        undo.undo(sh01)
        undo.undo(sh01)
        assert await heard(rig, sh01, CUTOFF, RESONANCE) == [first, 99]


async def test_undo_during_compare_takes_back_only_the_last_edit():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        resonance = actual(rig, sh01, RESONANCE)
        type_in(sh01, CUTOFF, 1)
        type_in(sh01, RESONANCE, 2)
        compare(sh01)
        undo.undo(sh01)
        assert await heard(rig, sh01, CUTOFF, RESONANCE) == [1, resonance]


async def test_an_edit_during_compare_is_added_to_the_edits():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        type_in(sh01, CUTOFF, 1)
        compare(sh01)
        type_in(sh01, RESONANCE, 2)
        assert await heard(rig, sh01, CUTOFF, RESONANCE) == [1, 2]


async def test_a_patch_selected_during_compare_gets_none_of_the_last_ones_values():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        type_in(sh01, CUTOFF, 1)
        compare(sh01)
        await choose(sh01, "A-3")
        type_in(sh01, RESONANCE, 2)
        await rig.settle()
        assert playing(rig, sh01) == typed(stored(rig, sh01, "A-3"), {RESONANCE: 2})


async def test_a_selection_that_is_undone_and_redone_comes_back_whole():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        await choose(sh01, "A-3")
        for action, slot in [(undo.undo, "A-1"), (undo.redo, "A-3")]:
            action(sh01)
            await rig.settle()
            assert playing(rig, sh01) == stored(rig, sh01, slot)


async def test_edits_are_not_lost_by_redoing_a_selection_during_compare():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        type_in(sh01, CUTOFF, 1)
        await choose(sh01, "A-3")
        undo.undo(sh01)
        await rig.settle()
        compare(sh01)
        for action in (undo.redo, undo.undo):
            await rig.settle()
            action(sh01)
        assert await heard(rig, sh01, CUTOFF) == [1]


async def test_redoing_the_opening_of_a_file_sends_nothing():
    async with rigged() as rig:
        sh01, since = await online(rig, "sh01"), len(rig.traffic)
        open_as_file(sh01, stored(rig, sh01, "A-3"))
        undo.undo(sh01)
        undo.redo(sh01)
        await rig.settle()
        assert buffer_of(sh01).patch == stored(rig, sh01, "A-3") and not rig.sent(since)


async def test_half_a_patch_that_redo_brings_back_is_not_mixed_into_the_one_that_plays():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01", fast=False)
        rig.press("sh01", "select A-3")
        await asyncio.sleep(0.3)
        half = buffer_of(sh01).patch
        assert half != Patch.unknown(half.kind) and not half.is_complete
        for action in (undo.undo, undo.redo):
            action(sh01)
            await rig.settle()
        assert playing(rig, sh01) == stored(rig, sh01, "A-1")


async def test_edits_that_have_not_left_do_not_land_on_the_patch_that_the_panel_selects():
    async with rigged() as rig:
        sh01 = await online(rig, "sh01")
        for id in ("attack", "decay", "sustain", "release"):
            type_in(sh01, f"tone1.amp_env.{id}", 11)
        await asyncio.sleep(0.005)
        rig.press("sh01", "select A-3")
        await rig.settle()
        assert playing(rig, sh01) == stored(rig, sh01, "A-3")
