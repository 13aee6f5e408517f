"""What the desk has to say: notices that offer something, and the log of messages and failures."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from patchdesk.desk.context import Job
from patchdesk.desk.user import User
from patchdesk.errors import FileError, InstrumentError, PatchdeskError
from patchdesk.model.kind import Kind

Level = Literal["info", "warning", "failure"]
HISTORY_LENGTH = 200


class Notice(NamedTuple):
    """Something that the desk points out or offers. It stays on the status line, and blocks nothing."""

    topic: str
    """A newer notice takes the place of one on the same topic."""
    text: str
    accept: Callable[[], Job] | None = None
    decline: Callable[[], Job] | None = None
    yes: str = "yes"
    no: str = "dismiss"


def edits_topic(kind: Kind) -> str:
    """Returns the topic of the notice about edits that an instrument may have missed.

    Loading another patch dismisses it.
    """
    return f"{kind.id} edits"


class Notices:
    """One instrument's notices. The first is the one that is shown."""

    def __init__(self, user: User) -> None:
        self.all: tuple[Notice, ...] = ()
        self._user = user

    def add(self, notice: Notice, *, is_urgent: bool = True) -> None:
        """Puts a notice before the others, or else after them, in place of any on its topic."""
        others = tuple(other for other in self.all if other.topic != notice.topic)
        self.all = (notice, *others) if is_urgent else (*others, notice)
        self._user.changed()

    def dismiss(self, topic: str) -> None:
        self.all = tuple(notice for notice in self.all if notice.topic != topic)
        self._user.changed()


@dataclass(frozen=True, eq=False)
class Message:
    """Something that the user was told, and when."""

    text: str
    level: Level
    """A failure stays until it is dismissed. The others go with the user's next action."""
    time: float


def level_of(error: PatchdeskError) -> Level:
    """Returns the level for an error that came at once from a key: failed work, or a refused key."""
    return "failure" if isinstance(error, FileError | InstrumentError) else "warning"


class MessageLog:
    """The recent messages, and the failures that have not been dismissed. Any thread may use it."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self.latest: Message | None = None
        """The newest message since the user last did something."""
        self.failures: tuple[Message, ...] = ()
        """Oldest first."""
        self.history: tuple[Message, ...] = ()
        """Oldest first. A message that is repeated at once is there once."""
        self._clock = clock
        self._lock = threading.Lock()

    def add(self, text: str, level: Level = "info") -> None:
        """Makes it the latest message. A failure that is already waiting does not wait twice."""
        message = self.record(text, level)
        with self._lock:
            self.latest = message
            if level == "failure" and all(one.text != message.text for one in self.failures):
                self.failures += (message,)

    def record(self, text: str, level: Level) -> Message:
        """Adds it to the history only."""
        message = Message(" ".join(text.split()), level, self._clock())
        with self._lock:
            is_repeat = bool(self.history) and self.history[-1].text == message.text
            self.history = (*(self.history[:-1] if is_repeat else self.history), message)[-HISTORY_LENGTH:]
        return message

    def clear_latest(self, only: Message | None = None) -> None:
        """Forgets the latest message; with `only`, if it is that one. Failures stay."""
        with self._lock:
            if only is None or only is self.latest:
                self.latest = None

    def dismiss(self, failure: Message) -> None:
        with self._lock:
            self.failures = tuple(one for one in self.failures if one is not failure)
