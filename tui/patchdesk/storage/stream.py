"""Counts recent live edits across runs, so that a script cannot stream a patch one command at a time."""

import json
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.storage.atomic import locked, write_atomically


class StreamCount:
    def __init__(self, path: Path, clock: Callable[[], float]) -> None:
        self._path = path
        self._clock = clock
        self._times: list[float] = []
        self._last = ""
        self._is_saved = True

    def admit(self, names: list[str], most: int, seconds: float) -> bool:
        """Whether edits of these parameters may go live now. If so, they are counted."""
        with ExitStack() as stack:
            # If the folder cannot be written, this run's own count still holds.
            with suppress(FileError):
                stack.enter_context(locked(self._path))
            self._read()
            if names == [self._last]:
                return True
            now = self._clock()
            self._times = [at for at in self._times if now - seconds < at <= now]
            count = len(names) - 1 if names[:1] == [self._last] else len(names)
            if len(self._times) + count > most:
                return False
            self._times += [now] * count
            self._last = names[-1] if names else self._last
            self._write()
        return True

    def _read(self) -> None:
        if self._is_saved:
            with suppress(OSError, ValueError, TypeError, KeyError, RecursionError, OverflowError):
                kept = json.loads(self._path.read_bytes())
                self._times, self._last = [float(at) for at in kept["times"]], str(kept["last"])

    def _write(self) -> None:
        record, self._is_saved = {"format": 1, "times": self._times, "last": self._last}, False
        with suppress(FileError):
            # It stands between a key and the port, and a power cut outlasts what it counts.
            write_atomically(self._path, json.dumps(record).encode(), durable=False)
            self._is_saved = True
