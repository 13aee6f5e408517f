"""An instrument's pages: the tabs, and which view is on show."""

from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from patchdesk.desk.patches.load import request_read
from patchdesk.errors import InputError
from patchdesk.model.kind import Kind
from patchdesk.model.page import Page
from patchdesk.model.parameter import Parameter
from patchdesk.ui.spans import Line, Span, framed, width_of
from patchdesk.ui.views.view import View

if TYPE_CHECKING:
    from patchdesk.ui.bench import Bench

# Pages of keys open where a General MIDI kit begins.
_BASS_DRUM = 36


def _view_class(name: str) -> type[View]:
    """`grid` is `views.grid.GridView`."""
    view: type[View] = getattr(import_module(f"patchdesk.ui.views.{name}"), f"{name.title()}View")
    return view


def _repeats(page: Page) -> tuple[str, str]:
    """The same for pages of one area that repeat alike."""
    return page.area, f"{page.label}{page.numbers}"


class Pages:
    def __init__(self, bench: "Bench") -> None:
        device = bench.device
        self.page = device.pages[0]
        self.quick = Page("★", "", device.main_kind.id, "table", (), device.origin)
        self._bench = bench
        self._area = self.page.area
        self._views: dict[Page, View] = {}
        self._numbers: dict[tuple[str, str], int] = {}
        self._wanted: object = None
        self._playing: Kind | None = device.main_kind
        self._played = bench.instrument.notes.struck

    @property
    def all(self) -> list[Page]:
        pages = list(self._bench.device.pages)
        has_quick = self._bench.favourites("parameters") or self.page is self.quick
        return [self.quick, *pages] if has_quick else pages

    @property
    def view(self) -> View:
        return self.view_of(self.page)

    def view_of(self, page: Page) -> View:
        if page not in self._views:
            self._views[page] = _view_class("quick" if page is self.quick else page.view)(self._bench, page)
        return self._views[page]

    def number(self, page: Page) -> int:
        """The repeat on show. Pages of one area that repeat alike share it, so OSC 2 stays OSC 2."""
        start = _BASS_DRUM if page.by_note else page.numbers[0]
        number = self._numbers.get(_repeats(page), start)
        return number if number in page.numbers else page.numbers[0]

    def set_number(self, page: Page, number: int) -> None:
        self._numbers[_repeats(page)] = max(page.numbers[0], min(page.numbers[-1], number))

    def open(self, page: Page) -> None:
        before = self.view.parameter
        self.page = page
        if page is not self.quick:
            self._area = page.area
        if before:
            self.view.go_to_twin(before)

    def turn(self, steps: int) -> None:
        pages = self.all
        self.open(pages[(pages.index(self.page) + steps) % len(pages)])

    def turn_area(self, steps: int) -> None:
        areas = list(dict.fromkeys(page.area for page in self._bench.device.pages))
        area = areas[(areas.index(self._area) + steps) % len(areas)]
        self.open(next(page for page in self._bench.device.pages if page.area == area))

    def open_kind(self, kind: Kind) -> None:
        if self.view.kind is not kind:
            self.open(next((page for page in self._bench.device.pages if page.kind == kind.id), self.page))

    def go_to(self, parameter: Parameter) -> None:
        pages = [
            page for page in self._bench.device.pages if page.kind == parameter.kind or page.view == "table"
        ]
        for page in sorted(pages, key=lambda page: page is not self.page):
            if self.view_of(page).go_to(parameter):
                self.page = page
                self.open(page)
                return
        raise InputError(f"{parameter.id} is on no page. `patchdesk get` and `patchdesk set` reach it.")

    def follow(self) -> None:
        """Goes along with the instrument's mode and keys, and has whatever is on show read."""
        instrument, stage = self._bench.instrument, self._bench.stage
        if (playing := instrument.link_state.playing_kind) is not self._playing:
            was_shown = self.view.kind is self._playing
            self._playing = playing
            if playing and was_shown:
                self.open_kind(playing)
        if instrument.notes.struck != self._played:
            self._played = instrument.notes.struck
            self.view.hear_key(self._played[1])
        wanted = (self.view.kinds, instrument.status, instrument.link, playing)
        if wanted != self._wanted:
            self._wanted = wanted
            for kind in self.view.kinds:
                stage.do(request_read, instrument, kind)

    def draw(self, width: int, height: int, is_focused: bool) -> list[Line]:
        lines = self.view.draw(width - 2, height - 2, is_focused)
        modes = {"together": len(self._bench.together), "locked": len(self._bench.locks)}
        corner = [Span(f" {count} {mode} ", "edited") for mode, count in modes.items() if count]
        corner += self.view.corner()
        return framed(lines, width, height, self._tabs(width - 2, is_focused), corner, is_focused)

    def _tabs(self, width: int, is_focused: bool) -> Line:
        pages = [page for page in self.all if page.area == self._area or page is self.quick]
        area = [Span(f" {self._area} ▸", "heading", partial(self.turn_area, 1))] if self._area else []
        current = "cursor" if is_focused else "resting"
        tabs = [
            Span(f" {page.name} ", current if page is self.page else "text", partial(self.open, page))
            for page in pages
        ]
        return [*area, *_squeezed(tabs, pages.index(self.page), width - width_of(area))]


def _narrow(tab: Span, from_current: int, *, is_first: bool) -> Span:
    """Names have blanks in them, so a single blank would not tell two apart."""
    if from_current == 0:
        return tab
    divider = " " if is_first or from_current == 1 else "│"
    return Span(f"{divider}{tab.text.strip()}", tab.style, tab.click)


def _squeezed(tabs: Line, current: int, width: int) -> Line:
    """Tabs that do not fit move closer together. Then those farthest from the current one give way."""
    if width_of(tabs) > width:
        tabs = [_narrow(tab, n - current, is_first=n == 0) for n, tab in enumerate(tabs)]
    first, last = 0, len(tabs) - 1
    while True:
        before = Span("‹" if first > 0 else "", "dim")
        after = Span("›" if last < len(tabs) - 1 else "", "dim")
        line = [before, *tabs[first : last + 1], after]
        if width_of(line) <= width or first == last:
            return line
        if current - first > last - current:
            first += 1
        else:
            last -= 1
