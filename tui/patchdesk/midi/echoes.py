"""Recognises our own messages when they come back."""

from collections import deque
from dataclasses import dataclass

from patchdesk.midi.framer import FIRST_REAL_TIME

ECHO_TIME = 0.5


@dataclass(eq=False, slots=True)
class SentMessage:
    """A message that may still come back. `left` is when its last byte left the cable."""

    data: bytes
    left: float
    expires: float
    in_request: bool
    ends_request: bool
    came_back: bool = False


class Echoes:
    """Remembers what was lately sent, to tell echoes from new messages.

    An instrument may echo an edit, but only a MIDI loop returns a request. `looped` says whether the latest
    request came back.
    """

    def __init__(self) -> None:
        self._by_age: deque[SentMessage] = deque()
        self._by_data: dict[bytes, deque[SentMessage]] = {}
        self.looped = False

    def expect(self, data: bytes, left: float, *, in_request: bool, last: bool) -> None:
        """Records a message that was sent. `last` says that it ends its packet."""
        if data[0] < FIRST_REAL_TIME:
            sent = SentMessage(data, left, left + ECHO_TIME, in_request, in_request and last)
            self._by_age.append(sent)
            self._by_data.setdefault(data, deque()).append(sent)

    def match(self, data: bytes) -> SentMessage | None:
        """Returns the sent message that `data` is the echo of. Each one matches once."""
        if data not in self._by_data:
            return None
        sent = self._take_oldest(data)
        sent.came_back = True
        self.looped |= sent.ends_request
        return sent

    def postpone(self, since: float, now: float) -> None:
        """Waits longer for the echoes of what left after `since`, as they may queue behind an answer."""
        for sent in reversed(self._by_age):
            if sent.left <= since:
                break
            sent.expires = max(sent.expires, now + ECHO_TIME)

    def expire(self, now: float) -> None:
        """Forgets the messages whose time to come back is over."""
        while self._by_age and self._by_age[0].expires < now:
            sent = self._by_age.popleft()
            if not sent.came_back:
                self._take_oldest(sent.data)
            if sent.ends_request and not sent.came_back:
                self.looped = any(later.ends_request and later.came_back for later in self._by_age)

    def _take_oldest(self, data: bytes) -> SentMessage:
        sent = self._by_data[data].popleft()
        if not self._by_data[data]:
            del self._by_data[data]
        return sent
