"""A box over the screen that takes every key.

These are not Textual screens: those open and close some messages later, so that keys typed ahead over a
slow link would reach the wrong place, and each repaints the whole terminal.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

from patchdesk.errors import PatchdeskError
from patchdesk.ui.spans import Line, Span, clipped, framed

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage


class Dialog(ABC):
    is_typing = False
    is_low = False
    """Whether it stands at the bottom, because the values above it must stay in sight."""

    def __init__(self, stage: "Stage", title: str) -> None:
        self.stage = stage
        self.title = title

    def open(self) -> None:
        self.stage.dialogs.append(self)

    def close(self) -> None:
        if self in self.stage.dialogs:
            self.stage.dialogs.remove(self)

    def close_and(self, action: Callable[[], object]) -> None:
        """If the action fails, the box stays, so that nothing has to be typed again."""
        self.close()
        try:
            action()
        except PatchdeskError:
            self.open()
            raise

    def action_of(self, key: str) -> str:
        """For a box in which nothing is typed, so that the user's own keys work in it."""
        action = self.stage.keymap.action(key, ())
        return action.name if action else ""

    def action_hints(self, words: dict[str, str]) -> list[tuple[str, str]]:
        label, pairs = self.stage.keymap.label, {"increase": "decrease", "down": "up"}
        return [
            ((label(pairs[name]) if name in pairs else "") + label(name), word)
            for name, word in words.items()
        ]

    def box(self, lines: list[Line], width: int, corner: str = "") -> list[Line]:
        title = [Span(f" {clipped(self.title, width - 4)} ", "heading")]
        padded = [[Span(" "), *line] for line in lines]
        note = [Span(f" {corner} " if corner else "", "dim")]
        return framed(padded, width, len(lines) + 2, title, note, is_focused=True)

    @abstractmethod
    def key(self, key: str) -> None: ...

    @abstractmethod
    def draw(self, width: int, height: int) -> list[Line]:
        """As large as it needs, within this size."""

    @abstractmethod
    def hints(self) -> list[tuple[str, str]]:
        """Keys and words, for the footer."""
