"""Parameters in groups, with value bars, flowing down as many columns as fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import takewhile
from types import MappingProxyType

from patchdesk.errors import FileError
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import SEPARATOR, Parameter
from patchdesk.model.scale import Scale
from patchdesk.ui.bars import bar
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.graphs.sketch import sketches_for
from patchdesk.ui.spans import Line, Span, fitted, left, right, under_cursor
from patchdesk.ui.widgets.columns import Cell, Group, PictureRow, fits, flowed, grouped
from patchdesk.ui.widgets.page_view import UNKNOWN, PageView, covers, favourite_parameters

NARROWEST, WIDEST = 37, 60
_VALUE_WIDTH = 9
_MOST_REPEATS = 16


@dataclass(frozen=True)
class _Flow:
    """The columns, and what they were dealt from."""

    key: object = None
    columns: list[list[Cell]] = field(default_factory=list)
    name_widths: list[int] = field(default_factory=list)
    drawn: dict[Parameter, tuple[object, Line]] = field(default_factory=dict)
    """Each parameter's last line, with all that it was drawn from."""


class ParameterTable(PageView):
    """Columns that do not fit side by side go on below, a screenful at a time.

    A page that repeats shows as many repeats as one screen holds.
    """

    _flow = _Flow()
    _across = 1
    _has_warned = False
    _current: Parameter | None = None
    _members: tuple[object, list[Parameter]] = (None, [])
    _repeats: Mapping[Parameter, int] = MappingProxyType({})
    """The repeat of each member, while several are in sight. What they share is in none."""
    _at_once: tuple[object, int] = (None, 1)
    _rows: tuple[object, list[Parameter]] = (None, [])

    @property
    def number(self) -> int:
        return self.state.number(self.page)

    @property
    def numbers(self) -> range:
        """The repeats in sight. How many they are depends on the room alone, and not on any value."""
        numbers, room = self.page.numbers, self.state.room
        if room != self._at_once[0]:
            count = 1
            while count < min(_MOST_REPEATS, len(numbers)) and self._fits(numbers[: count + 1]):
                count += 1
            self._at_once = (room, count)
        count = self._at_once[1]
        first = numbers.index(self.number) // count * count
        return numbers[first : first + count]

    @property
    def members(self) -> list[Parameter]:
        """Everything on the page, whether or not it applies, group by group."""
        if (key := (self.ids(self.numbers[0]), self.numbers, self._learnt())) != self._members[0]:
            members, self._repeats = self._members_of(self.numbers)
            self._members = (key, members)
        return self._members[1]

    @property
    def rows(self) -> list[Parameter]:
        """The members that are shown. Those of a type that is not chosen are not, but under the cursor."""
        members, current = self.members, self._current
        patches = [self.instrument.buffer(kind).patch for kind in {p.kind for p in members if p.when}]
        if (key := (members, current, patches)) != self._rows[0]:
            self._rows = (key, [p for p in members if not p.when or p is current or self._applies(p)])
        return self._rows[1]

    @property
    def count(self) -> int:
        return len(self.rows)

    @property
    def parameter(self) -> Parameter | None:
        rows = self.rows
        if self._current and self._repeats.get(self._current, self.number) != self.number:
            # Another page of the same repeats has turned to another one.
            self.go_to_twin(self._current)
        if self._current not in rows:
            rows = [row for row in rows if self._repeats.get(row, self.number) == self.number]
            self._current = rows[min(self.cursor, len(rows) - 1)] if rows else None
            rows = self.rows
        self.cursor = rows.index(self._current) if self._current else 0
        return self._current

    def ids(self, number: int) -> list[str]:
        return self.page.ids(number)

    def move_to(self, row: int) -> None:
        rows = self.rows
        self._current = rows[max(0, min(len(rows) - 1, row))] if rows else None
        self.cursor = self.rows.index(self._current) if self._current else 0
        if self._current and self._current in self._repeats:
            self.state.set_number(self.page, self._repeats[self._current])

    def go_to(self, parameter: Parameter) -> bool:
        numbers = sorted(self.page.numbers, key=lambda number: number != self.number)
        number = next((n for n in numbers if any(covers(id, parameter) for id in self.page.ids(n))), None)
        if number is None or (parameter.hidden and parameter not in self._learnt()):
            return False
        self.state.set_number(self.page, number)
        self._current = parameter
        return self.parameter is parameter

    def go_to_twin(self, parameter: Parameter) -> None:
        twins = [other for other in self.rows if other.origin is parameter.origin]
        twins = [other for other in twins if self._repeats.get(other, self.number) == self.number]
        alike = [other for other in twins if other.path[-2:] == parameter.path[-2:]]
        if parameter not in twins and twins:
            self._current = (alike or twins)[0]
        elif self._current and self._repeats.get(self._current, self.number) != self.number:
            self._current = next((row for row in self.rows if self._repeats.get(row) == self.number), None)

    def hear_key(self, note: int) -> None:
        if self.page.by_note and note in self.page.numbers:
            self._show_repeat(note)

    def handlers(self) -> Handlers:
        several = 12 if self.page.by_note else 4
        return super().handlers() | {
            "page_up": lambda: self.move_to(max((n for n in self._starts() if n < self.cursor), default=0)),
            "page_down": lambda: self.move_to(
                min((n for n in self._starts() if n > self.cursor), default=self.count - 1)
            ),
            "previous_item": partial(self._step, -1),
            "next_item": partial(self._step, 1),
            "back_several": partial(self._step, -several),
            "forward_several": partial(self._step, several),
        }

    def own_hints(self) -> list[Hint]:
        hints = super().own_hints()
        if len(self.page.numbers) > 1:
            word = self.page.label_of(self.number).split()[0] if "{n}" in self.page.label else "key"
            hints.append(("previous_item next_item", word.lower()))
        return hints

    def corner(self) -> Line:
        parts = []
        if len(self.page.numbers) > 1:
            parts.append(Span(f"‹ {self.labels([self.number])[0]} ›", "key"))
        if (screens := math.ceil(len(self._flow.columns) / self._across)) > 1:
            parts.append(Span(f"{self._column() // self._across + 1} of {screens} ↓", "accent"))
        return parts

    def above(self) -> tuple[list[Line], int]:
        """Returns the lines before the table, and which of them has the cursor while the table has not."""
        return [], 0

    def draw(self, width: int, height: int) -> list[Line]:
        current, (above, line), room = self.parameter, self.above(), self.state.room
        across, tall = max(1, room.width // NARROWEST), max(2, room.height - len(above))
        if (key := (self.rows, across, tall)) != self._flow.key:
            columns = flowed(self._pictured(self.groups(self.rows), self._repeats), across, tall)
            names = [
                max((len(c.name) for c in one if isinstance(c, Parameter)), default=0) for one in columns
            ]
            self._flow = _Flow(key, columns, names)
        columns, own = (
            self._flow.columns,
            min(WIDEST, room.width // max(1, min(across, len(self._flow.columns))), width),
        )
        if not (columns or above):
            if self.kind.learns:
                channel = self.instrument.link_state.initial_unit.channel + 1
                return [[Span(f" Turn a knob on the synth (channel {channel}).", "dim")]]
            return [[Span(" Nothing is on this page.", "dim")]]
        self._across = across = max(1, min(across, width // own))
        screens, start, tall = math.ceil(len(columns) / across), 0, max([tall, *map(len, columns)])
        if columns and current in columns[column := self._column()]:
            first = len(above) + column // across * tall
            line, start = first + columns[column].index(current), first if column >= across else 0
        total = len(above) + (screens * tall if screens > 1 else max(map(len, columns), default=0))
        lines, favourites = [], favourite_parameters(self.instrument)
        for y in self.scroll_window(line, height, total, start):
            screen, row = divmod(y - len(above), tall)
            shown = range(screen * across, min(len(columns), (screen + 1) * across))
            lines.append(
                above[y] if screen < 0 else [s for n in shown for s in self._cell(n, row, own, favourites)]
            )
        return lines

    def groups(self, rows: list[Parameter]) -> list[Group]:
        """Returns the rows in groups. A heading leaves out what the tab already says."""
        groups, page = grouped(rows), self.page
        said = {page.name, page.area, self.kind.name if self.kind.prefix else ""}
        if not self._repeats:
            said.add(page.label_of(self.number))
        for group in groups:
            path = list(group.parameters[0].path[:-1])
            while len(path) > 1 and path[0] in said:
                del path[0]
            group.heading = SEPARATOR.join(path)
        return groups

    def click_parameter(self, parameter: Parameter) -> None:
        if parameter is self.parameter:
            self.click_again()
        elif parameter in self.rows:
            self.move_to(self.rows.index(parameter))

    def _members_of(self, numbers: Sequence[int]) -> tuple[list[Parameter], dict[Parameter, int]]:
        """Returns the parameters of these repeats, and the repeat of each. What they share comes once."""
        learnt = self._learnt()

        def under(ids: list[str]) -> list[Parameter]:
            found = dict.fromkeys(
                p for id in ids for p in self.device.under(id) if not p.hidden or p.id == id or p in learnt
            )
            return [parameter for group in grouped(found) for parameter in group.parameters]

        each = {number: under(self.ids(number)) for number in numbers}
        first = each[numbers[0]]
        if len(numbers) == 1:
            return first, {}
        shared = set(first).intersection(each[numbers[1]])
        repeats = {one: number for number in numbers for one in each[number] if one not in shared}
        leading = takewhile(shared.__contains__, first)
        return list(dict.fromkeys([*leading, *repeats, *first])), repeats

    def _learnt(self) -> frozenset[Parameter]:
        """Returns the rows that a learning panel has gained: from its knobs, or from a saved panel."""
        buffers = [self.instrument.buffer(kind) for kind in self.device.kinds.values() if kind.learns]
        saved = (parameter for buffer in buffers for parameter, _ in buffer.patch.values())
        return frozenset(saved).union(*(buffer.learnt for buffer in buffers))

    def _fits(self, numbers: Sequence[int]) -> bool:
        (members, repeats), room = self._members_of(numbers), self.state.room
        return fits(self._pictured(grouped(members), repeats), max(1, room.width // NARROWEST), room.height)

    def _pictured(self, groups: list[Group], repeats: Mapping[Parameter, int]) -> list[Group]:
        """Gives the groups their pictures and their repeats."""
        sketches = {}
        try:
            sketches = sketches_for(self.device, (group.parameters for group in groups))
        except FileError as error:
            # A fault in a picture must not keep anyone from the parameters.
            if not self._has_warned:
                self.app.warn(str(error))
            self._has_warned = True
        for group in groups:
            group.repeat = repeats.get(group.parameters[0])
            if (sketch := sketches.get(group.parameters[0])) not in (other.sketch for other in groups):
                group.sketch = sketch
        return groups

    def _cell(self, column: int, row: int, width: int, favourites: tuple[str, ...]) -> Line:
        cells = self._flow.columns[column]
        cell = cells[row] if row < len(cells) else ""
        if isinstance(cell, Parameter):
            names = min(self._flow.name_widths[column], width - 18)
            return self._line(cell, width, names, cell.id in favourites)
        if isinstance(cell, PictureRow):
            patch = self.instrument.buffer(cell.sketch.kind).patch
            spans = cell.sketch.rows(patch, width - 4, cell.height)
            return fitted([Span("   "), spans[cell.row]], width)
        return [Span(f" {left(cell, width - 2)} ", "heading")]

    def _line(self, cell: Parameter, width: int, names: int, is_favourite: bool) -> Line:
        buffer, cursor = self.buffer(cell), self.is_focused if cell is self._current else None
        patch, mark, tie = buffer.patch, self.mark(cell), self.tie(cell)
        scale, value, applies = patch.scale(cell), patch.value(cell), patch.applies(cell)
        name = value is not None and self.instrument.names.name(patch, cell, value)
        key = (
            value,
            name,
            scale,
            applies,
            mark,
            tie,
            cell in buffer.sync.estimates,
            is_favourite,
            cursor,
            width,
        )
        if (last := self._flow.drawn.get(cell)) and last[0] == key:
            return last[1]
        text, room = self.text(cell), width - names - 5
        line = [
            Span("★" if is_favourite else " ", "favourite"),
            mark,
            Span(tie, "accent"),
            Span(f"{left(cell.name, names)} ", "text" if applies else "dim"),
        ]
        style = "value" if mark.text == " " else mark.style
        if text == UNKNOWN or cell.read_only:
            style = "dim"
        if isinstance(scale, Scale) and scale.ordered and len(text) <= _VALUE_WIDTH and not cell.action:
            drawn = bar(scale, value, room - _VALUE_WIDTH - 1)
            line.append(Span(f"{right(text, _VALUE_WIDTH)} ", style))
            line += drawn if cursor is None or cell.read_only else self.as_slider(drawn, scale)
        else:
            line.append(Span(left(text.rjust(_VALUE_WIDTH), room), style))
        click = partial(self.click_parameter, cell)
        line = [Span(span.text, span.style, click, span.slider) for span in line]
        line = fitted(line if cursor is None else under_cursor(line, cursor), width)
        # The MIDI thread may have replaced the patch since the key was made.
        if buffer.patch is patch:
            self._flow.drawn[cell] = (key, line)
        return line

    def _applies(self, parameter: Parameter) -> bool:
        """While its type is unknown, a value that shares its bytes with others could be any of them."""
        patch = self.buffer(parameter).patch
        is_open = any(patch.value_of(condition.id) is None for condition in parameter.when)
        return patch.applies(parameter) and not (is_open and patch.kind.layout.shares_bits(parameter))

    def _starts(self) -> list[int]:
        """Returns the first row of each group."""
        rows = self.rows
        return [row for row, one in enumerate(rows) if row == 0 or one.path[:-1] != rows[row - 1].path[:-1]]

    def _show_repeat(self, number: int) -> None:
        before = self.parameter
        self.state.set_number(self.page, number)
        if before:
            self.go_to_twin(before)

    def _column(self) -> int:
        return next((n for n, column in enumerate(self._flow.columns) if self._current in column), 0)

    def _step(self, steps: int) -> None:
        """Goes to another repeat, or on a page that has none to another column."""
        columns = self._flow.columns
        if len(self.page.numbers) > 1:
            self._show_repeat(self.number + steps)
        elif columns and self._current in columns[self._column()]:
            y = columns[self._column()].index(self._current)
            column = columns[max(0, min(len(columns) - 1, self._column() + steps))]
            near = [(abs(n - y), n, cell) for n, cell in enumerate(column) if isinstance(cell, Parameter)]
            self._current = min(near)[2]


class FavouritesTable(ParameterTable):
    """The page of favourite parameters, which may be of several kinds of patch."""

    @property
    def kind(self) -> Kind:
        return self.device.kinds[self.parameter.kind] if self.parameter else self.device.main_kind

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return tuple(dict.fromkeys(self.device.kinds[parameter.kind] for parameter in self.members))

    def ids(self, number: int) -> list[str]:
        return [id.lower() for id in favourite_parameters(self.instrument)]

    def groups(self, rows: list[Parameter]) -> list[Group]:
        return grouped(rows)
