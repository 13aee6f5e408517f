"""The baseline for output in a flood: a full screen of the latest messages, painted 25 times a second."""

import random
from collections import deque

from rich.segment import Segment
from textual.app import App
from textual.strip import Strip
from textual.widget import Widget


class Ring(Widget):
    def on_mount(self) -> None:
        self.lines = deque[str](maxlen=self.app.size.height)
        self.set_interval(1 / 25, self.take_flood)

    def take_flood(self) -> None:
        for note in random.choices(range(128), k=self.lines.maxlen):
            self.lines.append(f"in  Ch 1: Note On {note}, velocity 100  90 {note:02X} 64")
        self.refresh()

    def render_line(self, y: int) -> Strip:
        text = self.lines[y] if y < len(self.lines) else ""
        return Strip([Segment(text, self.rich_style)]).adjust_cell_length(self.size.width, self.rich_style)


class Flooded(App[None]):
    def compose(self):
        yield Ring()


if __name__ == "__main__":
    Flooded().run()
