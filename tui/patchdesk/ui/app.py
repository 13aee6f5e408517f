"""Wires the stage to a terminal, through Textual."""

import asyncio
import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from rich.console import RenderableType
from textual import events
from textual.app import App, ComposeResult
from textual.driver import Driver
from textual.screen import Screen

from patchdesk.desk.monitor.decode import LogLine
from patchdesk.ui.canvas import Canvas, shows_unicode
from patchdesk.ui.composition import compose
from patchdesk.ui.drawn import UNREPORTED_DELAY, Answerable, DrawnFrames, WatchedOutput
from patchdesk.ui.keys import SPLIT_TIME, SplitArrows
from patchdesk.ui.opening import Opening
from patchdesk.ui.pace import Pace
from patchdesk.ui.stage import Stage
from patchdesk.ui.startup import start_desk
from patchdesk.ui.textual_mends import keep_escapes, trim_update

# A key that waited this long was pressed at a frozen screen.
STALE_KEY = 2.0


class DeskApp(App[None], inherit_bindings=False):
    ENABLE_COMMAND_PALETTE = False
    CSS = "Screen { overflow: hidden; }"

    def __init__(self, stage: Stage, opening: Opening, on_drawn: Callable[[], None] = lambda: None) -> None:
        """`on_drawn` is called once, between the first screen and the start of the desk."""
        super().__init__(ansi_color=True)
        self.stage = stage
        self._opening = opening
        self._when_drawn = on_drawn
        self.canvas = Canvas(stage.theme, is_plain=stage.desk.context.settings.plain or not shows_unicode())
        self._pace = Pace(stage.desk.context.settings)
        self._arrows = SplitArrows()
        self._timer: asyncio.TimerHandle | None = None
        self._release: asyncio.TimerHandle | None = None
        self._due = math.inf
        self._frames = DrawnFrames(stage.set_drawn)
        self._requested: Answerable | None = None
        keep_escapes()

    def compose(self) -> ComposeResult:
        yield self.canvas

    def on_mount(self) -> None:
        self._ui = asyncio.get_running_loop()
        self.stage.user.wake = lambda: self._wake(self._pace.after_change())
        self.stage.desk.monitor.listen(self._on_line)
        self.paint()
        self.call_after_refresh(self._start)

    def _start(self) -> None:
        self._when_drawn()
        start_desk(self.stage, self._opening)

    def on_resize(self) -> None:
        self.call_later(self.paint)

    async def on_event(self, event: events.Event) -> None:
        """Input skips Textual's bindings and bubbling: the table of actions decides, and at once."""
        if isinstance(event, events.Key):
            key = (
                event.character
                if event.is_printable and event.key != "space" and "+" not in event.key
                else event.key
            )
            is_stale = time.monotonic() - event.time > STALE_KEY
            self._press(self._arrows.keys(key or "", event.time), is_stale=is_stale)
            if self._release:
                self._release.cancel()
            if self._arrows.is_holding:
                self._release = self._ui.call_later(SPLIT_TIME, lambda: self._press(self._arrows.release()))
        elif isinstance(event, events.CursorPosition):
            self._frames.reported(event.y + 1, event.x + 1)
        elif isinstance(event, events.Paste):
            # Pasted text is text: it never acts as keys.
            if self.stage.is_typing:
                self._press(["space" if char.isspace() else char for char in event.text.strip()[:4096]])
        elif isinstance(event, events.MouseDown):
            span = self.canvas.span_at(event.screen_x, event.screen_y)
            if span and span.click:
                self.stage.attempt(span.click)
                self._press([])
        elif isinstance(event, events.MouseScrollDown | events.MouseScrollUp):
            self.stage.scroll(3 if isinstance(event, events.MouseScrollDown) else -3)
            self.paint()
        elif not isinstance(event, events.MouseEvent):
            await super().on_event(event)

    def paint(self, *, may_hold_monitor: bool = False) -> None:
        if self._timer:
            self._timer.cancel()
        self._due = math.inf
        monitor, is_open = self.stage.monitor, self.stage.monitor_place != "closed"
        monitor.is_held = may_hold_monitor and is_open and self._pace.holds_monitor(monitor.cells)
        self._pace.painted(with_monitor=not monitor.is_held)
        if self.stage.is_done:
            self.exit()
            return
        self.canvas.show(compose(self.stage, *self.size), self.stage.theme)
        self._request_report()
        if monitor.is_held:
            self._wake(self._pace.after_line(monitor.cells))

    def _display(self, screen: Screen[object], renderable: RenderableType | None) -> None:
        trim_update(renderable)
        super()._display(screen, renderable)
        self._request_report()

    def _build_driver(self, *arguments: Any, **options: Any) -> Driver:
        driver: Any = super()._build_driver(*arguments, **options)
        if hasattr(driver, "_file"):
            driver._file = WatchedOutput(driver._file, self._on_written)
        return driver  # type: ignore[no-any-return]

    def _request_report(self) -> None:
        """Asks the terminal to confirm a frame with something new to answer, once all of it is on its way.

        The first frame is always confirmed, which shows whether this terminal reports at all.
        """
        frame = self.stage.composed
        if frame == self._requested or not self.canvas.lines or self.canvas.unrendered or not self._driver:
            return
        if self.is_headless:
            self.stage.set_drawn(frame)
        elif frame or self._requested is None:
            self._driver.write(self._frames.request(frame))
        self._requested = frame

    def _on_written(self, column: int) -> None:
        """Called on Textual's writer thread. The news queues behind the keys that have come by then."""
        with suppress(RuntimeError):  # The screen has closed.
            self._ui.call_soon_threadsafe(
                self._ui.call_later, UNREPORTED_DELAY, self.call_later, self._frames.timed_out, column
            )

    def _press(self, keys: list[str], *, is_stale: bool = False) -> None:
        for key in keys:
            self.stage.key(key, is_stale=is_stale)
        if self.stage.drawn != self.stage.composed:
            self._requested = None  # The report may have been lost.
        self.paint()

    def _on_line(self, line: LogLine | None) -> None:
        if self.stage.monitor_place != "closed":
            self._wake(self._pace.after_line(self.stage.monitor.cells) if line else self._pace.after_pulse())

    def _wake(self, due: float) -> None:
        """Called on either thread, for every message. Only an earlier time than the one set does anything."""
        if due < self._due:
            self._due = due
            with suppress(RuntimeError):  # The screen has closed.
                self._ui.call_soon_threadsafe(self._set_timer)

    def _set_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
        if self._due < math.inf:
            paint = partial(self.paint, may_hold_monitor=True)
            self._timer = self._ui.call_later(max(0, self._due - time.monotonic()), self.call_next, paint)
