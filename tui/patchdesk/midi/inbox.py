"""Frames what a port delivers, and knows how lately it did."""

import math

from patchdesk.midi.framer import FIRST_REAL_TIME, Broken, Framer

GIVE_UP_AFTER = 1.0

_REAL_TIME = bytes(range(FIRST_REAL_TIME, 0x100))


class Inbox:
    """`heard` and `sysex_heard` are when the last such byte came. Clock and sensing count for neither."""

    def __init__(self) -> None:
        self._framer = Framer()
        self.heard = -math.inf
        self.sysex_heard = -math.inf

    @property
    def inside_sysex(self) -> bool:
        return self._framer.sysex_pending > 0

    def take(self, data: bytes, now: float) -> list[bytes | Broken]:
        if data.translate(None, _REAL_TIME):
            self.heard = now
            if self.inside_sysex or 0xF0 in data:
                self.sysex_heard = now
        found = self._framer.feed(data)
        if now - self.heard >= GIVE_UP_AFTER:
            found += self._framer.flush()
        return found
