"""An instrument's pages: the tabs of its areas and pages, and the view of the current page."""

from functools import partial

from textual.app import ComposeResult
from textual.widget import Widget

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.load import request_read
from patchdesk.errors import InputError
from patchdesk.model.kind import Kind
from patchdesk.model.overview import pages_with_overviews
from patchdesk.model.page import Page
from patchdesk.model.parameter import Parameter
from patchdesk.ui.base_app import BaseApp
from patchdesk.ui.spans import Line, Span, fitted, width_of
from patchdesk.ui.widgets.lines import DrawnLines
from patchdesk.ui.widgets.overview.view import Overview
from patchdesk.ui.widgets.page_view import PageState, PageView, covers, favourite_parameters


def _view_type(page: Page, *, is_quick: bool) -> type[PageView]:
    """Returns the widget for a page. The start needs only the overview, so the others are imported here."""
    if page.view == "overview":
        return Overview
    from patchdesk.ui.widgets import (
        effect_chain,
        event_list,
        key_curve,
        mixer_grid,
        parameter_table,
        step_grid,
    )

    views: dict[str, type[PageView]] = {
        "table": parameter_table.FavouritesTable if is_quick else parameter_table.ParameterTable,
        "grid": mixer_grid.MixerGrid,
        "curve": key_curve.KeyCurve,
        "steps": step_grid.StepGrid,
        "chain": effect_chain.EffectChain,
        "events": event_list.EventList,
    }
    return views[page.view]


class Pages(Widget):
    """A view is made when its page is first opened. The tabs are the top of its frame."""

    app: BaseApp

    def __init__(self, instrument: Instrument) -> None:
        super().__init__()
        self.device = device = instrument.device
        self.state = PageState(instrument, self.go_to)
        self._pages = pages_with_overviews(device)
        self.page = self._pages[0]
        self.quick = Page("★", "", device.main_kind.id, "table", (), device.origin)
        self._areas = list(dict.fromkeys(page.area for page in device.pages))
        self.tab_rows = 2 if len(self._areas) > 1 else 1
        self._tabs = DrawnLines(self._draw_tabs)
        self._tabs.styles.height = self.tab_rows
        self._area = self.page.area
        self._views: dict[Page, PageView] = {}
        self._wanted: object = None
        self._playing: Kind | None = device.main_kind
        self._played = instrument.notes.struck

    def compose(self) -> ComposeResult:
        yield self._tabs
        yield self.view

    @property
    def all(self) -> list[Page]:
        has_quick = favourite_parameters(self.state.instrument) or self.page is self.quick
        return [self.quick, *self._pages] if has_quick else list(self._pages)

    @property
    def view(self) -> PageView:
        return self._view_of(self.page)

    def open(self, page: Page) -> None:
        before = self.view.parameter
        self._show(page)
        if before:
            self.view.go_to_twin(before)

    def turn(self, steps: int) -> None:
        pages = self.all
        self.open(pages[(pages.index(self.page) + steps) % len(pages)])

    def turn_area(self, steps: int) -> None:
        self._open_area(self._areas[(self._areas.index(self._area) + steps) % len(self._areas)])

    def open_kind(self, kind: Kind) -> None:
        if self.view.kind is not kind:
            self.open(next((page for page in self._pages if page.kind == kind.id), self.page))

    def go_to(self, parameter: Parameter) -> None:
        """Puts the cursor on a parameter: on the current page if it is there, or else on the first."""
        for page in sorted(self._pages, key=lambda page: page is not self.page):
            if (
                (page.kind == parameter.kind or page.view == "table")
                and any(covers(id, parameter) for number in page.numbers for id in page.ids(number))
                and self._view_of(page).go_to(parameter)
            ):
                self._show(page)
                self.view.show_cursor()
                return
        raise InputError(f"{parameter.id} is on no page. `patchdesk get` and `patchdesk set` reach it.")

    def follow(self) -> None:
        """Goes along with the instrument's mode and keys, and has the current page read."""
        instrument = self.state.instrument
        if (playing := instrument.link_state.playing_kind) is not self._playing:
            was_shown = self.view.kind is self._playing
            self._playing = playing
            if playing and was_shown:
                self.open_kind(playing)
        if instrument.notes.struck != self._played:
            self._played = instrument.notes.struck
            self.view.hear_key(self._played[1])
        if (wanted := (self.view.kinds, instrument.status, instrument.link, playing)) != self._wanted:
            self._wanted = wanted
            for kind in self.view.kinds:
                self.app.client.do(request_read, instrument, kind)

    def _view_of(self, page: Page) -> PageView:
        if page not in self._views:
            self._views[page] = _view_type(page, is_quick=page is self.quick)(self.state, page)
        return self._views[page]

    def _show(self, page: Page) -> None:
        before, self.page = self.view, page
        if page is not self.quick:
            self._area = page.area
        if (view := self.view) is not before and before.is_attached:
            view.display = True
            if not view.is_attached:
                self.mount(view)
            if before.is_focused:
                self.screen.set_focus(view, scroll_visible=False)
            before.display = False

    def _open_area(self, area: str) -> None:
        self.open(next(page for page in self._pages if page.area == area))

    def _draw_tabs(self, width: int, height: int) -> list[Line]:
        is_focused = self.view.is_focused
        frame, current = ("focus", "cursor") if is_focused else ("frame", "resting")
        first, last, across, down = "┏┓━┃" if is_focused else "╭╮─│"
        pages = [page for page in self.all if page.area == self._area or page is self.quick]
        tabs = [
            Span(f" {page.name} ", current if page is self.page else "text", partial(self.open, page))
            for page in pages
        ]
        top = tabs = _squeezed(tabs, pages.index(self.page), width - 2)
        if self.tab_rows > 1:
            areas = [
                Span(f" {area} ", "key" if area == self._area else "dim", partial(self._open_area, area))
                for area in self._areas
            ]
            at = self._areas.index(self._area)
            areas[at].text = f"▸{self._area} "
            top = _squeezed(areas, at, width - 2)
        return [
            [Span(first, frame), *top, Span(across * (width - 2 - width_of(top)) + last, frame)],
            [Span(down, frame), *fitted(tabs, width - 2), Span(down, frame)],
        ][: self.tab_rows]


def _squeezed(tabs: Line, current: int, width: int) -> Line:
    """Moves tabs that do not fit closer together. Then those farthest from the current one give way."""
    if width_of(tabs) > width:
        # Names have blanks in them, so a single blank would not tell two apart.
        tabs = [
            tab
            if n == current
            else Span(f"{'' if n in (0, current + 1) else '│'}{tab.text.strip()}", tab.style, tab.click)
            for n, tab in enumerate(tabs)
        ]
    first, last = 0, len(tabs) - 1
    while True:
        before = Span("‹", "dim", tabs[first - 1].click) if first > 0 else Span("")
        after = Span("›", "dim", tabs[last + 1].click) if last < len(tabs) - 1 else Span("")
        line = [before, *tabs[first : last + 1], after]
        if width_of(line) <= width or first == last:
            return line
        if current - first > last - current:
            first += 1
        else:
            last -= 1
