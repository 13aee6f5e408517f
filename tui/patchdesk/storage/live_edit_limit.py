"""Limits live edits across runs, so that a script cannot stream a patch one command at a time."""

import json
import math
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.storage.atomic import write_atomically
from patchdesk.storage.locks import locked

# What other copies have counted is taken to be known for this many seconds after it was read.
FRESH_FOR = 1.0
# Short, because a key press may be waiting for the count.
LOCK_TIMEOUT = 1.0


class RateLimit:
    """Allows at most `most` edits in any `seconds`. Edits of one parameter in a row count as one.

    `admit` works in memory. `sync` and `admit_on_disk` use the disk, and may run on other threads.
    """

    def __init__(self, path: Path, clock: Callable[[], float], most: int, seconds: float) -> None:
        self._path = path
        self._clock = clock
        self._most = most
        self._seconds = seconds
        self._saved: list[float] = []
        self._unsaved: list[float] = []
        self._last = ""
        self._synced_at = -math.inf
        self._lock = threading.Lock()

    @property
    def is_stale(self) -> bool:
        """Whether other copies may have counted edits that are not known here."""
        return abs(self._clock() - self._synced_at) > FRESH_FOR

    @property
    def has_unsaved(self) -> bool:
        return bool(self._unsaved)

    def admit(self, names: list[str]) -> bool:
        """Returns whether edits of these parameters may be sent now, and counts them if so."""
        with self._lock:
            count = len(names) - 1 if names[:1] == [self._last] else len(names)
            if count and len(self._recent(self._saved + self._unsaved)) + count > self._most:
                return False
            self._unsaved += [self._clock()] * count
            self._last = names[-1] if names else self._last
        return True

    def admit_on_disk(self, names: list[str]) -> bool:
        """Does what `admit` does, and reads the shared count before and writes it after."""
        self.sync()
        is_admitted = self.admit(names)
        self.sync()
        return is_admitted

    def record(self, names: list[str]) -> None:
        """Counts edits that go whatever the count is, because room was taken for them beforehand."""
        with self._lock:
            self._unsaved += [self._clock()] * len(names)
            self._last = names[-1] if names else self._last

    def sync(self) -> None:
        """Reads what other copies have counted, and adds this one's. If that fails, its own count holds."""
        with suppress(FileError), locked(self._path, timeout=LOCK_TIMEOUT):
            times, last = self._read() or (self._saved, self._last)
            with self._lock:
                new = list(self._unsaved)
                self._saved = times = self._recent(times)
                self._last = last = self._last if new else last
            if new:
                record = {"format": 1, "times": times + new, "last": last}
                # It need not be durable: after a power cut, these times are too old to count.
                write_atomically(self._path, json.dumps(record).encode(), durable=False)
                with self._lock:
                    self._saved = times + new
                    del self._unsaved[: len(new)]
        self._synced_at = self._clock()

    def _recent(self, times: list[float]) -> list[float]:
        now = self._clock()
        return [at for at in times if now - self._seconds < at <= now]

    def _read(self) -> tuple[list[float], str] | None:
        with suppress(OSError, ValueError, TypeError, KeyError, RecursionError, OverflowError):
            kept = json.loads(self._path.read_bytes())
            return [float(at) for at in kept["times"]], str(kept["last"])
        return None
