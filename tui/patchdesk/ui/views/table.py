"""Parameters in groups, with value bars, flowing down as many columns as fit."""

import math
from dataclasses import dataclass, field
from functools import partial

from patchdesk.errors import FileError
from patchdesk.model.parameter import SEPARATOR, Parameter
from patchdesk.model.scale import Scale
from patchdesk.ui.bars import bar
from patchdesk.ui.panes.pane import Hint
from patchdesk.ui.pictures.placing import rows_beside, sketches_for
from patchdesk.ui.pictures.sketch import Sketch
from patchdesk.ui.spans import Line, Span, beside, fitted, left, right, under_cursor
from patchdesk.ui.views.columns import PICTURE_HEIGHT, Cell, Group, PictureRow, flowed, grouped
from patchdesk.ui.views.listing import Listing
from patchdesk.ui.views.view import UNKNOWN

NARROWEST, WIDEST = 37, 52
_VALUE_WIDTH = 9
_NARROWEST_PICTURE, _WIDEST_PICTURE = 6, 34


@dataclass(frozen=True)
class _Flow:
    key: object
    columns: list[list[Cell]]
    across: int
    sketches: dict[Parameter, Sketch] = field(default_factory=dict)
    drawn: dict[Parameter, tuple[object, Line]] = field(default_factory=dict)
    """Each parameter's last line, with all that it was drawn from."""


class TableView(Listing):
    _flow = _Flow(None, [], 1)
    _has_told = False

    def on_previous_item(self) -> None:
        self._step(-1)

    def on_next_item(self) -> None:
        self._step(1)

    def on_back_several(self) -> None:
        self._step(-12 if self.page.by_note else -4)

    def on_forward_several(self) -> None:
        self._step(12 if self.page.by_note else 4)

    def own_hints(self) -> list[Hint]:
        hints = super().own_hints()
        if len(self.page.numbers) > 1:
            word = self.page.label_of(self.number).split()[0] if "{n}" in self.page.label else "key"
            hints.append(("previous_item next_item", word.lower()))
        return hints

    def corner(self) -> Line:
        parts = []
        if len(self.page.numbers) > 1:
            parts.append(Span(f" ‹ {self.page.label_of(self.number)} › ", "key"))
        screens = math.ceil(len(self._flow.columns) / self._flow.across)
        if screens > 1:
            parts.append(Span(f" {self._column() // self._flow.across + 1} of {screens} ↓ ", "accent"))
        return parts

    def draw(self, width: int, height: int, is_focused: bool) -> list[Line]:
        current, rows = self.parameter, self.rows
        if self._flow.key != (rows, width, height):
            self._flow = self._flowed(rows, width, height)
        across = self._flow.across
        first, own = self._column() // across * across, min(WIDEST, width // across)
        columns = self._flow.columns[first : first + across]
        favourites, blank = set(self.bench.favourites("parameters")), [Span(" " * own)]
        drawn = []
        for column in columns:
            longest = max((len(cell.name) for cell in column if isinstance(cell, Parameter)), default=0)
            names = min(longest, own - 18)
            room = own - names - _VALUE_WIDTH - 6
            pictures = self._picture_beside(current, column, columns, room) if current in column else {}
            lines = []
            for cell in column:
                if isinstance(cell, Parameter):
                    cursor = is_focused if cell is current else None
                    lines.append(
                        self._line(cell, own, names, cell.id in favourites, cursor, pictures.get(cell))
                    )
                elif isinstance(cell, PictureRow):
                    span = self._picture(cell.sketch, min(_WIDEST_PICTURE, own - 4), PICTURE_HEIGHT)[cell.row]
                    lines.append([Span("   "), span, Span(" " * (own - 3 - len(span.text)))])
                else:
                    lines.append([Span(f" {left(cell, own - 2)} ", "heading")])
            drawn.append((lines + [blank] * height)[:height])
        return beside(*drawn) if drawn else [[Span(" Nothing is on this page.", "dim")]]

    def groups(self, rows: list[Parameter]) -> list[Group]:
        """A heading leaves out what the tab already says."""
        groups = grouped(rows)
        said = {
            self.page.name,
            self.page.area,
            self.kind.name if self.kind.prefix else "",
            self.page.label_of(self.number),
        }
        for group in groups:
            path = list(group.parameters[0].path[:-1])
            while len(path) > 1 and path[0] in said:
                del path[0]
            group.heading = SEPARATOR.join(path)
        return groups

    def _flowed(self, rows: list[Parameter], width: int, height: int) -> _Flow:
        groups, across, sketches = self.groups(rows), max(1, width // NARROWEST), {}
        try:
            sketches = sketches_for(self.device, (group.parameters for group in groups))
        except FileError as error:
            # A fault in a picture must not keep anyone from the parameters.
            if not self._has_told:
                self.stage.warn(str(error))
            self._has_told = True
        for group in groups:
            if (sketch := sketches.get(group.parameters[0])) not in (other.sketch for other in groups):
                group.sketch = sketch
        return _Flow((rows, width, height), flowed(groups, across, height), across, sketches)

    def _picture(self, sketch: Sketch, width: int, height: int) -> list[Span]:
        return sketch.rows(self.instrument.buffer(sketch.kind).patch, width, height)

    def _picture_beside(
        self, current: Parameter | None, column: list[Cell], screen: list[list[Cell]], width: int
    ) -> dict[Parameter, Span]:
        """A picture that has no rows on this screen takes the place of bars in the cursor's group."""
        sketch = self._flow.sketches.get(current) if current else None
        shown = (cell.sketch for cells in screen for cell in cells if isinstance(cell, PictureRow))
        if current is None or sketch is None or width < _NARROWEST_PICTURE or sketch in shown:
            return {}
        group = [cell for cell in column if isinstance(cell, Parameter) and cell.group == current.group]
        rows = rows_beside(group, _VALUE_WIDTH)
        spans = self._picture(sketch, width, len(rows)) if rows else []
        return dict(zip(rows, spans, strict=True)) if any(span.text.strip() for span in spans) else {}

    def _line(
        self,
        cell: Parameter,
        width: int,
        names: int,
        is_favourite: bool,
        cursor: bool | None,
        picture: Span | None,
    ) -> Line:
        """`cursor` is None away from the cursor, and otherwise says whether the page has the focus."""
        buffer = self.buffer(cell)
        patch, mark, tie = buffer.patch, self.mark(cell), self.tie(cell)
        scale, value, applies = patch.scale(cell), patch.value(cell), patch.applies(cell)
        key = (value, scale, applies, mark, tie, cell in buffer.sync.estimates, is_favourite, cursor, picture)
        if (last := self._flow.drawn.get(cell)) and last[0] == key:
            return last[1]
        text, click, room = self.text(cell), partial(self._click, cell), width - names - 5
        line = [
            Span("★" if is_favourite else " ", "favourite", click),
            Span(mark.text, mark.style, click),
            Span(tie, "accent", click),
            Span(f"{left(cell.name, names)} ", "text" if applies else "dim", click),
        ]
        style = "value" if mark.text == " " else mark.style
        if text == UNKNOWN or cell.read_only:
            style = "dim"
        has_bar = isinstance(scale, Scale) and scale.ordered and len(text) <= _VALUE_WIDTH and not cell.action
        if picture or has_bar:
            line.append(Span(f"{right(text, _VALUE_WIDTH)} ", style, click))
        else:
            line.append(Span(left(text.rjust(_VALUE_WIDTH), room), style, click))
        if has_bar and not picture and isinstance(scale, Scale):
            line += bar(scale, value, room - _VALUE_WIDTH - 1)
        if cursor is not None:
            line = under_cursor(line, cursor)
        line = fitted([*line, picture] if picture else line, width)
        # The MIDI thread may have replaced the patch since the key was made.
        if buffer.patch is patch:
            self._flow.drawn[cell] = (key, line)
        return line

    def _click(self, parameter: Parameter) -> None:
        self.click(self.rows.index(parameter))

    def _column(self) -> int:
        return next((n for n, column in enumerate(self._flow.columns) if self._current in column), 0)

    def _step(self, steps: int) -> None:
        """To another repeat, or on a page that has none to another column."""
        if len(self.page.numbers) > 1:
            self._show_repeat(self.number + steps)
        elif self._flow.columns and self._current in self._flow.columns[self._column()]:
            y = self._flow.columns[self._column()].index(self._current)
            column = self._flow.columns[max(0, min(len(self._flow.columns) - 1, self._column() + steps))]
            near = [
                (abs(row - y), row, cell) for row, cell in enumerate(column) if isinstance(cell, Parameter)
            ]
            self._current = min(near)[2]
