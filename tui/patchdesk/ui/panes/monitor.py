"""The monitor's pane: it follows the traffic, or is paused and scrolled back."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from patchdesk.desk.monitor.filter import HELP, Filter, parse_filter
from patchdesk.errors import InputError
from patchdesk.ui.dialogs.prompt import Prompt
from patchdesk.ui.panes.channels import channel_lines
from patchdesk.ui.panes.monitor_row import monitor_row
from patchdesk.ui.panes.pane import Hint, Rows
from patchdesk.ui.spans import Line, Span, clipped, framed, under_cursor, window
from patchdesk.words import counted

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage


class MonitorPane(Rows):
    places = ("monitor",)

    def __init__(self, stage: "Stage") -> None:
        self.cells = 0
        """How much of the screen it takes."""
        self.is_held = False
        """It stays as last drawn, so that following a knob on the page does not scroll it each time."""
        self._drawn: tuple[object, list[Line]] = (None, [])
        self._stage = stage
        self._monitor = stage.desk.monitor
        self.last_sent = ""
        self._shows_channels = False
        self._filter = Filter()
        self._matches: list[int] = []
        self._scanned = 0
        self._paused: tuple[Sequence[int], int] | None = None
        """The numbers of the lines on show, and how many lines there were, when it was paused."""

    @property
    def numbers(self) -> Sequence[int]:
        if self._paused:
            return self._paused[0]
        first, count = self._monitor.first, self._monitor.count
        if not self._filter.typed:
            return range(first, count)
        for number in range(max(first, self._scanned), count):
            if (line := self._monitor[number]) and self._filter.passes(line):
                self._matches.append(number)
        self._scanned = count
        del self._matches[: bisect_left(self._matches, first)]
        return self._matches

    @property
    def count(self) -> int:
        return len(self.numbers)

    def move_to(self, row: int) -> None:
        self._pause()
        super().move_to(row)

    def draw(self, width: int, height: int, is_focused: bool) -> list[Line]:
        shape = (width, height, is_focused)
        if not self.is_held or shape != self._drawn[0]:
            self._drawn = (shape, self._draw(width, height, is_focused))
        return self._drawn[1]

    def _draw(self, width: int, height: int, is_focused: bool) -> list[Line]:
        numbers = self.numbers
        self.height = max(1, height - 2)
        self.cells = width * height
        if self._shows_channels:
            channels = channel_lines(self._monitor, width - 2, height - 2)
            return framed(channels, width, height, [Span(" Channels ", "heading")], (), is_focused)
        if self._paused:
            self.top = window(self.top, self.cursor, self.height, len(numbers))
        else:
            self._follow(len(numbers))
        lines = []
        for row, number in enumerate(numbers[self.top : self.top + self.height], self.top):
            line = monitor_row(self._monitor[number], width - 2, partial(self.click, row))
            lines.append(under_cursor(line, is_focused) if self._paused and row == self.cursor else line)
        empty = [[Span(" Nothing matches the filter yet." if self._filter.typed else " No MIDI yet.", "dim")]]
        summary = self._monitor.pulse_summary
        corner = [Span(f" {summary} ", "dim")] if summary else []
        return framed(lines or empty, width, height, self._title(), corner, is_focused)

    def hints(self) -> list[Hint]:
        return [
            ("pause", "follow" if self._paused else "pause"),
            ("find", "filter"),
            ("enter", "detail"),
            ("save", "save"),
            ("send_line", "send"),
            ("channels", "channels"),
            ("clear", "clear"),
            ("monitor_place", "move"),
            ("clock", "clock"),
            ("monitor", "close"),
        ]

    def about(self) -> str:
        lines, dropped = counted(self.count, "line"), self._monitor.dropped
        return f"{lines}; {dropped:,} older ones were dropped" if dropped else lines

    def on_pause(self) -> None:
        if self._paused:
            self.on_last()
        else:
            self._pause()

    def on_last(self) -> None:
        self._paused = None

    def on_clear(self) -> None:
        self._stage.do(self._monitor.clear)
        self._paused = None

    def on_channels(self) -> None:
        self._shows_channels = not self._shows_channels

    def on_clock(self) -> None:
        self._monitor.shows_pulses = not self._monitor.shows_pulses
        self._stage.tell(
            f"Clock and sensing are {'shown' if self._monitor.shows_pulses else 'only counted'}."
        )

    def on_find(self) -> None:
        def apply(typed: str) -> None:
            self._filter = parse_filter(typed)
            self._matches = []
            self._scanned = 0
            self._paused = None

        Prompt(
            self._stage, "Filter the monitor", apply, self._filter.typed, f"{HELP}. Empty shows all."
        ).open()

    def on_filter(self) -> None:
        self.on_find()

    def on_enter(self) -> None:
        from patchdesk.ui.dialogs.message_detail import show_message

        self._pause()
        numbers = self.numbers
        if numbers and (line := self._monitor[numbers[min(self.cursor, len(numbers) - 1)]]):
            show_message(self._stage, line)

    def on_save(self) -> None:
        from patchdesk.desk import files
        from patchdesk.ui.dialogs.file_picker import FilePicker

        lines = [line for number in self.numbers if (line := self._monitor[number])]

        def save(path: Path) -> None:
            self._stage.later(
                partial(files.save_log, self._stage.desk.context, lines, path), self._stage.tell
            )

        FilePicker(
            self._stage, "Save the monitor as .log, .jsonl, .syx or .mid", save, Path("monitor.log")
        ).open()

    def incoming_sysex(self) -> list[bytes]:
        lines = [
            line for number in self.numbers if (line := self._monitor[number]) and line.direction == "in"
        ]
        if not any(line.type == "sysex" for line in lines) or any(line.type == "damaged" for line in lines):
            raise InputError(
                "The monitor shows no SysEx that came in, or shows damage. Clear it, and send the dump."
            )
        return [line.data for line in lines if line.type == "sysex"]

    def _follow(self, count: int) -> None:
        """It scrolls by half a pane, so that most new lines cost one line of output and not all."""
        self.cursor = max(0, count - 1)
        jump, first = max(1, self.height // 2), self._monitor.first
        # Jumps are counted from the first line there ever was, so that dropping old ones moves nothing.
        above = first + count - self.height
        self.top = max(0, math.ceil(above / jump) * jump - first)

    def _pause(self) -> None:
        if not self._paused:
            numbers = self.numbers
            self._paused = (numbers[:], self._monitor.count)
            self.cursor = max(0, len(numbers) - 1)

    def _title(self) -> Line:
        title = [Span(" Monitor ", "heading")]
        if self._paused:
            title.append(Span(f"paused, {self._monitor.count - self._paused[1]:,} new ", "key"))
        if self._filter.typed:
            title.append(Span(f"/{clipped(self._filter.typed, 30)} ", "accent"))
        return title
