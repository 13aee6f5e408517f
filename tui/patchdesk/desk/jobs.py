"""An instrument's jobs: the one that the user waits for, those that are debounced, and their progress."""

import asyncio
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import NamedTuple

from patchdesk.desk.connection.state import LinkState
from patchdesk.desk.context import Context, Job
from patchdesk.errors import InputError
from patchdesk.model.kind import Kind


class Progress(NamedTuple):
    """How far a job has come."""

    text: str
    done: int = 0
    total: int = 0
    seconds_left: float | None = None
    is_instruction: bool = False
    """It waits for the user, and the text says what to do."""
    detail: str = ""
    """The counts in words, where "3 of 10" would say too little."""

    def __str__(self) -> str:
        if not (self.total or self.detail):
            return self.text if self.is_instruction else f"{self.text}…"
        counts = f"{self.text}: {self.detail or f'{self.done} of {self.total}'}"
        if self.seconds_left is None:
            return counts
        minutes, seconds = divmod(round(self.seconds_left), 60)
        return f"{counts}, {minutes}:{seconds:02} left"


class Jobs:
    """The jobs of one instrument. It does one job in the foreground at a time."""

    def __init__(self, context: Context, link_state: LinkState) -> None:
        self.task: asyncio.Task[None] | None = None
        """The latest job in the foreground."""
        self._context = context
        self._link_state = link_state
        self._yields = False
        self._unfinished: set[asyncio.Task[None]] = set()
        self._debounced: dict[tuple[Kind, Hashable], asyncio.Task[None]] = {}
        self._progress: dict[object, Progress] = {}
        self._stopped_in_steps: asyncio.Task[object] | None = None

    @property
    def is_busy(self) -> bool:
        return self.task is not None and not self.task.done()

    @property
    def stops_in_steps(self) -> bool:
        """Whether the running job says itself how it stopped, and heeds a second cancellation."""
        return self._stopped_in_steps is not None

    @property
    def progress(self) -> Progress | None:
        """The progress to show: an instruction, or else the outermost count, or else the innermost job."""
        jobs = sorted(self._progress.values(), key=lambda job: not job.is_instruction)
        return next((job for job in jobs if job.total or job.is_instruction), jobs[-1] if jobs else None)

    def run(self, job: Job, *, yields: bool = False) -> None:
        """Starts a job in the foreground, or raises InputError if another is running.

        A job that `yields` is instead cancelled by the next, which waits for it to tidy up.
        """
        if self.is_busy and not self._yields:
            job.close()
            raise InputError(f"The {self._link_state.name} is busy. Wait, or cancel with Esc.")
        earlier = self._cancel()

        async def after_earlier() -> None:
            if earlier:
                await asyncio.wait(earlier)
            await job

        self.task, self._yields = self._context.spawn(after_earlier()), yields
        self._unfinished.add(self.task)
        self.task.add_done_callback(self._unfinished.discard)
        self.task.add_done_callback(lambda _: job.close())

    async def stop(self) -> None:
        """Cancels the job in the foreground, and waits for it to tidy up."""
        if running := self._cancel():
            await asyncio.wait(running)

    def debounce(self, kind: Kind, key: Hashable, seconds: float, job: Callable[[], Job]) -> None:
        """Runs the job in the background, once this has not been called with the kind and key for a while."""

        async def wait() -> None:
            await asyncio.sleep(seconds)
            del self._debounced[kind, key]
            await job()

        if earlier := self._debounced.get((kind, key)):
            earlier.cancel()
        self._debounced[kind, key] = self._context.spawn(wait())

    def has_debounced(self, kind: Kind) -> bool:
        return any(own is kind for own, _ in self._debounced)

    @contextmanager
    def working(
        self, text: str, total: int = 0, *, sizes: Sequence[int] = (), is_instruction: bool = False
    ) -> Iterator[Callable[[int], None]]:
        """Shows progress. The function takes how many steps are done, which may be of different sizes."""
        clock = asyncio.get_running_loop().time
        started, work = clock(), [0, *accumulate(sizes or [1] * total)]
        with self._showing() as show:

            def advance(done: int) -> None:
                left = (clock() - started) * (work[-1] / work[done] - 1) if 0 < done <= total else None
                show(Progress(text, done, total, left, is_instruction))

            advance(0)
            yield advance

    @contextmanager
    def stopping_in_steps(self, first: Progress) -> Iterator[Callable[[Progress], None]]:
        """Shows the progress of a job that a first cancellation stops gently, and a second at once."""
        self._stopped_in_steps = asyncio.current_task()
        try:
            with self._showing() as show:
                show(first)
                yield show
        finally:
            self._stopped_in_steps = None

    @contextmanager
    def _showing(self) -> Iterator[Callable[[Progress], None]]:
        token = object()

        def show(progress: Progress) -> None:
            self._progress = self._progress | {token: progress}
            self._context.user.changed()

        try:
            yield show
        finally:
            self._progress = {other: shown for other, shown in self._progress.items() if other is not token}
            self._context.user.changed()

    def _cancel(self) -> list[asyncio.Task[None]]:
        running = [task for task in self._unfinished if not task.done()]
        for task in running:
            # A second cancellation would break into its tidying up.
            if not task.cancelling() or task is self._stopped_in_steps:
                task.cancel()
        return running
