"""One instrument's screen: its pages and its patch list, as the user left them."""

from functools import cached_property
from typing import TYPE_CHECKING

from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.instrument import Instrument
from patchdesk.model.kind import Kind
from patchdesk.storage.favourites import FavouriteType
from patchdesk.ui.panes.pages import Pages
from patchdesk.ui.panes.patch_list import PatchList

if TYPE_CHECKING:
    from patchdesk.ui.commands.shaping import Roll
    from patchdesk.ui.panes.arranger import ArrangerPane
    from patchdesk.ui.stage import Stage


class Bench:
    def __init__(self, stage: "Stage", instrument: Instrument) -> None:
        self.stage = stage
        self.instrument = instrument
        self.device = instrument.device
        self.pages = Pages(self)
        self.locks: set[str] = set()
        self.together: dict[str, str] = {}
        """The IDs and titles of the sections that are edited together."""
        self.roll: Roll | None = None
        self.arranger: ArrangerPane | None = None

    @cached_property
    def patches(self) -> PatchList:
        return PatchList(self)

    @property
    def kind(self) -> Kind:
        """The kind that the page on show belongs to."""
        return self.pages.view.kind

    @property
    def subject(self) -> Buffer:
        """What save, send and compare mean here. A page of controls stands for the patch being played."""
        playing = self.instrument.link_state.playing_kind or self.device.main_kind
        return self.instrument.buffer(playing if self.kind.is_controls else self.kind)

    def favourites(self, sort: FavouriteType) -> tuple[str, ...]:
        return self.stage.desk.context.favourites.of(self.instrument.key, sort)

    def toggle_favourite(self, sort: FavouriteType, id: str, title: str) -> None:
        is_favourite = self.stage.desk.context.favourites.toggle(self.instrument.key, sort, id)
        where = ", on the ★ page" if sort == "parameters" else ""
        self.stage.tell(
            f"{title} is a favourite{where}." if is_favourite else f"{title} is no longer a favourite."
        )
