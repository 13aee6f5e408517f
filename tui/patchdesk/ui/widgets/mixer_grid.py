"""A mixer: a row for each part, timbre or step, and a column for each of its parameters."""

from dataclasses import dataclass
from functools import cache, cached_property, partial

from patchdesk.model.name_patterns import numbered
from patchdesk.model.page import Zone
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import AnyScale, Scale
from patchdesk.ui.bars import bar, zone
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.modals.patch_choice import choose_patch, chosen_patch_name
from patchdesk.ui.spans import Line, Span, left, right, under_cursor, width_of
from patchdesk.ui.widgets.page_view import UNKNOWN, PageView, covers

_WIDEST_CELL, _WIDEST_HEADING = 22, 17
_NARROWEST_BAR, _WIDEST_BAR = 6, 13
_NARROWEST_ZONE = 5
_SLOT_NAME = 25


@dataclass(frozen=True)
class _Widths:
    label: int
    values: dict[int, int]
    """For each column that is shown."""
    bars: dict[int, int]
    zone: int
    has_names: bool


class MixerGrid(PageView):
    """The cursor is on a cell. Columns that do not fit come into sight as it moves."""

    column = 0
    _first_column = 0

    @cached_property
    def _cells(self) -> dict[int, list[Parameter]]:
        return {}

    @property
    def count(self) -> int:
        return len(self.page.numbers)

    @property
    def parameter(self) -> Parameter | None:
        self.cursor = self.state.number(self.page) - self.page.numbers[0]
        cells = self.cells(self.cursor)
        return cells[min(self.column, len(cells) - 1)] if cells else None

    def cells(self, row: int) -> list[Parameter]:
        if row not in self._cells:
            ids = self.page.ids(self.page.numbers[row])
            self._cells[row] = [one for id in ids for one in self.device.under(id) if not one.hidden]
        return self._cells[row]

    def move_to(self, row: int) -> None:
        super().move_to(row)
        self.state.set_number(self.page, self.page.numbers[self.cursor])

    def go_to(self, parameter: Parameter) -> bool:
        for row, number in enumerate(self.page.numbers):
            if any(covers(id, parameter) for id in self.page.ids(number)) and parameter in self.cells(row):
                self._place(row, self.cells(row).index(parameter))
                return True
        return False

    def hear_key(self, note: int) -> None:
        if self.page.by_note and note in self.page.numbers:
            self.move_to(self.page.numbers.index(note))

    def handlers(self) -> Handlers:
        steps = {"previous_item": -1, "next_item": 1, "back_several": -4, "forward_several": 4}
        moves = {name: partial(self._place, self.cursor, self.column + by) for name, by in steps.items()}
        return super().handlers() | moves

    def own_hints(self) -> list[Hint]:
        return [*super().own_hints(), ("previous_item next_item", "column")]

    def enter(self) -> None:
        """Picks a timbre's program by name. Any other value is typed."""
        targets = self.targets
        if not (len(targets) == 1 and choose_patch(self.app.client, self.instrument, targets[0])):
            super().enter()

    def click_cell(self, row: int, column: int) -> None:
        if (row, column) == (self.cursor, self.column):
            self.enter()
        self._place(row, column)

    def visible_rows(self, height: int) -> range:
        return super().visible_rows(height) if self.parameter else range(0)

    def draw(self, width: int, height: int) -> list[Line]:
        rows = self.visible_rows(height - 1)
        widths = self._widths(rows, width)
        return [self._title(widths), *(self._row(row, widths, width) for row in rows)]

    def about(self) -> str:
        name = self._slot_name(self.page.numbers[self.cursor]) if self.parameter else ""
        return f"{name} · {super().about()}" if name else super().about()

    def _place(self, row: int, column: int) -> None:
        self.move_to(row)
        self.column = max(0, min(len(self.cells(self.cursor)) - 1, column))

    def _widths(self, rows: range, width: int) -> _Widths:
        """Shares out the width: values first, then the slots' names, then the zones or else the bars."""
        page, heads = self.page, self.cells(self.cursor)
        label = max(len(page.label_of(number)) for number in page.numbers[:12]) + 2
        label = max(label, len(page.label_of(page.numbers[-1])) + 1)
        sizes = [
            max(self._widest(n, rows), min(len(name), _WIDEST_HEADING)) + 1
            for n, name in enumerate(_headings(heads))
        ]
        shown = self._visible_columns(sizes, width - label - 1)
        spare = width - label - 1 - sum(sizes[column] + 1 for column in shown)
        has_names = bool(page.slots) and spare > 8
        if has_names:
            spare -= min(spare, _SLOT_NAME)
        zones = spare // len(page.zones) if page.zones else 0
        amounts = [n for n in shown if self._is_amount(heads[n])]
        bars = min(_WIDEST_BAR, spare // len(amounts)) if amounts and not zones else 0
        return _Widths(
            label,
            values={n: sizes[n] for n in shown},
            bars=dict.fromkeys(amounts, bars) if bars >= _NARROWEST_BAR else {},
            zone=zones if zones >= _NARROWEST_ZONE else 0,
            has_names=has_names,
        )

    def _title(self, widths: _Widths) -> Line:
        names = _headings(self.cells(self.cursor))
        line = [Span(right("" if 0 in widths.values else "‹", widths.label), "accent")]
        for n, size in widths.values.items():
            line.append(Span(f" {right(names[n], size)}{' ' * widths.bars.get(n, 0)}", "heading"))
        if widths.zone:
            line += [Span(left(f" {one.name}", widths.zone), "heading") for one in self.page.zones]
        return [*line, Span("" if len(names) - 1 in widths.values else "›", "accent")]

    def _row(self, row: int, widths: _Widths, width: int) -> Line:
        number, cells = self.page.numbers[row], self.cells(row)
        label = left(f" {self.page.label_of(number)}", widths.label)
        line = [Span(label, "strong" if row == self.cursor else "dim", partial(self.move_to, row))]
        for n, size in widths.values.items():
            if n < len(cells):
                line += self._cell(cells[n], row, n, size, widths.bars.get(n, 0))
        if widths.zone:
            for one in self.page.zones:
                line += self._zone(one, number, widths.zone)
        if widths.has_names:
            name = left(f"  {self._slot_name(number)}", width - width_of(line))
            line.append(Span(name, "dim" if self._is_off(number) else "text"))
        return line

    def _is_amount(self, head: Parameter) -> bool:
        """Whether it is worth a bar, which a program's number is not."""
        slots, scale = self.page.slots, head.scale
        if slots and head.id == numbered(slots.program, self.page.numbers[self.cursor]):
            return False
        return isinstance(scale, Scale) and scale.ordered and len(scale.values) > 31

    def _widest(self, column: int, rows: range) -> int:
        """A scale may follow another value, as an assign's minimum follows its target."""
        cells = (cell for row in rows for cell in self.cells(row)[column : column + 1])
        return max((_longest(self.buffer(cell).patch.scale(cell)) for cell in cells), default=0)

    def _visible_columns(self, sizes: list[int], width: int) -> range:
        column = min(self.column, len(sizes) - 1)
        self._first_column = min(self._first_column, column)
        while (
            self._first_column < column
            and sum(size + 1 for size in sizes[self._first_column : column + 1]) > width
        ):
            self._first_column += 1
        end = column + 1
        while end < len(sizes) and sum(size + 1 for size in sizes[self._first_column : end + 1]) <= width:
            end += 1
        return range(self._first_column, end)

    def _cell(self, parameter: Parameter, row: int, column: int, size: int, bars: int) -> Line:
        patch, mark = self.buffer(parameter).patch, self.mark(parameter)
        text = self.text(parameter) if patch.applies(parameter) else "-"
        scale = patch.scale(parameter)
        is_idle = text in (UNKNOWN, "OFF", "Off", "-") or self._is_off(self.page.numbers[row])
        style = "dim" if is_idle else "value"
        shown = right(f"{mark.text}{text}", size + 1)
        click, is_current = partial(self.click_cell, row, column), (row, column) == (self.cursor, self.column)
        line = [Span(shown, style if mark.text == " " else mark.style, click)]
        if bars and isinstance(scale, Scale) and scale.ordered:
            drawn = [Span(one.text, one.style, click) for one in bar(scale, patch.value(parameter), bars - 1)]
            line += [Span(" "), *(self.as_slider(drawn, scale) if is_current else drawn)]
        elif bars:
            line.append(Span(" " * bars))
        return under_cursor(line, self.is_focused) if is_current else line

    def _is_off(self, number: int) -> bool:
        if not self.page.switch:
            return False
        switch = self.device.parameter(numbered(self.page.switch, number))
        return (
            isinstance(switch.scale, Scale)
            and self.buffer(switch).patch.value(switch) == switch.scale.values[0]
        )

    def _zone(self, drawn: Zone, number: int, width: int) -> Line:
        if self._is_off(number):
            return [Span(left(" off", width), "dim")]
        patch, positions = self.instrument.buffer(self.kind).patch, []
        for id in (drawn.low, drawn.high):
            parameter = self.kind.parameter(numbered(id, number))
            if (value := patch.value(parameter)) is None or not isinstance(parameter.scale, Scale):
                return [Span(" " * width)]
            positions.append(parameter.scale.position(value))
        return [Span(" "), *zone(positions[0], positions[1], width - 1)]

    def _slot_name(self, number: int) -> str:
        if self.page.slots is None:
            return ""
        program = self.kind.parameter(numbered(self.page.slots.program, number))
        label, _, name = chosen_patch_name(self.app.client, self.instrument, program).partition(" ")
        return f"{label} …" if name == "…" else name


def _headings(parameters: list[Parameter]) -> list[str]:
    names = [parameter.name for parameter in parameters]
    return [" ".join(p.path[-2:]) if names.count(p.name) > 1 else p.name for p in parameters]


@cache
def _longest(scale: AnyScale) -> int:
    if not isinstance(scale, Scale):
        return min(_WIDEST_CELL, scale.length)
    samples = {*scale.values[:12], *scale.values[-2:], *scale.names}
    return min(_WIDEST_CELL, max(len(scale.text(value)) for value in samples))
