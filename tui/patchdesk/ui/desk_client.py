"""The screen's only way to the desk, which runs on the MIDI thread, and the way back."""

import asyncio
import sys
import threading
from collections import deque
from collections.abc import Awaitable, Callable, Coroutine
from concurrent.futures import Future
from functools import partial
from typing import Any, Protocol, TypeVar

from patchdesk.desk.desk import Desk
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.notices import level_of
from patchdesk.errors import PatchdeskError
from patchdesk.ui.screen_user import ScreenUser

T = TypeVar("T")

# Python hands the interpreter to another thread every 5 ms by default, which is too coarse for pacing.
SWITCH_INTERVAL = 0.0005


class Caller(Protocol):
    """Runs a function on the desk's thread, and returns its result."""

    def __call__(self, action: Callable[[], T], /) -> T: ...


class MidiThread:
    """The event loop on which the desk and its workers run, away from the drawing."""

    def __init__(self, on_fault: Callable[[BaseException], None]) -> None:
        self._loop = asyncio.SelectorEventLoop()
        self._loop.set_exception_handler(
            lambda _, fault: on_fault(fault.get("exception") or RuntimeError(fault["message"]))
        )
        self._thread = threading.Thread(target=self._loop.run_forever, name="midi", daemon=True)

    def start(self) -> None:
        sys.setswitchinterval(SWITCH_INTERVAL)
        self._thread.start()

    def call(self, action: Callable[[], T]) -> T:
        """Runs it there and waits, so that a key's bytes are on the port before anything is drawn."""
        result: Future[T] = Future()

        def run() -> None:
            try:
                result.set_result(action())
            except Exception as error:
                result.set_exception(error)

        self._loop.call_soon_threadsafe(run)
        return result.result()

    def submit(self, job: Coroutine[Any, Any, None]) -> Future[None]:
        return asyncio.run_coroutine_threadsafe(job, self._loop)

    def finish(self, last: Future[None]) -> None:
        """Waits for a last job, and ends the thread."""
        try:
            last.result()
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()


class DeskClient:
    """Sends requests to the desk, and brings their results back to the screen's thread.

    The screen reads `desk` directly, but only values that are replaced whole. It changes nothing there.
    """

    def __init__(self, desk: Desk, user: ScreenUser, call: Caller) -> None:
        self.desk = desk
        self.user = user
        self._call = call
        self._results: deque[Callable[[], object]] = deque()

    def do(self, action: Callable[..., T], *arguments: Any, **options: Any) -> T:
        """Runs something quick on the desk's thread, and returns its result."""
        return self._call(partial(action, *arguments, **options))

    def want_names(self, instrument: Instrument, **changes: Any) -> None:
        """Changes which names an instrument reads. If nothing would change, the desk is not called."""
        if any(getattr(instrument.slots.wanted, field) != value for field, value in changes.items()):
            self.do(instrument.slots.want, **changes)

    def run(
        self, instrument: Instrument, job: Callable[[], Awaitable[object]], *, yields: bool = False
    ) -> None:
        """Starts something slow as an instrument's foreground job. A sentence that it returns is shown."""

        async def run() -> None:
            if isinstance(result := await job(), str):
                self.user.tell(result)

        self.do(lambda: instrument.jobs.run(run(), yields=yields))

    def later(
        self, job: Callable[[], Awaitable[T]], then: Callable[[T], object] = lambda result: None
    ) -> None:
        """Starts something slow in the background. `then` gets its result on the screen's thread."""

        async def run() -> None:
            self.post(partial(then, await job()))

        self.do(lambda: self.desk.context.spawn(run()))

    def in_thread(self, work: Callable[[], T], then: Callable[[T], object]) -> None:
        """Does the same as `later` for work on the disk."""
        self.later(partial(asyncio.to_thread, work), then)

    def post(self, action: Callable[[], object]) -> None:
        """Has something done on the screen's thread. Any thread may call it."""
        self._results.append(action)
        self.user.changed()

    def deliver(self) -> None:
        """Runs what has been posted. The screen calls it before it draws."""
        while self._results:
            try:
                self._results.popleft()()
            except PatchdeskError as error:
                self.user.report(str(error), level_of(error))
