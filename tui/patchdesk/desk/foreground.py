"""An instrument does one job for the user at a time."""

import asyncio
from collections.abc import Coroutine
from typing import Any

from patchdesk.desk.studio import Context, Job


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
