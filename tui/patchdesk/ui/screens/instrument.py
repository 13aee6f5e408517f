"""One instrument's screen: its patch list and its pages."""

from collections.abc import Iterator
from functools import partial

from textual.geometry import Size
from textual.widget import Widget

from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.instrument import Instrument
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.ui.bindings import Handlers
from patchdesk.ui.screens.base import DeskScreen
from patchdesk.ui.widgets.page_view import PageView
from patchdesk.ui.widgets.pages import Pages
from patchdesk.ui.widgets.patch_list import PatchList

# Narrower than this, the patch list folds away unless it has the focus.
WIDE = 110
_LIST_WIDTH, _WIDER_LIST, _WIDER_FROM = 28, 34, 160
# The columns of a page's frame and scrollbar; the rows of its frame's bottom, header, status line and footer.
_MARGINS = Size(3, 4)


class InstrumentScreen(DeskScreen):
    SHOWS_NOTICES = True

    def __init__(self, instrument: Instrument) -> None:
        super().__init__()
        self.instrument = instrument
        self.device = instrument.device
        self.pages = Pages(instrument)
        self.patches = PatchList(instrument, lambda: self.kind)
        self.state = self.pages.state

    @property
    def kind(self) -> Kind:
        """The kind of patch that the current page belongs to."""
        return self.pages.view.kind

    @property
    def subject(self) -> Buffer:
        return self.pages.view.subject

    @property
    def pane(self) -> Widget:
        pane = super().pane
        return self.pages.view if isinstance(pane, PageView) else pane

    def content(self) -> Iterator[Widget]:
        self.lay_out()
        yield self.patches
        yield self.pages

    def panes(self) -> list[Widget]:
        return [self.pages.view, self.patches] if self.device.banks else [self.pages.view]

    def handlers(self) -> Handlers:
        return super().handlers() | {
            "previous_page": partial(self.pages.turn, -1),
            "next_page": partial(self.pages.turn, 1),
            "previous_area": partial(self.pages.turn_area, -1),
            "next_area": partial(self.pages.turn_area, 1),
        }

    def go_to(self, parameter: Parameter) -> None:
        self.pages.go_to(parameter)
        self.focus_pane(self.pages.view)

    def go_to_slot(self, slot: Slot) -> None:
        self.pages.open_kind(self.device.kinds[slot.bank.kind])
        self.patches.go_to(slot)
        self.focus_pane(self.patches)

    def lay_out(self) -> None:
        width, height = self.app.size
        list_width = _WIDER_LIST if width >= _WIDER_FROM else _LIST_WIDTH
        is_beside = bool(self.device.banks) and width >= WIDE
        self.patches.display = is_beside or self.pane is self.patches
        self.patches.styles.width = list_width
        self.state.room = Size(
            max(1, width - _MARGINS.width - (list_width if is_beside else 0)),
            height - _MARGINS.height - self.pages.tab_rows,
        )
