"""The current patch beside another, value by value. Single values can be taken across."""

from collections.abc import Iterator
from functools import partial

from textual.widget import Widget

from patchdesk.desk.edit import edits
from patchdesk.desk.edit.diff import Difference, differences_between, unnamed_differences, with_values_from
from patchdesk.desk.instrument import Instrument
from patchdesk.model.patch import Patch
from patchdesk.ui.base_app import BaseApp
from patchdesk.ui.bindings import Hint
from patchdesk.ui.screens.base import DeskScreen
from patchdesk.ui.spans import Line, Span, left, under_cursor
from patchdesk.ui.widgets.lines import Rows
from patchdesk.words import counted


class DiffList(Rows):
    """The values that differ. It follows the edits of the current patch."""

    def __init__(self, instrument: Instrument, other: Patch, other_name: str) -> None:
        super().__init__()
        self._instrument = instrument
        self._buffer = instrument.buffer(other.kind)
        self._other = other
        self._other_name = other_name
        self._found: tuple[Patch | None, list[Difference]] = (None, [])

    @property
    def differences(self) -> list[Difference]:
        patch = self._buffer.patch
        if patch is not self._found[0]:
            found = differences_between(patch, self._other, (self._instrument.names, self._instrument.names))
            self._found = (patch, [one for one in found if not one.parameter.read_only])
        return self._found[1]

    @property
    def count(self) -> int:
        return len(self.differences)

    def enter(self) -> None:
        if difference := self._under_cursor():
            parameter = difference.parameter
            take = partial(with_values_from, source=self._other, parameters=[parameter])
            self.app.client.do(edits.change, self._instrument, self._buffer.kind, parameter.title, take)

    def hints(self) -> list[Hint]:
        return [("enter", "take the other value"), ("play", "play"), ("undo", "undo"), ("back", "close")]

    def about(self) -> str:
        if difference := self._under_cursor():
            return difference.parameter.title
        unnamed = unnamed_differences(self._buffer.patch, self._other)
        return f"But {counted(unnamed, 'byte')} that no parameter names differ." if unnamed else ""

    def draw(self, width: int, height: int) -> list[Line]:
        differences, side = self.differences, min(30, width // 4 + 4)
        names = min(56, width - 2 - 2 * side)
        self.label_frame(
            [Span("Differences", "heading")], [Span(counted(len(differences), "difference"), "dim")]
        )
        mine = left(f"{self._buffer.patch.name or ''} (current)".strip(), side - 1)
        lines = [[Span(f" {left('Parameter', names)} {mine} {left(self._other_name, side)}", "heading")]]
        if not differences:
            lines += [[], [Span(" Every value is the same.", "dim")]]
        rows = self.visible_rows(height - 1)
        for row, one in enumerate(differences[rows.start : rows.stop], rows.start):
            click = partial(self.click_row, row)
            line = [
                Span(f" {left(one.parameter.title, names)} ", "text", click),
                Span(left(one.a or "-", side - 1) + " ", "value", click),
                Span(left(one.b or "-", side), "accent", click),
            ]
            lines.append(under_cursor(line, self.is_focused) if row == self.cursor else line)
        return lines

    def _under_cursor(self) -> Difference | None:
        differences = self.differences
        return differences[min(self.cursor, len(differences) - 1)] if differences else None


class DiffScreen(DeskScreen):
    """Compares the current instrument's patch with `other`."""

    def __init__(self, app: BaseApp, other: Patch, other_name: str) -> None:
        super().__init__()
        self._list = DiffList(app.instrument, other, other_name)

    def content(self) -> Iterator[Widget]:
        yield self._list

    def panes(self) -> list[Widget]:
        return [self._list]
