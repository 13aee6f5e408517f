"""A line drawn in braille dots, and the plain characters that stand in for them."""

from collections.abc import Sequence

_BLANK = 0x2800
# A cell is two dots wide and four high. These are their bits, from the top down.
_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))


def dot_bit(x: int, y: int) -> int:
    """Returns the bit that a dot has in its cell."""
    return _DOTS[x % 2][y % 4]


def dots_char(bits: int) -> str:
    return chr(_BLANK + bits) if bits else " "


def plotted(heights: Sequence[float], rows: int) -> list[str]:
    """One height from 0 to 1 for each half cell. The line is unbroken; below 0 it is out of sight."""
    lowest = rows * 4 - 1
    ys = [min(lowest + 1, max(0, round((1 - height) * lowest))) for height in heights]
    cells = [[0] * (len(ys) // 2) for _ in range(rows)]
    for x, y in enumerate(ys):
        before, after = ys[max(0, x - 1)], ys[min(len(ys) - 1, x + 1)]
        # A slope is shared between two columns of dots. A jump is one upright stroke.
        back = int((before - y) / 2)
        if abs(before - y) > 3:
            back = before - y - 1 if before > y else before - y + 1
        ahead = 0 if abs(after - y) > 3 else int((after - y) / 2.5)
        for dot in range(y + min(0, back, ahead), min(lowest, y + max(0, back, ahead)) + 1):
            cells[dot // 4][x // 2] |= dot_bit(x, dot)
    return ["".join(map(dots_char, row)) for row in cells]
