"""An arpeggio pattern as a grid of steps, edited in place."""

from functools import partial

from textual.geometry import Offset

from patchdesk.desk.edit import edits
from patchdesk.desk.edit.undo_history import LongGesture
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import Scale
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.spans import Line, Span, right, under_cursor
from patchdesk.ui.widgets.mixer_grid import MixerGrid
from patchdesk.ui.widgets.page_view import UNKNOWN

_HEIGHTS = "▁▂▃▄▅▆▇█"
_BEAT, _LABEL, _HEAD = 4, 3, 7
# Where a step starts when it is switched on: a firm velocity.
_STRUCK = 0.78


class StepGrid(MixerGrid):
    """Each row is a note, and then its steps."""

    _steps, _step_width = range(1, 2), 1
    """The steps that were drawn, and the cells of each."""

    @property
    def places(self) -> tuple[str, ...]:
        return ("steps",)

    def handlers(self) -> Handlers:
        return super().handlers() | {"tie": partial(self._toggle, 1.0)}

    def own_hints(self) -> list[Hint]:
        return [
            ("previous_item next_item", "step"),
            ("switch", "on/off"),
            ("tie", "tie"),
            *super().own_hints()[:2],
        ]

    def switch(self) -> None:
        if self.column:
            self._toggle(_STRUCK)
        elif note := self.parameter:
            is_off = self.text(note) in (UNKNOWN, "OFF")
            self.app.client.do(edits.type_value, self.instrument, [note], "C4" if is_off else "OFF")

    def about(self) -> str:
        if (parameter := self.parameter) is None:
            return ""
        start = f"{parameter.title} = {self.text(parameter)} · "
        return start + self.about_parameter(parameter, len(start))

    def click_cell(self, row: int, column: int) -> None:
        """A first click on a step selects it, and a second switches it. A drag switches all it passes."""
        if not column:
            super().click_cell(row, column)
            return
        click = self.switch if (row, column) == (self.cursor, self.column) else None
        self._place(row, column)
        step = self.cells(row)[column]
        if (
            isinstance(scale := step.scale, Scale)
            and (now := self.buffer(step).patch.value(step)) is not None
        ):
            value = scale.at(_STRUCK) if now == scale.values[0] else scale.values[0]
            self.start_drag(partial(self._paint, value, LongGesture()), click)

    def _paint(self, value: int, gesture: LongGesture, at: Offset) -> None:
        steps = self._steps
        column = steps[max(0, min(len(steps) - 1, (at.x - _LABEL - _HEAD) // self._step_width))]
        if column != self.column:
            first, last = sorted((column, self.column))
            passed = self.cells(self.cursor)[first : last + 1]
            self.column = column
            self.app.client.do(edits.set_value, self.instrument, passed, value, gesture)

    def draw(self, width: int, height: int) -> list[Line]:
        rows, count = self.visible_rows((height - 1) // self.row_height), len(self.cells(self.cursor)) - 1
        room = width - _LABEL - _HEAD - 1
        size = max(1, min(4, room // max(1, count)))
        across = max(1, min(count, room // size))
        first = max(0, self.column - 1) // across * across
        steps = range(first + 1, min(count, first + across) + 1)
        self._steps, self._step_width = steps, size
        ruler = "".join(str(step).ljust(size * _BEAT) for step in steps[::_BEAT])
        lines = [[Span(right(self.cells(0)[0].name, _LABEL + _HEAD - 1) + f" {ruler}", "heading")]]
        for row in rows:
            cells = self.cells(row)
            line = [
                Span(right(str(self.page.numbers[row]), _LABEL), "strong" if row == self.cursor else "dim")
            ]
            for column in (0, *steps):
                span = self._step(cells[column], column, size) if column else self._head(cells[0])
                span.click = partial(self.click_cell, row, column)
                is_current = (row, column) == (self.cursor, self.column)
                line += under_cursor([span], self.is_focused) if is_current else [span]
            lines += [line, []][: self.row_height]
        return lines

    def _head(self, parameter: Parameter) -> Span:
        text, mark = self.text(parameter), self.mark(parameter)
        style = "dim" if text in (UNKNOWN, "OFF") else "value"
        return Span(right(f"{mark.text}{text} ", _HEAD), style if mark.text == " " else mark.style)

    def _step(self, parameter: Parameter, step: int, size: int) -> Span:
        value, scale = self.buffer(parameter).patch.value(parameter), parameter.scale
        if value is None or not isinstance(scale, Scale):
            return Span(UNKNOWN.ljust(size), "dim")
        if value == scale.values[0]:
            text, style = "·", "dim" if step % _BEAT == 1 else "track"
        elif value in scale.names:
            text, style = "━" * size, "bar"
        else:
            block = _HEIGHTS[round(scale.position(value) * (len(_HEIGHTS) - 1))]
            text, style = block * max(1, size - 1), "bar"
        return Span(text.ljust(size), style if self.mark(parameter).text == " " else "edited")

    def _toggle(self, position: float) -> None:
        parameter = self.parameter
        if parameter and self.column and isinstance(scale := parameter.scale, Scale):
            value, wanted = self.buffer(parameter).patch.value(parameter), scale.at(position)
            is_set = value == wanted or (position < 1 and value != scale.values[0])
            self.app.client.do(
                edits.set_value, self.instrument, [parameter], scale.values[0] if is_set else wanted
            )
