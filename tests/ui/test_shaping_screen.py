import asyncio
from contextlib import asynccontextmanager

import pytest

from support.config import write_config
from support.controller import Controller, binding
from support.screen_work import AMOUNTS, KEYBOARDS, go_to, heard, quiet_screen, read_patch, said, shown

MORPH = ("~", "enter")


@asynccontextmanager
async def shaping(device):
    async with quiet_screen(device) as screen:
        screen.app.rng.seed(6)
        await read_patch(screen)
        await go_to(screen, AMOUNTS[device])
        yield screen


async def in_step(screen, *keys):
    """The patch after these keys, which the instrument must have too."""
    await screen.press(*keys)
    await screen.settle()
    assert not heard(screen).changes_to(shown(screen))
    return shown(screen)


def steps(screen):
    return len(screen.app.instrument.history.done)


@pytest.mark.parametrize("device", KEYBOARDS)
async def test_a_mutation_keeps_the_name_and_the_locks_and_is_one_step(device):
    async with shaping(device) as screen:
        start = shown(screen)
        await screen.press("#", "enter", "*")
        await screen.type("wildly")
        wild = await in_step(screen)
        assert len(start.changes_to(wild)) > 10 and wild.name == start.name
        assert wild.value_of(AMOUNTS[device]) == start.value_of(AMOUNTS[device])
        assert await in_step(screen, "X") not in (start, wild)
        assert await in_step(screen, "u") == wild
        assert await in_step(screen, "u") == start


async def test_rolling_again_starts_from_the_same_patch_and_stays_in_the_same_section():
    async with shaping("sh01") as screen:
        start = shown(screen)
        await screen.press("*")
        await screen.type("little only tone 1 filter")
        for _ in range(12):
            await screen.press("X")
            assert screen.app.editor.state.roll.base == start
            assert all(one.id.startswith("tone1.filter") for one in start.changes_to(shown(screen)))


async def test_a_strength_can_be_typed_and_a_mutation_that_can_change_nothing_says_so():
    async with shaping("sh01") as screen:
        await screen.press("*")
        await screen.type("35")
        assert screen.app.editor.state.roll.strength == 0.35
        await screen.press("#", "down", "down", "enter", "*")
        await screen.type("some only tone 1")
        assert "locked" in said(screen) and steps(screen) == 1


@pytest.mark.parametrize("device", KEYBOARDS)
async def test_a_morph_goes_by_degrees_and_is_one_step(device):
    async with shaping(device) as screen:
        original = shown(screen)
        start = await in_step(screen, "X", "X", "H", "H", "H")
        count, id = steps(screen), AMOUNTS[device]
        between = await in_step(screen, *MORPH, *["L"] * 5)
        assert between.value_of(id) == pytest.approx((start.value_of(id) + original.value_of(id)) / 2, abs=1)
        assert "50%" in screen.text
        end = await in_step(screen, "G", "enter")
        assert not end.changes_to(original) and steps(screen) == count + 1
        assert await in_step(screen, "u") == start


async def test_a_cancelled_morph_leaves_no_trace_and_one_to_the_same_sound_is_refused():
    async with shaping("sh01") as screen:
        await screen.press(*MORPH)
        assert "same sound" in said(screen)
        start = await in_step(screen, "escape", "X")
        assert await in_step(screen, *MORPH, "L", "L", "escape") == start and steps(screen) == 1


@pytest.mark.parametrize("keys", [("X", *MORPH), ("@", "right")])
async def test_the_value_under_the_cursor_stays_in_sight_at_80_by_24(keys):
    async with shaping("sh01") as screen:
        await screen.press(*keys)
        assert all(name in screen.text for name in ("Mode", "Cutoff", "Resonance"))


async def test_the_mouse_drags_the_morph_as_one_step_and_picks_a_variation():
    async with shaping("sh01") as screen:
        original = shown(screen)
        start = await in_step(screen, "X", *MORPH)
        x, y = screen.find("●──")
        await screen.drag((x, y), (x + 20, y), (79, y))
        assert not (await in_step(screen, "enter")).changes_to(original) and steps(screen) == 2
        assert await in_step(screen, "u", "@") == start
        x, y = screen.find("[Parent]")
        await screen.click((x + 14, y))
        assert "[2]" in screen.text and await in_step(screen) != start


async def test_pages_turn_behind_the_box_and_escape_ends_learning_before_it_ends_the_morph():
    async with shaping("sh01") as screen:
        await screen.press("X", *MORPH, "L", "]", "K")
        assert "Turn a knob" in screen.text
        assert screen.app.editor.pages.view.parameter.id.startswith("tone2")
        await screen.press("escape")
        assert "10%" in screen.text and "Turn a knob" not in screen.text
        await screen.press("escape")
        assert not screen.box and steps(screen) == 1


async def test_a_knob_is_learnt_for_the_morph_and_picks_it_up():
    async with shaping("sh01") as screen:
        knobs, original = Controller(screen.rig), shown(screen)
        await screen.press("X", *MORPH, "K")
        start = shown(screen)
        await knobs.turn(range(40, 60, 2))
        await screen.wait()
        await knobs.turn(range(60, 70))
        assert shown(screen) == start and "Turn down to pick up the morph at 0%" in screen.text
        await knobs.turn([*range(70, -1, -10), *range(7, 128, 10)])
        assert not (await in_step(screen, "enter")).changes_to(original)


@pytest.mark.parametrize("device", ["sh201", "krome"])
async def test_a_racing_morph_is_no_burst_and_leaves_no_backlog(device):
    write_config("bindings.toml", binding(device, "morph"))
    async with shaping(device) as screen:
        knobs = Controller(screen.rig)
        await screen.press("*")
        await screen.type("wildly")
        await screen.press(*MORPH)
        await screen.wait(3)
        screen.rig.traffic.clear()
        await knobs.turn([*range(0, 128, 2), *range(126, 60, -2)], gap=0.005)
        await asyncio.sleep(0.6)
        assert heard(screen) == shown(screen) and len(screen.rig.sent()) < 40


@pytest.mark.parametrize("device", KEYBOARDS)
async def test_breeding_plays_each_variation_and_is_one_step(device):
    async with shaping(device) as screen:
        start = shown(screen)
        first = await in_step(screen, "@", "right")
        second = await in_step(screen, "right")
        assert len({start, first, second}) == 3
        assert [message[0] for message in screen.rig.sent()].count(0x90) == 2
        grandchild = await in_step(screen, "@", "right")
        assert "generation 2" in screen.text and await in_step(screen, "left") == second
        assert await in_step(screen, "right", "enter") == grandchild and steps(screen) == 1
        assert await in_step(screen, "u") == start


@pytest.mark.parametrize("key", ["escape", "u"])
async def test_cancelled_breeding_leaves_no_trace(key):
    async with shaping("sh01") as screen:
        start = shown(screen)
        assert await in_step(screen, "@", "right", "@", "left") != start
        assert await in_step(screen, key) == start and not steps(screen)
        assert said(screen) == "The sound is as it was." and not screen.box


@pytest.mark.parametrize("device", KEYBOARDS)
async def test_snapshots_are_switched_between_and_any_edit_is_gone_back_to(device):
    async with shaping(device) as screen:
        start = await in_step(screen, "S")
        mutated = await in_step(screen, "X", "S", "S")
        assert [await in_step(screen, "\\") for _ in range(3)] == [start, mutated, start]
        assert await in_step(screen, "|", "down", "enter") == mutated
        await screen.press("E")
        await screen.type("the start")
        assert await in_step(screen) == start and not steps(screen)
        await screen.press("E")
        await screen.type("mutation")
        assert await in_step(screen) == mutated and steps(screen) == 1


async def test_a_drum_kit_has_no_edit_buffer_and_is_saved_before_it_is_mutated():
    async with shaping("krome") as screen:
        instrument = screen.app.instrument
        await go_to(screen, next(one.id for one in instrument.device.kinds["drumkit"].layout.parameters))
        await screen.wait(12)
        await screen.press("X")
        await asyncio.sleep(12)
        buffer = instrument.buffer("drumkit")
        assert buffer.sound.edits
        assert screen.rig.simulators["krome"].patch(buffer.kind, buffer.address).data == buffer.patch.data
        assert any(screen.rig.context.folders.backups.rglob("*.syx"))


async def load(screen):
    await screen.press("p")
    await screen.wait()
    assert "BULK LOAD" in screen.text
    screen.rig.press("gt5", "load")
    await screen.press("y")
    await screen.settle()
    screen.rig.press("gt5", "exit")
    assert heard(screen) == shown(screen)


@pytest.mark.parametrize(
    "keys",
    [("X",), (*MORPH, "G"), ("@", "right"), ("\\",)],
    ids=["mutation", "morph", "breeding", "snapshot"],
)
async def test_on_a_gt5_a_whole_patch_is_never_streamed_nor_is_its_undo(keys):
    async with shaping("gt5") as screen:
        start = await in_step(screen, "S", "L")
        screen.rig.traffic.clear()
        await screen.press(*keys)
        await screen.settle()
        assert shown(screen) != start and "Not heard yet: p sends it" in screen.text and not screen.rig.sent()
        await load(screen)
        if screen.box:
            await screen.press("enter")
        await screen.press("u")
        await screen.settle()
        assert shown(screen) == start != heard(screen)
        await load(screen)
        assert not any(message[6] == 0x0B for message in screen.rig.sent())


async def test_on_a_gt5_a_long_way_back_through_the_edits_waits_for_a_write():
    async with shaping("gt5") as screen:
        start = shown(screen)
        ids = [f"{group}.{name}" for group in ("od", "preamp") for name in ("bass", "treble")]
        ids += ["od.drive", "od.level", "preamp.volume", "preamp.middle", "reverb.time", "reverb.density"]
        for id in [*ids, "master.level"]:
            await go_to(screen, id)
            await in_step(screen, "left")
        screen.rig.traffic.clear()
        await screen.press("E")
        await screen.type("the start")
        await screen.settle()
        assert shown(screen) == start and "Not heard yet" in said(screen) and not screen.rig.sent()


@pytest.mark.parametrize("key", "*X~@S")
async def test_settings_are_not_shaped(key):
    async with shaping("sh01") as screen:
        await go_to(screen, "system.master.level")
        await screen.press(key)
        assert "works on a sound" in said(screen)
