"""The monitor's pane: it follows the traffic, or is paused and scrolled back."""

import math
from functools import partial
from pathlib import Path

from textual import events
from textual.selection import Selection

from patchdesk.desk.monitor.filter import HELP
from patchdesk.desk.monitor.line import LogLine, delta_text
from patchdesk.model.parameter import SEPARATOR
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.modals.file_picker import FilePicker
from patchdesk.ui.modals.message_detail import MessageDetail
from patchdesk.ui.modals.prompt import Prompt
from patchdesk.ui.monitor_state import MonitorState
from patchdesk.ui.spans import Line, Span, clipped, left, under_cursor, width_of
from patchdesk.ui.widgets.channel_table import channel_lines
from patchdesk.ui.widgets.lines import Rows
from patchdesk.words import counted, hex_bytes


class MonitorLog(Rows):
    """Each screen has its own, and all show the app's one `MonitorState`."""

    ALLOW_SELECT = True
    _is_second_click = False

    @property
    def state(self) -> MonitorState:
        return self.app.monitor_state

    @property
    def places(self) -> tuple[str, ...]:
        return ("monitor",)

    @property
    def count(self) -> int:
        return self.state.count

    def handlers(self) -> Handlers:
        return super().handlers() | {
            "last": self._follow,
            "pause": self._follow if self.state.is_paused else self.state.pause,
            "clear": self._clear,
            "channels": self._toggle_channels,
            "clock": self._toggle_clock,
            "delta": self.state.toggle_deltas,
            "find": self._ask_filter,
            "filter": self._ask_filter,
            "save": self._save,
        }

    def hints(self) -> list[Hint]:
        return [
            ("pause", "follow" if self.state.is_paused else "pause"),
            ("find", "filter"),
            ("enter", "detail"),
            ("summary", "summary"),
            ("send_line", "send"),
            ("save", "save"),
            ("channels", "channels" if self.state.channels is None else "messages"),
            ("clear", "clear"),
            ("monitor_place", "move"),
            ("clock", "clock"),
            ("monitor", "close"),
            ("delta", "delta"),
            ("copy_line", "copy"),
            ("send_again", "resend"),
            ("open_parameter", "go to"),
        ]

    def about(self) -> str:
        self.state.update()
        lines, dropped = counted(self.count, "line"), self.app.desk.monitor.dropped
        return f"{lines}; {dropped:,} older ones were dropped" if dropped else lines

    def draw(self, width: int, height: int) -> list[Line]:
        state = self.state
        state.update()
        self.cursor, self.page_rows = state.cursor, height
        if state.channels is not None:
            self.label_frame([Span("Channels", "heading")], [])
            self.scroll_window(None, height, 0)
            return channel_lines(state.channels, width, height)
        self.label_frame(self._title(), [Span(state.pulse_summary, "dim")] if state.pulse_summary else [])
        last_top = self._last_top(height)
        if not state.is_paused:
            self.top = last_top
        rows = self.scroll_window(self.cursor, height, last_top + height)
        lines = [self._row(row, width) for row in rows if row < self.count]
        return lines or [
            [Span(" Nothing matches the filter yet." if state.filter.typed else " No MIDI yet.", "dim")]
        ]

    def line_at(self, row: int) -> Line:
        if self.state.channels is not None or row >= self.count:
            return super().line_at(row)
        return self._message_line(row, self.scrollable_content_region.width)

    def move_to(self, row: int) -> None:
        self.state.pause()
        super().move_to(row)
        self.state.cursor = self.cursor

    def enter(self) -> None:
        if message := self.state.message(self.cursor):
            self.state.pause()
            MessageDetail(message, self.app.desk.context).open()

    def click_row(self, row: int) -> None:
        """Moves the cursor there. The detail waits for the release, as a selection may start here."""
        self._is_second_click = self.state.is_paused and row == self.cursor
        self.move_to(row)

    def on_click(self, event: events.Click) -> None:
        event.prevent_default()  # A double click would select everything.
        is_second, self._is_second_click = self._is_second_click, False
        if is_second and not self.text_selection:
            self.app.attempt(self.enter)

    def scroll_to_line(self, top: int) -> None:
        if top < min(self.top, self.max_scroll_y) and not self.state.is_paused:
            self.app.attempt(self.state.pause)
        super().scroll_to_line(top)

    def selection_updated(self, selection: Selection | None) -> None:
        """Pauses, so that the text stays under the selection."""
        if selection and self.state.channels is None:
            self.state.pause()
        super().selection_updated(selection)
        self.app.update_view()

    def _last_top(self, height: int) -> int:
        """Returns the top row at the end. It jumps by half a pane, so most messages cost one line."""
        jump, gone = max(1, height // 2), self.state.rows_gone
        # Jumps are counted from the first row there ever was, so that dropping old ones moves nothing.
        return max(0, math.ceil((gone + self.count - height) / jump) * jump - gone)

    def _row(self, row: int, width: int) -> Line:
        click = partial(self.click_row, row)
        line = [Span(span.text, span.style, click) for span in self._message_line(row, width)]
        has_cursor = self.state.is_paused and row == self.cursor and not self.text_selection
        return under_cursor(line, self.is_focused) if has_cursor else line

    def _message_line(self, row: int, width: int) -> Line:
        message, delta = self.state.message(row), ""
        if message and self.state.shows_deltas:
            delta = delta_text(message.since(self.state.message(row - 1)))
        return message_line(message, width, delta)

    def _title(self) -> Line:
        title = [Span("Monitor", "heading")]
        if self.state.is_paused:
            title.append(Span(f"paused, {self.state.unseen:,} new", "key"))
        if self.state.filter.typed:
            title.append(Span(f"/{clipped(self.state.filter.typed, 30)}", "accent"))
        return title

    def _follow(self) -> None:
        self.screen.clear_selection()
        self.state.follow()

    def _clear(self) -> None:
        self.screen.clear_selection()
        self.state.clear()

    def _toggle_channels(self) -> None:
        self.screen.clear_selection()
        self.state.toggle_channels()
        self.show_cursor()

    def _toggle_clock(self) -> None:
        history = self.app.desk.monitor
        self.app.client.do(history.show_pulses, not history.shows_pulses)
        self.app.tell(f"Clock and sensing are {'shown' if history.shows_pulses else 'only counted'}.")

    def _ask_filter(self) -> None:
        self.screen.clear_selection()
        help = f"{HELP}. Empty shows all."
        Prompt("Filter the monitor", self.state.set_filter, self.state.filter.typed, help).open()

    def _save(self) -> None:
        from patchdesk.desk import files

        app, messages = self.app, self.state.messages()

        def save(path: Path) -> None:
            app.client.later(partial(files.save_log, app.desk.context, messages, path), app.tell)

        FilePicker("Save the monitor as .log, .jsonl, .syx or .mid", save, Path("monitor.log")).open()


def message_line(message: LogLine | None, width: int, delta: str = "") -> Line:
    """Returns a message's time or else `delta`, its direction, port, words and bytes, as far as they fit."""
    if message is None:
        return [Span(left(" (dropped)", width), "dim")]
    if width < 70:
        clock, port = message.clock.partition(":")[2], ""
    else:
        clock, port = message.clock, left(message.port or "", 10 if width < 110 else 14) + " "
    start = [
        Span(f"{delta or clock} ", "dim"),
        Span(f"{message.direction:<4}{port}", "incoming" if message.direction == "in" else "outgoing"),
    ]
    room, is_damaged = width - width_of(start), message.type == "damaged"
    # The words for a damaged message start with what is wrong.
    text = clipped(message.text, room) if is_damaged else _shortened(message.text, room)
    words = Span(
        left(text, min(room, max(len(text) + 2, min(48, room - 42)))), "error" if is_damaged else "text"
    )
    room -= width_of([words])
    digits = left(hex_bytes(message.data[: room // 3 + 2]) if room > 5 else "", room)
    return [*start, words, Span(digits, "dim")]


def _shortened(text: str, width: int) -> str:
    """Drops the start of a parameter's path before its name and value."""
    title, is_value, value = text.partition(" = ")
    path = title.split(SEPARATOR)
    while is_value and len(text) > width and len(path) > 1:
        del path[0]
        text = f"…{SEPARATOR.join(path)} = {value}"
    return clipped(text, width)
