"""Asks for a line of text."""

from collections.abc import Callable, Iterator
from functools import partial

from textual.widget import Widget
from textual.widgets import Input, Static

from patchdesk.errors import InputError
from patchdesk.midi.packet import CABLE_SPEED, HIGHEST_RATE, LOWEST_RATE
from patchdesk.ui.modals.box import Box
from patchdesk.words import plain


class Prompt(Box):
    """While `text` is selected, typing replaces it and an arrow keeps it."""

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
        self.input = Input(plain(text), compact=True, select_on_focus=is_selected)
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
