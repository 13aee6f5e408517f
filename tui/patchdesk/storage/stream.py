"""Counts recent live edits across runs, so that a script cannot stream a patch one command at a time."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.storage.atomic import write_atomically


class StreamCount:
    def __init__(self, path: Path, clock: Callable[[], float]) -> None:
        self._path = path
        self._clock = clock
        self._times: list[float] = []
        self._last = ""

    def admit(self, names: list[str], most: int, seconds: float) -> bool:
        """Whether edits of these parameters may go live now. If so, they are counted."""
        if names == [self._last]:
            return True
        now = self._clock()
        with suppress(OSError, ValueError, TypeError, KeyError):
            kept = json.loads(self._path.read_bytes())
            self._times = max(self._times, [float(at) for at in kept["times"]], key=lambda times: times[-1:])
            self._last = self._last or kept["last"]
        self._times = [at for at in self._times if now - seconds < at <= now]
        count = len(names) - (names[:1] == [self._last])
        if len(self._times) + count > most:
            return False
        self._times += [now] * count
        self._last = names[-1] if names else self._last
        with suppress(FileError):
            record = {"format": 1, "times": self._times, "last": self._last}
            write_atomically(self._path, json.dumps(record).encode())
        return True
