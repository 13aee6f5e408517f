"""A question from the desk, or a step to take on the panel."""

from functools import lru_cache, partial
from typing import TYPE_CHECKING

from patchdesk.ui.dialogs.dialog import Dialog
from patchdesk.ui.screen_user import Question
from patchdesk.ui.spans import Line, Span, wrapped

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage

FAR = 1_000_000


class QuestionBox(Dialog):
    """It appears by itself, so Enter, which may be on its way for something else, does not answer it."""

    def __init__(self, stage: "Stage", question: Question) -> None:
        super().__init__(stage, "On the panel" if question.is_step else "Confirm")
        self.question = question
        self._top = 0
        self._room = 1

    def key(self, key: str) -> None:
        if key.lower() in ("y", "n", "escape"):
            self._answer(key.lower() == "y")
        else:
            moves = {"up": -1, "down": 1, "page_up": -self._room, "page_down": self._room}
            self._top += (moves | {"first": -FAR, "last": FAR}).get(self.action_of(key), 0)

    def draw(self, width: int, height: int) -> list[Line]:
        """A long list scrolls, above the last paragraph, which is the question itself."""
        width = min(width, 72)
        details, _, asked = self.question.text.rpartition("\n")
        last = [[Span(line)] for line in wrapped(asked, width - 4)]
        lines = _wrapped(details, width - 4) if details else []
        if len(last) > height - 6:
            lines, last = [*lines, *last[:-1]], last[-1:]
        self._room = max(1, height - 4 - len(last))
        self._top = max(0, min(self._top, len(lines) - self._room))
        more = max(0, len(lines) - self._top - self._room)
        keys = [
            Span(text, style, partial(self._answer, key == "y"))
            for key, word in self.hints()
            for text, style in ((key, "key"), (f" {word}    ", "text"))
        ]
        shown = lines[self._top : self._top + self._room]
        return self.box([*shown, *last, [], keys], width, f"↓ {more:,} more lines" if more else "")

    def hints(self) -> list[tuple[str, str]]:
        return [("y", "done"), ("n", "cancel")] if self.question.is_step else [("y", "yes"), ("n", "no")]

    def _answer(self, agrees: bool) -> None:
        if self.question not in self.stage.drawn:
            return
        answer = self.question.answer
        self.stage.do(lambda: None if answer.done() else answer.set_result(agrees))


@lru_cache(maxsize=1)
def _wrapped(text: str, width: int) -> list[Line]:
    return [[Span(line)] for line in wrapped(text, width)]
