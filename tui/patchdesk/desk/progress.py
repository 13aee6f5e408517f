"""How far the jobs on one instrument have come."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate

from patchdesk.frozen import frozen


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
