"""Follows MIDI time code's quarter frames, to give a running position.

Eight pieces make a time, which is two frames old when it is complete (Richard Brice's notes on MIDI time
code). Which frame numbers drop-frame code leaves out is from the MIDI Show Control 1.1.1 specification.
"""

from patchdesk.protocols.standard.transport import time_code

_FRAMES = (24, 25, 30, 30)
_DROP_FRAME = 2


class TimeCodeReader:
    """Assembles the quarter frames of one port and direction."""

    def __init__(self) -> None:
        self._nibbles = [0] * 8
        self._piece: int | None = None
        self._step = 0
        self._run = 0
        self._time: bytes | None = None

    def position(self, data: int) -> str | None:
        """Takes a quarter frame's data byte. Returns the position, once eight came in their order."""
        piece = data >> 4
        step = 0 if self._piece is None else {1: 1, 7: -1}.get((piece - self._piece) % 8, 0)
        if not step or step != self._step:
            self._run, self._time = abs(step), None
        self._piece, self._step, self._run = piece, step, self._run + 1
        self._nibbles[piece] = data & 0x0F
        if self._run >= 8 and piece == (7 if step > 0 else 0):
            time = bytes(self._nibbles[at + 1] << 4 | self._nibbles[at] for at in (6, 4, 2, 0))
            self._time = _next_frame(_next_frame(time)) if step > 0 else time
        elif self._time and step > 0 and piece == 4:
            self._time = _next_frame(self._time)
        if self._time is None:
            return None
        return time_code(self._time) + ("" if step > 0 else ", backwards")


def _next_frame(time: bytes) -> bytes:
    rate = time[0] >> 5 & 3
    carry, frame = divmod((time[3] & 0x1F) + 1, _FRAMES[rate])
    carry, second = divmod((time[2] & 0x3F) + carry, 60)
    carry, minute = divmod((time[1] & 0x3F) + carry, 60)
    if rate == _DROP_FRAME and (second, frame) == (0, 0) and minute % 10:
        frame = 2
    return bytes([rate << 5 | ((time[0] & 0x1F) + carry) % 24, minute, second, frame])
