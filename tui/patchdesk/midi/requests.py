"""The parts of a request to an instrument: its time-out, and the lock that lets only one run at a time."""

import asyncio
import math
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from patchdesk.midi.inbox import Inbox
from patchdesk.midi.outbox import Entry
from patchdesk.midi.packet import Priority, Traffic, Verdict, is_sysex

QUIET = 0.1
LONGEST_WAIT_FOR_QUIET = 10.0


class Attempt:
    """One sending of a request. `outcome` becomes DONE, RETRY, or IGNORE if it was dropped unsent."""

    def __init__(self, entry: Entry, accept: Callable[[Traffic], Verdict], timeout: float) -> None:
        self.entry = entry
        self.outcome: asyncio.Future[Verdict] = entry.sent.get_loop().create_future()
        self._accept = accept
        self._timeout = timeout
        self.asked_at = math.inf
        self._deadline = math.inf

    def wrote(self, message: bytes, leaves: float) -> None:
        """Records that one of the request's messages was written. The last one starts the time-out."""
        # The first of several questions in one packet is answered before the last has left.
        if is_sysex(message) or self.entry.finished:
            self.asked_at = min(self.asked_at, leaves)
        if self.entry.finished:
            self._deadline = leaves + self._timeout

    def offer(self, traffic: Traffic, now: float) -> bool:
        """Passes an incoming message to `accept`, and returns whether it is part of the answer."""
        if self.asked_at == math.inf or self.outcome.done():
            return False
        try:
            verdict = self._accept(traffic)
        except Exception as error:
            self.end(error)
            return False
        if verdict is Verdict.MORE:
            self._deadline = max(self._deadline, now + self._timeout)
        elif verdict is not Verdict.IGNORE:
            self.end(verdict)
        return verdict is not Verdict.IGNORE

    def check(self, inbox: Inbox, now: float) -> None:
        """Ends the attempt if it has timed out or was dropped.

        Call it after reading the port, so that a stall of our own is not taken for silence.
        """
        still_growing = inbox.inside_sysex and now < inbox.last_sysex_at + self._timeout
        if now >= self._deadline and not still_growing:
            self.end(Verdict.RETRY)
        elif self.entry.sent.done() and not self.entry.begun:
            self.end(Verdict.IGNORE)

    def end(self, outcome: Verdict | Exception) -> None:
        if self.outcome.done():
            return
        if isinstance(outcome, Exception):
            self.outcome.set_exception(outcome)
        else:
            self.outcome.set_result(outcome)


class PriorityLock:
    """A lock that goes to the waiter of the highest priority, and among those to the first."""

    def __init__(self) -> None:
        self._waiters = tuple(deque[asyncio.Future[None]]() for _ in Priority)
        self.taken = False

    @asynccontextmanager
    async def take(self, priority: Priority) -> AsyncIterator[None]:
        if self.taken:
            turn = asyncio.get_running_loop().create_future()
            self._waiters[priority].append(turn)
            try:
                await turn
            except asyncio.CancelledError:
                if not turn.cancelled():
                    self._pass_on()
                raise
        self.taken = True
        try:
            yield
        finally:
            self._pass_on()

    def _pass_on(self) -> None:
        for waiters in self._waiters:
            while waiters:
                turn = waiters.popleft()
                if not turn.cancelled():
                    turn.set_result(None)
                    return
        self.taken = False


async def wait_for_quiet(inbox: Inbox) -> None:
    """Waits until no SysEx has come for a moment, or ten seconds at most.

    This keeps the rest of a spoilt reply from being taken for the next.
    """
    loop = asyncio.get_running_loop()
    latest = loop.time() + LONGEST_WAIT_FOR_QUIET
    while loop.time() < min(inbox.last_sysex_at + QUIET, latest):
        await asyncio.sleep(QUIET / 4)
