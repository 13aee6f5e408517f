"""To be ported."""

from patchdesk.ui.spans import Line, Span
from patchdesk.ui.widgets.lines import Rows


class MonitorLog(Rows):
    @property
    def places(self) -> tuple[str, ...]:
        return ("monitor",)

    @property
    def count(self) -> int:
        return 0

    def draw(self, width: int, height: int) -> list[Line]:
        self.label_frame([Span("Monitor", "heading")], [])
        return []
