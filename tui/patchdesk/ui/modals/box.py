"""The base class of the boxes."""

from collections.abc import Callable, Iterable

from textual import events
from textual.app import App, ComposeResult
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widget import Widget

from patchdesk.errors import PatchdeskError
from patchdesk.ui.base_app import BaseApp
from patchdesk.ui.bindings import KeyTarget
from patchdesk.ui.spans import Line, Span
from patchdesk.ui.widgets.lines import DrawnLines, content_of


class Box(ModalScreen[None], KeyTarget, inherit_bindings=False):
    """A framed box over the screen, with its keys in the footer's place. Esc cancels it.

    Only the actions in `handlers` work while it is open. With the class `low` it stands at the bottom.
    """

    BINDINGS = [("escape", "cancel")]  # noqa: RUF012 (Textual's way)
    app: BaseApp

    def __init__(self, title: str, *, width: int = 68, classes: str | None = None) -> None:
        super().__init__(classes=classes)
        self.frame = Vertical(id="box")
        self.frame.styles.width = width
        self.box_title = title
        self._corner = ""
        self._is_closed = False

    def content(self) -> Iterable[Widget]:
        """Returns the widgets inside the frame."""
        raise NotImplementedError

    def keys(self) -> list[tuple[str, str]]:
        """Returns the keys and their words, for the footer."""
        return [("enter", "done"), ("esc", "cancel")]

    @property
    def is_finished(self) -> bool:
        return self._is_closed

    def compose(self) -> ComposeResult:
        self.set_title(self.box_title)
        with self.frame:
            yield from self.content()
        yield key_row(self.keys)

    def set_title(self, title: str) -> None:
        self.box_title = title
        self.frame.border_title = content_of([Span(title, "heading")])

    def keep_clear(self, status_lines: int) -> None:
        """Keeps a box that fills the height above the status line, which may show a failure."""
        if self.has_class("tall"):
            self.frame.styles.margin = (1, 0, status_lines, 0)

    def set_corner(self, text: str) -> None:
        if text != self._corner:
            self._corner = text
            self.frame.border_subtitle = content_of([Span(text, "dim")]) if text else None

    def open(self) -> None:
        close_finished_boxes(self.app)
        self.app.push_screen(self)

    def close(self) -> None:
        self._is_closed = True
        close_finished_boxes(self.app)

    def close_and(self, action: Callable[[], object]) -> None:
        """Runs an action and closes. If that fails, the box stays, so that nothing has to be typed again."""

        def run() -> None:
            self._is_closed = True
            try:
                action()
            except PatchdeskError as error:
                if not self.is_active:
                    raise
                # A box that stays open for another try shows by itself that nothing was done.
                self._is_closed = False
                self.app.warn(str(error))

        if not self._is_closed:
            self.app.attempt(run)

    def cancel(self) -> None:
        """Takes back what the box has changed, as Esc closes it."""

    def action_cancel(self) -> None:
        self.close_and(self.cancel)

    def on_screen_resume(self, event: events.ScreenResume) -> None:
        event.refresh_styles = False  # As on the other screens.

    def on_input_changed(self) -> None:
        self.app.attempt(lambda: None)  # Typing clears the last message, as any action does.


def key_row(keys: Callable[[], Iterable[tuple[str, str]]]) -> Widget:
    """Returns the row that takes the footer's place under a box. `keys` gives each key with its word."""

    def draw(width: int, height: int) -> list[Line]:
        return [[span for key, word in keys() for span in (Span(f" {key}", "key"), Span(f" {word} ", "dim"))]]

    return DrawnLines(draw, id="keys")


def close_finished_boxes(app: App[None]) -> None:
    """Takes finished boxes off the top of the stack. One that is covered goes when it comes to the top."""
    while isinstance(app.screen, Box) and app.screen.is_finished:
        app.pop_screen()
