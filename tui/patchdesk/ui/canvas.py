"""The one widget. It shows lines through Textual's Line API, and repaints only the cells that changed."""

import locale
import sys
from collections.abc import Iterable, Sequence

from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from patchdesk.ui.pictures.braille import PLAIN_BRAILLE
from patchdesk.ui.spans import Line, Span, cells, width_of
from patchdesk.ui.theme import Theme
from patchdesk.words import plain

# Each is replaced by one character, so that nothing moves.
_PLAIN = {
    "+": "╭╮╰╯┼├┤┬┴",
    "#": "┏┓┗┛█▇▆■",
    "=": "━▅▄",
    "-": "─╸╺–—▃",
    "|": "│┃",
    "_": "▁▂",
    "*": "★•●",
    "o": "○◐°",
    "!": "◆",
    ">": "›▶▸→",
    "<": "‹←",
    "^": "↑▀▲",
    "v": "↓",
    "~": "≈…",
    ".": "·",
}
_TO_PLAIN = {ord(fancy): simple for simple, fancies in _PLAIN.items() for fancy in fancies} | PLAIN_BRAILLE


def shows_unicode() -> bool:
    """Whether the terminal takes more than ASCII. A Windows console does, whatever the locale's code page."""
    return sys.platform == "win32" or "utf" in locale.getpreferredencoding(False).lower()


def plain_characters(text: str) -> str:
    if text.isascii():
        return text
    return "".join(char if char.isascii() else "?" * cells(char) for char in text.translate(_TO_PLAIN))


class Canvas(Widget):
    DEFAULT_CSS = "Canvas { width: 1fr; height: 1fr; }"
    ALLOW_SELECT = False

    def __init__(self, theme: Theme, *, is_plain: bool) -> None:
        super().__init__()
        self.lines: Sequence[Line] = ()
        self.unrendered: set[int] = set()
        """The rows that have changed since Textual last took them."""
        self._theme = theme
        self._is_plain = is_plain

    def show(self, lines: Sequence[Line], theme: Theme) -> None:
        old, self.lines = self.lines, lines
        if theme is not self._theme or len(old) != len(lines):
            self._theme = theme
            self.unrendered = set(range(len(lines)))
            self.refresh()
        elif regions := [
            _changed(before, after, y)
            for y, (before, after) in enumerate(zip(old, lines, strict=True))
            if before != after
        ]:
            self.unrendered.update(region.y for region in regions)
            self.refresh(*regions)

    def span_at(self, x: int, y: int) -> Span | None:
        for span in self._line(y):
            x -= cells(span.text)
            if x < 0:
                return span
        return None

    def render_line(self, y: int) -> Strip:
        self.unrendered.discard(y)
        styles, segments = self._theme.styles, list[Segment]()
        for span in self._line(y):
            text = plain(plain_characters(span.text) if self._is_plain else span.text)
            style = styles[span.style]
            last = segments[-1].style if segments else None
            # Every change of style costs some 40 bytes, and blanks look alike in most.
            is_blank = (
                last is not None
                and not text.strip()
                and not (style.reverse or style.underline or last.reverse or last.underline)
            )
            if is_blank or last is style:
                segments[-1] = Segment(segments[-1].text + text, last)
            elif text:
                segments.append(Segment(text, style))
        return Strip(segments).adjust_cell_length(self.size.width, styles["text"])

    def _line(self, y: int) -> Line:
        return self.lines[y] if 0 <= y < len(self.lines) else []


def _changed(before: Line, after: Line, y: int) -> Region:
    """What lies between the start and the end that the two lines have in common."""
    first = _first_difference(before, after)
    start = width_of(after[:first])
    old, new = before[first:], after[first:]
    same_end = _first_difference(reversed(old), reversed(new))
    end = start + max(width_of(old[: len(old) - same_end]), width_of(new[: len(new) - same_end]))
    if old and new and old[0].style == new[0].style:
        same_letters = _first_difference(old[0].text, new[0].text)
        start += cells(new[0].text[:same_letters])
    return Region(start, y, max(1, end - start), 1)


def _first_difference(old: Iterable[object], new: Iterable[object]) -> int:
    """0 if one of them ends before they differ."""
    for index, (a, b) in enumerate(zip(old, new, strict=False)):
        if a != b:
            return index
    return 0
