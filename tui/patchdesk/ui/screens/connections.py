"""The instruments and their ports, with the ways to find and add more."""

from collections.abc import Iterator, Sequence
from functools import partial

from textual.widget import Widget

from patchdesk.desk.instrument import Instrument
from patchdesk.storage.settings import SIMULATED
from patchdesk.ui.app import DeskApp
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.modals.instrument_settings import edit_settings, speed_words
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.screens.base import DeskScreen
from patchdesk.ui.spans import Line, Span, fitted, left, under_cursor, wrapped
from patchdesk.ui.widgets.header import LAMPS
from patchdesk.ui.widgets.lines import Rows
from patchdesk.ui.wording import for_screen

_STATES = {"online": "connected", "connecting": "connecting", "silent": "no answer", "offline": "not there"}
_TITLE = "Instruments and their ports"


class ConnectionList(Rows):
    """A row for each instrument, and then one for each of the screen's commands."""

    app: DeskApp

    def __init__(self, commands: Sequence[Choice], cursor: int) -> None:
        super().__init__()
        self.cursor = cursor
        self._commands = commands

    @property
    def choices(self) -> list[Choice]:
        instruments = self.app.desk.instruments
        return [
            *(Choice(one.name, partial(edit_settings, self.app, one)) for one in instruments),
            *self._commands,
        ]

    @property
    def count(self) -> int:
        return len(self.app.desk.instruments) + len(self._commands)

    def handlers(self) -> Handlers:
        return super().handlers() | {"find": lambda: Picker(_TITLE, self.choices).open()}

    def enter(self) -> None:
        self.choices[self.cursor].pick()

    def draw(self, width: int, height: int) -> list[Line]:
        instruments = self.app.desk.instruments
        self.label_frame([Span(_TITLE, "heading")], [])
        widths = (min(18, width // 4 + 2), 14, max(10, min(40, width - 60)), 6, 9, 11)
        headings = ("Instrument", "State", "Port", "ID", "Channel", "Speed")
        rows = [_instrument_row(number, one, widths) for number, one in enumerate(instruments, 1)]
        longest = max(len(one.name) for one in self._commands)
        rows += [
            [Span(f" {left(one.name, longest)}  ", "accent"), Span(str(one.detail), "dim")]
            for one in self._commands
        ]
        for row, line in enumerate(rows):
            line = [Span(span.text, span.style, partial(self.click_row, row)) for span in fitted(line, width)]
            rows[row] = under_cursor(line, self.is_focused) if row == self.cursor else line
        lines = [[Span("   " + "".join(map(left, headings, widths)), "heading")], *rows]
        lines.insert(1 + len(instruments), [])
        if self.cursor < len(instruments):
            trouble = [one.text for one in instruments[self.cursor].notices.all if one.topic == "connection"]
            lines += [
                [],
                *([Span(f" {part}")] for part in wrapped(for_screen(" ".join(trouble)).text, width - 2)),
            ]
        at = self.cursor + (1 if self.cursor < len(instruments) else 2)
        shown = self.scroll_window(at, height, len(lines))
        return lines[shown.start : shown.stop]


def _instrument_row(number: int, instrument: Instrument, widths: Sequence[int]) -> Line:
    settings, (lamp, lamp_style) = instrument.settings, LAMPS[instrument.status]
    texts = (
        (instrument.name, "text"),
        (f"{lamp} {_STATES[instrument.status] if settings.port else 'no port'}", lamp_style),
        ("simulated" if settings.port == SIMULATED else settings.port, "value"),
        (str(settings.device_id or "auto"), "dim"),
        (str(settings.channel or "auto"), "dim"),
        (speed_words(settings), "dim"),
    )
    cells = [Span(f"{left(text, n - 1)} ", style) for (text, style), n in zip(texts, widths, strict=True)]
    return [Span(f"{number:>2} ", "dim"), *cells]


class ConnectionsScreen(DeskScreen):
    """`commands` are listed under the instruments. The first two also have the keys of `read` and `add`."""

    def __init__(self, commands: Sequence[Choice], cursor: int) -> None:
        super().__init__()
        self._commands = commands
        self._list = ConnectionList(commands, cursor)

    def content(self) -> Iterator[Widget]:
        yield self._list

    def panes(self) -> list[Widget]:
        return [self._list]

    def handlers(self) -> Handlers:
        detect, add, *_ = self._commands
        return super().handlers() | {"read": detect.pick, "add": add.pick, "connections": self.close}

    def hints(self) -> list[Hint]:
        return [("enter", "choose"), ("read", "detect"), ("add", "add"), ("back", "close")]
