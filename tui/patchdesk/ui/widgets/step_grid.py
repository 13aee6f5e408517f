"""An arpeggio pattern as a grid of steps, edited in place."""

from functools import partial

from patchdesk.desk.edit import edits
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
        parameter = self.parameter
        return f"{parameter.title} = {self.text(parameter)} · {super().about()}" if parameter else ""

    def draw(self, width: int, height: int) -> list[Line]:
        rows, count = self.visible_rows(height - 1), len(self.cells(self.cursor)) - 1
        room = width - _LABEL - _HEAD - 1
        size = max(1, min(4, room // max(1, count)))
        across = max(1, min(count, room // size))
        first = max(0, self.column - 1) // across * across
        steps = range(first + 1, min(count, first + across) + 1)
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
            lines.append(line)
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
