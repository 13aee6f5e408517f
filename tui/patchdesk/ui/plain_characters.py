"""ASCII stand-ins for the characters that the screen draws with."""

import locale
import sys

from rich.cells import cell_len

_ASCII_FOR = {
    "#": "┏┓┗┛█▇▆■",
    "=": "━▅▄═",
    "-": "─╸╺–—▃▔╌╴╶",
    "|": "│┃║▏▎▍▌▐▕",
    "_": "▁▂",
    "*": "★•●",
    "o": "○◐°",
    "!": "◆",
    ">": "›▶▸→",
    "<": "‹◀◂←",
    "^": "↑▀▲",
    "v": "↓▼",
    "~": "≈…",
    ".": "·",
    "x": "×",
    "@": "↺",
}
_TO_ASCII = {fancy: simple for simple, fancies in _ASCII_FOR.items() for fancy in fancies}
# The bits of the left and the right column of dots, from the top.
_BRAILLE_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))


def shows_unicode() -> bool:
    """Whether the terminal takes more than ASCII. A Windows console does, whatever the locale's code page."""
    return sys.platform == "win32" or "utf" in locale.getpreferredencoding(False).lower()


def to_ascii(char: str) -> str:
    """ASCII that is as wide as `char`, so that nothing moves."""
    if char.isascii() or char in _TO_ASCII:
        return _TO_ASCII.get(char, char)
    if "\u2500" <= char <= "\u257f":  # Box drawing
        return "+"
    if "\u2580" <= char <= "\u259f":  # Blocks
        return "#"
    if "\u2800" <= char <= "\u28ff":
        return _braille_to_ascii(ord(char) - 0x2800)
    return "?" * cell_len(char)


def _braille_to_ascii(bits: int) -> str:
    """The character that looks most like a piece of a line drawn in Braille dots."""
    left, right = ([y for y, bit in enumerate(side) if bits & bit] for side in _BRAILLE_DOTS)
    dots = left + right
    if not dots:
        return " "
    if max(len(left), len(right)) > 2 and min(len(left), len(right)) < 2:
        return "|"
    if left and right and max(dots) - min(dots) > 1:
        rise = sum(left) / len(left) - sum(right) / len(right)
        return "|" if rise == 0 else "/" if rise > 0 else "\\"
    middle = sum(dots) / len(dots)
    return next((char for limit, char in ((0.6, '"'), (2.1, "-"), (2.9, ".")) if middle < limit), "_")
