"""The screen of a first start, when no instrument is known yet."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from textual.widget import Widget

from patchdesk.desk.connection.detect import Detection
from patchdesk.ui.actions import connections, files
from patchdesk.ui.app import DeskApp
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.screens.base import DeskScreen
from patchdesk.ui.spans import Line, Span, fitted, left, under_cursor, wrapped
from patchdesk.ui.widgets.lines import Rows
from patchdesk.ui.wording import for_screen

_WIDTH = 72
_NAME_WIDTH = 20
_PITCH = "Edit, keep and monitor the sounds of your MIDI instruments."
_ADVICE = (
    "Switch the instrument on, plug in USB or both MIDI cables, and choose Connect. "
    "Some models never answer: add those, and choose their port."
)
# The rows that are kept for the news on MIDI, so that the steps stay in place when it comes.
_NEWS_ROWS = 7


class Step(NamedTuple):
    """One way to begin."""

    name: str
    detail: str
    take: Callable[[], object]


class StepList(Rows):
    """The ways to begin, and under them how the search for instruments went."""

    def __init__(self, steps: Sequence[Step], trouble: Callable[[], str]) -> None:
        super().__init__()
        self._steps = steps
        self._trouble = trouble

    @property
    def count(self) -> int:
        return len(self._steps)

    def enter(self) -> None:
        self._steps[self.cursor].take()

    def draw(self, width: int, height: int) -> list[Line]:
        room = min(_WIDTH, width - 2)
        top: list[Line] = [[Span(" Welcome to patchdesk", "heading")], *_paragraph(_PITCH, "dim", room), []]
        steps = [self._step(row, room) for row in range(self.count)]
        if trouble := self._trouble():
            news = [[Span(" ○ No instrument found", "heading")], *_paragraph(trouble, "text", room)]
            news += [[], *_paragraph(_ADVICE, "dim", room)]
        else:
            news = [[Span(" ◐ Looking for instruments…", "accent")]]
        above = max(0, height - len(top) - len(steps) - 1 - max(_NEWS_ROWS, len(news))) // 2
        lines = [*[[]] * above, *top, *steps, [], *news]
        shown = self.scroll_window(above + len(top) + self.cursor, height, len(lines))
        return [[Span(" " * ((width - room) // 2)), *line] for line in lines[shown.start : shown.stop]]

    def _step(self, row: int, width: int) -> Line:
        step, click = self._steps[row], partial(self.click_row, row)
        line = [Span(f" {left(step.name, _NAME_WIDTH)}", "key", click), Span(step.detail, "text", click)]
        return under_cursor(fitted(line, width), self.is_focused) if row == self.cursor else line


class WelcomeScreen(DeskScreen):
    """It gives way to the first instrument that gets a port, or has edits to offer back."""

    app: DeskApp

    def __init__(self, on_demo: Callable[[], object]) -> None:
        """`on_demo` is called before the app ends, if the demo is to be started in its place."""
        super().__init__()
        self._on_demo = on_demo
        self._advice: str | None = None
        """What the last search from here found wrong. It is empty while one runs, and None before."""
        app = self.app
        steps = [
            Step("Connect", "Look for instruments on every MIDI port", self._detect),
            Step("Try the demo", "Simulated instruments, and nothing is kept", self._start_demo),
            Step("Open a file", "See and edit patches without an instrument", partial(files.open_file, app)),
            Step(
                "Add an instrument", "Choose a model and its port", partial(connections.add_instrument, app)
            ),
        ]
        self._list = StepList(steps, self._trouble)

    def content(self) -> Iterator[Widget]:
        yield self._list

    def panes(self) -> list[Widget]:
        return [self._list]

    def handlers(self) -> Handlers:
        add = partial(connections.add_instrument, self.app)
        return super().handlers() | {"read": self._detect, "add": add, "find": add}

    def hints(self) -> list[Hint]:
        return [("up down", "move"), ("enter", "choose"), ("connections", "ports"), ("quit", "quit")]

    def lay_out(self) -> None:
        self.call_later(self._give_way)

    def _give_way(self) -> None:
        for one in self.app.desk.instruments:
            if self.app.screen is self and (one.settings.port or any(n.accept for n in one.notices.all)):
                self.app.show(one)

    def _trouble(self) -> str:
        """Returns why nothing was found, or nothing while the search goes on."""
        at_start = (one.text for one in self.app.instrument.notices.all if one.topic == "connection")
        return for_screen(next(at_start, "") if self._advice is None else self._advice).text

    def _detect(self) -> None:
        def report(detection: Detection) -> None:
            strangers = [f"{one.name} answered on {one.port}." for one in detection.found if not one.device]
            self._advice = " ".join([*strangers, "It has no device file."]) if strangers else detection.advice

        if self._advice != "":
            self._advice = ""
            self.app.client.later(self.app.desk.detect, report)

    def _start_demo(self) -> None:
        self._on_demo()
        self.app.exit()


def _paragraph(text: str, style: str, width: int) -> list[Line]:
    return [[Span(f" {line}", style)] for line in wrapped(text, width - 1)]
