"""A value as a knob's arc, in braille dots."""

import math
from functools import cache, lru_cache

from patchdesk.ui.graphs.braille import dot_bit, dots_char
from patchdesk.ui.spans import Line, Span

# The arc is open at the bottom, like the scale around a knob.
_SWEEP = math.radians(280)


@lru_cache(256)
def dial(start: float, end: float, height: int) -> list[Line]:
    """Returns a thin arc that is thick between two positions from 0 to 1. It is twice as wide as high."""
    low, high = sorted((start, end))
    thin, thick = ([[0] * (2 * height) for _ in range(height)] for _ in range(2))
    for x, y, position, is_rim in _ring(height):
        if low < high and low - 0.01 <= position <= high + 0.01:
            thick[y // 4][x // 2] |= dot_bit(x, y)
        elif is_rim:
            thin[y // 4][x // 2] |= dot_bit(x, y)
    return [
        [Span(dots_char(rim | fill), "bar" if fill else "track") for rim, fill in zip(*rows, strict=True)]
        for rows in zip(thin, thick, strict=True)
    ]


@cache
def _ring(height: int) -> list[tuple[int, int, float, bool]]:
    """Returns each dot of the arc: its column and row, its position, and whether it is on the outer edge."""
    radius, dots = 2 * height, []
    for y in range(2 * radius):
        for x in range(2 * radius):
            right, up = x + 0.5 - radius, radius - y - 0.5
            depth, position = radius - math.hypot(right, up), math.atan2(right, up) / _SWEEP + 0.5
            if 0 <= depth < 1 + height / 3 and 0 <= position <= 1:
                dots.append((x, y, position, depth < 1))
    return dots
