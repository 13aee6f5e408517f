"""What every screen has: the header, the monitor, the status line and the footer."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING

from textual import events
from textual.app import ComposeResult
from textual.binding import ActiveBinding
from textual.containers import Container, Horizontal
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Static

from patchdesk.errors import FileError
from patchdesk.ui.base_app import SMALLEST, BaseApp
from patchdesk.ui.bindings import Handlers, Hint, KeyTarget
from patchdesk.ui.widgets.footer import HintFooter, hint_bindings
from patchdesk.ui.widgets.header import Header
from patchdesk.ui.widgets.lines import redraw
from patchdesk.ui.widgets.status import Status

if TYPE_CHECKING:
    from patchdesk.ui.widgets.monitor_log import MonitorLog


class DeskScreen(Screen[None], KeyTarget, inherit_bindings=False):
    """A subclass gives its widgets in `content`, and those that take the focus in `panes`."""

    AUTO_FOCUS = ""
    SHOWS_NOTICES = False
    app: BaseApp

    def __init__(self) -> None:
        super().__init__()
        self.drawn: tuple[object, ...] = ()
        """The failure and the notice that the terminal is known to show. A key answers no other."""
        self._offered: tuple[object, ...] = ()
        self.status = Status(shows_notices=self.SHOWS_NOTICES)
        self._body = Container(id="body")
        self._plea: Static | None = None
        self._to_focus: Widget | None = None
        self._footer_key: object = None
        self._footer_bindings: dict[str, ActiveBinding] = {}

    def content(self) -> Iterable[Widget]:
        """Returns the widgets that stand side by side between the header and the status line."""
        raise NotImplementedError

    def panes(self) -> list[Widget]:
        """Returns the widgets that Tab goes through, before the monitor. The first has the focus at first."""
        raise NotImplementedError

    @cached_property
    def monitor(self) -> "MonitorLog":
        from patchdesk.ui.widgets.monitor_log import MonitorLog

        return MonitorLog()

    @property
    def pane(self) -> Widget:
        """The pane that has the focus, or is about to get it."""
        return self._to_focus or self.focused or self.panes()[0]

    @property
    def active_bindings(self) -> dict[str, ActiveBinding]:
        """The bindings for the footer, which has no room for all."""
        return self._footer_bindings

    def compose(self) -> ComposeResult:
        yield Header()
        with self._body:
            yield Horizontal(*self.content(), id="content")
        yield self.status
        yield HintFooter(show_command_palette=False)

    def handlers(self) -> Handlers:
        return {"next_pane": partial(self._turn_pane, 1), "previous_pane": partial(self._turn_pane, -1)}

    def focus_pane(self, pane: Widget) -> None:
        """Gives a pane the focus with the next drawing, even one that is folded away or not mounted yet."""
        self._to_focus = pane

    def close(self) -> None:
        """Goes back to the screen that this one covers."""
        while self in self.app.screen_stack:
            self.app.pop_screen()

    def on_screen_resume(self, event: events.ScreenResume) -> None:
        event.refresh_styles = False  # The app keeps them up to date, and this is slow.
        self.app.update_view()

    def on_descendant_focus(self) -> None:
        self.update_view()

    def lay_out(self) -> None:
        """Shows and hides the screen's own widgets. It is called before each drawing."""

    def update_view(self) -> None:
        """Lays the screen out, moves the focus, and draws what has changed."""
        if not self.status.is_attached:
            return
        self._place_monitor()
        self.lay_out()
        if (pane := self.pane) is not self.focused:
            self.set_focus(pane, scroll_visible=False)
        self._to_focus = None
        self._ask_for_room()
        self.status.update()
        redraw(self)
        self._update_footer()
        self._confirm_offers()

    def _place_monitor(self) -> None:
        place = self.app.monitor_place
        if place == "beside" and self.app.size.width < 2 * SMALLEST[0]:
            place = "below"
        if place == "closed" and not self._body.classes:
            return  # It has never been open here, and is not made until it is.
        if not self._body.has_class(place):
            self._body.set_classes(place)
            if not self.monitor.is_attached:
                self._body.mount(self.monitor)
        if place == "alone":
            self.focus_pane(self.monitor)
        elif place == "closed" and self.pane is self.monitor:
            self.focus_pane(self.panes()[0])

    def _turn_pane(self, steps: int) -> None:
        panes = self.panes() + ([] if self.app.monitor_place == "closed" else [self.monitor])
        at = panes.index(self.pane) if self.pane in panes else 0
        self.focus_pane(panes[(at + steps) % len(panes)])

    def _ask_for_room(self) -> None:
        if self.app.is_too_small and self._plea is None:
            self._plea = Static(f"Make the window at least {SMALLEST[0]}x{SMALLEST[1]}.", id="plea")
            self.mount(self._plea)
        elif self._plea and not self.app.is_too_small:
            self._plea.remove()
            self._plea = None

    def _update_footer(self) -> None:
        hints: list[Hint] = []
        with suppress(FileError):  # The page says what is wrong with the device file.
            hints = next(filter(None, (target.hints() for target in self.app.key_targets(self))), [])
            if (key := (hints, self.app.places(self), self.app.size.width)) != self._footer_key:
                self._footer_key = key
                bindings = hint_bindings(self.app.keymap, *key)
                self._footer_bindings = {one.key: ActiveBinding(self.app, one, True) for one in bindings}
                self.refresh_bindings()

    def _confirm_offers(self) -> None:
        """Has `drawn` follow what the status line offers, once the terminal has shown it."""
        offered = self.status.offered if self.is_active and not self.app.is_too_small else ()

        def keep(shown: tuple[object, ...]) -> None:
            self.drawn = tuple(one for one in self._offered if one in shown)

        if offered != self._offered:
            self._offered = offered
            keep(self.drawn)
            if offered:
                self.app.when_drawn(self.status, partial(keep, offered))
