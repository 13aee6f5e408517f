"""The baseline for the bytes of a change: 60 parameters in Textual's own `DataTable`."""

from textual.app import App
from textual.coordinate import Coordinate
from textual.widgets import DataTable


class Table(App[None]):
    value = 0

    def compose(self):
        self.table = DataTable(cursor_type="row")
        self.table.add_columns("Parameter", "Value", "Bar")
        self.table.add_rows((f"Row {row}", str(row), "━" * (row % 20)) for row in range(60))
        yield self.table

    def on_key(self) -> None:
        self.value += 1
        self.table.update_cell_at(Coordinate(0, 1), str(self.value))


if __name__ == "__main__":
    Table().run()
