"""The patch on show beside another, value by value. Single values can be taken across."""

from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk.edit import edits
from patchdesk.desk.edit.diff import Difference, differences_between, unnamed_differences, with_values_from
from patchdesk.model.patch import Patch
from patchdesk.ui.panes.cover import Cover
from patchdesk.ui.panes.pane import Hint
from patchdesk.ui.spans import Line, Span, clipped, framed, left, under_cursor, window
from patchdesk.words import counted

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage


class DiffPane(Cover):
    def __init__(self, stage: "Stage", other: Patch, name: str) -> None:
        super().__init__(stage)
        self._instrument = stage.instrument
        self._buffer = stage.instrument.buffer(other.kind)
        self._other = other
        self._name = name
        self._found: tuple[Patch | None, list[Difference]] = (None, [])

    @property
    def differences(self) -> list[Difference]:
        patch = self._buffer.patch
        if patch is not self._found[0]:
            found = differences_between(patch, self._other)
            self._found = (patch, [one for one in found if not one.parameter.read_only])
        return self._found[1]

    @property
    def count(self) -> int:
        return len(self.differences)

    def on_enter(self) -> None:
        if self.differences:
            parameter = self.differences[min(self.cursor, self.count - 1)].parameter
            take = partial(with_values_from, source=self._other, parameters=[parameter])
            self.stage.do(edits.change, self._instrument, self._buffer.kind, parameter.title, take)

    def hints(self) -> list[Hint]:
        return [("enter", "take the other value"), ("play", "play"), ("undo", "undo"), ("back", "close")]

    def about(self) -> str:
        unnamed = unnamed_differences(self._buffer.patch, self._other)
        if self.count:
            return self.differences[min(self.cursor, self.count - 1)].parameter.title
        return f"But {counted(unnamed, 'byte')} that no parameter names differ." if unnamed else ""

    def draw(self, width: int, height: int, is_focused: bool) -> list[Line]:
        self.height, side = max(1, height - 3), min(30, (width - 2) // 4 + 4)
        self.move_to(self.cursor)
        self.top = window(self.top, self.cursor, self.height, self.count)
        names = min(56, width - 4 - 2 * side)
        mine = left(f"{self._buffer.patch.name or ''} (current)".strip(), side - 1)
        lines = [[Span(f" {left('', names)} {mine} {clipped(self._name, side)}", "heading")]]
        if not self.count:
            lines += [[], [Span("   Every value is the same.", "dim")]]
        for row, one in enumerate(self.differences[self.top : self.top + self.height], self.top):
            click = partial(self.click, row)
            line = [
                Span(f" {left(one.parameter.title, names)} ", "text", click),
                Span(left(one.a or "-", side - 1) + " ", "value", click),
                Span(left(one.b or "-", side), "accent", click),
            ]
            lines.append(under_cursor(line, is_focused) if row == self.cursor else line)
        corner = [Span(f" {counted(self.count, 'difference')} ", "dim")]
        return framed(lines, width, height, [Span(" Differences ", "heading")], corner, is_focused)
