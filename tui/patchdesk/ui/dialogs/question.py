"""A question from the desk, or a step to take on the panel."""

from functools import partial
from typing import TYPE_CHECKING

from patchdesk.ui.dialogs.dialog import Dialog
from patchdesk.ui.screen_user import Question
from patchdesk.ui.spans import Line, Span, wrapped

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage


class QuestionBox(Dialog):
    """It appears by itself, so Enter, which may be on its way for something else, does not answer it."""

    def __init__(self, stage: "Stage", question: Question) -> None:
        super().__init__(stage, "On the panel" if question.is_step else "Confirm")
        self._question = question

    def key(self, key: str) -> None:
        if key.lower() in ("y", "n", "escape"):
            self._answer(key.lower() == "y")

    def draw(self, width: int, height: int) -> list[Line]:
        width = min(width, 72)
        lines, room = [[Span(line)] for line in wrapped(self._question.text, width - 4)], max(2, height - 4)
        if len(lines) > room:
            lines = [
                *lines[: room - 2],
                [Span(f"… and {len(lines) - room + 1} more lines", "dim")],
                lines[-1],
            ]
        keys = [
            Span(text, style, partial(self._answer, key == "y"))
            for key, word in self.hints()
            for text, style in ((key, "key"), (f" {word}    ", "text"))
        ]
        return self.box([*lines, [], keys], width)

    def hints(self) -> list[tuple[str, str]]:
        return [("y", "done"), ("n", "cancel")] if self._question.is_step else [("y", "yes"), ("n", "no")]

    def _answer(self, agrees: bool) -> None:
        answer = self._question.answer
        self.stage.do(lambda: None if answer.done() else answer.set_result(agrees))
