"""A Textual app for a slow link: it writes only the cells that changed, and hands keys over one at a time.

Every private name of Textual that patchdesk uses is in this file.
"""

import asyncio
import math
import os
import re
import select
import signal
import sys
import threading
import unicodedata
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import IO, Any, NamedTuple, TypeGuard

from rich.cells import cell_len
from rich.color import Color, ColorSystem
from rich.console import RenderableType
from rich.style import Style
from textual import events
from textual._compositor import ChopsUpdate, LayoutUpdate
from textual._time import get_time
from textual._xterm_parser import XTermParser
from textual.app import App
from textual.binding import Binding
from textual.command import CommandPalette
from textual.driver import Driver
from textual.geometry import Offset, Size
from textual.keys import _character_to_key
from textual.message_pump import MessagePump
from textual.screen import Screen
from textual.strip import Strip
from textual.widget import Widget
from textual.widgets import Input

from patchdesk.ui.plain_characters import shows_unicode, to_ascii

# A key is stale if the screen stayed frozen for this many seconds after it was pressed.
STALE_KEY = 2.0
# How long after Esc a `[` can still be the rest of an arrow key.
SPLIT_TIME = 0.6
# A terminal that has never reported is taken to have drawn a frame this many seconds after it took it.
UNREPORTED_DELAY = 0.5
# The longest that a key waits for the work of the key before.
LONGEST_WAIT = 1.0
LONGEST_PASTE = 4096
# While keys are waiting, the screen is painted this often, in seconds.
CATCH_UP_FRAME = 0.1


# Cells


class Pen(NamedTuple):
    """A style as the parameters of the terminal's SGR sequence. A colour of "" is the default one."""

    attributes: frozenset[str] = frozenset()
    colour: str = ""
    background: str = ""


Cell = tuple[str, Pen]
"""A character with its combining marks. The right half of a wide character is ""."""

_DEFAULT_PEN = Pen()
_BLANK: Cell = (" ", _DEFAULT_PEN)
# In the order of the bits of Rich's `Style._attributes`.
_ATTRIBUTES = ("1", "2", "3", "4", "5", "6", "7", "8", "9", "21", "51", "52", "53")
# Bold, dim and italic.
_UNSEEN_ON_BLANKS = frozenset("123")


@lru_cache(maxsize=4096)
def _pen(bits: int, colour: Color | None, background: Color | None, system: ColorSystem) -> Pen:
    def codes(one: Color | None, *, is_text: bool) -> str:
        return (
            "" if one is None or one.is_default else ";".join(one.downgrade(system).get_ansi_codes(is_text))
        )

    attributes = frozenset(code for bit, code in enumerate(_ATTRIBUTES) if bits >> bit & 1)
    return Pen(attributes, codes(colour, is_text=True), codes(background, is_text=False))


@lru_cache(maxsize=4096)
def _cells(text: str, pen: Pen, is_plain: bool) -> tuple[Cell, ...]:
    """The cells of `text`, without control characters. Blanks that look alike are equal."""
    blank = (" ", Pen(background=pen.background) if pen.attributes <= _UNSEEN_ON_BLANKS else pen)
    cells: list[Cell] = []
    for char in "".join(map(to_ascii, text)) if is_plain and not text.isascii() else text:
        if char == " ":
            cells.append(blank)
        elif not char.isprintable():
            cells += [blank] * cell_len(char)
        elif width := cell_len(char):
            cells += [(char, pen), ("", pen)][:width]
        elif cells and unicodedata.combining(char):
            base = -1 if cells[-1][0] else -2
            cells[base] = (cells[base][0] + char, pen)
    return tuple(_fitted(cells, cell_len(text), blank))


def _fitted(cells: list[Cell], width: int, blank: Cell = _BLANK) -> list[Cell]:
    """`cells`, cut or padded to `width`."""
    if 0 < width < len(cells) and not cells[width][0]:
        return [*cells[: width - 1], blank]
    return cells[:width] + [blank] * (width - len(cells))


@lru_cache(maxsize=4096)
def _change_pen(old: Pen, new: Pen) -> str:
    """The SGR sequence that sets only what differs."""
    if old == new:
        return ""
    if new == _DEFAULT_PEN:
        return "\x1b[m"
    codes = []
    if old.attributes - new.attributes:
        codes, old = ["0"], _DEFAULT_PEN
    codes += sorted(new.attributes - old.attributes)
    if new.colour != old.colour:
        codes.append(new.colour or "39")
    if new.background != old.background:
        codes.append(new.background or "49")
    return f"\x1b[{';'.join(codes)}m"


def _move_to(x: int, y: int) -> str:
    return f"\x1b[{y + 1};{x + 1}H"


def _can_write(pen: Pen, cell: Cell) -> bool:
    """Whether a cell looks right when it is written with `pen`."""
    is_blank = cell[0] == " " and not cell[1].attributes and pen.attributes <= _UNSEEN_ON_BLANKS
    return cell[1].background == pen.background if is_blank else cell[1] == pen


@dataclass
class _Run:
    """Text to write at one place with one pen. It leaves the cursor in the column `end`."""

    x: int
    y: int
    pen: Pen
    text: str = ""
    end: int = 0

    def extend(self, row: list[Cell], x: int) -> bool:
        """Takes in the cell at `x` if it can, and any gap that is shorter to write than to skip."""
        if x == self.end and row[x][1] is self.pen:
            self.text, self.end = self.text + row[x][0], x + 1
            return True
        cells = row[self.end : x + 1]
        if len(cells) > 4 or not all(char.isascii() and char for char, _ in cells[:-1]):
            return False
        pen = self.pen
        if self.text.isspace() and _can_write(row[x][1], (" ", pen)):
            pen = row[x][1]
        if not all(_can_write(pen, cell) for cell in cells):
            return False
        self.pen, self.end = pen, x + 1
        self.text += "".join(char for char, _ in cells)
        return True


class Frame:
    """The cells that the terminal should show, and those that it was last sent."""

    # A run of blanks from this length on is shorter to erase than to write.
    _ERASE_FROM = 10

    def __init__(self, colours: ColorSystem, *, is_plain: bool) -> None:
        self.size = Size(0, 0)
        self.rows: list[list[Cell]] = []
        self._sent: dict[int, list[Cell]] = {}
        self._colours = colours
        self._is_plain = is_plain
        # GNU Screen erases to the default background, whatever the pen's.
        self._erases_in_colour = not os.environ.get("TERM", "").startswith("screen")

    def take(self, update: RenderableType | None) -> None:
        """Applies an update from Textual's compositor."""
        if isinstance(update, LayoutUpdate):
            if self.size != update.region.size:
                self.size = update.region.size
                self.forget_sent()
            self.rows = [self._cells_of(strips, self.size.width) for strips in update.strips]
        elif isinstance(update, ChopsUpdate):
            for y, left, right in update.spans:
                for (x, strip), end in zip(update.chops[y].items(), update.chop_ends[y], strict=False):
                    if strip and x < right and left < end <= self.size.width and y < len(self.rows):
                        self._put(x, y, self._cells_of([strip], end - x))

    def forget_sent(self) -> None:
        """Makes the next `changes` write every cell."""
        self._sent.clear()

    def changes(self) -> str:
        """What to write to bring the terminal up to date. It leaves the default pen set."""
        runs: list[_Run] = []
        for y, row in enumerate(self.rows):
            if row != (sent := self._sent.get(y)):
                runs += self._changed_runs(y, sent)
                self._sent[y] = row
        parts: list[str] = []
        last = _Run(0, -1, _DEFAULT_PEN)
        # Moving the cursor takes fewer bytes than changing the colour, so each pen is set once.
        for run in sorted(
            runs, key=lambda run: (run.pen.background, sorted(run.pen.attributes), run.pen.colour)
        ):
            # Terminals disagree on which characters are wide, so no move is counted from one.
            if run.y != last.y or run.x < last.end or cell_len(last.text[-1]) != 1:
                parts.append(_move_to(run.x, run.y))
            elif run.x > last.end:
                parts.append(f"\x1b[{run.x - last.end}C")
            parts += _change_pen(last.pen, run.pen), run.text
            last = run
        return "".join(parts) + _change_pen(last.pen, _DEFAULT_PEN)

    def _cells_of(self, strips: Iterable[Strip | None], width: int) -> list[Cell]:
        cells: list[Cell] = []
        for strip in strips:
            for text, style, _ in strip or ():
                cells += _cells(text, self._pen_of(style), self._is_plain)
        return _fitted(cells, width)

    def _pen_of(self, style: Style | None) -> Pen:
        if style is None:
            return _DEFAULT_PEN
        return _pen(style._attributes & style._set_attributes, style.color, style.bgcolor, self._colours)

    def _put(self, x: int, y: int, cells: list[Cell]) -> None:
        """Replaces part of a row. What is left of a wide character at either end becomes a blank."""
        row, end = self.rows[y].copy(), x + len(cells)
        if not row[x][0]:
            row[x - 1] = _cells(" ", row[x][1], False)[0]
        if end < len(row) and not row[end][0]:
            row[end] = _cells(" ", row[end][1], False)[0]
        row[x:end] = cells
        self.rows[y] = row

    def _changed_runs(self, y: int, sent: list[Cell] | None) -> list[_Run]:
        """The cells of a row that differ from `sent`, joined where one pen can write them."""
        row = self.rows[y]
        runs: list[_Run] = []
        done = 0
        for x, cell in enumerate(row):
            if x < done or not cell[0] or (sent and cell == sent[x]):
                continue
            char, pen = cell
            if char == " " and (count := self._erasable(row, sent, x)) >= self._ERASE_FROM:
                runs.append(_Run(x, y, pen, f"\x1b[{count}X", end=x))
                done = x + count
                continue
            if not (runs and runs[-1].end > runs[-1].x and runs[-1].extend(row, x)):
                runs.append(_Run(x, y, pen, char, end=x + 1))
        return runs

    def _erasable(self, row: list[Cell], sent: list[Cell] | None, x: int) -> int:
        """How many equal blanks there are from `x` to the last of them that has changed."""
        pen = row[x][1]
        if pen.attributes or (pen.background and not self._erases_in_colour):
            return 0
        end = next((end for end in range(x, len(row)) if row[end] != row[x]), len(row))
        while sent and row[end - 1] == sent[end - 1]:
            end -= 1
        return end - x


# Keys

# Textual turns a key called "escape" into `^` if more than a key follows it in one read.
_ESCAPE_ALIAS = "ctrl+left_square_bracket"
_SPLIT_ENDS = {"A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end", "Z": "shift+tab"}
_SPLIT_NUMBERS = {"1": "home", "3": "delete", "4": "end", "5": "pageup", "6": "pagedown"}


@cache
def _keep_escapes() -> None:
    """Mends Textual's parser, which loses an Esc that other keys follow quickly."""
    original = XTermParser._sequence_to_key_events

    def key_events(self: XTermParser, sequence: str, alt: bool = False) -> Iterator[events.Key]:
        is_alt = alt and sequence.isascii() and (sequence.islower() or sequence.isdigit())
        if sequence == "\x1b" or (alt and not is_alt):
            yield events.Key(_ESCAPE_ALIAS, None)
        # Esc with b or f would be read as Ctrl with an arrow.
        if sequence not in ("\x1b", "\x1bb", "\x1bf"):
            yield from original(self, sequence, is_alt)

    XTermParser._sequence_to_key_events = key_events  # type: ignore[method-assign]


def _key(name: str, time: float) -> events.Key:
    """The event of a key, given by its name or its character."""
    characters = {"space": " ", "escape": "\x1b", "enter": "\r", "tab": "\t"}
    if len(name) == 1:
        event = events.Key(name if name.isalnum() else _character_to_key(name), name)
    else:
        event = events.Key(name, characters.get(name))
    event.time = time
    return event


class SplitArrows:
    """Joins an arrow key that arrives as Esc, `[` and a letter. The Esc has gone on by then."""

    def __init__(self) -> None:
        self.held: list[events.Key] = []
        self._escaped_at = -SPLIT_TIME

    def keys(self, event: events.Key) -> list[events.Key]:
        """The keys to act on, now that `event` has come."""
        char = event.character or ""
        if self.held:
            number = "".join(key.character or "" for key in self.held[1:])
            if (char.isdigit() or char == ";") and len(number) < 4:
                self.held.append(event)
                return []
            held = self.release()
            if char in _SPLIT_ENDS:
                return [_key(("shift+" if number.endswith(";2") else "") + _SPLIT_ENDS[char], event.time)]
            if char == "R":  # A report of the cursor's position, which is no key.
                return []
            if char == "~":
                return [_key(_SPLIT_NUMBERS[number], event.time)] if number in _SPLIT_NUMBERS else []
            return [*held, *self.keys(event)]
        follows_escape = event.time - self._escaped_at < SPLIT_TIME
        self._escaped_at = event.time if event.key == "escape" else -SPLIT_TIME
        if follows_escape and char in ("[", "O"):
            self.held = [event]
            return []
        return [event]

    def release(self) -> list[events.Key]:
        """Gives up the held keys, as no rest of an arrow followed them."""
        held, self.held = self.held, []
        return held


# Proof that a frame was drawn

# A report from row 1 would read as F3 with a modifier.
_REPORT_ROW = 2
_REPORT_COLUMNS = 30
_REQUEST = re.compile(rf"\x1b\[{_REPORT_ROW};(\d+)H\x1b\[6n")


class CursorReports:
    """Finds out when the terminal has drawn a frame, by asking after it where the cursor is.

    The report comes in line with the keys, so a key that follows it was pressed after the frame was drawn,
    however long either was held up on the way. Each request puts the cursor in another column.
    """

    def __init__(self) -> None:
        self._waiting: deque[tuple[int, list[Callable[[], object]]]] = deque()
        self._count = 0
        self._has_reported = False

    @property
    def is_awaited(self) -> bool:
        return any(callbacks for _, callbacks in self._waiting)

    def request(self, callbacks: list[Callable[[], object]]) -> str:
        """What to write to the terminal after the frame."""
        column = self._count % _REPORT_COLUMNS + 1
        self._count += 1
        self._waiting.append((column, callbacks))
        return f"\x1b[{_REPORT_ROW};{column}H\x1b[6n"

    def reported(self, row: int, column: int) -> None:
        """Takes a report of the cursor's position, counted from 1."""
        if row == _REPORT_ROW:
            self._has_reported = True
            self._confirm(column)

    def timed_out(self, column: int) -> None:
        """Takes the news that a request left the program a while ago."""
        if not self._has_reported:
            self._confirm(column)

    def _confirm(self, column: int) -> None:
        """Confirms a request, and those before it, whose reports were lost."""
        columns = [waiting for waiting, _ in self._waiting]
        for _ in range(columns.index(column) + 1 if column in columns else 0):
            for callback in self._waiting.popleft()[1]:
                callback()


class _WatchedOutput:
    """The terminal's file. It says when a request, and so all before it, has left the program."""

    def __init__(self, file: IO[str], on_written: Callable[[int], None]) -> None:
        self._file = file
        self._on_written = on_written
        self.flush, self.fileno, self.isatty = file.flush, file.fileno, file.isatty

    def write(self, text: str) -> None:
        self._file.write(text)
        if request := _REQUEST.fullmatch(text):
            self._file.flush()
            self._on_written(int(request[1]))


# The app

# What a repainted cell of scrolling text costs on the wire, colours included.
_BYTES_A_CELL = 3
# Windows' console loses what is beyond this in one write.
_LONGEST_WRITE = 8192
# Longer output is marked as one update, for terminals that can then show it all at once.
_SYNCHRONISE_FROM = 1000


def _is_at_rest(node: MessagePump) -> bool:
    """Whether a widget or app is waiting for a message, and has none."""
    ready: asyncio.Event = node._message_queue.ready_event
    return node._closed or (bool(ready._waiters) and not ready.is_set())


@cache
def _paint_once_a_key() -> None:
    """Puts painting off while a key is handled. Textual would paint a box that opens several times."""
    original = Screen._compositor_refresh

    def paint(screen: Screen[Any]) -> None:
        if isinstance(app := screen.app, SlowLinkApp) and app._is_handling and screen is app.screen:
            screen._dirty_widgets.clear()
        else:
            original(screen)

    Screen._compositor_refresh = paint  # type: ignore[method-assign, assignment]


def _is_text(item: object) -> TypeGuard[events.Key]:
    return isinstance(item, events.Key) and item.is_printable


def _terminate_on_hang_up(terminal: int) -> None:
    """Sends this process SIGTERM when its terminal closes. With no SIGHUP, Textual would spin."""
    if sys.platform != "win32":
        poll = select.poll()
        poll.register(terminal, select.POLLHUP)
        if any(event & select.POLLHUP for _, event in poll.poll()):
            os.kill(os.getpid(), signal.SIGTERM)


class SlowLinkApp(App[None]):
    """An app that is sparing with output, and in which keys can be typed ahead but questions not answered."""

    def __init__(self, *, plain: bool = False, bandwidth: str = "auto", **options: Any) -> None:
        """`plain` and `bandwidth` are the settings of those names. `options` are Textual's."""
        super().__init__(**options)
        is_remote = bool(os.environ.get("SSH_CONNECTION") or os.environ.get("SSH_TTY"))
        self.is_low_bandwidth = bandwidth == "low" or (bandwidth == "auto" and is_remote)
        self.is_plain = plain or not shows_unicode()
        self.is_key_stale = False
        """Whether the key being handled was pressed long ago, at a frozen screen."""
        self.animation_level = "none"
        self._frame = self._new_frame()
        self._real_cursor: Offset | None = None
        self._arrows = SplitArrows()
        self._arrow_timer: asyncio.TimerHandle | None = None
        self._inputs: deque[events.Event | Callable[[], object]] = deque()
        self._input_task: asyncio.Task[None] | None = None
        self._handed_over: events.Event | None = None
        self._is_handling = False
        self._painted_at = self._frozen_until = -math.inf
        self._holds: list[asyncio.Future[Any]] = []
        self._reports = CursorReports()
        self._undrawn: list[tuple[Widget, Callable[[], object]]] = []
        _keep_escapes()
        _paint_once_a_key()

    def add_bindings(self, bindings: Iterable[Binding]) -> None:
        """Adds bindings that depend on the settings. `App.bind` takes no ID or priority."""
        for binding in bindings:
            self._bindings.key_to_bindings.setdefault(binding.key, []).append(binding)

    def when_drawn(self, widget: Widget, callback: Callable[[], object]) -> None:
        """Calls back once the terminal has shown `widget` as it is now, after all earlier keys."""
        self._undrawn.append((widget, callback))
        self._enqueue()

    def paced(
        self,
        callback: Callable[[], object],
        *,
        cells: Callable[[], int] = lambda: 0,
        at_least: Callable[[], float] = lambda: 0.0,
    ) -> Callable[[], None]:
        """A function for any thread that has `callback` run on the app, no more often than the link bears.

        `cells` gives the area that the callback may scroll, and `at_least` the seconds between two calls.
        """
        loop = asyncio.get_running_loop()
        interval, bytes_a_second = (0.2, 6_000) if self.is_low_bandwidth else (0.04, 18_000)
        is_due, earliest = False, loop.time()

        def run() -> None:
            nonlocal is_due, earliest
            earliest = loop.time() + max(interval, at_least(), cells() * _BYTES_A_CELL / bytes_a_second)
            is_due = False
            callback()

        def wake() -> None:
            nonlocal is_due
            if not is_due:
                is_due = True
                with suppress(RuntimeError):  # The screen has closed.
                    loop.call_soon_threadsafe(loop.call_at, earliest, self.call_later, run)

        return wake

    def after_waiting_keys(self, callback: Callable[[], object]) -> None:
        """Calls back now or, if keys were typed ahead, after them. For work that only the eye needs."""
        if self._is_behind:
            self._enqueue(callback)
        else:
            callback()

    def hold_keys(self, work: asyncio.Future[Any]) -> None:
        """Makes the keys after the present one wait for `work`."""
        self._holds.append(work)
        work.add_done_callback(self._holds.remove)

    async def input_handled(self) -> None:
        """Waits until all input so far is dealt with, and every widget is at rest."""
        while self._arrows.held:
            await asyncio.sleep(SPLIT_TIME / 10)
        await self.settle()
        while self._input_task and not self._input_task.done():
            await asyncio.wait([self._input_task])
            await self.settle()

    def redraw(self) -> None:
        """Writes every cell again."""
        self._frame.forget_sent()
        self._write_frame()

    def screen_lines(self) -> list[str]:
        """The text that a full repaint would show."""
        frame = self._new_frame()
        frame.take(self._full_update())
        return ["".join(char for char, _ in row) for row in frame.rows]

    # Output

    def _new_frame(self) -> Frame:
        return Frame(self.console._color_system or ColorSystem.TRUECOLOR, is_plain=self.is_plain)

    def _full_update(self) -> RenderableType | None:
        with self._context():
            return self.screen._compositor.render_update(full=True, screen_stack=self._background_screens)

    def _display(self, screen: Screen[object], renderable: RenderableType | None) -> None:
        if not self.is_headless:
            is_resized = isinstance(renderable, ChopsUpdate) and self._frame.size != screen._compositor.size
            self._frame.take(self._full_update() if is_resized else renderable)
            self._write_frame()
        self._painted_at = get_time()
        self.post_display_hook()

    def _write_frame(self) -> None:
        if self.is_headless or self._batch_count or not self._running or self._frame.size != self.size:
            return
        text = self._frame.changes()
        field = self.focused if self._screen_stack else None
        cursor = self.size.clamp_offset(field.cursor_screen_offset) if isinstance(field, Input) else None
        if self._real_cursor is not None and (cursor is None or len(text) >= _SYNCHRONISE_FROM):
            text, self._real_cursor = "\x1b[?25l" + text, None
        if cursor is not None and (text or cursor != self._real_cursor):
            text += _move_to(*cursor) + ("\x1b[?25h" if self._real_cursor is None else "")
        self._real_cursor = cursor
        if self._sync_available and len(text) >= _SYNCHRONISE_FROM:
            text = f"\x1b[?2026h{text}\x1b[?2026l"
        self._write(text)

    def _write(self, text: str) -> None:
        if self._driver and not self._closed:
            for start in range(0, len(text), _LONGEST_WRITE):
                self._driver.write(text[start : start + _LONGEST_WRITE])

    def on_mount(self) -> None:
        self.app_resume_signal.subscribe(self, self._on_terminal_back, immediate=True)
        self.screen_change_signal.subscribe(self, lambda _: self._enqueue(), immediate=True)

    def on_ready(self) -> None:
        # The first report shows whether this terminal reports at all.
        self._enqueue(partial(self._request_report, []))

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        if isinstance(event.widget, Input):
            event.widget.cursor_blink = False

    def _on_terminal_back(self, _: object) -> None:
        self._real_cursor = None
        self.redraw()

    # Input

    async def on_event(self, event: events.Event) -> None:
        """Puts input in a queue, from which `_hand_over` sends it here again."""
        if event is self._handed_over:
            self._handed_over = None
            await super().on_event(event)
        elif event.is_forwarded:
            await super().on_event(event)
        elif isinstance(event, events.Key):
            self._take_key(_key("escape", event.time) if event.key == _ESCAPE_ALIAS else event)
        elif isinstance(event, events.Paste):
            self._enqueue(events.Paste(re.sub(r"\s", " ", event.text.strip()[:LONGEST_PASTE])))
        elif isinstance(event, events.MouseEvent):
            self._enqueue(event)
        elif isinstance(event, events.CursorPosition):
            self._enqueue(partial(self._reports.reported, event.y + 1, event.x + 1))
        else:
            await super().on_event(event)
            if isinstance(event, events.Resize):
                # Even if the size is the old one again, the terminal may have cut its lines meanwhile.
                self.redraw()

    def _take_key(self, event: events.Key) -> None:
        self._note_wait(event.time)
        if self._arrow_timer:
            self._arrow_timer.cancel()
        self._enqueue(*self._arrows.keys(event))
        if self._arrows.held:
            loop = asyncio.get_running_loop()
            self._arrow_timer = loop.call_later(SPLIT_TIME, lambda: self._enqueue(*self._arrows.release()))

    def _enqueue(self, *inputs: events.Event | Callable[[], object]) -> None:
        self._inputs.extend(inputs)
        if self._input_task is None or self._input_task.done():
            with self._context():
                self._input_task = asyncio.create_task(self._work_through_inputs())

    async def _work_through_inputs(self) -> None:
        try:
            if not self._dom_ready:
                await self.settle()
            while self._is_open and (self._inputs or self._showing_undrawn()):
                if not self._inputs:
                    await self._confirm_drawn()
                elif isinstance(item := self._inputs.popleft(), events.Event):
                    await self._hand_over(self._with_text_behind(item))
                else:
                    item()
        except Exception as error:
            self._handle_exception(error)

    @property
    def _is_behind(self) -> bool:
        return any(isinstance(item, events.Event) for item in self._inputs)

    @property
    def _is_open(self) -> bool:
        return self._running and not self._exit and bool(self._screen_stack)

    def _with_text_behind(self, event: events.Event) -> events.Event:
        """Joins characters that were typed ahead into an input, so that its list is narrowed only once."""
        if not (isinstance(self.focused, Input) and _is_text(event)):
            return event
        keys = [event]
        while self._inputs and _is_text(following := self._inputs[0]):
            keys.append(following)
            self._inputs.popleft()
        return events.Paste("".join(key.character or "" for key in keys)) if keys[1:] else event

    async def _hand_over(self, event: events.Event) -> None:
        """Gives one event to Textual, and waits for all that it sets off."""
        if (
            isinstance(self.screen, CommandPalette)
            and isinstance(event, events.Key)
            and not event.is_printable
        ):
            await self.settle(with_workers_of=self.screen)
        if isinstance(event, events.Key):
            if re.fullmatch(r"alt\+.", event.key) and not self._is_bound(event.key):
                # This is how a terminal reports Esc and a letter that were typed quickly.
                self._inputs.appendleft(_key(event.key[-1], event.time))
                event = _key("escape", event.time)
            if self._reports.is_awaited:
                self._request_report([])  # The report may have been lost.
            self.is_key_stale = self._frozen_until - event.time > STALE_KEY
        self._handed_over, self._is_handling = event, True
        started = get_time()
        self.post_message(event)
        await self.settle()
        self._is_handling = self.is_key_stale = False
        if self._is_open and not (self._is_behind and get_time() < self._painted_at + CATCH_UP_FRAME):
            self.screen._compositor_refresh()
        self._note_wait(started)

    def _note_wait(self, since: float) -> None:
        """Counts one long wait as a frozen screen. Many short ones, as in typing ahead, are not."""
        if get_time() - since > STALE_KEY:
            self._frozen_until = get_time()

    def _is_bound(self, key: str) -> bool:
        return any(key in bindings.key_to_bindings for _, bindings in self.screen._modal_binding_chain)

    async def settle(self, with_workers_of: Widget | None = None) -> None:
        """Waits until no widget has anything left to do. Between keys, that includes painting."""
        quiet_turns = busy_turns = 0
        # Only pauses count, so that a slow computer keeps the order of keys too.
        paused = 0.0
        # A message can be a turn or two of the loop away from any queue.
        while quiet_turns < 3 and self._is_open and (paused < LONGEST_WAIT or self._handed_over):
            is_held = bool(self._holds) or any(
                worker.node is with_workers_of and not worker.is_finished for worker in self.workers
            )
            is_busy = is_held or self._batch_count or not all(map(_is_at_rest, (self, *self._registry)))
            if not is_busy and self._needs_update(self.screen):
                is_busy = self.screen.call_later(self.screen._on_timer_update)
            quiet_turns, busy_turns = (0, busy_turns + 1) if is_busy else (quiet_turns + 1, busy_turns)
            pause = 0.002 if is_held or (is_busy and busy_turns > 300) else 0
            paused += pause
            await asyncio.sleep(pause)

    def _needs_update(self, screen: Screen[object]) -> bool:
        is_unsettled = screen._layout_required or screen._scroll_required or screen._recompose_required
        return bool(is_unsettled or screen._callbacks or screen._repaint_required or screen._dirty_widgets)

    async def _press_keys(self, keys: Iterable[str]) -> None:
        """Presses the keys of Textual's pilot, which would otherwise guess when to go on."""
        for key in keys:
            self.post_message(_key(key, get_time()))
        await self.settle()
        await self.input_handled()

    # Proof that a frame was drawn

    def _showing_undrawn(self) -> list[tuple[Widget, Callable[[], object]]]:
        self._undrawn = [entry for entry in self._undrawn if entry[0].is_attached]
        return [entry for entry in self._undrawn if entry[0].screen is self.screen]

    async def _confirm_drawn(self) -> None:
        asked = self._showing_undrawn()
        await self.settle()
        if not self._is_open or self._batch_count:
            return
        shown = [entry for entry in self._showing_undrawn() if entry in asked]
        self._undrawn = [entry for entry in self._undrawn if entry not in shown]
        if not self.is_headless:
            self._display(self.screen, self._full_update())
        if not self.is_headless and self._frame.size != self.size:
            self._undrawn += shown  # Nothing is written until the layout has the window's new size.
            await asyncio.sleep(0.01)
        elif shown:
            self._request_report([callback for _, callback in shown])

    def _request_report(self, callbacks: list[Callable[[], object]]) -> None:
        if self.is_headless:
            self._inputs.extend(callbacks)
            return
        self._write(self._reports.request(callbacks))
        if self._real_cursor is not None:
            self._write(_move_to(*self._real_cursor))

    def _build_driver(self, *arguments: Any, **options: Any) -> Driver:
        driver: Any = super()._build_driver(*arguments, **options)
        loop = asyncio.get_running_loop()

        def on_written(column: int) -> None:
            """Runs on Textual's writer thread. The news queues behind the keys that have come by then."""
            news = partial(self._enqueue, partial(self._reports.timed_out, column))
            with suppress(RuntimeError):  # The screen has closed.
                loop.call_soon_threadsafe(loop.call_later, UNREPORTED_DELAY, self.call_later, news)

        if hasattr(driver, "_file"):
            driver._file = _WatchedOutput(driver._file, on_written)
        if hasattr(driver, "fileno"):
            threading.Thread(target=_terminate_on_hang_up, args=[driver.fileno], daemon=True).start()
        return driver  # type: ignore[no-any-return]
