"""Picks one of many, narrowing them down as the user types."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from textual.binding import Binding
from textual.content import Content
from textual.widget import Widget
from textual.widgets import Input, OptionList
from textual.widgets.option_list import Option

from patchdesk.ui.fuzzy import fit
from patchdesk.ui.modals.box import Box
from patchdesk.ui.spans import Span, cells, clipped, left
from patchdesk.ui.widgets.lines import content_of
from patchdesk.words import plain

# Options are made this many at a time, as the list is scrolled, since there may be thousands.
_BATCH = 24
_MOST_ROWS = 12
# The columns of the frame, its padding and the scrollbar.
_MARGIN = 5
PICKER_KEYS = [("↑↓", "move"), ("enter", "choose"), ("esc", "cancel"), ("a-z", "narrow down")]


class Choice(NamedTuple):
    name: str
    pick: Callable[[], object]
    detail: str | Callable[[], str] = ""
    """Shown on the right."""
    context: str = ""
    """Shown before the name, and searched with less weight."""
    keywords: str = ""
    bonus: float = 0
    preview: Callable[[], object] | None = None


class Picker(Box):
    """An input over a list. The focus stays in the input, and the arrows move in the list."""

    BINDINGS = [  # noqa: RUF012 (Textual's way)
        Binding("up,shift+tab,ctrl+p", "move(-1)"),
        Binding("down,tab,ctrl+n", "move(1)"),
        Binding("pageup", "move(-10)"),
        Binding("pagedown", "move(10)"),
    ]

    def __init__(
        self,
        title: str,
        choices: Sequence[Choice],
        *,
        cursor: int = 0,
        width: int = 44,
        text: str = "",
        typed: Callable[[str], Choice | None] = lambda text: None,
        cancel: Callable[[], object] = lambda: None,
    ) -> None:
        """`text` has been typed already. `typed` may make a choice of the text itself."""
        details = (len(c.detail) if isinstance(c.detail, str) else 14 for c in choices)
        longest = max(
            (len(c.context + c.name) + n for c, n in zip(choices[:300], details, strict=False)), default=0
        )
        self._width = min(100, max(width, len(title) + 8, longest + 10))
        super().__init__(title, width=self._width)
        self.input = Input(text, placeholder="Type to search", compact=True, select_on_focus=False)
        self.options = OptionList(compact=True)
        self.options.can_focus = False
        self.shown = list(choices)
        self._choices = choices
        self._first_cursor = cursor
        self._typed = typed
        self._on_cancel = cancel
        if text:
            self.shown, self._first_cursor = self.matches(text), 0

    def open_if_several(self) -> None:
        """Takes a single choice without asking."""
        if len(self._choices) == 1:
            self._choices[0].pick()
        else:
            self.open()

    def content(self) -> Iterator[Widget]:
        yield self.input
        yield self.options

    def keys(self) -> list[tuple[str, str]]:
        return PICKER_KEYS

    def matches(self, text: str) -> list[Choice]:
        """Returns the choices that fit what was typed, the best first."""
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

    def list_choices(self, choices: list[Choice], cursor: int = 0) -> None:
        self.shown = choices
        self.options.styles.max_height = max(1, min(_MOST_ROWS, self.app.size.height - 8))
        self.options.clear_options()
        if not choices:
            self.options.add_option(Option(content_of([Span("Nothing matches.", "dim")]), disabled=True))
        self._highlight(cursor)

    def cancel(self) -> None:
        self._on_cancel()

    def on_mount(self) -> None:
        self._drawn_for = self.app.size
        self.list_choices(self.shown, self._first_cursor)
        self.watch(self.options, "scroll_y", lambda y: self._make_options(round(y) + _MOST_ROWS), init=False)

    def on_resize(self) -> None:
        if self._drawn_for != self.app.size:
            self._drawn_for = self.app.size
            self.list_choices(self.shown, self.options.highlighted or 0)

    def on_input_changed(self) -> None:
        self.list_choices(self.matches(self.input.value))
        self._preview()

    def on_input_submitted(self) -> None:
        if self.shown:
            self.close_and(self.shown[self.options.highlighted or 0].pick)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.close_and(self.shown[event.option_index].pick)

    def action_move(self, rows: int) -> None:
        self._highlight((self.options.highlighted or 0) + rows)
        self._preview()

    def _highlight(self, row: int) -> None:
        row, count = max(0, min(len(self.shown) - 1, row)), len(self.shown)
        self._make_options(row)
        if count:
            self.options.highlighted = row
        self.set_corner(place_in_list(row, count))

    def _preview(self) -> None:
        if self.shown and (preview := self.shown[self.options.highlighted or 0].preview):
            self.app.attempt(preview)

    def _make_options(self, row: int) -> None:
        made = self.options.option_count
        if made < min(len(self.shown), row + _MOST_ROWS + 1):
            self.options.add_options([self._option(choice) for choice in self.shown[made : row + _BATCH]])

    def _option(self, choice: Choice) -> Option:
        width = max(1, min(self._width, self.app.size.width) - _MARGIN)
        detail = choice.detail if isinstance(choice.detail, str) else choice.detail()
        detail = clipped(detail, max(width // 3, width - cells(choice.context + choice.name) - 2))
        context, room = choice.context, width - cells(choice.name) - (cells(detail) + 1 if detail else 0)
        if cells(context) > room:
            context = f"…{context[1 - room :]}" if room > 2 else ""
        name = left(choice.name, width - cells(context + detail))
        # Colours of their own would stay on the highlighted row.
        return Option(Content.assemble((plain(context), "dim"), name, (detail, "bold")))


def place_in_list(row: int, count: int) -> str:
    """Returns `3 of 62` for a list that is too long to be seen whole."""
    return f"{row + 1:,} of {count:,}" if count > _MOST_ROWS else ""
