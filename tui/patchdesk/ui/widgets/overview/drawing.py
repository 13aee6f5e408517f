"""Draws the pieces of an overview, and joins them into lines."""

from collections.abc import Callable
from typing import NamedTuple

from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.ui.bars import bar
from patchdesk.ui.graphs.dial import dial
from patchdesk.ui.graphs.keyboard import key_column, key_curve, keyboard, octave_names
from patchdesk.ui.spans import Line, Span, cells, clipped, cut, fitted, left, right, under_cursor, width_of
from patchdesk.ui.widgets.overview.layout import Piece, is_amount
from patchdesk.ui.widgets.page_view import UNKNOWN

Cursor = bool | None
"""None where the cursor is not, and otherwise whether the page has the focus."""
Part = tuple[int, int, Line]
"""The column, the width and the spans of a piece on one line."""

_NARROWEST_BAR = 4
_NARROWEST_WITH_SLOT = 24


class ShownValue(NamedTuple):
    """All that is drawn of a parameter."""

    scale: Scale
    value: int | None
    text: str
    mark: Span
    is_patch: bool
    """It chooses a patch, and `text` is that patch's slot and name."""

    @property
    def style(self) -> str:
        return "dim" if self.text == UNKNOWN else "value" if self.mark.text == " " else self.mark.style


def draw_fixed(piece: Piece) -> list[Line]:
    """Draws a piece that shows no value. Of a frame, these are the top and the bottom."""
    width = piece.width
    if piece.shape == "frame":
        return [[Span(f"{start}{'─' * (width - 2)}{end}", "frame")] for start, end in ("╭╮", "╰╯")]
    if piece.shape == "notes":
        return [[Span(octave_names({note: key_column(note, width) for note in range(128)}, width))]]
    if piece.shape == "keys":
        return [[Span(row, "dim")] for row in keyboard(width, piece.height)]
    return [[Span(clipped(piece.text, width), "accent" if piece.shape == "arrow" else "text")]]


def draw_title(piece: Piece, lamp: str, mark: Span, cursor: Cursor) -> Line:
    assert piece.card
    line = [mark, Span(lamp and f"{lamp} ", "good" if lamp == "●" else "dim")]
    line.append(Span(clipped(piece.card.name, piece.width - width_of(line)), "heading"))
    rule = f" {piece.text * piece.width}"[: piece.width - width_of(line)]
    return [*_marked(line, cursor), Span(rule, "frame")]


def draw_value(piece: Piece, shown: ShownValue, cursor: Cursor, as_slider: Callable[[Line], Line]) -> Line:
    """Draws a label, the value and a bar. Without room for all, the bar goes, and then the label."""
    assert piece.parameter and piece.row
    width, label, text = piece.width, piece.text, shown.text
    digits = max(piece.value_width, cells(text))
    has_bar = is_amount(piece.parameter) and not shown.is_patch
    if shown.is_patch and width < _NARROWEST_WITH_SLOT and not text.endswith("…"):
        text = text.partition(" ")[2]
    if len(piece.row.values) > 1 and label:
        # The mark comes first here, where it also keeps close neighbours apart: ` A22 D62•S112`.
        is_roomy = cells(label) + digits + 2 <= width
        line = [shown.mark, Span(f"{label} " if is_roomy else label, "dim")]
    else:
        size = min(piece.text_width, width - 1 - cells(text))
        line = [Span(left(label, size if size >= min(4, cells(label)) else 0)), shown.mark]
    room = width - width_of(line)
    if has_bar and room - digits - 1 >= _NARROWEST_BAR:
        line.append(Span(f"{right(text, digits)} ", shown.style))
        line += as_slider(bar(shown.scale, shown.value, room - digits - 1))
    else:
        is_aligned = has_bar and not (len(piece.row.values) > 1 and label)
        line.append(Span(left(right(text, min(digits, room)) if is_aligned else text, room), shown.style))
    return _marked(line, cursor)


def draw_dial(
    piece: Piece, shown: ShownValue, cursor: Cursor, as_slider: Callable[[Line], Line]
) -> list[Line]:
    """Draws an arc with the value inside, or in its opening if it is too long, and the name below."""
    scale, value, size, width = shown.scale, shown.value, piece.height - 1, piece.width
    start = 0.0 if scale.centre is None else scale.position(scale.centre)
    end = scale.position(value) if value is not None and scale.holds(value) else start
    lines = [[Span(" " * (width // 2 - size)), *as_slider(arc)] for arc in dial(start, end, size)]
    text = clipped(f"{shown.mark.text.strip()}{shown.text}", width)
    x, y = (width // 2 * 2 + 1 - cells(text)) // 2, size // 2 if cells(text) <= 2 * size - 4 else size - 1
    around = fitted(lines[y], width)
    middle = _marked([Span(text, shown.style)], cursor)
    lines[y] = [*cut(around, 0, x), *middle, *cut(around, x + cells(text), width)]
    return [*lines, [Span(" " * ((width - cells(piece.text)) // 2)), *_marked([Span(piece.text)], cursor)]]


def draw_zone(low: int, high: int, width: int, style: str, *, is_off: bool) -> tuple[Line, Line]:
    """Returns the lower and the upper half of a zone, on a track with a dot at each C."""
    start, end = (key_column(min(127, max(0, note)), width) for note in (low, high))
    filled = end + 1 - start if low <= high and not is_off else 0
    dots = {key_column(note, width) for note in range(0, 128, 12)}
    track = "".join("·" if column in dots else " " for column in range(width))
    return (
        [Span(track[:start], "track"), Span("▆" * (filled - filled // 2), style)],
        [Span("▆" * (filled // 2), style), Span(track[start + filled :], "track")],
    )


def draw_curve(piece: Piece, patch: Patch, cursor: Cursor) -> list[Line]:
    """Draws a value for each key, and below it the octaves, which are what the cursor marks."""
    assert piece.row
    keys, width, height = piece.row.curve, piece.width, piece.height - 1
    values = [value for key in keys if (value := patch.value(key)) is not None]
    if len(values) == len(keys) and isinstance(scale := keys[0].scale, Scale):
        lines = [[Span(row, "bar")] for row in key_curve(values, scale, width, height)]
    else:
        lines = [[Span(UNKNOWN.center(width) if y == height // 2 else "", "dim")] for y in range(height)]
    columns = {key.index("key") or 0: n * width // len(keys) for n, key in enumerate(keys)}
    return [*lines, _marked([Span(octave_names(columns, width), "dim")], cursor)]


def dimmed(line: Line) -> Line:
    """Returns a line as it looks in a section that is off."""
    lit = ("value", "bar", "heading", "text")
    return [Span(one.text, "dim", one.click, one.slider) if one.style in lit else one for one in line]


def parts_of(piece: Piece, lines: list[Line]) -> list[tuple[int, Part]]:
    """Returns the parts of a drawn piece, each with its row. A frame leaves its inside free."""
    if piece.shape != "frame":
        return [(y, (piece.x, piece.width, line)) for y, line in enumerate(lines, piece.y)]
    bottom, columns = piece.y + piece.height - 1, (piece.x, piece.x + piece.width - 1)
    sides = [(y, (x, 1, [Span("│", "frame")])) for y in range(piece.y + 1, bottom) for x in columns]
    return [(piece.y, (piece.x, piece.width, lines[0])), *sides, (bottom, (piece.x, piece.width, lines[1]))]


def joined(parts: list[Part]) -> Line:
    """Joins the parts of one row from left to right. One that starts inside another lies over it."""
    line: Line = []
    end = 0
    for x, width, spans in sorted(parts, key=lambda part: part[0]):
        if x < end:
            line = [*cut(line, 0, x), *spans, *cut(line, x + width, end)]
        else:
            line += [Span(" " * (x - end)), *spans]
        end = max(end, x + width)
    return line


def _marked(line: Line, cursor: Cursor) -> Line:
    return line if cursor is None else under_cursor(line, cursor)
