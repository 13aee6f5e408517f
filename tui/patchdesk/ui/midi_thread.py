"""The event loop on which the desk and its workers run, away from the drawing."""

import asyncio
import sys
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar("T")
# Python hands the interpreter to another thread every 5 ms by default, which is too coarse for pacing.
SWITCH_INTERVAL = 0.0005


class MidiThread:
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
        try:
            last.result()
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()
