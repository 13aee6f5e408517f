"""Text to read and scroll, such as the help."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from patchdesk.ui.dialogs.dialog import Dialog
from patchdesk.ui.spans import Line

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage


class Reader(Dialog):
    def __init__(self, stage: "Stage", title: str, lines: Callable[[int], list[Line]]) -> None:
        """`lines` takes the width."""
        super().__init__(stage, title)
        self._make = lines
        self._lines: tuple[int, list[Line]] = (0, [])
        self._top = 0
        self._height = 10

    def key(self, key: str) -> None:
        jump, end = max(1, self._height // 2), len(self._lines[1])
        action = self.stage.keymap.action(key, ())
        name = action.name if action else ""
        moves = {"up": -jump, "down": jump, "first": -end, "last": end}
        moves |= {"page_up": -self._height, "page_down": self._height}
        if key == "space":
            self._top += self._height
        elif name in moves:
            self._top += moves[name]
        elif key in ("escape", "enter") or name in ("back", "quit", "help"):
            self.close()

    def draw(self, width: int, height: int) -> list[Line]:
        width = min(width, 100)
        if self._lines[0] != width:
            self._lines = (width, self._make(width - 4))
        lines, self._height = self._lines[1], max(1, height - 2)
        self._top = max(0, min(self._top, len(lines) - self._height))
        more = len(lines) - self._top - self._height
        corner = f"↓ {more:,} more" if more > 0 else ""
        return self.box(lines[self._top : self._top + self._height], width, corner)

    def hints(self) -> list[tuple[str, str]]:
        return [("↑↓", "scroll"), ("esc", "close")]
