"""Makes the pictures in docs/pictures by working the demo, so that they show the program as it is."""

import asyncio
import os
import re
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory

from patchdesk.ui.composition import compose
from patchdesk.ui.startup import set_stage, start_desk
from patchdesk.ui.theme import Theme, read_theme
from rich.terminal_theme import MONOKAI

from patchdesk.desk.connection.pool import SIMULATED
from patchdesk.desk.context import Context
from patchdesk.desk.desk import Desk
from patchdesk.storage.folders import Folders
from patchdesk.ui.opening import Opening
from patchdesk.ui.screen_user import ScreenUser
from patchdesk.ui.spans import Line, cells

FOLDER = Path(__file__).parent.parent / "docs" / "pictures"
# The size, the theme and the keys of each. A number is a pause in seconds.
PICTURES: dict[str, tuple[tuple[int, int], str, list[str | float]]] = {
    "desk": (
        (150, 38),
        "dark",
        [*"y", "tab", "down", "down", "enter", 2, "tab", *"/cut", "enter", 3, *"m", "tab", "tab", *"d",
         "escape", "shift+right", 0.2, *"llll", 0.3, "space", 1, *"fj", *"LL", 0.3, *"k", 1],
    ),
    "voicing": ((100, 24), "light", [*"4", "tab", "down", "enter", 2, "tab", *"]]", "down", *"v>>", 1]),
    "chain": ((100, 24), "dark", [*"5", 1, *"jjjj", 1]),
}  # fmt: skip
FONT, WIDE, HIGH = 14, 8.43, 16.3


async def played(size: tuple[int, int], theme: str, keys: list[str | float]) -> tuple[list[Line], Theme]:
    with TemporaryDirectory() as folder:
        user = ScreenUser()
        desk = Desk(Context(Folders.under(Path(folder)), user))
        desk.add_remembered()
        for instrument in desk.instruments:
            instrument.link_state.configure(port=SIMULATED)
        stage = set_stage(desk, user, lambda action: action(), Opening())
        stage.theme = read_theme(theme, Path(folder))
        start_desk(stage, Opening())
        for key in [3, *keys]:
            if isinstance(key, str):
                stage.key(key)
            for _ in range(1 if isinstance(key, str) else round(key / 0.05)):
                await asyncio.sleep(0.05)
                lines = compose(stage, *size)
                stage.set_drawn(stage.composed)
        await desk.close()
    return lines, stage.theme


def svg_of(lines: list[Line], theme: Theme) -> str:
    def colours(name: str) -> tuple[str, str]:
        style = theme.styles[name]
        assert style.color and style.bgcolor
        ink, paper = style.color.get_truecolor(MONOKAI).hex, style.bgcolor.get_truecolor(MONOKAI, False).hex
        return (paper, ink) if style.reverse else (ink, paper)

    width, height = (sum(cells(span.text) for span in lines[0]) + 2) * WIDE, (len(lines) + 1) * HIGH
    parts = [f'<rect width="100%" height="100%" rx="8" fill="{colours("text")[1]}"/>']
    for row, line in enumerate(lines):
        column, y = 1, (row + 0.5) * HIGH
        for span in line:
            (ink, paper), style = colours(span.style), theme.styles[span.style]
            if style.reverse:
                size = f'width="{cells(span.text) * WIDE:.1f}" height="{HIGH}"'
                parts.append(f'<rect x="{column * WIDE:.1f}" y="{y:.1f}" {size} fill="{paper}"/>')
            # Each word is placed by itself, so that a font of another width does not shift the columns.
            for word in re.finditer(r"[!-~]+|([─━█])\1*|\S", span.text):
                place = f'x="{(column + word.start()) * WIDE:.1f}" y="{y + 13:.1f}"'
                length = f' textLength="{len(word[0]) * WIDE:.1f}"' if len(word[0]) > 1 else ""
                weight = ' font-weight="bold"' if style.bold else ""
                parts.append(f'<text {place}{length}{weight} fill="{ink}">{escape(word[0])}</text>')
            column += cells(span.text)
    font = f'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="{FONT}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height:.0f}" {font}>'
    return "\n".join([head, *parts, "</svg>\n"])


def main() -> None:
    os.environ.pop("NO_COLOR", None)
    os.environ["TERM"] = "xterm-256color"
    FOLDER.mkdir(exist_ok=True)
    for name, picture in PICTURES.items():
        (FOLDER / f"{name}.svg").write_text(svg_of(*asyncio.run(played(*picture))), encoding="utf-8")


if __name__ == "__main__":
    main()
