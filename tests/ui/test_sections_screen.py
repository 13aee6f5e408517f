import pytest

from support.config import write_settings
from support.screen_work import go_to, heard, quiet_screen, read_patch, said, shown

# For each instrument: a parameter, its section's title, and the same in a section like it.
TWINS = {
    "sh01": ("tone1.filter.cutoff", "Tone 1", "tone3.filter.cutoff", "Tone 3"),
    "sh201": ("upper.filter.cutoff", "Upper", "lower.filter.cutoff", "Lower"),
    "gp7": ("eq.zone1.gain", "Zone 1", "eq.zone3.gain", "Zone 3"),
    "krome": ("osc1.amp.level", "OSC 1", "osc2.amp.level", "OSC 2"),
}


async def edited(screen, id):
    await go_to(screen, id)
    await screen.press("H")
    await screen.settle()
    return heard(screen)


async def choose(screen, key, text=""):
    await screen.press(key)
    if screen.box:
        await screen.type(text)
    await screen.settle()


async def is_one_step(screen, before):
    assert shown(screen) == heard(screen) != before
    await screen.press("u")
    await screen.settle()
    assert shown(screen) == heard(screen) == before


@pytest.mark.parametrize("device", TWINS)
async def test_a_section_is_pasted_swapped_and_initialised_each_in_one_step(device):
    one, title, other, twin = TWINS[device]
    async with quiet_screen(device) as screen:
        before = await edited(screen, one)
        await choose(screen, "Y", title)
        await choose(screen, "P", twin)
        assert heard(screen).value_of(other) == before.value_of(one) and "Pasted" in said(screen)
        await is_one_step(screen, before)
        await choose(screen, "%", twin)
        swapped = heard(screen)
        assert (swapped.value_of(one), swapped.value_of(other)) == (
            before.value_of(other),
            before.value_of(one),
        )
        await is_one_step(screen, before)
        await choose(screen, "ctrl+n", title)
        assert heard(screen).value_of(one) == before.kind.parameter(one).default
        await is_one_step(screen, before)


@pytest.mark.parametrize("device", TWINS)
async def test_sections_are_edited_together_until_that_is_ended(device):
    one, _, other, _ = TWINS[device]
    async with quiet_screen(device) as screen:
        before = heard(screen)
        await go_to(screen, one)
        await choose(screen, "&")
        after = await edited(screen, one)
        assert all(after.value_of(id) < before.value_of(id) for id in (one, other))
        await is_one_step(screen, before)
        await choose(screen, "&", "only")
        assert (await edited(screen, one)).value_of(other) == before.value_of(other)


async def test_an_effect_is_pasted_into_another_patch_with_its_type():
    async with quiet_screen("sh01") as screen:
        for command in ("flanger.type=PITCH SHIFTER", "flanger.pitch=+7"):
            screen.rig.press("sh01", command)
        await screen.press("r")
        await screen.settle()
        await go_to(screen, "flanger.type")
        await choose(screen, "Y")
        screen.rig.press("sh01", "select A-2")
        await screen.settle()
        before = heard(screen)
        await choose(screen, "P")
        assert heard(screen).text(before.kind.parameter("flanger.pitch")) == "+7"
        assert heard(screen).name == before.name
        await is_one_step(screen, before)


@pytest.mark.parametrize("place", ["ifx3", "mfx1"])
async def test_a_krome_effect_moves_with_its_structure_and_type(place):
    async with quiet_screen("krome") as screen:
        patch = heard(screen)
        structure, type = (patch.kind.parameter(f"ifx1.{name}") for name in ("structure", "type"))
        before = patch.with_data(structure.offset, bytes(range(150, 214))).with_value(type, 12)
        screen.rig.simulators["krome"].put(before)
        await screen.press("r")
        await screen.settle()
        await go_to(screen, "ifx1.type")
        await choose(screen, "Y")
        await go_to(screen, f"{place}.type")
        await choose(screen, "P")
        after = heard(screen)
        assert after.value_of(f"{place}.structure") == before.value(structure)
        assert after.value_of(f"{place}.type") == 12
        await is_one_step(screen, before)


async def test_timbres_are_pasted_and_chosen_ones_are_edited_together():
    async with quiet_screen("krome") as screen:
        screen.rig.press("krome", "mode combi play")
        await screen.settle()
        await go_to(screen, "combi.timbre1.volume")
        await choose(screen, "Y")
        await choose(screen, "P", "Timbre 16")
        await screen.press("&", "down", "down", "down", "enter", "escape", "left")
        await screen.settle()
        combi = heard(screen, "combi")
        assert [combi.value_of(f"combi.timbre{n}.volume") for n in (1, 2, 3, 16)] == [115, 78, 63, 116]
        assert shown(screen, "combi") == combi


async def test_a_gt5_takes_a_small_section_live_and_says_how_to_hear_the_rest():
    async with quiet_screen("gt5") as screen:
        await read_patch(screen)
        before = heard(screen)
        await go_to(screen, "od.drive")
        await choose(screen, "ctrl+n")
        await is_one_step(screen, before)
        await go_to(screen, "assign1.min")
        await screen.press("right")
        await choose(screen, "%", "Assign 2")
        assert heard(screen) == before != shown(screen) and "Not heard yet: p sends it" in screen.text


async def test_a_clip_that_does_not_fit_changes_nothing():
    async with quiet_screen("sh01", "sh201") as screen:
        await screen.press("P")
        assert "Nothing has been copied" in said(screen)
        await go_to(screen, "tone1.filter.cutoff")
        await choose(screen, "Y")
        await go_to(screen, "reverb.type")
        await screen.press("P")
        assert "does not fit here" in said(screen)
        await screen.press("2", "P")
        assert "another model" in said(screen)
        assert not any(one.history.done for one in screen.rig.desk.instruments)


async def test_a_lock_shows_beside_its_parameters_and_is_undone_from_anywhere():
    async with quiet_screen("sh01") as screen:
        await go_to(screen, "tone1.filter.cutoff")
        await screen.press("#", "down", "enter")
        assert "#Cutoff" in screen.text and "#Resonance" in screen.text and "#Wave" not in screen.text
        await go_to(screen, "reverb.type")
        await choose(screen, "#", "Tone 1 Filter")
        assert not screen.app.editor.state.locks


async def test_stray_digits_and_enter_initialise_nothing():
    async with quiet_screen("sh01", "sh201") as screen:
        before = await edited(screen, "tone1.filter.cutoff")
        await screen.type("60")
        await screen.settle()
        assert heard(screen) == before


@pytest.mark.parametrize(
    ("keys", "key", "title"), [('initialise = "0"', "0", "Initialise"), ('swap = "ctrl+n"', "ctrl+n", "Swap")]
)
async def test_a_users_own_keys_win_over_the_default_for_initialise(keys, key, title):
    write_settings(f"[keys]\n{keys}")
    async with quiet_screen("sh01") as screen:
        await go_to(screen, "tone1.filter.cutoff")
        await screen.press(key)
        assert screen.box.box_title == title and not screen.app.user.log.failures
