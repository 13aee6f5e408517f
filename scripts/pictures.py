"""Makes the pictures and the recording in docs/pictures, by working the demo in a terminal."""

import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from html import escape
from itertools import accumulate, groupby
from operator import itemgetter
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


class Scene(NamedTuple):
    """A part of the recording. It has a frame after each step."""

    caption: str
    steps: list[str]
    shows: str


Frame = tuple[float, list[str]]
"""How many seconds it stays, and the elements of each row."""

PICTURES = {
    "desk": Picture((150, 38), ["y", "jjjjj", "LL", "j", "LLLL", "k"], "Cutoff:"),
    "voicing": Picture((100, 24), ["Tlight\r", "4", "/tone color key\r", "v>>"], "Tone Color"),
    "chain": Picture((100, 24), ["5", "]", "llll"], "Overdrive"),
}
RECORDING_SIZE = (100, 30)
RECORDING = [
    Scene("Each instrument opens on its whole sound", ["y"], "Brass Stack"),
    Scene("The arrows choose a value, and change it", ["jjj", *"LLLL", "j", *"LLLLL"], "2 edits"),
    Scene("m shows what is sent, in words", ["m", "k", *"HHH"], "Filter › Cutoff ="),
    Scene("/ finds any parameter", ["m/", "lfo", " rate", "enter"], "Mod LFO"),
    Scene("3 goes to the KROME", ["3"], "Morning Keys"),
    Scene("4 goes to the V-Piano", ["4"], "Recital Grand"),
    Scene("5 goes to the GT-5 and its chain of effects", ["5", *"llll"], "Porch Blues"),
]
STEP_SECONDS, SCENE_SECONDS = 0.35, 2.2


def play(desk: Terminal, steps: list[str]) -> None:
    for step in steps:
        desk.type(KEYS.get(step, step))
        desk.wait_for_quiet(0.7)  # The monitor's counts change every second.


def colours(cell: pyte.screens.Char) -> tuple[str, str]:
    """The colour of a cell's text and of its background. The dark and the light theme give both in hex."""
    return (f"#{cell.bg}", f"#{cell.fg}") if cell.reverse else (f"#{cell.fg}", f"#{cell.bg}")


def background_of(screen: pyte.Screen) -> str:
    return colours(screen.buffer[0][screen.columns - 1])[1]


def rows_of(screen: pyte.Screen) -> list[str]:
    return ["".join(elements_of(screen, row, background_of(screen))) for row in range(screen.lines)]


def svg_of(screen: pyte.Screen, parts: Iterable[str], more_rows: int = 0) -> str:
    width, height = (screen.columns + 2) * WIDE, (screen.lines + 1 + more_rows) * HIGH
    font = f'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="{FONT}"'
    start = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height:.0f}" {font}>'
    paper = f'<rect width="100%" height="100%" rx="8" fill="{background_of(screen)}"/>'
    return "\n".join([start, paper, *parts, "</svg>\n"])


def animated(frames: list[Frame]) -> Iterator[str]:
    """Yields each row once, shown during the frames that have it. Without animation, the first is shown."""
    *starts, total = accumulate((seconds for seconds, _ in frames), initial=0.0)
    for row in dict.fromkeys(row for _, rows in frames for row in rows if row):
        states = ("visible" if row in rows else "hidden" for _, rows in frames)
        changes = [next(run) for _, run in groupby(zip(states, starts, strict=True), itemgetter(0))]
        values = ";".join(state for state, _ in changes)
        times = ";".join(f"{start / total:.4f}" for _, start in changes)
        timing = f'keyTimes="{times}" dur="{total:.1f}s" calcMode="discrete" repeatCount="indefinite"'
        animation = f'<animate attributeName="visibility" values="{values}" {timing}/>'
        yield f'<g visibility="{changes[0][0]}">{animation if changes[1:] else ""}{row}</g>'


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


@contextmanager
def demo(size: tuple[int, int]) -> Iterator[Terminal]:
    with terminal("--demo", size=size) as desk:
        desk.wait_for("Brass Stack", "Tx Edit Data")
        desk.wait_for_quiet(2)
        yield desk


def take(picture: Picture) -> str:
    with demo(picture.size) as desk:
        play(desk, picture.steps)
        desk.wait_for(picture.shows)
        return svg_of(desk.screen, rows_of(desk.screen))


def record() -> str:
    frames: list[Frame] = []
    place = f'x="50%" y="{(RECORDING_SIZE[1] + 2.2) * HIGH:.1f}" text-anchor="middle"'
    with demo(RECORDING_SIZE) as desk:
        for scene in RECORDING:
            caption = f'<text {place} font-size="{FONT + 4}" fill="#ffffff">{escape(scene.caption)}</text>'
            for step in scene.steps:
                play(desk, [step])
                frames.append((STEP_SECONDS, [*rows_of(desk.screen), caption]))
            desk.wait_for(scene.shows)
            desk.wait_for_quiet()
            frames[-1] = (SCENE_SECONDS, [*rows_of(desk.screen), caption])
        return svg_of(desk.screen, animated(frames), more_rows=2)


def main(names: list[str]) -> None:
    os.environ.pop("NO_COLOR", None)
    FOLDER.mkdir(exist_ok=True)
    for name in names or [*PICTURES, "recording"]:
        svg = record() if name == "recording" else take(PICTURES[name])
        (FOLDER / f"{name}.svg").write_text(svg, encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
