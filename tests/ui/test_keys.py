import json

import pytest
from textual import events

from patchdesk.tomlfile import parse_table
from patchdesk.ui.bindings import Keymap
from patchdesk.ui.keymap import ACTIONS
from support.config import write_settings
from support.screen import on_screen
from support.screen_work import quiet_screen


def keymap(text=""):
    return Keymap(ACTIONS, parse_table(text, "settings.toml"))


def test_no_two_default_keys_clash():
    clashes = [
        (a.name, b.name)
        for a in ACTIONS
        for b in ACTIONS
        if a is not b and a.meets(b) and {*a.keys} & {*b.keys}
    ]
    assert clashes == []


def test_nothing_is_bound_to_what_is_left_of_a_split_arrow():
    assert not {key for action in ACTIONS for key in action.keys} & set("ABCD")


async def test_every_action_does_something_somewhere_and_every_handler_has_an_action():
    handled = set()
    async with quiet_screen("sh01", "gp7") as screen:
        for keys in (["tab"], ["tab", "[", "[", "["], ["2", "]", "]"], ["b"], ["escape", *"1]W", "enter"]):
            await screen.press(*keys)
            await screen.settle()
            for target in (*screen.app.key_targets(screen.app.screen), screen.app.desk_screen.monitor):
                handled |= target.handlers().keys()
    assert [action.name for action in ACTIONS if not (action.run or action.name in handled)] == []
    assert handled <= {action.name for action in ACTIONS}


def test_on_a_curve_the_arrows_run_along_the_keys_unless_the_user_has_bound_them():
    assert [keymap().action(key, ["curve"]).name for key in ("left", "up")] == ["previous_item", "increase"]
    assert keymap().label("increase", ["curve"]) == "↑" and keymap().label("increase") == "→"
    own = keymap('decrease = ["left", "-"]')
    assert own.action("left", ["curve"]).name == "decrease" and own.problems == []


def test_a_users_key_wins_and_the_conflict_is_reported_with_its_line():
    keys = keymap('redo = "ctrl+y"\nundo = ["c", "Ctrl+Z"]')
    assert [keys.action(key, ()).name for key in ("c", "ctrl+z", "ctrl+y")] == ["undo", "undo", "redo"]
    assert keys.action("u", ()) is None
    assert keys.problems == [
        "settings.toml, line 2: 'c' is a key of both undo and compare. Give compare another."
    ]


@pytest.mark.parametrize(
    ("line", "words"),
    [('udno = "z"', "Did you mean undo"), ('undo = "strg+z"', "is no key"), ("undo = 5", "in quotes")],
)
def test_a_mistake_in_the_keys_leaves_the_default(line, words):
    keys = keymap(line)
    assert words in keys.problems[0]
    assert keys.action("u", ()).name == "undo"


async def test_the_footer_shows_the_users_own_keys():
    write_settings('[keys]\nundo = "f10"\n')
    async with on_screen("sh01", size=(140, 36)) as screen:
        assert "f10 undo" in screen.text


async def test_broken_settings_are_named_with_their_line_and_left_alone():
    path = write_settings('theme = "dark"\nmonitor = beside\n')
    async with on_screen("sh01", size=(200, 36)) as screen:
        assert "line 2" in screen.text
        await screen.press("n", "m")
        assert "will not be remembered" in screen.text
    assert path.read_text() == 'theme = "dark"\nmonitor = beside\n'


async def test_keys_pressed_at_a_frozen_screen_are_not_played_afterwards():
    async with on_screen("sh01") as screen:
        await screen.type("/cutoff")
        for key in ("right", "L", "space"):
            event = events.Key(key, None)
            event.time -= 100
            screen.app.post_message(event)
        await screen.wait(0.1)
        assert not screen.app.instrument.history.done and not screen.app.instrument.notes.sounding


async def test_the_palette_runs_a_command_by_a_part_of_its_name():
    async with on_screen("sh01") as screen:
        await screen.type(":close the monitor")
        assert "Monitor" in screen.text


async def test_the_help_has_the_focused_panes_keys_first():
    async with on_screen("sh01") as screen:
        await screen.press("m", "shift+tab", "?")
        assert "In the monitor" in screen.text.split("\n")[2]


async def test_the_help_scrolls_by_the_users_own_keys():
    write_settings('[keys]\nlast = "f9"')
    async with on_screen("sh01") as screen:
        await screen.press("?")
        assert "Marks" not in screen.text
        await screen.press("f9")
        assert "Marks" in screen.text


def test_settings_from_before_an_action_had_its_key_are_no_conflict():
    keys = keymap('undo = "Z"')
    assert (keys.problems, keys.action("Z", ()).name, keys.label("messages")) == ([], "undo", ":messages")


async def test_the_help_is_searched_by_other_words_too():
    async with on_screen("sh01") as screen:
        await screen.type("?/random", then=None)
        assert "Mutate" in screen.text and "Undo" not in screen.text
        await screen.press("escape")
        assert screen.box is None


async def test_the_palette_starts_with_what_is_likely_and_knows_other_words():
    async with on_screen("sh01") as screen:
        await screen.press(":")
        assert screen.find("Store the patch")[1] < screen.find("Undo")[1]
        await screen.type("random", then=None)
        assert "Mutate" in screen.text


@pytest.mark.parametrize("width", [40, 80, 200])
async def test_the_footer_always_has_help_and_the_palette(width):
    async with on_screen("sh01", size=(width, 24)) as screen:
        for key in ("down", "tab"):
            await screen.press(key)
            assert ": commands ? help" in screen.row("? help")
        await screen.click("? help")
        assert "Help" in screen.text


@pytest.mark.parametrize("key", [",", "§", "'", "\\", "ctrl+y", "alt+u", "shift+up", "f12"])
async def test_any_key_can_be_given_to_an_action(key):
    write_settings(f"[keys]\nprevious_item = []\nnext_snapshot = []\nmonitor = {json.dumps(key)}")
    async with on_screen("sh01") as screen:
        await screen.press(key)
        assert screen.app.monitor_place == "below"


async def test_the_footer_has_store_and_library_at_80_columns():
    async with on_screen("sh01", overview=True) as screen:
        for key in ("down", "N"):
            await screen.press(key)
            assert screen.row("? help").endswith("w store b library : commands ? help")


async def test_the_palette_shows_its_own_keys_and_the_place_in_its_list():
    async with on_screen("sh01") as screen:
        await screen.press(":", "down")
        assert "esc cancel" in screen.text.split("\n")[-1] and "━ 2 of " in screen.text
        await screen.type("zzzz", then="")
        assert "━ 2 of " not in screen.text


async def test_the_footer_is_right_after_keys_that_were_typed_ahead():
    async with on_screen("sh01") as screen:
        await screen.pilot.press("m", "shift+tab", "f12")
        assert "z pause" in screen.text.split("\n")[-1]
