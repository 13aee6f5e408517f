"""Frames what a port delivers, and records when it last did."""

import math

from patchdesk.midi.framer import FIRST_REAL_TIME, Broken, Framer

GIVE_UP_AFTER = 1.0

_REAL_TIME = bytes(range(FIRST_REAL_TIME, 0x100))


class Inbox:
    """The input side of a worker.

    `last_byte_at` and `last_sysex_at` are when the last such byte came. Clock and sensing count for
    neither.
    """

    def __init__(self) -> None:
        self._framer = Framer()
        self.last_byte_at = -math.inf
        self.last_sysex_at = -math.inf

    @property
    def sysex_pending(self) -> int:
        return self._framer.sysex_pending

    @property
    def inside_sysex(self) -> bool:
        return self._framer.sysex_pending > 0

    def take(self, data: bytes, now: float) -> list[bytes | Broken]:
        """Returns the messages that `data` completes.

        After a silence, an unfinished one comes out as `Broken`.
        """
        if data.translate(None, _REAL_TIME):
            self.last_byte_at = now
            if self.inside_sysex or 0xF0 in data:
                self.last_sysex_at = now
        found = self._framer.feed(data)
        if now - self.last_byte_at >= GIVE_UP_AFTER:
            found += self._framer.flush()
        return found
