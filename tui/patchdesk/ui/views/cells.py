"""The parameters of a page in rows and columns, and the cursor among them."""

from functools import cached_property

from patchdesk.model.parameter import Parameter
from patchdesk.ui.panes.pane import Hint
from patchdesk.ui.spans import window
from patchdesk.ui.views.listing import covers
from patchdesk.ui.views.view import View


class Cells(View):
    column = 0

    @cached_property
    def _cells(self) -> dict[int, list[Parameter]]:
        return {}

    @property
    def count(self) -> int:
        return len(self.page.numbers)

    @property
    def parameter(self) -> Parameter | None:
        self.cursor = self.bench.pages.number(self.page) - self.page.numbers[0]
        cells = self.cells(self.cursor)
        return cells[min(self.column, len(cells) - 1)] if cells else None

    def cells(self, row: int) -> list[Parameter]:
        if row not in self._cells:
            ids = self.page.ids(self.page.numbers[row])
            self._cells[row] = [one for id in ids for one in self.device.under(id) if not one.hidden]
        return self._cells[row]

    def move_to(self, row: int) -> None:
        super().move_to(row)
        self.bench.pages.set_number(self.page, self.page.numbers[self.cursor])

    def go_to(self, parameter: Parameter) -> bool:
        for row, number in enumerate(self.page.numbers):
            if any(covers(id, parameter) for id in self.page.ids(number)) and parameter in self.cells(row):
                self.place(row, self.cells(row).index(parameter))
                return True
        return False

    def place(self, row: int, column: int) -> None:
        self.move_to(row)
        self.column = max(0, min(len(self.cells(self.cursor)) - 1, column))

    def hear_key(self, note: int) -> None:
        if self.page.by_note and note in self.page.numbers:
            self.move_to(self.page.numbers.index(note))

    def on_previous_item(self) -> None:
        self.place(self.cursor, self.column - 1)

    def on_next_item(self) -> None:
        self.place(self.cursor, self.column + 1)

    def on_back_several(self) -> None:
        self.place(self.cursor, self.column - 4)

    def on_forward_several(self) -> None:
        self.place(self.cursor, self.column + 4)

    def own_hints(self) -> list[Hint]:
        return [("previous_item next_item", "column"), ("enter", "type")]

    def click_cell(self, row: int, column: int) -> None:
        if (row, column) == (self.cursor, self.column):
            self.on_enter()
        self.place(row, column)

    def visible_rows(self, height: int) -> range:
        self.height = max(1, height)
        if self.parameter:
            self.top = window(self.top, self.cursor, self.height, self.count)
        return range(self.top, min(self.count, self.top + self.height))
