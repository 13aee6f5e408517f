"""The state of the screen, and where each key goes. It knows no terminal: keys in, lines out."""

import asyncio
import random
from collections.abc import Awaitable, Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from patchdesk.desk.context import Job
from patchdesk.desk.desk import Desk
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.notices import level_of
from patchdesk.errors import PatchdeskError
from patchdesk.ui.bench import Bench
from patchdesk.ui.dialogs.dialog import Dialog
from patchdesk.ui.dialogs.question import QuestionBox
from patchdesk.ui.drawn import Answerable
from patchdesk.ui.keys import Keymap
from patchdesk.ui.panes.monitor import MonitorPane
from patchdesk.ui.panes.pane import Pane
from patchdesk.ui.screen_user import ScreenUser
from patchdesk.ui.theme import Theme

if TYPE_CHECKING:
    from patchdesk.model.shaping.sections import Clip
    from patchdesk.ui.piano import Piano

T = TypeVar("T")


class Caller(Protocol):
    def __call__(self, action: Callable[[], T], /) -> T: ...


class Stage:
    def __init__(self, desk: Desk, user: ScreenUser, call: Caller, keymap: Keymap, theme: Theme) -> None:
        """`call` runs a function on the desk's thread, and returns its result."""
        self.desk = desk
        self.user = user
        self.keymap = keymap
        self.theme = theme
        self.instrument = desk.instruments[0]
        self.is_chosen = False
        """Whether the user has said which instrument they want, by a key or on the command line."""
        self.monitor = MonitorPane(self)
        self.monitor_place = desk.context.settings.monitor
        self.last_monitor_place = "below" if self.monitor_place == "closed" else self.monitor_place
        self.focus = "monitor" if self.monitor_place == "alone" else "page"
        self.cover: Pane | None = None
        """A pane that stands in for the instrument's screen, such as the library."""
        self.dialogs: list[Dialog] = []
        self.composed: Answerable = ()
        """What the newest frame offers to answer or dismiss."""
        self.drawn: Answerable = ()
        """Those of them that the terminal is known to show. A key answers no other."""
        self.is_done = False
        self.piano: Piano | None = None
        self.clip: tuple[str, Clip] | None = None
        self.rng = random.Random()
        self._call = call
        self._question_box: QuestionBox | None = None
        self._benches: dict[Instrument, Bench] = {}
        self._results: list[Callable[[], object]] = []

    @property
    def bench(self) -> Bench:
        if self.instrument not in self._benches:
            self._benches[self.instrument] = Bench(self, self.instrument)
        return self._benches[self.instrument]

    @property
    def pane(self) -> Pane:
        if self.focus == "monitor":
            return self.monitor
        return self.cover or (self.bench.patches if self.focus == "list" else self.bench.pages.view)

    @property
    def dialog(self) -> Dialog | None:
        waiting = [question for question in self.user.questions if not question.answer.done()]
        dialog = self.dialogs[-1] if self.dialogs else None
        # A question does not cut into typing, where a y would answer it unread.
        if not waiting or (dialog and dialog.is_typing):
            return dialog
        if self._question_box is None or self._question_box.question is not waiting[0]:
            self._question_box = QuestionBox(self, waiting[0])
        return self._question_box

    @property
    def is_typing(self) -> bool:
        return self.dialog.is_typing if self.dialog else self.pane.is_typing

    def set_composed(self, frame: Answerable) -> None:
        self.composed = frame
        self.set_drawn(self.drawn)

    def set_drawn(self, frame: Answerable) -> None:
        self.drawn = tuple(one for one in self.composed if one in frame)

    def scroll(self, rows: int) -> None:
        way = "down" if rows > 0 else "up"
        for _ in range(abs(rows)):
            if self.dialog:
                self.key(way)
            else:
                self.act(way)

    def key(self, key: str, *, is_stale: bool = False) -> None:
        """A stale key was pressed while the terminal hung, and is not played afterwards."""
        action = self.keymap.action(key, self.pane.places)
        if action is None and len(key) == 5 and key.startswith("alt+"):
            # This is how a terminal reports Esc and a letter that were typed quickly.
            self.key("escape")
            self.key(key[-1], is_stale=is_stale)
            return
        # Ctrl+Q quits from anywhere, also where q is a letter.
        is_quit = action is not None and action.name == "quit" and len(key) > 1
        if (dialog := self.dialog) and not is_quit:
            self.attempt(partial(dialog.key, key))
        elif self.pane.takes(key) and not is_quit:
            self.attempt(partial(self.pane.key, key))
        elif self.piano and self.piano.takes(key):
            if not is_stale:
                self.attempt(partial(self.piano.key, key))
        elif action and not (is_stale and action.name.startswith(("increase", "decrease", "play"))):
            self.act(action.name)

    def act(self, name: str) -> None:
        if own := getattr(self.pane, f"on_{name}", None):
            self.attempt(own)
        elif run := self.keymap.actions[name].run:
            self.attempt(partial(run, self))

    def attempt(self, action: Callable[[], object]) -> None:
        """Runs what the user asked for. That clears the last message, but no failure."""
        self.user.log.clear_latest()
        self.is_chosen = True
        box = self.dialog
        try:
            action()
        except PatchdeskError as error:
            # A box that stays open for another try shows by itself that nothing was done.
            self.user.report(str(error), "warning" if box and box is self.dialog else level_of(error))

    def tell(self, text: str, *, is_error: bool = False) -> None:
        self.user.tell(text, is_error=is_error)

    def warn(self, text: str) -> None:
        """Shows an error that goes with the next key, as no work was lost or left undone."""
        self.user.report(text, "warning")

    def show(self, instrument: Instrument) -> None:
        self.instrument, self.cover, self.is_chosen = instrument, None, True
        if self.monitor_place == "alone":
            self.monitor_place = "closed"
        if (self.focus == "monitor" and self.monitor_place == "closed") or not instrument.device.banks:
            self.focus = "page"

    def do(self, action: Callable[..., T], *arguments: Any, **options: Any) -> T:
        """Something quick, on the desk's thread."""
        return self._call(partial(action, *arguments, **options))

    def run(
        self, job: Callable[[], Awaitable[object]], *, yields: bool = False, on: Instrument | None = None
    ) -> None:
        """Something slow, as an instrument's job in the foreground. A sentence that it returns is shown."""
        instrument = on or self.instrument
        self.do(lambda: instrument.jobs.run(self._told(job), yields=yields))

    def later(
        self, job: Callable[[], Awaitable[T]], then: Callable[[T], object] = lambda result: None
    ) -> None:
        """Something slow, in the background. `then` gets its result on the screen's thread."""

        async def run() -> None:
            self.post(partial(then, await job()))

        self.do(lambda: self.desk.context.spawn(run()))

    def in_thread(self, work: Callable[[], T], then: Callable[[T], object]) -> None:
        """The same for work on the disk."""
        self.later(partial(asyncio.to_thread, work), then)

    def post(self, action: Callable[[], object]) -> None:
        """From any thread: has it done on the screen's."""
        self._results.append(action)
        self.user.changed()

    def catch_up(self) -> None:
        """Takes in what happened on the desk since the last drawing."""
        while self._results:
            try:
                self._results.pop(0)()
            except PatchdeskError as error:
                self.user.report(str(error), level_of(error))
        try:
            self.user.follow_absences(self.desk.instruments)
            if not self.is_chosen and self.instrument.status == "offline":
                self.instrument = next((one for one in self.desk.instruments if one.link), self.instrument)
            if self.desk.current is not self.instrument:
                self.do(self.desk.set_current, self.instrument)
            for one in self.desk.instruments:
                if one is self.instrument:
                    # Requests for names would bury what someone is looking for in the monitor.
                    one.slots.want(scope="all" if self.monitor_place == "closed" else "visible")
                else:
                    one.slots.want(scope="none")
            self.bench.pages.follow()
        except PatchdeskError as error:
            # It may come again with every frame, so as a failure it could never be dismissed.
            self.warn(str(error))

    def _told(self, job: Callable[[], Awaitable[object]]) -> Job:
        async def run() -> None:
            if isinstance(result := await job(), str):
                self.tell(result)

        return run()
