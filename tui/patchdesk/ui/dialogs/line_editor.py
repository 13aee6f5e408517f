"""One line of text being typed."""

import re

from patchdesk.ui.spans import Line, Span, cells, fitted
from patchdesk.words import plain


class LineEditor:
    def __init__(self, text: str = "", *, is_selected: bool = True) -> None:
        """While the text is selected, typing replaces it, and an arrow keeps it."""
        self.text = text
        self.at = len(text)
        self._is_selected = is_selected and bool(text)

    def key(self, key: str) -> None:
        char = " " if key == "space" else key
        was_selected, self._is_selected = self._is_selected, False
        if was_selected and (len(char) == 1 or key in ("backspace", "delete")):
            self.text, self.at = "", 0
        before, after = self.text[: self.at], self.text[self.at :]
        if len(char) == 1:
            before += char
        elif key == "backspace":
            before = before[:-1]
        elif key == "delete":
            after = after[1:]
        elif key == "ctrl+u":
            before = ""
        elif key == "ctrl+k":
            after = ""
        elif key == "ctrl+w":
            before = re.sub(r"\w*\W*$", "", before, count=1)
        self.text, self.at = before + after, len(before)
        if key in ("home", "ctrl+a"):
            self.at = 0
        elif key in ("end", "ctrl+e"):
            self.at = len(self.text)
        elif key == "left":
            self.at = max(0, self.at - 1)
        elif key == "right":
            self.at = min(len(self.text), self.at + 1)

    def draw(self, width: int, prompt: str = "› ") -> Line:
        before, after = plain(self.text[: self.at]), plain(self.text[self.at :])
        before = before[-width:]
        while before and cells(before) > width - len(prompt) - 2:
            before = before[1:]
        spans = [Span(before, "cursor" if self._is_selected else "value"), Span(after[:1] or " ", "cursor")]
        return fitted([Span(prompt, "key"), *spans, Span(after[1:], "value")], width)
