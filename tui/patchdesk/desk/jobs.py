"""An instrument does one job for the user at a time."""

import asyncio
from collections.abc import Callable, Coroutine, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import Any

from patchdesk.desk.context import Context, Job
from patchdesk.frozen import frozen


class Foreground:
    def __init__(self, context: Context) -> None:
        self.task: asyncio.Task[None] | None = None
        """The latest job."""
        self._context = context
        self._yields = False
        self._unfinished: set[asyncio.Task[None]] = set()

    @property
    def is_busy(self) -> bool:
        return self.task is not None and not self.task.done()

    def start(self, job: Job, *, yields: bool) -> bool:
        """False if the job before does not yield. One that does is cancelled, and may tidy up first."""
        if self.is_busy and not self._yields:
            job.close()
            return False
        earlier = self._cancel()

        async def after_earlier() -> None:
            if earlier:
                await asyncio.wait(earlier)
            await job

        self.task, self._yields = self._context.spawn(after_earlier()), yields
        self._unfinished.add(self.task)
        self.task.add_done_callback(self._unfinished.discard)
        self.task.add_done_callback(lambda _: job.close())
        return True

    async def stop(self) -> None:
        if running := self._cancel():
            await asyncio.wait(running)

    def _cancel(self) -> list["asyncio.Task[None]"]:
        running = [task for task in self._unfinished if not task.done()]
        for task in running:
            # A second cancellation would break into its tidying up.
            if not task.cancelling():
                task.cancel()
        return running


async def uncancellable(job: Coroutine[Any, Any, None]) -> None:
    """For what must not be left half done. A cancellation takes effect afterwards."""
    task, is_cancelled = asyncio.ensure_future(job), False
    while not task.done():
        try:
            await asyncio.wait([task])
        except asyncio.CancelledError:
            is_cancelled = True
    task.result()
    if is_cancelled:
        raise asyncio.CancelledError


@frozen
class Progress:
    text: str
    done: int = 0
    total: int = 0
    seconds_left: float | None = None
    is_instruction: bool = False
    """It waits for the user, and the text says what to do."""

    def __str__(self) -> str:
        if not self.total:
            return self.text if self.is_instruction else f"{self.text}…"
        counts = f"{self.text}: {self.done} of {self.total}"
        if self.seconds_left is None:
            return counts
        minutes, seconds = divmod(round(self.seconds_left), 60)
        return f"{counts}, {minutes}:{seconds:02} left"


class ProgressBoard:
    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        self._jobs: dict[object, Progress] = {}

    @property
    def shown(self) -> Progress | None:
        """Of a job that waits for the user, or the outermost that counts its steps, or the innermost."""
        jobs = sorted(self._jobs.values(), key=lambda job: not job.is_instruction)
        return next((job for job in jobs if job.total or job.is_instruction), jobs[-1] if jobs else None)

    @contextmanager
    def working(
        self, text: str, total: int = 0, *, sizes: Sequence[int] = (), is_instruction: bool = False
    ) -> Iterator[Callable[[int], None]]:
        """Shows progress. The function takes how many steps are done, which may be of different sizes."""
        clock, token = asyncio.get_running_loop().time, object()
        started, work = clock(), [0, *accumulate(sizes or [1] * total)]

        def advance(done: int) -> None:
            left = (clock() - started) * (work[-1] / work[done] - 1) if 0 < done <= total else None
            self._jobs = self._jobs | {token: Progress(text, done, total, left, is_instruction)}
            self._changed()

        advance(0)
        try:
            yield advance
        finally:
            self._jobs = {other: shown for other, shown in self._jobs.items() if other is not token}
            self._changed()
