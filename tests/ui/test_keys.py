import inspect
import pkgutil
from importlib import import_module

import pytest

from patchdesk import ui
from patchdesk.tomlfile import parse_table
from patchdesk.ui.actions import ACTIONS
from patchdesk.ui.keys import Keymap, SplitArrows
from patchdesk.ui.panes.pane import Pane
from support.config import write_settings
from support.screen import on_screen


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


def test_every_action_does_something_somewhere():
    def panes(base):
        return [pane for sub in base.__subclasses__() for pane in (sub, *panes(sub))]

    for module in pkgutil.walk_packages(ui.__path__, "patchdesk.ui."):
        import_module(module.name)
    idle = [
        a.name
        for a in ACTIONS
        if not a.run and not any(hasattr(pane, f"on_{a.name}") for pane in panes(Pane))
    ]
    assert idle == []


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
    async with on_screen("sh01", size=(120, 36)) as screen:
        assert "f10 undo" in screen.text


async def test_broken_settings_are_named_with_their_line_and_left_alone():
    path = write_settings('theme = "dark"\nmonitor = beside\n')
    async with on_screen("sh01", size=(200, 36)) as screen:
        assert "line 2" in screen.text
        await screen.press("n", "m")
        assert "will not be remembered" in screen.text
    assert path.read_text() == 'theme = "dark"\nmonitor = beside\n'


@pytest.mark.parametrize(
    ("keys", "meant"),
    [
        (["escape", "[", "A"], ["escape", "up"]),
        (["escape", "O", "C"], ["escape", "right"]),
        (["escape", "[", "1", ";", "2", "C"], ["escape", "shift+right"]),
        (["escape", "[", "6", "~"], ["escape", "pagedown"]),
        (["escape", "[", "j"], ["escape", "[", "j"]),
        (["[", "A"], ["[", "A"]),
    ],
)
def test_an_arrow_that_a_slow_link_split_is_put_together(keys, meant):
    arrows = SplitArrows()
    assert [out for n, key in enumerate(keys) for out in arrows.keys(key, n * 0.1)] == meant


def test_a_bracket_long_after_escape_turns_the_page():
    arrows = SplitArrows()
    assert arrows.keys("escape", 0) + arrows.keys("[", 5) == ["escape", "["]


async def test_keys_pressed_at_a_frozen_screen_are_not_played_afterwards():
    async with on_screen("sh01") as screen:
        await screen.type("/cutoff")
        for key in ("right", "L", "space"):
            screen.stage.key(key, is_stale=True)
        assert not screen.stage.instrument.history.done and not screen.stage.instrument.notes.sounding


async def test_the_palette_runs_a_command_by_a_part_of_its_name():
    async with on_screen("sh01") as screen:
        await screen.type(":close the monitor")
        assert "Monitor" in screen.text


async def test_the_help_has_the_focused_panes_keys_first():
    async with on_screen("sh01") as screen:
        await screen.press("m", "shift+tab", "?")
        assert "In the monitor" in screen.text.split("\n")[2]


def test_every_action_names_a_command_that_takes_its_arguments():
    for action in ACTIONS:
        if action.run:
            inspect.signature(action.run.function).bind(*action.run.arguments, "stage")


async def test_the_help_scrolls_by_the_users_own_keys():
    write_settings('[keys]\nlast = "f9"')
    async with on_screen("sh01") as screen:
        await screen.press("?")
        assert " more" in screen.text
        await screen.press("f9")
        assert " more" not in screen.text


def test_settings_from_before_an_action_had_its_key_are_no_conflict():
    keys = keymap('undo = "Z"')
    assert (keys.problems, keys.action("Z", ()).name, keys.label("messages")) == ([], "undo", ":messages")


def test_a_cursor_report_that_arrives_in_pieces_presses_only_escape():
    arrows = SplitArrows()
    assert [key for piece in ["escape", *"[2;10R"] for key in arrows.keys(piece, 0)] == ["escape"]
