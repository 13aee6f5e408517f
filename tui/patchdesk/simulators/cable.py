"""Simulates an instrument's MIDI OUT."""

from collections import deque


class Cable:
    """A queue whose bytes leave at the cable's speed, with real-time bytes among them.

    `pulses` has the real-time bytes that are sent all the time, and their periods.
    """

    def __init__(self, speed: float, pulses: dict[int, float]) -> None:
        self.speed = speed
        self._periods = pulses
        self._due: dict[int, float] = {}
        self._queue: deque[tuple[float, bytes]] = deque()
        self._gone = 0
        self._free = 0.0

    def put(self, message: bytes, now: float, gap: float = 0.0) -> None:
        """Queues a message, and `gap` seconds of silence after it."""
        start = max(now, self._free)
        self._queue.append((start, message))
        self._free = start + len(message) / self.speed + gap

    def clear(self) -> None:
        self._queue.clear()
        self._gone, self._free = 0, 0.0

    def take(self, now: float) -> bytes:
        """Returns the bytes that have left since the last call."""
        out = bytearray()
        while self._queue:
            start, message = self._queue[0]
            reached = max(self._gone, min(len(message), int((now - start) * self.speed + 1e-6)))
            out += message[self._gone : reached]
            self._gone = reached
            if reached < len(message):
                break
            self._queue.popleft()
            self._gone = 0
        for byte, period in self._periods.items():
            # After a long pause, the pulses that nobody heard are not made up.
            due = max(self._due.get(byte, now), now - 0.25)
            while due <= now:
                out.append(byte)
                due += period
            self._due[byte] = due
        return bytes(out)
