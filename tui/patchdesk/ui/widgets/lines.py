"""The base classes of the widgets that draw themselves through Textual's Line API."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rich.segment import Segment
from textual import events
from textual.content import Content
from textual.geometry import Offset, Region, Size
from textual.scroll_view import ScrollView
from textual.selection import Selection
from textual.strip import Strip
from textual.widget import Widget

from patchdesk.errors import FileError
from patchdesk.ui.base_app import BaseApp
from patchdesk.ui.bindings import Handlers, KeyTarget
from patchdesk.ui.spans import Click, Line, Slider, Span, cells, cut, text_of, window, wrapped
from patchdesk.words import plain

_WHEEL_LINES = 3


@dataclass
class _Drag:
    """What happens while the mouse button is down."""

    move: Callable[[Offset], object]
    click: Click | None
    """Runs when the button comes up, unless the pointer has moved."""


class Lines(ScrollView, KeyTarget, can_focus=False, inherit_bindings=False):
    """Shows what `draw` returns, and repaints only the lines that changed.

    Clicks, drags and the wheel go to the span under the pointer. With `ALLOW_SELECT`, text can be selected.
    """

    ALLOW_SELECT = False
    app: BaseApp

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self.lines: list[Line] = []
        self.top = 0
        """The first line in sight, of all that can be scrolled through."""
        self._drawn_size = Size(0, 0)
        self._followed: object = None
        self._is_drawing = False
        self.pointer = Offset()
        """Where the mouse was last pressed or dragged, from the top left of what is drawn."""
        self._drag: _Drag | None = None
        self._frame_texts: tuple[Line, Line] = ([], [])

    def draw(self, width: int, height: int) -> list[Line]:
        """Returns the lines in sight. They may be fewer or shorter than there is room for."""
        raise NotImplementedError

    @property
    def is_focused(self) -> bool:
        """Unlike `has_focus`, it is true as soon as the focus has been given."""
        return self.is_attached and self.screen.focused is self

    def redraw(self) -> None:
        """Draws again, and has the lines repainted that have changed."""
        before = self.lines
        self._draw()
        rows = range(max(len(before), len(self.lines)))
        if changed := [y for y in rows if before[y : y + 1] != self.lines[y : y + 1]]:
            self.refresh(*(Region(0, y, self._drawn_size.width, 1) for y in changed))

    def scroll_window(self, line: int | None, height: int, total: int, start: int | None = None) -> range:
        """Returns which of `total` lines are in sight, and sets the scrollbar. For use in `draw`.

        The cursor's `line` is kept in sight until the user scrolls. `start` is the best first line for it.
        """
        if line is not None and (line, height, total) != self._followed:
            self._followed = (line, height, total)
            if start is not None and not start <= self.top <= line < self.top + height:
                self.top = start
            self.top = window(self.top, line, height, total)
        self.top = max(0, min(self.top, total - height))
        if self.is_mounted:
            self._set_hidden_lines(max(0, total - height))
            self.scroll_y = self.scroll_target_y = self.top
        return range(self.top, min(total, self.top + height))

    def show_cursor(self) -> None:
        """Brings the cursor back into sight with the next drawing, if the user has scrolled away."""
        self._followed = None

    def label_frame(self, title: Line, corner: Line) -> None:
        """Sets the texts in the top and the bottom of the border. Their spans are set apart."""
        if (title, corner) != self._frame_texts:
            self._frame_texts = (title, corner)
            self.border_title, self.border_subtitle = (
                Content("  ").join(content_of([s]) for s in line) for line in (title, corner)
            )

    def on_resize(self) -> None:
        self._fit()

    def render_lines(self, crop: Region) -> list[Strip]:
        self._fit()  # The first paint comes before the Resize event.
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        line, styles = self.lines[y] if y < len(self.lines) else [], self.app.palette.styles
        if (
            self.ALLOW_SELECT
            and (selection := self.text_selection)
            and (part := selection.get_span(self.top + y))
        ):
            text = text_of(line)
            start, end = cells(text[: part[0]]), cells(text if part[1] < 0 else text[: part[1]])
            chosen = Span(text_of(cut(line, start, end)), "cursor")
            line = [*cut(line, 0, start), chosen, *cut(line, end, cells(text))]
        strip = Strip([Segment(plain(span.text), styles[span.style]) for span in line if span.text])
        strip = strip.simplify().adjust_cell_length(self.size.width, styles["text"])
        return strip.apply_offsets(0, self.top + y) if self.ALLOW_SELECT else strip

    def get_selection(self, selection: Selection) -> tuple[str, str]:
        first = selection.start.y if selection.start else self.top
        last = selection.end.y if selection.end else self.top + len(self.lines) - 1
        parts = []
        for row in range(first, last + 1):
            start, end = selection.get_span(row) or (0, 0)
            parts.append(plain(text_of(self.line_at(row)))[start : None if end < 0 else end].rstrip())
        return "\n".join(parts), "\n"

    def line_at(self, row: int) -> Line:
        """Returns a line for copying. A widget that scrolls overrides it, to give those out of sight too."""
        return self.lines[row - self.top] if 0 <= row - self.top < len(self.lines) else []

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        self.vertical_scrollbar.position = new_value
        if not self._is_drawing:
            self.scroll_to_line(round(new_value))

    def scroll_to_line(self, top: int) -> None:
        """Scrolls for the wheel or the scrollbar. The cursor stays where it is."""
        self.top = top
        self.redraw()

    @property
    def is_dragging(self) -> bool:
        return self._drag is not None

    def start_drag(self, move: Callable[[Offset], object], click: Click | None = None) -> None:
        """Gives `move` each cell that the pointer comes to until the button is up. For a span's click.

        If the pointer stays where it is, `click` runs instead.
        """
        self._drag = _Drag(move, click)
        self.capture_mouse()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        """A first click only selects. On a bar that is selected, it sets the value and starts a drag."""
        self.pointer = event.screen_offset - self.content_region.offset
        span = self._span_at(event)[0]
        was_selected = bool(span and span.slider)
        if span and span.click and not was_selected:
            self.app.attempt(span.click)
        span, start, size = self._span_at(event)
        if span and span.slider and self.screen.is_active:
            sweep, first, last = span.slider.start_drag(), start - self.content_region.x, None

            def move(at: Offset) -> None:
                nonlocal last
                if at.x != last:
                    last = at.x
                    sweep(max(0.0, min(1.0, (at.x - first) / max(1, size - 1))))

            self.start_drag(move)
            if was_selected:
                self.app.attempt(partial(move, self.pointer))
            last = self.pointer.x

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if (drag := self._drag) and (at := event.screen_offset - self.content_region.offset) != self.pointer:
            self.pointer, drag.click = at, None
            self.app.attempt(partial(drag.move, at))

    def on_mouse_up(self) -> None:
        drag, self._drag = self._drag, None
        self.release_mouse()
        if drag and drag.click:
            self.app.attempt(drag.click)
        elif drag:
            self.redraw()

    def on_mouse_release(self) -> None:
        self._drag = None

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._wheel(event, 1)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._wheel(event, -1)

    def _set_hidden_lines(self, count: int) -> None:
        """Sizes the scrollbar. Textual lays the whole screen out for that, which only a new bar needs."""
        size = Size(0, count + self._drawn_size.height)
        if count and self.show_vertical_scrollbar:
            self.set_reactive(Widget.virtual_size, size)
            self.vertical_scrollbar.window_virtual_size = size.height
        else:
            self.virtual_size = size

    def _fit(self) -> None:
        if self.scrollable_content_region.size != self._drawn_size:
            self._draw()

    def _draw(self) -> None:
        self._drawn_size = size = self.scrollable_content_region.size
        self._is_drawing = True
        try:
            self.lines = self.draw(*size) if min(size) > 0 and not self.app.is_too_small else []
        except FileError as error:
            # A device's layouts are read when they are first shown, so this is where a broken one is met.
            self.lines = [[Span(f" {line}", "error")] for line in wrapped(str(error), size.width - 2)]
        finally:
            self._is_drawing = False

    def _span_at(self, event: events.MouseEvent) -> tuple[Span | None, int, int]:
        """Returns the span under the pointer and, if it is part of a bar, that bar's column and width."""
        region = self.content_region
        x, y, found = region.x, event.screen_y - region.y, None
        bars: dict[Slider | None, tuple[int, int]] = {}
        for span in self.lines[y] if 0 <= y < min(len(self.lines), region.height) else ():
            size = cells(span.text)
            start = bars.get(span.slider, (x, 0))[0]
            bars[span.slider] = (start, x + size - start)
            if x <= event.screen_x < x + size:
                found = span
            x += size
        return (found, *bars[found.slider]) if found else (None, 0, 0)

    def _wheel(self, event: events.MouseEvent, steps: int) -> None:
        event.prevent_default().stop()
        span = self._span_at(event)[0]
        if span and span.slider and self.is_focused:
            self.app.attempt(partial(span.slider.step, steps))
        elif self.max_scroll_y:
            self.scroll_to_line(max(0, self.top - steps * _WHEEL_LINES))


class DrawnLines(Lines):
    """Shows what a function returns for its width and height."""

    def __init__(self, draw: Callable[[int, int], list[Line]], *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._draw_lines = draw

    def draw(self, width: int, height: int) -> list[Line]:
        return self._draw_lines(width, height)


class Rows(Lines, can_focus=True):
    """A framed pane with a cursor that moves along rows."""

    cursor = 0
    page_rows = 10
    """How far Page Down goes."""

    @property
    def count(self) -> int:
        raise NotImplementedError

    def handlers(self) -> Handlers:
        return {
            "up": lambda: self.move_to(self.cursor - 1),
            "down": lambda: self.move_to(self.cursor + 1),
            "page_up": lambda: self.move_to(self.cursor - self.page_rows),
            "page_down": lambda: self.move_to(self.cursor + self.page_rows),
            "first": lambda: self.move_to(0),
            "last": lambda: self.move_to(self.count - 1),
            "enter": self.enter,
        }

    def move_to(self, row: int) -> None:
        self.cursor = max(0, min(self.count - 1, row))

    def enter(self) -> None:
        """Acts on the row under the cursor."""

    def click_row(self, row: int) -> None:
        """Moves the cursor there. A second click is Enter."""
        if row == self.cursor:
            self.enter()
        else:
            self.move_to(row)

    def visible_rows(self, height: int) -> range:
        """Returns the rows in sight, given this many lines for them. For use in `draw`."""
        self.page_rows, count = max(1, height), self.count
        self.cursor = max(0, min(count - 1, self.cursor))
        return self.scroll_window(self.cursor, self.page_rows, count)


def content_of(line: Line) -> Content:
    """Returns a line as text for one of Textual's own widgets, in the colours of the theme."""
    return Content.assemble(
        *((plain(span.text), _CSS_STYLES.get(span.style, f"$desk-{span.style}")) for span in line)
    )


_CSS_STYLES = {
    "heading": "bold $desk-heading",
    "error": "bold $desk-error",
    "key": "bold $desk-accent",
    "strong": "bold $desk-text",
}


def redraw(parent: Widget) -> None:
    """Draws again all Line API widgets that show inside a widget or screen."""
    for child in parent.children:
        if child.display:
            if isinstance(child, Lines):
                child.redraw()
            redraw(child)
