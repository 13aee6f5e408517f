"""What the screen is drawn with: lines of plain text, each piece with the name of a theme's style.

There is no markup anywhere, so a patch called `Lead [/]` is just text.
"""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from rich.cells import cell_len, set_cell_size

from patchdesk.words import plain

Click = Callable[[], object]


@dataclass(slots=True)
class Span:
    text: str
    style: str = "text"
    click: Click | None = field(default=None, compare=False)


Line = list[Span]


def cells(text: str) -> int:
    return len(text) if text.isascii() else cell_len(text)


def width_of(line: Iterable[Span]) -> int:
    return sum(cells(span.text) for span in line)


def text_of(line: Iterable[Span]) -> str:
    return "".join(span.text for span in line)


def clipped(text: str, width: int) -> str:
    """Safe to show, and ending in … if it is too long."""
    text = plain(text)
    if cells(text) <= width:
        return text
    return set_cell_size(text, width - 1) + "…" if width > 0 else ""


def left(text: str, width: int) -> str:
    text = clipped(text, width)
    return text + " " * (width - cells(text))


def right(text: str, width: int) -> str:
    text = clipped(text, width)
    return " " * (width - cells(text)) + text


def wrapped(text: str, width: int) -> list[str]:
    """A slot or a command is not broken at its hyphen."""
    wrapper = textwrap.TextWrapper(max(1, width), break_on_hyphens=False)
    return [line for part in text.split("\n") for line in wrapper.wrap(plain(part)) or [""]]


def cut(line: Sequence[Span], start: int, end: int) -> Line:
    """The cells from `start` to `end`."""
    part, at = [], 0
    for span in line:
        size = cells(span.text)
        if start <= at and at + size <= end:
            part.append(span)
        elif at < end and start < at + size:
            text = set_cell_size(span.text, min(size, end - at))
            skip = max(0, start - at)
            while cells(text) > min(size, end - at) - skip:
                text = text[1:]
            part.append(Span(right(text, min(size, end - at) - skip), span.style, span.click))
        at += size
    return part


def fitted(line: Sequence[Span], width: int) -> Line:
    spare = width - width_of(line)
    if spare < 0:
        return cut(line, 0, width)
    return [*line, Span(" " * spare)] if spare else list(line)


def filled(lines: Sequence[Line], width: int, height: int) -> list[Line]:
    return [fitted(lines[y] if y < len(lines) else [], width) for y in range(height)]


def spread(start: Line, end: Line, width: int) -> Line:
    """One part at each edge. If there is no room for both, the second gives way."""
    spare = width - width_of(start) - width_of(end)
    return [*start, Span(" " * spare), *end] if spare >= 0 else fitted(start, width)


def under_cursor(line: Iterable[Span], is_focused: bool = True) -> Line:
    spans = list(line)
    click = next((span.click for span in spans if span.click), None)
    return [Span(text_of(spans), "cursor" if is_focused else "resting", click)]


def beside(*columns: Sequence[Line]) -> list[Line]:
    return [[span for part in row for span in part] for row in zip(*columns, strict=True)]


def laid_over(lines: Sequence[Line], box: Sequence[Line], x: int, y: int, width: int) -> list[Line]:
    result = list(lines)
    for row, line in enumerate(box, y):
        if 0 <= row < len(result):
            result[row] = [*cut(result[row], 0, x), *line, *cut(result[row], x + width_of(line), width)]
    return result


def framed(
    lines: Sequence[Line],
    width: int,
    height: int,
    title: Line,
    corner: Sequence[Span] = (),
    is_focused: bool = False,
) -> list[Line]:
    """The focused frame is heavy as well as coloured."""
    if width < 4 or height < 2:
        return filled([], width, height)
    style = "focus" if is_focused else "frame"
    a, b, c, d, across, down = "┏┓┗┛━┃" if is_focused else "╭╮╰╯─│"
    title, corner = cut(title, 0, width - 2), cut(corner, 0, width - 3)
    top = [Span(a, style), *title, Span(across * (width - 2 - width_of(title)) + b, style)]
    bottom = [Span(c + across * (width - 3 - width_of(corner)), style), *corner, Span(across + d, style)]
    side = Span(down, style)
    return [top, *([side, *line, side] for line in filled(lines, width - 2, height - 2)), bottom]


def window(top: int, cursor: int, height: int, count: int) -> int:
    """The first row to show. It moves in jumps, since scrolling by one line repaints them all."""
    if not top <= cursor < top + height:
        top = cursor - height // 2
    return max(0, min(top, count - height))
