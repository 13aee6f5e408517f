"""A list that stands in for the instrument's screen."""

from typing import TYPE_CHECKING

from patchdesk.ui.commands import moving
from patchdesk.ui.panes.pane import Rows

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage


class Cover(Rows):
    """Closing it brings back what it was opened from."""

    def __init__(self, stage: "Stage") -> None:
        self.stage = stage
        self._behind = stage.cover

    def open(self) -> None:
        self.stage.show(self.stage.instrument)
        self.stage.cover, self.stage.focus = self, "page"

    def close(self) -> None:
        self.stage.cover = self._behind

    def on_back(self) -> None:
        if self.stage.instrument.jobs.is_busy:
            moving.back(self.stage)
        else:
            self.close()
