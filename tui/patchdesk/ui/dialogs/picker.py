"""Picks one of many, narrowing them down as the user types."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from patchdesk.ui.dialogs.dialog import Dialog
from patchdesk.ui.dialogs.fuzzy import fit
from patchdesk.ui.dialogs.line_editor import LineEditor
from patchdesk.ui.spans import Line, Span, cells, clipped, left, under_cursor, window

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage

_MOVES = {
    "up": -1,
    "down": 1,
    "shift+tab": -1,
    "tab": 1,
    "ctrl+p": -1,
    "ctrl+n": 1,
    "pageup": -10,
    "pagedown": 10,
}


@dataclass(frozen=True, slots=True)
class Choice:
    name: str
    pick: Callable[[], object]
    detail: str | Callable[[], str] = ""
    """Shown on the right."""
    context: str = ""
    """Shown before the name, and searched with less weight."""
    keywords: str = ""
    bonus: float = 0
    preview: Callable[[], object] | None = None


class Picker(Dialog):
    is_typing = True

    def __init__(
        self,
        stage: "Stage",
        title: str,
        choices: Sequence[Choice],
        *,
        cursor: int = 0,
        width: int = 44,
        typed: Callable[[str], Choice | None] = lambda text: None,
        cancel: Callable[[], object] = lambda: None,
    ) -> None:
        """`typed` may make a choice of the text itself."""
        super().__init__(stage, title)
        self.editor = LineEditor()
        self.cursor = cursor
        self.shown = list(choices)
        self._choices = choices
        self._typed = typed
        self._cancel = cancel
        self._top = 0
        self._width = width

    def open_if_several(self) -> None:
        """A single choice is taken without asking."""
        if len(self._choices) == 1:
            self._choices[0].pick()
        else:
            self.open()

    def matches(self, text: str) -> list[Choice]:
        if not text.strip():
            return list(self._choices)
        scored = [
            (-score - choice.bonus, index)
            for index, choice in enumerate(self._choices)
            if (score := fit(text, choice.name, f"{choice.context} {choice.keywords}")) is not None
        ]
        found = [self._choices[index] for _, index in sorted(scored)]
        typed = self._typed(text)
        return [typed, *found] if typed else found

    def key(self, key: str) -> None:
        text = self.editor.text
        if key == "escape":
            self.close_and(self._cancel)
            return
        if key == "enter":
            self.pick(self.cursor)
            return
        if key in _MOVES:
            self.cursor = max(0, min(len(self.shown) - 1, self.cursor + _MOVES[key]))
        else:
            self.editor.key(key)
        if self.editor.text != text:
            self.shown, self.cursor = self.matches(self.editor.text), 0
        if self.shown and (preview := self.shown[self.cursor].preview):
            preview()

    def pick(self, row: int) -> None:
        if 0 <= row < len(self.shown):
            self.close_and(self.shown[row].pick)

    def size(self) -> tuple[int, int]:
        """The width does not change while the user types."""
        longest = max(
            (
                len(c.context + c.name) + (len(c.detail) if isinstance(c.detail, str) else 14)
                for c in self._choices[:300]
            ),
            default=0,
        )
        return max(self._width, len(self.title) + 6, longest + 10), max(3, len(self._choices))

    def draw(self, width: int, height: int) -> list[Line]:
        wide, tall = self.size()
        width, rows = min(width, 100, wide), max(1, min(height - 3, 20, tall, len(self.shown)))
        self._top = window(self._top, self.cursor, rows, len(self.shown))
        lines = [
            self._row(row, width - 4) for row in range(self._top, min(len(self.shown), self._top + rows))
        ]
        lines = lines or [[Span("Nothing matches.", "dim")]]
        corner = f"{self.cursor + 1:,} of {len(self.shown):,}" if len(self.shown) > rows else ""
        return self.box([self.editor.draw(width - 4), *lines], width, corner)

    def hints(self) -> list[tuple[str, str]]:
        return [("↑↓", "move"), ("enter", "choose"), ("esc", "cancel"), ("a-z", "narrow down")]

    def _row(self, row: int, width: int) -> Line:
        choice, click = self.shown[row], partial(self.pick, row)
        detail = choice.detail if isinstance(choice.detail, str) else choice.detail()
        detail = clipped(detail, max(width // 3, width - cells(choice.context + choice.name) - 2))
        room = width - cells(detail) - 1 if detail else width
        context = choice.context
        if cells(context + choice.name) > room:
            context = _tail(context, room - cells(choice.name))
        line = [
            Span(context, "dim", click),
            Span(left(choice.name, width - cells(context + detail)), "text", click),
            Span(detail, "accent", click),
        ]
        return under_cursor(line) if row == self.cursor else line


def _tail(text: str, width: int) -> str:
    return f"…{text[1 - width :]}" if width > 2 else ""
