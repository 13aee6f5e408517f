"""The base class for a slow link, under a small app of stock widgets."""

import asyncio
import base64
import locale
import random
import re
import sys
from typing import ClassVar

import pytest
from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.app import SystemCommand
from textual.geometry import Region
from textual.screen import ModalScreen
from textual.strip import Strip
from textual.widget import Widget
from textual.widgets import Footer, Input, Label

from patchdesk.ui import slow_link
from patchdesk.ui.plain_characters import shows_unicode, to_ascii
from patchdesk.ui.slow_link import STALE_KEY, SlowLinkApp
from support.emulated import emulated, looks

STYLES = ["", "red", "bold #80c0ff", "on blue", "reverse green", "underline", "italic yellow on #202020"]
WORDS = ["a", "Cutoff", " ", " " * 14, "音", "ピアノ", "e\u0301", "━━━╸", "🎹", "x音y"]


class Rows(Widget, can_focus=True):
    def __init__(self):
        super().__init__()
        self.rows = {}

    def put(self, y, *parts):
        self.rows[y] = [Segment(text, Style.parse(style)) for text, style in parts]
        self.refresh(Region(0, y, self.size.width, 1))

    def render_line(self, y):
        return Strip(self.rows.get(y, [])).adjust_cell_length(self.size.width, Style())


class Prompt(ModalScreen):
    CSS = "Prompt { background: transparent; align: center middle; } Input { width: 21; }"
    BINDINGS: ClassVar = [("escape", "dismiss")]

    def compose(self):
        yield Input()

    def on_input_submitted(self, event):
        self.dismiss(event.value)


class Question(ModalScreen):
    BINDINGS: ClassVar = [("y", "yes")]
    is_armed = False

    def compose(self):
        yield Label("Sure?")

    def on_mount(self):
        self.app.when_drawn(self, lambda: setattr(self, "is_armed", True))

    def action_yes(self):
        if self.is_armed:
            self.app.done.append("yes")
            self.dismiss()


class Small(SlowLinkApp):
    CSS = "Rows { height: 1fr; }"
    BINDINGS: ClassVar = [
        ("slash", "prompt", "find"),
        ("w", "ask", "write"),
        *(
            (key, f"note('{key}')")
            for key in ("b", "x", "alt+z", "right", "shift+right", "pagedown", "escape")
        ),
        ("left_square_bracket", "note('[')"),
        ("ctrl+c", "note('quit')"),
    ]

    def __init__(self, **options):
        super().__init__(**options)
        self.done = []
        self.rows = Rows()

    def compose(self):
        yield Label("Note On C4")
        yield self.rows
        yield Footer()

    def get_system_commands(self, screen):
        yield SystemCommand("Rename", "", self.action_prompt)
        yield SystemCommand("Other", "", lambda: self.done.append("other"))

    def action_prompt(self):
        self.push_screen(Prompt(), self.done.append)

    def action_ask(self):
        self.push_screen(Question())

    def action_note(self, key):
        self.done.append(f"stale {key}" if self.is_key_stale else key)


@pytest.fixture(autouse=True)
def capable_terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm-256color")
    monkeypatch.setenv("COLORTERM", "truecolor")
    for name in ("NO_COLOR", "SSH_CONNECTION", "SSH_TTY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(locale, "getpreferredencoding", lambda _=True: "UTF-8")


@pytest.mark.parametrize("seed", range(2))
async def test_the_terminal_always_shows_what_a_full_repaint_would(seed):
    chance = random.Random(seed)
    async with emulated(app := Small(ansi_color=bool(seed % 2)), (40, 10)) as terminal:
        for step in range(50):
            for _ in range(chance.randrange(4)):
                parts = [(chance.choice(WORDS), chance.choice(STYLES)) for _ in range(chance.randrange(14))]
                app.rows.put(chance.randrange(8), *parts)
            match chance.randrange(8):
                case 0:
                    terminal.resize(chance.randrange(24, 50), chance.randrange(6, 12))
                case 1 | 2 | 3:
                    terminal.type(chance.choice(["/", "/音a", "\r", "ノ", "\x7f"]))
            await terminal.settle()
            assert looks(terminal.screen) == looks(terminal.full_repaint()), f"step {step}:\n{terminal.text}"


async def test_only_the_cells_that_changed_are_written():
    async with emulated(app := Small()) as terminal:
        app.rows.put(2, ("音 Cutoff 91 of 127", "red"))
        await terminal.settle()
        app.rows.put(2, ("音 Cutoff 92 of 127", "red"))
        written = await terminal.send("")
        assert written.startswith("\x1b[4;12H") and written.endswith("m2\x1b[m") and len(written) < 40
        app.refresh(layout=True)
        assert await terminal.send("") == ""


async def test_a_box_that_covers_half_of_a_wide_character_leaves_a_blank_and_gives_it_back():
    async with emulated(app := Small(), (41, 9)) as terminal:
        app.rows.put(3, ("a" + "音" * 20, ""))
        await terminal.send("/")
        assert terminal.screen.display[4].startswith("a音音音音 ")
        await terminal.send("\r")
        assert terminal.screen.display[4] == "a" + "音" * 20


@pytest.mark.parametrize("cause", ["resized and back", "resumed"])
async def test_every_cell_is_written_again_when_the_terminal_may_have_lost_them(cause):
    async with emulated(app := Small()) as terminal:
        before = looks(terminal.screen)
        terminal.screen.erase_in_display(2)
        if cause == "resumed":
            app.app_resume_signal.publish(app)
        else:
            terminal.resize(20, 5)
            terminal.resize(60, 16)
        await terminal.settle()
        assert looks(terminal.screen) == before


async def test_control_characters_never_reach_the_terminal():
    async with emulated(app := Small()) as terminal:
        app.rows.put(0, ("a\x1b]0;title\x07\x9b\u202eb", ""))
        written = await terminal.send("")
        assert "a]0;titleb" in terminal.text
        assert not any(bad in written for bad in ("\x1b]", "\x07", "\x9b", "\u202e"))


async def test_plain_is_ascii_for_stock_widgets_too_and_nothing_moves():
    async with emulated(app := Small(plain=True)) as terminal:
        app.rows.put(0, ("音e\u0301━╸›|", ""))
        await terminal.send("/")
        assert terminal.received.isascii() and "??e=->|" in terminal.text
        assert app.screen_lines() == terminal.screen.display


def test_ascii_is_as_wide_as_what_it_replaces():
    for char in map(chr, range(0xA0, 0x3100)):
        assert to_ascii(char).isascii() and len(to_ascii(char)) == cell_len(char)


@pytest.mark.parametrize(
    ("platform", "encoding", "expected"),
    [("win32", "cp1252", True), ("linux", "ISO-8859-1", False), ("darwin", "UTF-8", True)],
)
def test_only_a_locale_outside_windows_limits_the_screen_to_ascii(platform, encoding, expected, monkeypatch):
    monkeypatch.setattr(locale, "getpreferredencoding", lambda _: encoding)
    monkeypatch.setattr(sys, "platform", platform)
    assert shows_unicode() is expected


async def test_an_input_has_the_real_cursor_and_is_silent_at_rest():
    async with emulated(Small()) as terminal:
        cursor = terminal.screen.cursor
        assert cursor.hidden
        await terminal.send("/音bc\x1b[D")
        assert not cursor.hidden and terminal.screen.buffer[cursor.y][cursor.x].data == "c"
        written = terminal.received
        await asyncio.sleep(5)
        assert terminal.received == written
        await terminal.send("\r")
        assert cursor.hidden


@pytest.mark.parametrize(
    ("typed", "done"),
    [
        ("/box\rx/two\r\x1b[C", ["box", "x", "two", "right"]),
        ("\x10rena\rnew\rx", ["new", "x"]),
        ("/no\x1b/yes\r\x1b[C", [None, "yes", "right"]),
        ("/no\x1bb\x1b[C", [None, "b", "right"]),
        ("/no\x1bxx\x1b[C", [None, "x", "x", "right"]),
        ("/no\x1b" + "x" * 40, [None, *"x" * 40]),
        ("\x1b[200~x/b\x1b[201~/\x1b[200~ amp\nlevel\n\x1b[201~\r", ["amp level"]),
    ],
)
async def test_keys_typed_ahead_land_where_they_were_meant(typed, done):
    async with emulated(app := Small()) as terminal:
        await terminal.send(typed)
        assert app.done == done


async def test_a_box_that_was_typed_through_ahead_is_never_written_and_sees_its_text_once(monkeypatch):
    seen = []
    monkeypatch.setattr(Prompt, "on_input_changed", lambda _, event: seen.append(event.value), raising=False)
    async with emulated(app := Small()) as terminal:
        assert "\x1b[" not in await terminal.send("/cut off\r")
        assert app.done == seen == ["cut off"]


async def test_the_screen_is_painted_ten_times_a_second_while_keys_are_waiting(monkeypatch):
    async with emulated(app := Small()) as terminal:
        start = slow_link.get_time() + 1
        monkeypatch.setattr(slow_link, "get_time", lambda: start + len(app.done) / 32)

        def count(key):
            app.done.append(key)
            app.rows.put(0, (chr(ord("α") + len(app.done) - 1), ""))

        app.action_note = count
        assert re.findall("[α-ω]", await terminal.send("x" * 15)) == list("αεινο")


async def test_keys_wait_for_work_that_holds_them():
    async with emulated(app := Small()) as terminal:
        app.action_ask = lambda: app.hold_keys(asyncio.create_task(later()))

        async def later():
            await asyncio.sleep(0.5)
            app.action_prompt()

        await terminal.send("wbx\r")
        assert app.done == ["bx"]


@pytest.mark.parametrize(
    ("keys", "done"),
    [
        (["escape", *"[C"], ["escape", "right"]),
        (["escape", *"OC"], ["escape", "right"]),
        (["escape", *"[1;2C"], ["escape", "shift+right"]),
        (["escape", *"[6~"], ["escape", "pagedown"]),
        (["escape", *"[2;10R"], ["escape"]),
        (["escape", *"[x"], ["escape", "[", "x"]),
        (["escape", "["], ["escape", "["]),
        (["alt+x", "alt+z"], ["escape", "x", "alt+z"]),
    ],
)
async def test_keys_that_a_slow_link_split_or_joined_are_put_right(keys, done):
    async with (app := Small()).run_test() as pilot:
        await pilot.press(*keys)
        assert app.done == done


async def test_a_key_from_long_ago_is_stale_and_starts_no_arrow(monkeypatch):
    monkeypatch.setattr("patchdesk.ui.slow_link.STALE_KEY", STALE_KEY)
    async with (app := Small()).run_test() as pilot:
        old = events.Key("escape", None)
        old.time -= STALE_KEY + 1
        app.post_message(old)
        await pilot.press("[", "C")
        assert app.done == ["stale escape", "["]


@pytest.mark.parametrize(("seconds", "last"), [(0.5, "x"), (STALE_KEY + 1, "stale x")])
async def test_one_long_wait_makes_the_keys_behind_it_stale_and_many_short_ones_do_not(
    seconds, last, monkeypatch
):
    waits = []
    monkeypatch.setattr("patchdesk.ui.slow_link.STALE_KEY", STALE_KEY)
    monkeypatch.setattr("patchdesk.ui.slow_link.get_time", lambda: sum(waits))
    async with (app := Small()).run_test() as pilot:
        app.action_ask = lambda: waits.append(seconds)
        await pilot.press(*"w" * 10, "x")
        assert app.done == [last]


async def test_only_a_key_pressed_after_a_question_was_drawn_answers_it():
    async with emulated(app := Small()) as terminal:
        terminal.is_hung = True
        await terminal.send("wy")
        await asyncio.sleep(10)
        await terminal.send("y")
        await terminal.recover()
        assert "Sure?" in terminal.text and not app.done
        await terminal.send("y")
        assert app.done == ["yes"]


async def test_the_question_is_on_the_terminal_before_the_request_for_a_report():
    async with emulated(Small()) as terminal:
        seen = []
        terminal.screen.write_process_input = lambda _: seen.append(terminal.text)
        await terminal.send("w")
        assert len(seen) == 1 and "Sure?" in seen[0]


async def test_a_lost_report_is_asked_for_again():
    async with emulated(app := Small()) as terminal:
        terminal.screen.write_process_input = lambda _: None
        await terminal.send("w")
        terminal.screen.write_process_input = terminal.type
        await terminal.send("y")
        assert not app.done
        await terminal.send("y")
        assert app.done == ["yes"]


async def test_a_covered_widget_is_not_drawn_until_its_screen_is_back():
    async with (app := Small()).run_test() as pilot:
        await pilot.press("/")
        app.when_drawn(app.rows, lambda: app.done.append("drawn"))
        await pilot.press("a")
        assert not app.done
        await pilot.press("enter")
        assert app.done == ["a", "drawn"]


async def test_ctrl_c_sends_selected_text_to_the_terminals_clipboard():
    async with emulated(app := Small()) as terminal:
        await terminal.send("\x03")
        assert app.done == ["quit"]
        written = await terminal.send("\x1b[<0;1;1M\x1b[<32;4;1M\x1b[<32;7;1M\x1b[<0;7;1m\x03")
        assert f"\x1b]52;c;{base64.b64encode(b'Note On').decode()}\x07" in written
        assert app.done == ["quit"]


@pytest.mark.parametrize(
    ("bandwidth", "is_remote", "cells", "calls"),
    [("auto", False, 0, 50), ("auto", True, 0, 10), ("full", True, 0, 50), ("low", False, 2000, 2)],
)
async def test_repainting_is_paced_by_the_bandwidth_and_the_area(
    bandwidth, is_remote, cells, calls, monkeypatch
):
    if is_remote:
        monkeypatch.setenv("SSH_CONNECTION", "yes")
    async with (app := Small(bandwidth=bandwidth)).run_test():
        loop, times = asyncio.get_running_loop(), []
        wake, start = app.paced(lambda: times.append(loop.time()), cells=lambda: cells), loop.time()
        while loop.time() < start + 1.99:
            wake()
            await asyncio.sleep(0.005)
        assert len(times) == calls and times[0] == start
        await asyncio.sleep(5)
        assert len(times) == calls + 1, "the last change is shown too"
