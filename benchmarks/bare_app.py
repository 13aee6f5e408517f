"""The baseline: the least that a Textual program with a table on the Line API can be."""

from rich.segment import Segment
from textual.app import App
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget


class Table(Widget):
    value = 0

    def render_line(self, y: int) -> Strip:
        return Strip([Segment(f"Row {y} {self.value if y == 0 else 0}")]).adjust_cell_length(self.size.width)


class Bare(App[None]):
    def compose(self):
        self.table = Table()
        yield self.table

    def on_key(self) -> None:
        self.table.value += 1
        self.table.refresh(Region(0, 0, self.size.width, 1))


if __name__ == "__main__":
    Bare().run()
