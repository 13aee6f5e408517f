"""What the Line API widgets draw with: pieces of plain text, each with the name of a theme's style.

There is no markup anywhere, so a patch called `Lead [/]` is just text.
"""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from rich.cells import cell_len, set_cell_size

from patchdesk.words import plain

Click = Callable[[], object]


@dataclass(frozen=True, eq=False)
class Slider:
    """What the mouse does on a bar."""

    start_drag: Callable[[], Callable[[float], object]]
    """Returns the function that takes each position of this drag, from 0 to 1."""
    step: Callable[[int], object]
    """Takes the steps of the wheel."""


@dataclass(slots=True)
class Span:
    """A piece of a line."""

    text: str
    style: str = "text"
    click: Click | None = field(default=None, compare=False)
    slider: Slider | None = field(default=None, compare=False)


Line = list[Span]


def cells(text: str) -> int:
    return len(text) if text.isascii() else cell_len(text)


def width_of(line: Iterable[Span]) -> int:
    return sum(cells(span.text) for span in line)


def text_of(line: Iterable[Span]) -> str:
    return "".join(span.text for span in line)


def clipped(text: str, width: int) -> str:
    """Returns the text safe to show, and ending in … if it is too long."""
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
    """Breaks text into lines, but no slot or command at its hyphen."""
    wrapper = textwrap.TextWrapper(max(1, width), break_on_hyphens=False)
    return [line for part in text.split("\n") for line in wrapper.wrap(plain(part)) or [""]]


def cut(line: Sequence[Span], start: int, end: int) -> Line:
    """Returns the cells from `start` to `end`."""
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


def spread(start: Line, end: Line, width: int) -> Line:
    """Puts one part at each edge. If there is no room for both, the second gives way."""
    spare = width - width_of(start) - width_of(end)
    return [*start, Span(" " * spare), *end] if spare >= 0 else fitted(start, width)


def under_cursor(line: Iterable[Span], is_focused: bool = True) -> Line:
    style = "cursor" if is_focused else "resting"
    return [Span(span.text, style, span.click, span.slider) for span in line]


def window(top: int, cursor: int, height: int, count: int) -> int:
    """Returns the first row to show. It moves in jumps, since scrolling by one line repaints them all."""
    if not top <= cursor < top + height:
        top = cursor - height // 2
    return max(0, min(top, count - height))
