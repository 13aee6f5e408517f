"""Asks for a line of text."""

from collections.abc import Callable, Iterator
from functools import partial

from textual import events
from textual.widget import Widget
from textual.widgets import Input, Static

from patchdesk.errors import InputError
from patchdesk.midi.packet import CABLE_SPEED, HIGHEST_RATE, LOWEST_RATE
from patchdesk.ui.modals.box import Box
from patchdesk.words import plain


class PrefilledInput(Input):
    """Its text is a suggestion, and shown as selected: typing replaces it, and other keys edit it."""

    def __init__(self, text: str, placeholder: str = "", *, is_selected: bool = True) -> None:
        super().__init__(plain(text), placeholder=placeholder, compact=True, select_on_focus=is_selected)
        self._is_untouched = True

    @property
    def selected_text(self) -> str:
        """What the user has selected, and Ctrl+C would copy."""
        return "" if self._is_untouched else super().selected_text

    def on_key(self, event: events.Key) -> None:
        if self._is_untouched and not (event.is_printable or event.key in ("backspace", "delete")):
            self.cursor_position = len(self.value)
        self._is_untouched = False

    def on_paste(self) -> None:
        self._is_untouched = False

    def on_mouse_down(self) -> None:
        self._is_untouched = False


class Prompt(Box):
    """`text` is suggested. Unless it `is_selected`, typing goes on after it."""

    def __init__(
        self,
        title: str,
        apply: Callable[[str], object],
        text: str = "",
        help: str = "",
        *,
        is_selected: bool = True,
    ) -> None:
        super().__init__(title)
        self.input = PrefilledInput(text, is_selected=is_selected)
        self._apply = apply
        self._help = help

    def content(self) -> Iterator[Widget]:
        yield self.input
        if self._help:
            yield Static("\n".join(map(plain, self._help.split("\n"))), markup=False, classes="help")

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.close_and(partial(self._apply, event.value))


def typed_number(text: str, low: int, high: int) -> int:
    """Returns the whole number that was typed, or raises InputError."""
    digits = text.strip()
    if not (digits.isdecimal() and len(digits) < 10 and low <= int(digits) <= high):
        raise InputError(f"Type a whole number from {low} to {high}.")
    return int(digits)


def ask_rate(use: Callable[[int], object], now: int | None = None) -> None:
    """Asks how many bytes a second to send."""

    def apply(text: str) -> None:
        use(typed_number(text, LOWEST_RATE, HIGHEST_RATE))

    Prompt("Bytes a second", apply, str(now or 1000), f"A MIDI cable carries {CABLE_SPEED}.").open()
