"""Makes the pictures in docs/pictures by working the demo in a terminal, so that they show it as it is."""

import os
import re
import sys
from collections.abc import Iterator
from html import escape
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import pyte

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests"))

from support.terminal import KEYS, Terminal, terminal  # noqa: E402

FOLDER = ROOT / "docs" / "pictures"
FONT, WIDE, HIGH = 14, 8.43, 16.3


class Picture(NamedTuple):
    size: tuple[int, int]
    steps: list[str]
    """Each is the name of a key, or text to type."""
    shows: str
    """A text that must be on the screen at the end."""


PICTURES = {
    "desk": Picture(
        (150, 48),
        ["y", "tab", "down", "down", "enter", "tab", "jjjjj", "mL", "ll", "space", "jLLk"],
        "Filter › Cutoff =",
    ),
    "voicing": Picture((100, 24), ["Tlight\r", "4", "]]]", "v>>"], "Tone Color › Keys"),
    "chain": Picture((100, 24), ["5", "]", "llll"], "Overdrive"),
}


def play(desk: Terminal, steps: list[str]) -> None:
    for step in steps:
        desk.type(KEYS.get(step, step))
        desk.wait_for_quiet(1)


def colours(cell: pyte.screens.Char) -> tuple[str, str]:
    """The colour of a cell's text and of its background. The dark and the light theme give both in hex."""
    return (f"#{cell.bg}", f"#{cell.fg}") if cell.reverse else (f"#{cell.fg}", f"#{cell.bg}")


def svg_of(screen: pyte.Screen) -> str:
    background = colours(screen.buffer[screen.lines - 1][screen.columns - 1])[1]
    width, height = (screen.columns + 2) * WIDE, (screen.lines + 1) * HIGH
    font = f'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="{FONT}"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height:.0f}" {font}>',
        f'<rect width="100%" height="100%" rx="8" fill="{background}"/>',
        *(part for row in range(screen.lines) for part in elements_of(screen, row, background)),
    ]
    return "\n".join([*parts, "</svg>\n"])


def elements_of(screen: pyte.Screen, row: int, background: str) -> Iterator[str]:
    column, y = 1, (row + 0.5) * HIGH
    cells = (screen.buffer[row][x] for x in range(screen.columns))
    for (ink, paper, is_bold), run in groupby(cells, lambda cell: (*colours(cell), cell.bold)):
        text = "".join(cell.data or " " for cell in run)
        if paper != background:
            size = f'width="{len(text) * WIDE:.1f}" height="{HIGH}"'
            yield f'<rect x="{column * WIDE:.1f}" y="{y:.1f}" {size} fill="{paper}"/>'
        # Each word is placed by itself, so that a font of another width does not shift the columns.
        for word in re.finditer(r"[!-~]+|([─━█])\1*|\S", text):
            place = f'x="{(column + word.start()) * WIDE:.1f}" y="{y + 13:.1f}"'
            length = f' textLength="{len(word[0]) * WIDE:.1f}"' if len(word[0]) > 1 else ""
            weight = ' font-weight="bold"' if is_bold else ""
            yield f'<text {place}{length}{weight} fill="{ink}">{escape(word[0])}</text>'
        column += len(text)


def main(names: list[str]) -> None:
    os.environ.pop("NO_COLOR", None)
    FOLDER.mkdir(exist_ok=True)
    for name in names or PICTURES:
        picture = PICTURES[name]
        with terminal("--demo", size=picture.size) as desk:
            desk.wait_for("Brass Stack")
            desk.wait_for_quiet(2)
            play(desk, picture.steps)
            desk.wait_for(picture.shows)
            (FOLDER / f"{name}.svg").write_text(svg_of(desk.screen), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
