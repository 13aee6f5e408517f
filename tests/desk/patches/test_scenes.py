import asyncio

import pytest

from support.commands import shell as shell
from support.config import write_config, write_settings
from support.screen import on_screen
from support.screen_work import AMOUNTS, go_to, quiet_screen, said

VERSE = {"sh01": "B-2", "sh201": "C-3", "gp7": "004", "gt5": "U2-1-5", "krome": "B017"}


def scene(name, slots):
    return f"[scenes.{name}]\n" + "".join(f'{key} = "{slot}"\n' for key, slot in slots.items())


def selected(simulators):
    return {key: str(one.slot_of(one.device.main_kind)) for key, one in simulators.items()}


async def test_one_key_selects_a_scene_on_all_five_and_saves_the_edits_that_it_replaces():
    write_config("scenes.toml", scene("Intro", {"sh01": "A-2"}) + scene("Verse", VERSE))
    async with on_screen(*VERSE) as screen:
        await go_to(screen, AMOUNTS["sh01"])
        await screen.press("right", "f3")
        await asyncio.sleep(12)
        await screen.wait()
        assert selected(screen.rig.simulators) == VERSE and said(screen).startswith("Scene Verse: sh01 B-2")
        assert any(screen.rig.context.folders.backups.rglob("*Brass*"))


async def test_of_two_scenes_in_quick_succession_the_second_stays():
    write_config("scenes.toml", scene("a", {"sh01": "A-2"}) + scene("b", {"sh01": "A-3"}))
    async with quiet_screen("sh01") as screen:
        await screen.wait(3)
        await screen.press("f2", "f3")
        await screen.settle()
        assert selected(screen.rig.simulators) == {"sh01": "A-3"} and said(screen).startswith("Scene b:")


async def test_an_instrument_that_is_away_or_busy_holds_up_no_other():
    write_config("scenes.toml", scene("a", {"gp7": "002", "sh201": "A-2", "sh01": "A-2", "moog": "1"}))
    async with quiet_screen("sh01", "sh201") as screen:
        screen.rig.desk.instrument("sh201").jobs.run(asyncio.sleep(3))
        await screen.press("f2")
        await screen.wait(4)
        assert selected(screen.rig.simulators) == {"sh01": "A-2", "sh201": "A-1"}
        assert all(part in said(screen) for part in ("not complete", "not connected", "is busy", "moog"))


async def test_the_selected_patches_are_saved_as_a_scene_and_comments_stay():
    path = write_config("scenes.toml", '# Friday\n[scenes.Verse]\nsh01 = "A-2" # the pad\ngp7 = "001"\n')
    async with quiet_screen("sh01", "gt5") as screen:
        await screen.press("J", "down", "enter")
        assert "GT-5, select a patch there first" in screen.text
        await screen.press("escape")
        screen.rig.press("gt5", "select U1-2-3")
        await screen.settle()
        await screen.press("J", "down", "enter")
        await screen.type("verse")
        assert "It was sh01 A-2, gp7 001" in said(screen)
    assert path.read_text() == '# Friday\n[scenes.Verse]\nsh01 = "A-1" # the pad\ngt5 = "U1-2-3"\n'


def test_the_command_saves_lists_and_recalls_a_scene_on_detected_instruments(shell):
    for device in VERSE:
        shell.plug(device)
    write_settings('[instruments.gt5]\nport = "gt5"')
    assert "no scenes" in shell.ok("scene").err
    shell.ok("scene 'Verse 1'", *(f"{key}={slot.lower()}" for key, slot in VERSE.items()))
    assert shell.ok("scene --json").json == {"Verse 1": VERSE}
    assert shell.ok("scene 'verse 1'").out.endswith(" Unverified on the GT-5, which cannot be asked.\n")
    assert selected(shell.simulators) == VERSE


@pytest.mark.parametrize("device", ["sh01", "sh201", "gp7"])
def test_a_scene_fails_if_an_instrument_stays_on_its_patch(shell, device):
    shell.plug(device)
    write_settings(f'[instruments.{device}]\nport = "{device}"\nchannel = 5')
    shell.ok(f"scene verse {device}={VERSE[device]}")
    result = shell.run("scene verse")
    assert result.status == 1 and "Check its MIDI channel" in result.err


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("scene vrse", "Did you mean Verse"),
        ("scene sh01=A-1", "name comes first"),
        ("scene x sh01", "DEVICE=SLOT"),
        ("scene x sh01=Z-9", "Z-9"),
        ("scene x gt5=fx:U1", "No MIDI message selects"),
    ],
)
def test_a_mistake_is_wrong_usage_and_changes_no_scene(shell, line, complaint):
    path = write_config("scenes.toml", scene("Verse", VERSE))
    result = shell.run(line)
    assert result.status == 2 and complaint in result.err and path.read_text() == scene("Verse", VERSE)


def test_advice_that_holds_for_several_instruments_is_given_once(shell):
    shell.ok("scene both sh01=A-1 sh201=A-1")
    said = shell.run("scene both").err
    assert (said.count("was not found"), said.count("--port")) == (2, 1)
