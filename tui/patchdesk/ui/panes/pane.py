"""What every pane that can have the focus offers."""

from abc import ABC, abstractmethod

from patchdesk.ui.spans import Line

Hint = tuple[str, str]
"""For the footer: the names of one or more actions, and a word for them."""


class Pane(ABC):
    """A method `on_<action>` makes that action mean something here."""

    places: tuple[str, ...] = ()
    is_typing = False

    @abstractmethod
    def draw(self, width: int, height: int, is_focused: bool) -> list[Line]: ...

    @abstractmethod
    def hints(self) -> list[Hint]: ...

    def about(self) -> str:
        """A word on what the cursor is on, for the status line."""
        return ""

    def takes(self, key: str) -> bool:
        """Whether the key is text to this pane just now."""
        return False

    def key(self, key: str) -> None:  # noqa: B027 (only a pane that takes keys needs it)
        pass


class Rows(Pane):
    """A pane whose cursor moves along rows."""

    cursor = 0
    top = 0
    height = 10

    @property
    @abstractmethod
    def count(self) -> int: ...

    def move_to(self, row: int) -> None:
        self.cursor = max(0, min(self.count - 1, row))

    def on_up(self) -> None:
        self.move_to(self.cursor - 1)

    def on_down(self) -> None:
        self.move_to(self.cursor + 1)

    def on_page_up(self) -> None:
        self.move_to(self.cursor - self.height)

    def on_page_down(self) -> None:
        self.move_to(self.cursor + self.height)

    def on_first(self) -> None:
        self.move_to(0)

    def on_last(self) -> None:
        self.move_to(self.count - 1)

    def click(self, row: int) -> None:
        """A second click on a row is Enter."""
        if row == self.cursor:
            self.on_enter()
        else:
            self.move_to(row)

    @abstractmethod
    def on_enter(self) -> None: ...
