"""The one widget. It shows lines through Textual's Line API, and repaints only the cells that changed."""

from collections.abc import Sequence

from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from patchdesk.ui.pictures.braille import PLAIN_BRAILLE
from patchdesk.ui.spans import Line, Span, cells, text_of, width_of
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
        self._theme = theme
        self._is_plain = is_plain

    def show(self, lines: Sequence[Line], theme: Theme) -> None:
        old, self.lines = self.lines, lines
        if theme is not self._theme or len(old) != len(lines):
            self._theme = theme
            self.refresh()
        elif regions := [
            _changed(before, after, y)
            for y, (before, after) in enumerate(zip(old, lines, strict=True))
            if before != after
        ]:
            self.refresh(*regions)

    def span_at(self, x: int, y: int) -> Span | None:
        for span in self.lines[y] if 0 <= y < len(self.lines) else ():
            x -= cells(span.text)
            if x < 0:
                return span
        return None

    def render_line(self, y: int) -> Strip:
        styles, segments = self._theme.styles, list[Segment]()
        for span in self.lines[y] if y < len(self.lines) else ():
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


def _changed(before: Line, after: Line, y: int) -> Region:
    pairs = zip(before, after, strict=False)
    start = next((index for index, (old, new) in enumerate(pairs) if old != new), 0)
    pairs = zip(reversed(before[start:]), reversed(after[start:]), strict=False)
    same_end = next((index for index, (old, new) in enumerate(pairs) if old != new), 0)
    x, end = width_of(after[:start]), width_of(after[: len(after) - same_end])
    if [span.style for span in before[start : start + 1]] == [
        span.style for span in after[start : start + 1]
    ]:
        old, new = text_of(before[start : start + 1]), text_of(after[start : start + 1])
        x += cells(
            new[: next((n for n, pair in enumerate(zip(old, new, strict=False)) if pair[0] != pair[1]), 0)]
        )
    return Region(x, y, max(1, max(end, width_of(before[: len(before) - same_end])) - x), 1)
