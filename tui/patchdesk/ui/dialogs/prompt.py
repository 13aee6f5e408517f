"""Asks for a line of text."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from patchdesk.ui.dialogs.dialog import Dialog
from patchdesk.ui.dialogs.line_editor import LineEditor
from patchdesk.ui.spans import Line, Span, wrapped

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage


class Prompt(Dialog):
    is_typing = True

    def __init__(
        self, stage: "Stage", title: str, apply: Callable[[str], object], text: str = "", help: str = ""
    ) -> None:
        super().__init__(stage, title)
        self._apply = apply
        self._editor = LineEditor(text)
        self._help = help

    def key(self, key: str) -> None:
        if key == "escape":
            self.close()
        elif key == "enter":
            self.close_and(partial(self._apply, self._editor.text))
        else:
            self._editor.key(key)

    def draw(self, width: int, height: int) -> list[Line]:
        width = min(width, 68)
        help = [[Span(line, "dim")] for line in wrapped(self._help, width - 4) if self._help]
        return self.box([self._editor.draw(width - 4), *help][: max(1, height - 2)], width)

    def hints(self) -> list[tuple[str, str]]:
        return [("enter", "done"), ("esc", "cancel")]
