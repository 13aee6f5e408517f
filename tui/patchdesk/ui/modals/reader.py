"""A box of text to read, scroll and select."""

from collections.abc import Callable, Iterator
from functools import partial

from textual.geometry import Size
from textual.widget import Widget

from patchdesk.ui.bindings import Handlers
from patchdesk.ui.modals.box import Box
from patchdesk.ui.spans import Line
from patchdesk.ui.widgets.lines import Lines


class Text(Lines):
    """Lines that are wrapped to the width by a function. It is as tall as they are, if there is room."""

    ALLOW_SELECT = True

    def __init__(
        self, make: Callable[[int], list[Line]], on_drawn: Callable[[int], object] = lambda more: None
    ) -> None:
        """`on_drawn` is told how many lines are below those in sight."""
        super().__init__()
        self._on_drawn = on_drawn
        self._make = make
        self._made: tuple[int, list[Line]] = (-1, [])

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self._all(width))

    def draw(self, width: int, height: int) -> list[Line]:
        lines = self._all(width)
        rows = self.scroll_window(None, height, len(lines))
        self._on_drawn(len(lines) - rows.stop)
        return lines[rows.start : rows.stop]

    def line_at(self, row: int) -> Line:
        return self._made[1][row] if row < len(self._made[1]) else []

    def reload(self) -> None:
        """Makes the lines anew, and goes to the first."""
        self._made, self.top = (-1, []), 0
        self.redraw()

    def handlers(self) -> Handlers:
        page, end = max(1, self.size.height), len(self._made[1])
        jump = max(1, page // 2)
        moves = {"up": -jump, "down": jump, "page_up": -page, "page_down": page, "first": -end, "last": end}
        return {name: partial(self.scroll_to_line, self.top + by) for name, by in moves.items()}

    def _all(self, width: int) -> list[Line]:
        if self._made[0] != width:
            self._made = (width, self._make(width))
        return self._made[1]


class Reader(Box):
    def __init__(self, title: str, lines: Callable[[int], list[Line]]) -> None:
        """`lines` takes the width."""
        super().__init__(title, width=100, classes="tall")
        self.text = Text(lines)

    def content(self) -> Iterator[Widget]:
        yield self.text

    def keys(self) -> list[tuple[str, str]]:
        return [("↑↓", "scroll"), ("esc", "close")]

    def handlers(self) -> Handlers:
        scrolling = self.text.handlers()
        closing = dict.fromkeys(("enter", "back", "quit", "help"), self.close)
        return {**scrolling, **closing, "play": scrolling["page_down"]}
