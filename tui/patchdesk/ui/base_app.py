"""The part of the app that widgets and boxes rely on: the desk, the theme, and where each action goes."""

import asyncio
import math
import string
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, Protocol, TypeVar

from textual import events
from textual.screen import ModalScreen, Screen
from textual.widgets import Input

from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.notices import level_of
from patchdesk.errors import PatchdeskError
from patchdesk.ui.bindings import EVERYWHERE, Action, Keymap, KeyTarget
from patchdesk.ui.desk_client import DeskClient
from patchdesk.ui.monitor_state import MonitorState
from patchdesk.ui.slow_link import LONGEST_WAIT, SlowLinkApp
from patchdesk.ui.themes import Palette, textual_theme

T = TypeVar("T")

SMALLEST = (40, 10)
_MODE_KEYS = (*string.ascii_letters, ";", "'", "escape")
# These are not played afterwards if they were pressed at a frozen screen.
_NEVER_LATE = ("increase", "decrease", "play")


class KeyMode(Protocol):
    """Takes letters from the table of actions for a while, as the piano does. `str` gives its status line."""

    def takes(self, key: str) -> bool: ...

    def key(self, key: str) -> None: ...


class BaseApp(SlowLinkApp, inherit_bindings=False):
    """Runs actions. `DeskApp` adds the screens, which import this class for their `app`."""

    ENABLE_COMMAND_PALETTE = False  # The table of actions has the palette's keys.
    SELECT_AUTO_SCROLL_LINES = 1  # Textual's 3 would be all of a small pane.

    def __init__(self, client: DeskClient, keymap: Keymap, palette: Palette) -> None:
        settings = client.desk.context.settings
        super().__init__(plain=settings.plain, bandwidth=settings.bandwidth, ansi_color=True)
        self.client = client
        self.desk = client.desk
        self.user = client.user
        self.keymap = keymap
        self.instrument = client.desk.instruments[0]
        """The current instrument."""
        self.is_chosen = False
        """Whether the user has said which instrument they want, by a key or on the command line."""
        self.monitor_place = settings.monitor
        self.monitor_state = MonitorState(client)
        self.key_mode: KeyMode | None = None
        self.holds_enter = False
        """Whether the last action was a digit that typed nothing, so that an Enter may be a mistake."""
        self.acted_at = -math.inf
        """When the user last did something, by the event loop's clock."""
        self.set_palette(palette)
        self._parsed_with = palette
        self.stylesheet.set_variables(self.get_css_variables())
        self.add_bindings(
            [*keymap.bindings(), *(keymap.mode_binding(key) for key in _MODE_KEYS if not keymap.action(key))]
        )

    @property
    def subject(self) -> Buffer:
        """The current patch: what save, send and compare mean."""
        raise NotImplementedError

    def show(self, instrument: Instrument) -> None:
        """Makes an instrument the current one, and closes all that covers its screen."""
        raise NotImplementedError

    def update_view(self) -> None:
        """Brings the screen up to date with the desk."""
        raise NotImplementedError

    @property
    def is_too_small(self) -> bool:
        return self.size.width < SMALLEST[0] or self.size.height < SMALLEST[1]

    def set_palette(self, palette: Palette) -> None:
        self.palette = palette
        self.register_theme(theme := textual_theme(palette))
        self.theme = theme.name

    def refresh_css(self, animate: bool = True) -> None:
        """Parses the CSS again only for other colours. Textual would also do so once at the start."""
        if self.palette is not self._parsed_with:
            self._parsed_with = self.palette
            super().refresh_css(animate)
            for screen in self.hidden_screens():
                self.stylesheet.update(screen)

    def hidden_screens(self) -> Iterable[Screen[Any]]:
        """Returns the screens that are kept for later, outside the stack."""
        return ()

    def tell(self, text: str, *, is_error: bool = False) -> None:
        """Shows a message until the next key, or an error until it is dismissed."""
        self.user.tell(text, is_error=is_error)

    def warn(self, text: str) -> None:
        """Shows an error that goes with the next key, as no work was lost or left undone."""
        self.user.report(text, "warning")

    def attempt(self, action: Callable[[], object]) -> None:
        """Runs what the user asked for, reports its error, and draws. That clears the last message."""
        self.user.log.clear_latest()
        self.is_chosen, self.holds_enter = True, False
        self.acted_at = asyncio.get_running_loop().time()
        # In a flood an open monitor keeps its own pace, or each key would repaint all of it.
        shows_traffic = self.monitor_place == "closed" or not self.desk.monitor.is_flooded
        try:
            action()
        except PatchdeskError as error:
            self.user.report(str(error), level_of(error))
        if shows_traffic:
            self.monitor_state.expire()
        self.update_view()

    def in_worker(
        self, work: Callable[[], T], then: Callable[[T], object], *, holds_keys: bool = True
    ) -> None:
        """Runs work on the disk in a thread, and then gives `then` its result, or reports its error.

        Keys that were typed ahead wait for it, but only for a moment.
        """
        done = asyncio.Event()

        async def run() -> None:
            try:
                then(await asyncio.to_thread(work))
            except PatchdeskError as error:
                self.user.report(str(error), level_of(error))
            finally:
                done.set()
            self.update_view()

        async def hold() -> None:
            with suppress(TimeoutError):
                await asyncio.wait_for(done.wait(), LONGEST_WAIT)

        self.run_worker(run())
        if holds_keys:
            self.hold_keys(asyncio.create_task(hold()))

    def act(self, name: str) -> None:
        """Runs an action, if it means something where the focus is."""
        if handler := self._handler(name, self.screen):
            self.attempt(handler)

    def key_targets(self, screen: Screen[Any]) -> Iterator[KeyTarget]:
        """Yields the focused widget and those around it, as far as they take actions."""
        return (
            node for node in (screen.focused or screen).ancestors_with_self if isinstance(node, KeyTarget)
        )

    def places(self, screen: Screen[Any]) -> tuple[str, ...]:
        return tuple(place for target in self.key_targets(screen) for place in target.places)

    def actions_on(self, screen: Screen[Any]) -> list[Action]:
        """Returns the actions that mean something on a screen, with the focus where it is."""
        handled = {name for target in self.key_targets(screen) for name in target.handlers()}
        places = (EVERYWHERE, *self.places(screen))
        return [a for a in self.keymap.actions.values() if a.place in places and (a.run or a.name in handled)]

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "key" or self._use_of(*map(str, parameters)) is not None

    def action_key(self, name: str, key: str) -> None:
        """Runs the action that a key is bound to."""
        is_late = self.is_key_stale and (name.startswith(_NEVER_LATE) or self._mode_for(key) is not None)
        if key == "ctrl+c" and self._copy_selection():
            return
        if name == "enter" and self.holds_enter:
            self.attempt(partial(self.warn, f"Digits type no value here. Press {key} again if you meant it."))
        elif (use := self._use_of(name, key)) and not is_late:
            self.attempt(use)

    def on_app_blur(self, event: events.AppBlur) -> None:
        """Keeps the focus while another window has it, since the monitor is watched from there."""
        event.prevent_default()

    def _use_of(self, name: str, key: str) -> Callable[[], object] | None:
        """Returns what a binding does now, or None if its key is left to another or to the widgets."""
        if mode := self._mode_for(key):
            return partial(mode.key, key)
        action = self.keymap.action(key, self.places(self.screen))
        if action is None or action.name != name:
            return None
        # Ctrl+Q quits from anywhere, also where q is a letter.
        if action.run and name == "quit" and len(key) > 1:
            return partial(action.run, self)
        return self._handler(name, self.screen)

    def _handler(self, name: str, screen: Screen[Any]) -> Callable[[], object] | None:
        for target in self.key_targets(screen):
            if handler := target.handlers().get(name):
                return handler
        run = self.keymap.actions[name].run
        return partial(run, self) if run and not self._has_own_keys() else None

    def _has_own_keys(self) -> bool:
        return isinstance(self.screen, ModalScreen) or isinstance(self.focused, Input)

    def _mode_for(self, key: str) -> KeyMode | None:
        mode = self.key_mode
        return mode if mode and mode.takes(key) and not self._has_own_keys() else None

    def _copy_selection(self) -> bool:
        """Copies the selected text through the terminal, and returns whether there was any."""
        text = self.screen.get_selected_text()
        if isinstance(field := self.focused, Input) and not text:
            text = field.selected_text
            field.cursor_position = field.cursor_position  # That drops the selection.
        if text:
            self.copy_to_clipboard(text)
            self.screen.clear_selection()
            self.notify("Copied.", timeout=1.5)
        return bool(text)
