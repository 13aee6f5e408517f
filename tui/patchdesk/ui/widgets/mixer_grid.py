"""A mixer: a row for each part, timbre or step, and a column for each of its parameters."""

from dataclasses import dataclass
from functools import cache, cached_property, partial

from textual.geometry import Offset

from patchdesk.desk.edit import edits
from patchdesk.desk.edit.undo_history import LongGesture
from patchdesk.model.name_patterns import numbered
from patchdesk.model.page import Zone
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import AnyScale, Scale
from patchdesk.notes import note_name
from patchdesk.ui.bars import bar, zone
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.graphs.keyboard import key_column, keyboard, keyboard_width, octave_names, zone_end_at
from patchdesk.ui.modals.patch_choice import choose_patch, chosen_patch_name
from patchdesk.ui.spans import Line, Span, left, right, under_cursor, width_of
from patchdesk.ui.widgets.overview.drawing import draw_zone
from patchdesk.ui.widgets.page_view import UNKNOWN, PageView, covers

_WIDEST_CELL, _WIDEST_HEADING = 22, 17
_NARROWEST_BAR, _WIDEST_BAR = 6, 30
_NARROWEST_ZONE = 5
_SLOT_NAME = 25
_KEYBOARD_ROWS = 2
# Zones need this much before the names of patches get any.
_ZONES_WIDTH = 43


@dataclass(frozen=True)
class _Widths:
    label: int
    values: dict[int, int]
    """For each column that is shown."""
    bars: dict[int, int]
    zones: dict[Zone, int]
    names: int


class MixerGrid(PageView):
    """The cursor is on a cell. Columns that do not fit come into sight as it moves."""

    column = 0
    _first_column = 0

    @cached_property
    def _cells(self) -> dict[int, list[Parameter]]:
        return {}

    @cached_property
    def _zone_ends(self) -> dict[Zone, list[list[Parameter]]]:
        """The low and the high end of each zone, by row."""
        return {
            one: [
                [self.kind.parameter(numbered(id, n)) for id in (one.low, one.high)]
                for n in self.page.numbers
            ]
            for one in self.page.zones
        }

    @property
    def count(self) -> int:
        return len(self.page.numbers)

    @property
    def parameter(self) -> Parameter | None:
        self.cursor = self.state.number(self.page) - self.page.numbers[0]
        cells = self.cells(self.cursor)
        return cells[min(self.column, len(cells) - 1)] if cells else None

    @property
    def row_height(self) -> int:
        """Rows have a blank line between them if the window has room for all like that."""
        return 2 if 2 * self.count + 1 + _KEYBOARD_ROWS <= self.state.room.height else 1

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
            self.click_again()
        self._place(row, column)

    def visible_rows(self, height: int) -> range:
        return super().visible_rows(height) if self.parameter else range(0)

    def draw(self, width: int, height: int) -> list[Line]:
        has_keys = any(map(self._is_of_keys, self.page.zones))
        below = max(0, min(_KEYBOARD_ROWS, height - 1 - self.count * self.row_height)) if has_keys else 0
        rows = self.visible_rows((height - 1 - below) // self.row_height)
        widths = self._widths(rows, width)
        order = self._order(widths)
        lines = [self._title(widths, order)]
        for row in rows:
            lines += [self._row(row, widths, order), []][: self.row_height]
        return [*lines, *(self._keyboard(widths, order, below) if below else [])]

    def about(self) -> str:
        if (parameter := self.parameter) is None:
            return ""
        start = f"{name} · " if (name := self._slot_name(self.page.numbers[self.cursor])) else ""
        return start + self.about_parameter(parameter, len(start))

    def _place(self, row: int, column: int) -> None:
        self.move_to(row)
        self.column = max(0, min(len(self.cells(self.cursor)) - 1, column))

    def _widths(self, rows: range, width: int) -> _Widths:
        """Shares out the width: values first, then the slots' names, then the zones or else the bars."""
        page, heads = self.page, self.cells(self.cursor)
        label = max(len(page.label_of(number)) for number in page.numbers[:12]) + 2
        label = max(label, max(map(len, self.labels(page.numbers))) + 1 if page.by_note else 0)
        label = max(label, len(page.label_of(page.numbers[-1])) + 1)
        sizes = [
            max(self._widest(n, rows), min(len(name), _WIDEST_HEADING)) + 1
            for n, name in enumerate(self._headings())
        ]
        shown = self._visible_columns(sizes, width - label - 1)
        spare = width - label - 1 - sum(sizes[column] + 1 for column in shown)
        names = min(spare, _SLOT_NAME) if page.slots and spare > 8 else 0
        if page.zones and spare - names < _ZONES_WIDTH:
            names = spare - _ZONES_WIDTH if names and spare - _ZONES_WIDTH > 8 else 0
        spare -= names
        zones = self._zone_widths(spare)
        amounts = [n for n in shown if self._is_amount(heads[n])]
        bars = min(_WIDEST_BAR, spare // len(amounts)) if amounts and not zones else 0
        return _Widths(
            label,
            values={n: sizes[n] for n in shown},
            bars=dict.fromkeys(amounts, bars) if bars >= _NARROWEST_BAR else {},
            zones=zones,
            names=names,
        )

    def _zone_widths(self, spare: int) -> dict[Zone, int]:
        """A zone of keys gets the widest keyboard that leaves the others a little, and a blank."""
        zones, widths = self.page.zones, dict[Zone, int]()
        if not zones or spare // len(zones) < _NARROWEST_ZONE:
            return {}
        for one in sorted(zones, key=self._is_of_keys, reverse=True):
            others = len(zones) - len(widths) - 1
            room = spare - others * 2 * _NARROWEST_ZONE
            if self._is_of_keys(one) and keyboard_width(room - 1) < room:
                widths[one] = keyboard_width(room - 1) + 1
            else:
                widths[one] = spare // (others + 1)
            spare -= widths[one]
        return widths

    def _order(self, widths: _Widths) -> list[int | Zone]:
        """Returns the columns and zones from left to right. A zone follows its low end, or comes last."""
        order: list[int | Zone] = list(widths.values)
        heads = self.cells(self.cursor)
        for one in widths.zones:
            low = self._ends(one, self.cursor)[0]
            column = heads.index(low) if low in heads else -1
            order.insert(order.index(column) + 1 if column in order else len(order), one)
        return order

    def _headings(self) -> list[str]:
        """Names that come twice get their group's too. The ends of a zone need little, as it lies between."""
        heads = self.cells(self.cursor)
        names = [parameter.name for parameter in heads]
        ends = {
            end: word
            for one in self.page.zones
            for end, word in zip(self._ends(one, self.cursor), ("Low", "High"), strict=True)
        }
        return [ends.get(p) or (" ".join(p.path[-2:]) if names.count(p.name) > 1 else p.name) for p in heads]

    def _title(self, widths: _Widths, order: list[int | Zone]) -> Line:
        names = self._headings()
        line = [Span(right("" if 0 in widths.values else "‹", widths.label), "accent")]
        for one in order:
            if isinstance(one, int):
                text = f" {right(names[one], widths.values[one])}{' ' * widths.bars.get(one, 0)}"
            elif self._has_keyboard(one, size := widths.zones[one] - 1):
                text = " " + octave_names({note: key_column(note, size) for note in range(128)}, size)
            else:
                text = " " + left(one.name.center(size), size)
            line.append(Span(text, "heading"))
        return [*line, Span("" if len(names) - 1 in widths.values else "›", "accent")]

    def _row(self, row: int, widths: _Widths, order: list[int | Zone]) -> Line:
        number, cells = self.page.numbers[row], self.cells(row)
        label = left(f" {self.labels([number])[0]}", widths.label)
        line = [Span(label, "strong" if row == self.cursor else "dim", partial(self.move_to, row))]
        for one in order:
            if isinstance(one, Zone):
                line += [Span(" "), *self._zone(one, row, width_of(line) + 1, widths.zones[one] - 1)]
            elif one < len(cells):
                line += self._cell(cells[one], row, one, widths.values[one], widths.bars.get(one, 0))
        if widths.names:
            name = left(f"  {self._slot_name(number)}", widths.names)
            line.append(Span(name, "dim" if self._is_off(number) else "text", partial(self.move_to, row)))
        return line

    def _keyboard(self, widths: _Widths, order: list[int | Zone], height: int) -> list[Line]:
        lines = [" " * widths.label] * height
        for one in order:
            size = widths.values[one] if isinstance(one, int) else widths.zones[one] - 1
            has_keys = isinstance(one, Zone) and self._has_keyboard(one, size)
            parts = keyboard(size, height) if has_keys else [" " * size] * height
            lines = [f"{line} {part}" for line, part in zip(lines, parts, strict=True)]
        return [[Span(line, "dim")] for line in lines]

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

    def _ends(self, drawn: Zone, row: int) -> list[Parameter]:
        return self._zone_ends[drawn][row]

    def _is_of_keys(self, drawn: Zone) -> bool:
        scale = self._ends(drawn, 0)[0].scale
        return isinstance(scale, Scale) and scale.holds(60) and scale.text(60) == note_name(60)

    def _has_keyboard(self, drawn: Zone, width: int) -> bool:
        return self._is_of_keys(drawn) and keyboard_width(width) == width

    def _zone(self, drawn: Zone, row: int, x: int, width: int) -> Line:
        if self._is_off(self.page.numbers[row]):
            return [Span(left("off", width), "dim", partial(self.move_to, row))]
        ends = self._ends(drawn, row)
        low, high = (self.buffer(end).patch.value(end) for end in ends)
        if low is None or high is None or not isinstance(scale := ends[0].scale, Scale):
            return [Span(" " * width)]
        style = "key" if self.parameter in ends else "bar"
        if self._has_keyboard(drawn, width):
            line = [span for half in draw_zone(low, high, width, style, is_off=False) for span in half]
        else:
            line = zone(scale.position(low), scale.position(high), width, style)
        click = partial(self._hold_zone, drawn, row, x, width)
        return [Span(span.text, span.style, click) for span in line]

    def _hold_zone(self, drawn: Zone, row: int, x: int, width: int) -> None:
        """Selects the end nearer to the pointer. A drag or a second click moves it, up to the other."""
        ends, gesture = self._ends(drawn, row), LongGesture()
        low, high = (self.buffer(end).patch.value(end) or 0 for end in ends)

        def value_at(at: Offset, is_high: bool) -> int:
            scale, column = ends[is_high].scale, max(0, min(width - 1, at.x - x))
            assert isinstance(scale, Scale)
            if self._has_keyboard(drawn, width):
                return max(
                    scale.values[0], min(scale.values[-1], zone_end_at(column, width, is_high=is_high))
                )
            return scale.at(column / max(1, width - 1))

        def move(at: Offset) -> None:
            value = max(low, value_at(at, True)) if is_high else min(high, value_at(at, False))
            self.app.client.do(edits.set_value, self.instrument, [ends[is_high]], value, gesture)

        start = self.pointer
        is_high = value_at(start, False) > (low + high) / 2
        click = partial(move, start) if self.parameter is ends[is_high] else None
        self.move_to(row)
        self.go_to(ends[is_high])
        self.start_drag(move, click)

    def _slot_name(self, number: int) -> str:
        if self.page.slots is None:
            return ""
        program = self.kind.parameter(numbered(self.page.slots.program, number))
        label, _, name = chosen_patch_name(self.app.client, self.instrument, program).partition(" ")
        return f"{label} …" if name == "…" else name


@cache
def _longest(scale: AnyScale) -> int:
    if not isinstance(scale, Scale):
        return min(_WIDEST_CELL, scale.length)
    samples = {*scale.values[:12], *scale.values[-2:], *scale.names}
    return min(_WIDEST_CELL, max(len(scale.text(value)) for value in samples))
