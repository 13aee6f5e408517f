"""The app as a whole: typing ahead, the mouse, copying, resizing, resting, and the real MIDI thread."""

import ast
import asyncio
import re
from pathlib import Path
from unittest.mock import patch

import pytest
from textual import events
from textual.app import App
from textual.screen import Screen
from textual.widgets import Footer, Input, OptionList

import patchdesk
from patchdesk.desk.context import Context
from patchdesk.desk.desk import Desk
from patchdesk.storage.folders import Folders
from patchdesk.ui.desk_client import DeskClient, MidiThread
from patchdesk.ui.opening import Opening
from patchdesk.ui.running import make_app
from patchdesk.ui.screen_user import ScreenUser
from support.config import write_settings
from support.screen import on_screen
from support.screen_work import go_to, heard, quiet_screen

CUTOFF = "tone1.filter.cutoff"


def keys_of(text):
    return [{" ": "space", "\n": "enter", "\x1b": "escape"}.get(char, char) for char in text]


def cutoff_bar(screen):
    """The first and the last column of the bar, and its row."""
    x, y = screen.find("Cutoff")
    line = screen.text.split("\n")[y]
    columns = [n for n in range(x, x + 36) if line[n] in "━╸─"]
    return columns[0], columns[-1], y


async def test_keys_typed_ahead_through_boxes_pages_and_instruments_land_where_they_were_meant():
    async with on_screen("sh201", "sh01") as screen:
        await screen.pilot.press(*keys_of("2/cutoff\n\n99\n]l:undo\nh?\x1bRAhead\n"))
        await screen.wait()
        sound = heard(screen)
        assert [sound.value_of(f"tone{n}.filter.cutoff") for n in (1, 2)] == [99, 57]
        assert sound.name == "Ahead" and screen.box is None


async def test_pasted_text_fills_a_box_and_never_acts_as_keys():
    async with on_screen("sh01") as screen:
        screen.app.post_message(events.Paste("Nq"))
        await screen.press("/")
        screen.app.post_message(events.Paste("amp\nlevel"))
        await screen.wait(0.1)
        assert "┃ amp level" in screen.text and "not sent" not in screen.text


async def test_the_screen_follows_the_size_of_the_window():
    async with on_screen("sh01") as screen:
        await screen.resize(130, 30)
        assert "─ User" in screen.text
        await screen.resize(38, 5)
        assert "Make the window at least 40x10." in screen.text
        await screen.resize(80, 24)
        await screen.press("down")
        assert screen.pane.parameter.id == "common.level" and "User" not in screen.text


async def test_columns_stay_in_place_when_the_monitor_or_a_box_opens():
    async with on_screen("sh01", size=(120, 36)) as screen:
        await go_to(screen, "tone1.osc.wave")
        before = [screen.find(word) for word in ("Detune", "Cutoff")]
        for key in ("m", "M", "enter"):
            await screen.press(key)
            assert screen.find("Cutoff") == before[1]
        await screen.press("escape")
        assert screen.find("Detune") == before[0]


async def test_five_instruments_keep_their_names_and_a_krome_shows_all_areas_at_80_columns():
    async with on_screen("sh01", "sh201", "krome", "gp7", "gt5") as screen:
        await screen.press("3")
        top, areas = screen.text.split("\n")[:2]
        assert all(instrument.name in top for instrument in screen.app.desk.instruments)
        assert all(page.area in areas for page in screen.app.instrument.device.pages)
        await screen.click("Global")
        assert screen.app.editor.pages.page.area == "Global"
        await screen.click("SH-201")
        assert screen.app.instrument.key == "sh201"


async def test_a_first_click_on_a_bar_only_selects_and_a_drag_is_one_step():
    async with quiet_screen("sh01") as screen:
        await screen.click("Tone 1")
        first, last, y = cutoff_bar(screen)
        await screen.click((last, y))
        assert screen.pane.parameter.id == CUTOFF and heard(screen).value_of(CUTOFF) == 58
        await screen.drag((first + 2, y), (first, y), (last + 9, y + 3))
        await screen.wait()
        assert heard(screen).value_of(CUTOFF) == 127
        await screen.press("u")
        assert heard(screen).value_of(CUTOFF) == 58


async def test_the_wheel_scrolls_what_is_under_the_pointer_and_edits_only_the_selected_bar():
    async with on_screen("sh01", size=(120, 24)) as screen:
        await screen.settle()
        await go_to(screen, CUTOFF)
        first, _, y = cutoff_bar(screen)
        await screen.wheel((first, y), -2)
        assert heard(screen).value_of(CUTOFF) == 60
        await screen.wheel("A-3", 1)
        assert "Sub Bass" not in screen.text and screen.find("Cutoff")[1] == y
        before = screen.find("Detune")[1]
        await screen.wheel((first, y + 1), 1)
        assert screen.find("Detune")[1] == before - 3 and len(screen.app.instrument.history.done) == 1
        await screen.wheel((first, 3), 9)
        assert "Cutoff" not in screen.text and screen.pane.parameter.id == CUTOFF
        await screen.press("right")
        assert "Cutoff 61" in screen.row("Cutoff")


async def test_ctrl_c_copies_a_selected_message_and_otherwise_quits():
    async with on_screen("sh01") as screen:
        screen.app.tell("Stored [/] in A-2.")
        await screen.draw()
        x, y = screen.find("Stored")
        await screen.drag((x, y), (x + 5, y), (x + 9, y))
        await screen.press("ctrl+c")
        assert screen.app.clipboard.rstrip() == "Stored [/]" and screen.app.return_code is None
        await screen.press("ctrl+c")
        assert screen.app.return_code == 0


async def test_ctrl_q_quits_from_a_box_where_q_is_a_letter():
    async with on_screen("sh01") as screen:
        await screen.press("/", "q")
        assert screen.app.return_code is None
        await screen.press("ctrl+q")
        assert screen.app.return_code == 0


async def test_a_step_of_a_value_repaints_one_line_of_the_page():
    async with quiet_screen("sh01") as screen:
        await go_to(screen, "common.level")
        await screen.press("left")
        with patch.object(screen.pane, "render_line", wraps=screen.pane.render_line) as render:
            await screen.press("left")
        assert render.call_count == 1


@pytest.mark.parametrize("keys", ["", "/", ":", "R", "?"])
async def test_nothing_is_painted_at_rest(keys):
    async with on_screen("sh01") as screen:
        await screen.settle()
        await screen.press(*keys)
        await screen.wait(3)
        with patch.object(screen.app, "post_display_hook") as painted:
            await asyncio.sleep(20)
        assert not painted.called


async def test_plain_shows_only_ascii():
    write_settings("plain = true")
    async with on_screen("sh01", size=(120, 36)) as screen:
        await screen.press("]", "/")
        assert screen.text.isascii() and "Cutoff" in screen.text


@pytest.mark.realtime
async def test_keys_reach_a_simulator_through_the_real_midi_thread():
    faults, user = [], ScreenUser()
    desk, midi = Desk(Context(Folders.of_user(), user)), MidiThread(faults.append)
    instrument = desk.instrument("sh01")
    instrument.link_state.configure(port="sim")
    app = make_app(DeskClient(desk, user, midi.call), Opening())

    async def until(condition):
        async with asyncio.timeout(60):
            while not condition():
                await asyncio.sleep(0.05)

    midi.start()
    try:
        async with app.run_test() as pilot:
            await until(lambda: "Brass Stack" in app.screen_lines()[0] and app.subject.patch.value_of(CUTOFF))
            await pilot.press(*keys_of("/cutoff\nlllL"))
            simulator = instrument.link.connection.simulator
            await until(
                lambda: midi.call(lambda: simulator.patch(instrument.device.main_kind).value_of(CUTOFF)) == 71
            )
            assert "1 edit" in app.screen_lines()[0]
    finally:
        midi.finish(midi.submit(desk.close()))
    assert faults == []


def test_the_screen_and_the_commands_assign_to_nothing_of_the_desks():
    """It goes by the names under which the desk's objects are reached."""
    package = Path(patchdesk.__file__).parent

    def nodes(*folders):
        for path in (path for folder in folders for path in (package / folder).rglob("*.py")):
            yield from ((path.name, node) for node in ast.walk(ast.parse(path.read_text("utf-8"))))

    owners = {"desk", "instrument", "context", "buffer", "sync", "jobs", "notices", "link", "link_state"}
    owners |= {
        "slots",
        "history",
        "notes",
        "thru",
        "phrase_player",
        "midi_learn",
        "connections",
        "sound",
        "monitor",
    }
    wrong = [
        f"{name}:{node.lineno} {ast.unparse(node)}"
        for name, node in nodes("ui", "cli")
        if isinstance(node, ast.Attribute | ast.Subscript)
        and isinstance(node.ctx, ast.Store | ast.Del)
        and owners & {part.lstrip("_") for part in ast.unparse(node.value).split(".")}
    ]
    assert not wrong, wrong


async def test_only_slow_link_uses_private_names_of_textual():
    """import-linter cannot tell the modules of another package apart, and sees no attributes."""
    paths = [
        path for path in (Path(patchdesk.__file__).parent / "ui").rglob("*.py") if path.stem != "slow_link"
    ]
    async with App().run_test() as pilot:
        private = {
            name for one in (pilot.app, Screen(), Input(), OptionList(), Footer()) for name in dir(one)
        }
    wrong = []
    for path in paths:
        source = path.read_text("utf-8")
        # A name that the file itself sets is its own, and so is a method that overrides nothing.
        own = {"_exit", *re.findall(r"self\.(_\w+)(?::.*)? = ", source)}
        own |= set(re.findall(r"def (_\w+)", source)) - {*dir(App), *dir(Screen)}
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("textual"):
                names = [*node.module.split("."), *(alias.name for alias in node.names)]
            else:
                name = node.attr if isinstance(node, ast.Attribute) else getattr(node, "name", None)
                names = [name] if name in private - own else []
            wrong += [f"{path.name}: {name}" for name in names if re.match("_[a-z]", name)]
    assert not wrong, wrong


async def test_a_selection_goes_with_its_message():
    async with on_screen("sh01") as screen:
        await screen.press("n", "S")
        x, y = screen.find("Took")
        await screen.drag((x, y), (x + 3, y))
        assert screen.app.screen.get_selected_text() == "Took"
        await screen.press("down")
        assert not screen.app.screen.get_selected_text()


@pytest.mark.parametrize(
    ("keys", "text"),
    [(["x"], "x"), (["backspace"], ""), (["left", "x"], "Brass Stacxk"), (["ctrl+w"], "Brass ")],
)
async def test_typing_replaces_a_suggested_text_and_other_keys_edit_it(keys, text):
    async with on_screen("sh01") as screen:
        await screen.press("R", *keys)
        assert screen.box.input.value == text


@pytest.mark.parametrize(("keys", "copied"), [([], ""), (["shift+left", "shift+left"], "ck")])
async def test_ctrl_c_in_a_box_copies_only_what_the_user_has_selected(keys, copied):
    async with on_screen("sh01") as screen:
        await screen.press("R", *keys, "ctrl+c")
        assert (screen.app.clipboard, screen.app.return_code) == (copied, None if copied else 0)
