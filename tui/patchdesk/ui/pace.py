"""How often the screen is redrawn for things that the user did not just do."""

import os
import time
from collections.abc import Callable

from patchdesk.storage.settings import Settings

# What a repainted cell of the monitor costs on the wire, colours included.
_BYTES_A_CELL = 3


def is_low_bandwidth(settings: Settings) -> bool:
    is_remote = bool(os.environ.get("SSH_CONNECTION") or os.environ.get("SSH_TTY"))
    return settings.bandwidth == "low" or (settings.bandwidth == "auto" and is_remote)


class Pace:
    """Each `after_` method gives the time of the next drawing. After a pause, that is at once."""

    def __init__(self, settings: Settings, clock: Callable[[], float] = time.monotonic) -> None:
        self._interval, self._bytes_a_second = (0.2, 6_000) if is_low_bandwidth(settings) else (0.04, 18_000)
        self._clock = clock
        self._painted = self._scrolled = -1e9

    def painted(self, *, with_monitor: bool = True) -> None:
        self._painted = self._clock()
        if with_monitor:
            self._scrolled = self._painted

    def after_change(self) -> float:
        return self._painted + self._interval

    def after_line(self, cells: int) -> float:
        """A new line may scroll the whole monitor, so a large one is drawn less often."""
        return self._scrolled + max(self._interval, cells * _BYTES_A_CELL / self._bytes_a_second)

    def holds_monitor(self, cells: int) -> bool:
        return self._clock() < self.after_line(cells)

    def after_pulse(self) -> float:
        return self._painted + 1
