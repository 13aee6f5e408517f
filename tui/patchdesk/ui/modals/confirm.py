"""A question from the desk, or a step to take on the panel."""

from collections.abc import Iterator
from functools import partial

from textual.binding import Binding
from textual.widget import Widget

from patchdesk.ui.bindings import Handlers
from patchdesk.ui.modals.box import Box
from patchdesk.ui.modals.reader import Text
from patchdesk.ui.screen_user import Question
from patchdesk.ui.spans import Line, Span, wrapped
from patchdesk.ui.widgets.lines import DrawnLines
from patchdesk.words import counted

_WIDTH = 72
# The rows of the frame, the answers and the keys below; the columns of the frame, padding and scrollbar.
_FIXED_ROWS, _FIXED_COLUMNS = 5, 5
# In a window lower than this the box keeps no rows free above and below it.
_LOW_WINDOW = 16


class Confirm(Box):
    """It appears by itself, so only y, n and Esc answer it, and only once the terminal has drawn it.

    A long list scrolls above the last paragraph, which is the question itself.
    """

    BINDINGS = [Binding("y,Y", "answer(True)"), Binding("n,N,escape", "answer(False)")]  # noqa: RUF012

    def __init__(self, question: Question) -> None:
        super().__init__("On the panel" if question.is_step else "Confirm", width=_WIDTH)
        self.question = question
        self._is_drawn = False
        self._text = Text(lambda width: self._split(width)[0], self._show_more)
        self._asked = Text(lambda width: self._split(width)[1])
        self._asked.add_class("asked")

    @property
    def is_finished(self) -> bool:
        return self.question.answer.done()

    @property
    def _margin(self) -> int:
        return 0 if self.app.size.height < _LOW_WINDOW else 2

    @property
    def _room(self) -> int:
        """How many rows the text may have."""
        return self.app.size.height - _FIXED_ROWS - 2 * self._margin

    def content(self) -> Iterator[Widget]:
        yield self._text
        yield self._asked
        yield DrawnLines(self._draw_answers, id="answers")

    def keys(self) -> list[tuple[str, str]]:
        return [("y", "done"), ("n", "cancel")] if self.question.is_step else [("y", "yes"), ("n", "no")]

    def handlers(self) -> Handlers:
        return self._text.handlers()

    def on_resize(self) -> None:
        """Fits the box to the window, and waits until the terminal shows it."""
        asked = len(self._split(min(_WIDTH, self.app.size.width) - _FIXED_COLUMNS)[1])
        self.frame.styles.margin = (self._margin, 0)
        self._text.styles.max_height = max(1, self._room - asked)
        self._text.reload()
        self._asked.reload()
        if self.app.is_too_small:
            self._is_drawn = False
        else:
            self.app.when_drawn(self, self._allow_answer)

    def action_answer(self, agrees: bool) -> None:
        self.app.attempt(partial(self._answer, agrees))

    def _allow_answer(self) -> None:
        self._is_drawn = not self.app.is_too_small

    def _answer(self, agrees: bool) -> None:
        if self._is_drawn:
            self.app.client.do(self.question.reply, agrees)

    def _split(self, width: int) -> tuple[list[Line], list[Line]]:
        """Returns the lines that scroll, and those that stay."""
        details, _, asked = self.question.text.rpartition("\n")
        last = [[Span(line)] for line in wrapped(asked, width)]
        lines = [[Span(line)] for line in wrapped(details, width)] if details else []
        if len(last) + bool(lines) > self._room:
            return [*lines, *last[:-1]], last[-1:]
        return lines, last

    def _show_more(self, count: int) -> None:
        self.set_corner(f"↓ {counted(count, 'more line')}" if count else "")

    def _draw_answers(self, width: int, height: int) -> list[Line]:
        answers = [
            Span(text, style, partial(self._answer, key == "y"))
            for key, word in self.keys()
            for text, style in ((key, "key"), (f" {word}    ", "text"))
        ]
        return [[], answers]
