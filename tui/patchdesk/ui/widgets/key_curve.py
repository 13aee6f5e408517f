"""A per-key table as a curve over the keyboard, with a cursor and a selection of keys."""

import math
from dataclasses import dataclass
from functools import partial

from textual.geometry import Offset

from patchdesk.desk.edit import edits
from patchdesk.desk.edit.undo_history import LongGesture
from patchdesk.errors import InputError
from patchdesk.model.assignment import assign_value
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.spans import Line, Span, clipped, fitted, right, width_of, window
from patchdesk.ui.widgets.page_view import PageView, covers

_BLACK_KEYS = (1, 3, 6, 8, 10)
_AXIS = 7


@dataclass(frozen=True)
class _Axes:
    """Where the keys and the values are drawn."""

    shown: range
    width: int
    half: int
    """The lines on each side of the centre line."""
    centre: int
    limit: int
    """How far the top line is from the centre, as a value."""

    def column_of(self, index: int) -> int:
        return math.ceil((index - self.shown[0]) * self.width / len(self.shown))

    def width_of(self, index: int) -> int:
        return self.column_of(index + 1) - self.column_of(index)

    def key_at(self, at: Offset) -> int:
        return self.shown[max(0, min(self.width - 1, at.x - _AXIS)) * len(self.shown) // self.width]

    def value_at(self, at: Offset) -> int:
        """Above and below the plot it goes on, so that a drag can leave what the axis has zoomed to."""
        return self.centre + round((1 + self.half - at.y) * self.limit / self.half)


class KeyCurve(PageView):
    """Its rows are the page's tables, of which one is shown."""

    page_rows = 1
    key_index = 39
    _selected_from: int | None = None
    _first = 0
    _axes = _Axes(range(1), 1, 1, 0, 1)

    @property
    def places(self) -> tuple[str, ...]:
        return ("curve",)

    @property
    def count(self) -> int:
        return len(self.page.show)

    @property
    def keys(self) -> list[Parameter]:
        return self.device.under(self.page.show[self.cursor])

    @property
    def parameter(self) -> Parameter | None:
        keys = self.keys
        return keys[min(self.key_index, len(keys) - 1)] if keys else None

    @property
    def selection(self) -> range:
        ends = sorted(
            [self.key_index, self.key_index if self._selected_from is None else self._selected_from]
        )
        return range(ends[0], ends[1] + 1)

    @property
    def targets(self) -> list[Parameter]:
        return self.keys[self.selection.start : self.selection.stop]

    def go_to(self, parameter: Parameter) -> bool:
        row = next((row for row, id in enumerate(self.page.show) if covers(id, parameter)), None)
        if row is not None:
            self.cursor, self._selected_from = row, None
            self.key_index = self.keys.index(parameter)
        return row is not None

    def hear_key(self, note: int) -> None:
        self.key_index = next(
            (n for n, key in enumerate(self.keys) if key.index("key") == note), self.key_index
        )

    def handlers(self) -> Handlers:
        steps = {"previous_item": -1, "next_item": 1, "back_several": -12, "forward_several": 12}
        return {
            **super().handlers(),
            **{name: partial(self._go, self.key_index + by) for name, by in steps.items()},
            "first": partial(self._go, 0),
            "last": lambda: self._go(len(self.keys)),
            "select_keys": self._toggle_selection,
            "select_all_keys": self._select_all,
            "ramp": lambda: self.app.client.do(edits.ramp, self.instrument, self.targets),
            "smooth": self._smooth,
        }

    def own_hints(self) -> list[Hint]:
        return [
            ("previous_item next_item", "key"),
            ("increase decrease", "change"),
            ("page_down", "table"),
            ("select_keys", "select"),
            ("enter", "set"),
            ("ramp", "ramp"),
            ("smooth", "smooth"),
            ("back_several forward_several", "octave"),
        ]

    def corner(self) -> Line:
        return [Span(f"table {self.cursor + 1} of {self.count}", "accent")] if self.count > 1 else []

    def draw(self, width: int, height: int) -> list[Line]:
        keys, parameter = self.keys, self.parameter
        if parameter is None or not isinstance(scale := parameter.scale, Scale):
            return []
        self._go(self.key_index)
        room = max(1, width - _AXIS)
        across = min(len(keys), room)
        # Keys of uneven width are worth it only where even ones would leave much of the room empty.
        plot_width = room if room % across > room // 5 else room - room % across
        self._first = window(self._first, self.key_index, across, len(keys))
        shown = range(self._first, self._first + across)
        chosen = self.targets
        place = (
            chosen[0].name if len(chosen) == 1 else f"{chosen[0].name} to {chosen[-1].name}, {parameter.name}"
        )
        title = [Span(f" {clipped(' › '.join(parameter.path[:-1]), width // 2)}   ", "heading")]
        title += [self.mark(parameter), Span(f" {place} = {self.text(parameter)}", "value")]
        # The title, the centre line and the keyboard take four lines, and one is left free.
        if not self.is_dragging:
            centre = scale.values[0] if scale.centre is None else scale.centre
            self._axes = _Axes(
                shown, plot_width, max(1, (height - 5) // 2), centre, self._limit(scale, centre)
            )
        return [title, *self._plot(keys, scale), *self._keyboard(keys)]

    def _toggle_selection(self) -> None:
        self._selected_from = self.key_index if self._selected_from is None else None

    def _select_all(self) -> None:
        self._selected_from, self.key_index = 0, len(self.keys) - 1

    def _smooth(self) -> None:
        chosen = self.keys if self._selected_from is None else self.targets
        self.app.client.do(edits.smooth, self.instrument, self.keys, chosen)

    def _go(self, index: int) -> None:
        self.key_index = max(0, min(len(self.keys) - 1, index))

    def _hold_key(self, index: int) -> None:
        """A click on the keyboard selects a key, and a drag along it selects several."""

        def extend(at: Offset) -> None:
            self._selected_from, self.key_index = index, self._axes.key_at(at)

        self._selected_from, self.key_index = None, index
        self.start_drag(extend)

    def _hold_curve(self, index: int) -> None:
        """A first click selects a key, and a second sets it. A drag draws, and is one step to undo."""
        last, gesture = self.pointer, LongGesture()

        def draw_to(at: Offset) -> None:
            nonlocal last
            start, last = last, at
            self._draw_line(start, at, gesture)

        click = partial(draw_to, last) if self.selection == range(index, index + 1) else None
        self._selected_from, self.key_index = None, index
        self.start_drag(draw_to, click)

    def _draw_line(self, start: Offset, end: Offset, gesture: LongGesture) -> None:
        """Sets every key between two places of the pointer, which skips some when it moves fast."""
        axes, keys = self._axes, self.keys
        first, last, begin, finish = *map(axes.key_at, (start, end)), *map(axes.value_at, (start, end))
        self.key_index = last

        def drawn(patch: Patch) -> Patch:
            for index in range(min(first, last), max(first, last) + 1):
                key = keys[index]
                if patch.value(key) is None or not isinstance(scale := key.scale, Scale):
                    raise InputError(f"This table has not been read. Read the {patch.kind.name} first.")
                value = (
                    begin + (finish - begin) * (index - first) / (last - first) if first != last else finish
                )
                patch = assign_value(patch, key, max(scale.values[0], min(scale.values[-1], round(value))))
            return patch

        label = f"drawing on {' › '.join(keys[last].path[:-1])}"
        self.app.client.do(edits.change, self.instrument, self.kind, label, drawn, gesture)

    def _limit(self, scale: Scale, centre: int) -> int:
        """Returns how far the axis reaches. It zooms to what the curve uses."""
        values = map(self.instrument.buffer(self.kind).patch.value, self.keys)
        whole = max(scale.values[-1] - centre, centre - scale.values[0])
        reach = max((abs(value - centre) for value in values if value is not None), default=0)
        steps = (whole // 10, whole // 4, whole // 2, whole, reach)
        return next(step for step in steps if step >= max(reach, min(whole, 7)))

    def _plot(self, keys: list[Parameter], scale: Scale) -> list[Line]:
        """Draws columns from the centre line, by half cells."""
        axes, patch = self._axes, self.buffer(keys[0]).patch
        shown, half, centre, limit = axes.shown, axes.half, axes.centre, axes.limit
        values = [patch.value(key) for key in keys]
        styles = {index: self._style(keys[index], index) for index in shown}
        lines = []
        for level in range(half, -half - 1, -1):
            label = scale.text(centre + limit * level // half).split()[0] if level in (half, 0, -half) else ""
            line = [Span(f"{right(label, _AXIS - 1)} ", "dim")]
            for index in shown:
                char = _cell(values[index], centre, limit, half, level)
                if char == " " and index in self.selection:
                    char = "│" if index == self.key_index else "·"
                style = "track" if char in "─│·" else styles[index]
                text = (char if char in "│·" else char * axes.width_of(index)).ljust(axes.width_of(index))
                line.append(Span(text, style, partial(self._hold_curve, index)))
            lines.append(line)
        return lines

    def _style(self, key: Parameter, index: int) -> str:
        if index in self.selection:
            return "key"
        return "bar" if self.mark(key).text == " " else "edited"

    def _keyboard(self, keys: list[Parameter]) -> list[Line]:
        axes, shown = self._axes, self._axes.shown
        board = [Span(right("‹ " if shown[0] > 0 else "", _AXIS), "accent")]
        names = [Span(" " * _AXIS)]
        for index in shown:
            note = keys[index].index("key") or 0
            style = "dim" if index not in self.selection else "key"
            char = "▄" if note % 12 in _BLACK_KEYS else "█"
            if index == self.key_index:
                char = "▲"
            board.append(Span(char * axes.width_of(index), style, partial(self._hold_key, index)))
            start = min(axes.column_of(index), axes.width - len(keys[index].name))
            if note % 12 == 0 and (gap := _AXIS + start - width_of(names)) >= 0:
                names.append(Span(" " * gap + keys[index].name, "dim"))
        if shown[-1] < len(keys) - 1:
            names = [*fitted(names, width_of(board) - 1), Span("›", "accent")]
        return [board, names]


def _cell(value: int | None, centre: int, limit: int, half: int, level: int) -> str:
    if value is None:
        return "?" if level == 0 else " "
    if level == 0:
        return "─" if value == centre else "█"
    halves = round(abs(value - centre) / limit * half * 2) if (value > centre) == (level > 0) else 0
    filled = halves - 2 * (abs(level) - 1)
    if filled == 1:
        return "▄" if level > 0 else "▀"
    return "█" if filled > 1 else " "
