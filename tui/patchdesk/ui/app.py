"""The app: it wires the screens to the desk."""

import asyncio
import random
from collections.abc import Awaitable, Callable
from functools import partial
from typing import TYPE_CHECKING

from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Input

from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.monitor.history import FLOOD_SECONDS
from patchdesk.desk.monitor.line import LogLine
from patchdesk.errors import PatchdeskError
from patchdesk.ui.base_app import BaseApp
from patchdesk.ui.bindings import Keymap
from patchdesk.ui.desk_client import DeskClient
from patchdesk.ui.modals.box import Box, close_finished_boxes
from patchdesk.ui.modals.confirm import Confirm
from patchdesk.ui.screens.base import DeskScreen
from patchdesk.ui.screens.instrument import InstrumentScreen
from patchdesk.ui.themes import Palette
from patchdesk.ui.widgets.lines import redraw

if TYPE_CHECKING:
    from patchdesk.model.shaping.sections import Clip
    from patchdesk.ui.bank_draft import BankDraft


class DeskApp(BaseApp):
    """The stack of screens is the current instrument's, then any that cover it, then any boxes."""

    CSS_PATH = "app.tcss"

    def __init__(
        self,
        client: DeskClient,
        keymap: Keymap,
        palette: Palette,
        on_open: Callable[["DeskApp"], None],
        on_drawn: Callable[[], None],
    ) -> None:
        """`on_open` is called before the first screen is drawn, and `on_drawn` after."""
        super().__init__(client, keymap, palette)
        self.last_monitor_place = "below" if self.monitor_place == "closed" else self.monitor_place
        self.clip: tuple[str, Clip] | None = None
        """The section that was copied, with its title."""
        self.rng = random.Random()
        self.bank_drafts: dict[Instrument, BankDraft] = {}
        self._on_open = on_open
        self._when_first_drawn = on_drawn
        self._editors: dict[Instrument, InstrumentScreen] = {}

    @property
    def editor(self) -> InstrumentScreen:
        """The current instrument's screen, covered or not. It is made when it is first wanted."""
        if self.instrument not in self._editors:
            self._editors[self.instrument] = screen = InstrumentScreen(self.instrument)
            self.install_screen(screen, self.instrument.key)
        return self._editors[self.instrument]

    @property
    def desk_screen(self) -> DeskScreen:
        """The screen in sight, behind any boxes."""
        return next(one for one in reversed(self.screen_stack) if isinstance(one, DeskScreen))

    @property
    def subject(self) -> Buffer:
        return self.editor.subject

    def hidden_screens(self) -> list[InstrumentScreen]:
        return [screen for screen in self._editors.values() if screen not in self.screen_stack]

    def on_mount(self) -> None:
        self.user.wake = self.paced(self._show_changes, at_least=self._flood_pause)
        self._listen_to_monitor()
        self.push_screen(self.editor)
        self._on_open(self)
        self.screen.call_after_refresh(self.run_worker, self._report_first_drawing)

    async def _report_first_drawing(self) -> None:
        await self.settle()  # A refresh comes before the last layout, and connecting would hold that up.
        self._when_first_drawn()

    def on_resize(self) -> None:
        self.call_later(self.update_view)

    def show(self, instrument: Instrument) -> None:
        self.is_chosen = True
        self._switch_to(instrument)

    def make_current(self, instrument: Instrument) -> None:
        """Makes an instrument the current one, but shows it only when all that is open has been closed."""
        self.instrument, self.is_chosen = instrument, True

    def open_screen(self, screen: DeskScreen) -> None:
        """Covers the screen in sight with another, such as the library. Its `close` goes back."""
        while isinstance(self.screen, ModalScreen):
            self.pop_screen()
        self._uncover_from_monitor()
        self.push_screen(screen)

    def run_job(self, job: Callable[[], Awaitable[object]], *, yields: bool = False) -> None:
        """Starts the current instrument's foreground job. See `DeskClient.run`."""
        self.client.run(self.instrument, job, yields=yields)

    def update_view(self) -> None:
        if not any(isinstance(one, DeskScreen) for one in self.screen_stack):
            return
        self.client.deliver()
        try:
            self._follow_desk()
        except PatchdeskError as error:
            # It may come again with every drawing, so as a failure it could never be dismissed.
            if not (self.user.message and self.user.message.text == " ".join(str(error).split())):
                self.warn(str(error))
        self._show_question()
        self.desk_screen.update_view()
        if isinstance(self.screen, Box):
            self.screen.keep_clear(self.desk_screen.status.line_count)
            redraw(self.screen)

    def _listen_to_monitor(self) -> None:
        """Has traffic drawn no faster than the link bears, and the count of clock pulses once a second."""
        state = self.monitor_state

        def show(take_in: Callable[[], None]) -> None:
            take_in()
            self.user.changed()

        def cells() -> int:
            screens = [one for one in self.screen_stack if isinstance(one, DeskScreen)]
            return screens[-1].monitor.outer_size.area if screens else 0

        show_lines = self.paced(partial(show, state.expire), cells=cells)
        show_pulses = self.paced(partial(show, state.count_pulses), at_least=lambda: 1)

        def added(line: LogLine | None) -> None:
            if self.monitor_place != "closed":
                (show_lines if line else show_pulses)()

        self.client.do(self.desk.monitor.listen, added)

    def _show_changes(self) -> None:
        """Draws what the desk has changed. In a flood that is left to the keys while they keep coming."""
        if asyncio.get_running_loop().time() < self.acted_at + self._flood_pause():
            self.user.changed()
        else:
            self.update_view()

    def _flood_pause(self) -> float:
        """Returns the least wait after a drawing. In a flood, decoding needs the processor."""
        return FLOOD_SECONDS if self.desk.monitor.is_flooded else 0.0

    def _switch_to(self, instrument: Instrument) -> None:
        while not isinstance(self.screen, InstrumentScreen):
            self.pop_screen()
        self.instrument = instrument
        self._uncover_from_monitor()
        if self.screen is not self.editor:
            for widget in self.screen.walk_children(Widget):
                widget.refresh()  # That frees its rendered lines, which come to a megabyte a screen.
            self.pop_screen()
            self.push_screen(self.editor)

    def _uncover_from_monitor(self) -> None:
        if self.monitor_place == "alone" and self.is_chosen:
            self.monitor_place = "closed"

    def _follow_desk(self) -> None:
        desk, do = self.desk, self.client.do
        if isinstance(self.screen, InstrumentScreen) and self.screen is not self.editor:
            self._switch_to(self.instrument)
        self.user.follow_absences(desk.instruments)
        linked = next((one for one in desk.instruments if one.link), None)
        if linked and not self.is_chosen and self.instrument.status == "offline":
            self._switch_to(linked)
        if desk.current is not self.instrument:
            do(desk.set_current, self.instrument)
        if desk.connections.is_timing != (is_open := self.monitor_place != "closed"):
            do(desk.connections.set_timing, is_open)
        # Requests for names would bury what someone is looking for in the monitor.
        own = "all" if self.monitor_place == "closed" else "visible"
        for one in desk.instruments:
            self.client.want_names(one, scope=own if one is self.instrument else "none")
        self.editor.pages.follow()

    def _show_question(self) -> None:
        """Opens a box for the desk's oldest question. It does not cut into typing, where y is a letter."""
        close_finished_boxes(self)
        question = next((one for one in self.user.questions if not one.answer.done()), None)
        is_typing = isinstance(self.screen, ModalScreen) and (
            not self.screen.is_mounted or isinstance(self.focused, Input)
        )
        if question and not is_typing and not any(isinstance(one, Confirm) for one in self.screen_stack):
            Confirm(question).open()
