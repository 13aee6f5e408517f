"""Finds out when the terminal has drawn a question, so that no key from before that answers it.

After the frame, the terminal is asked where its cursor is. Its report comes in line with the keys, so a key
that follows the report was pressed after the frame was drawn, however long either was held up on the way.
"""

import re
from collections import deque
from collections.abc import Callable
from typing import IO, Any

# A terminal that has never reported is taken to have drawn a frame this many seconds after it took it.
UNREPORTED_DELAY = 0.5
# A report from row 1 would read as F3 with a modifier.
REPORT_ROW = 2
_COLUMNS = 30
_REQUEST = re.compile(rf"\x1b\[{REPORT_ROW};(\d+)H\x1b\[6n")

Answerable = tuple[object, ...]
"""The question, notice and failure in a frame: all that a key can answer or dismiss."""


class DrawnFrames:
    """Matches the terminal's reports to frames. Each request puts the cursor in another column."""

    def __init__(self, on_drawn: Callable[[Answerable], None]) -> None:
        self._on_drawn = on_drawn
        self._waiting: deque[tuple[int, Answerable]] = deque()
        self._count = 0
        self._has_reported = False

    def request(self, frame: Answerable) -> str:
        """What to write to the terminal after the frame."""
        column = self._count % _COLUMNS + 1
        self._count += 1
        self._waiting.append((column, frame))
        return f"\x1b[{REPORT_ROW};{column}H\x1b[6n"

    def reported(self, row: int, column: int) -> None:
        """Takes a report of the cursor's position, counted from 1."""
        if row == REPORT_ROW:
            self._has_reported = True
            self._confirm(column)

    def timed_out(self, column: int) -> None:
        """Takes the news that a request left the program a while ago."""
        if not self._has_reported:
            self._confirm(column)

    def _confirm(self, column: int) -> None:
        # Earlier requests are dropped, as their reports were lost.
        while any(waiting == column for waiting, _ in self._waiting):
            first, frame = self._waiting.popleft()
            if first == column:
                self._on_drawn(frame)
                return


class WatchedOutput:
    """The terminal's file. It says when a request, and so all before it, has left the program."""

    def __init__(self, file: IO[str], on_written: Callable[[int], None]) -> None:
        self._file = file
        self._on_written = on_written

    def write(self, text: str) -> None:
        self._file.write(text)
        if request := _REQUEST.fullmatch(text):
            self._file.flush()
            self._on_written(int(request[1]))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)
