"""Runs one port: polls its input, paces its output, and matches answers to requests."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from patchdesk.errors import PortError
from patchdesk.midi.echoes import Echoes
from patchdesk.midi.framer import Broken
from patchdesk.midi.inbox import Inbox
from patchdesk.midi.listeners import Listeners
from patchdesk.midi.outbox import ROUNDING, Entry, Outbox
from patchdesk.midi.packet import CABLE_SPEED, Packet, Priority, Traffic, Verdict
from patchdesk.midi.ports.port import Port, TimedInput
from patchdesk.midi.requests import Attempt, PriorityLock, wait_for_quiet

BUSY_POLL = 0.002
IDLE_POLL = 0.04
BUSY_FOR = 2.0
PRESENCE_POLL = 1.0
# A flood is taken in turns, between which keys and other ports have theirs.
MESSAGES_A_TURN = 16


def _next_on_grid(now: float, period: float) -> float:
    """Returns the next multiple of `period`.

    Every worker polls at these same instants, so that many wake the processor no more often than one.
    """
    return (math.floor((now + ROUNDING) / period) + 1) * period


class Worker:
    """Sends and receives on one port.

    Every method is called on the thread of one event loop, which is also the only clock.
    """

    def __init__(self, port: Port, speed: float = CABLE_SPEED) -> None:
        self.use_port(port)
        self.speed = speed
        self.lost: str | None = None
        self.polls_quickly = False
        """Whether even the first message after a rest must not wait, as that of a key or a bound knob."""
        self.wants_times = False
        """Whether times are being watched, so that a port without the driver's must be polled quickly."""
        self._ended: str | None = None
        self._inbox = Inbox()
        self._outbox = Outbox()
        self._echoes = Echoes()
        self._request_lock = PriorityLock()
        self._listeners = Listeners[Traffic]()
        self._loss_listeners = Listeners[str]()
        self._received: deque[tuple[bytes | Broken, float]] = deque()
        self._read_at = math.inf
        self._late_by = 0.0
        self._attempt: Attempt | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._presence_due = 0.0
        self._epoch = time.time() - time.monotonic()

    @cached_property
    def _loop(self) -> asyncio.AbstractEventLoop:
        return asyncio.get_running_loop()

    @property
    def looped(self) -> bool:
        """Whether the latest request came back to us, which only a MIDI loop makes it do."""
        return self._echoes.looped

    @property
    def is_receiving(self) -> bool:
        """Whether a SysEx has begun to arrive and is not finished."""
        return self._inbox.inside_sysex

    @property
    def bytes_receiving(self) -> int:
        """How much of such a SysEx has come."""
        return self._inbox.sysex_pending

    @property
    def busy_for(self) -> float:
        """The seconds until what was written has left, at this worker's speed."""
        return max(0.0, self._outbox.cable_free - self._loop.time())

    def use_port(self, port: Port) -> None:
        """Goes on through another port to the same instrument."""
        self.port: Port = port
        self._timed_input = port if isinstance(port, TimedInput) else None

    def start(self) -> None:
        self._write_and_rearm()

    def listen(self, callback: Callable[[Traffic], None]) -> Callable[[], None]:
        """Reports all traffic, in and out, until the returned function is called."""
        return self._listeners.add(callback)

    def on_lost(self, callback: Callable[[str], None]) -> Callable[[], None]:
        """Reports why the port failed, until the returned function is called.

        The port is closed by then, and nothing waits any more.
        """
        return self._loss_listeners.add(callback)

    def send(self, packet: Packet, priority: Priority = Priority.LIVE) -> asyncio.Future[bool]:
        """Queues a packet. The future is True once it is written; False if replaced, dropped or lost.

        Cancel the future to withdraw the packet.
        """
        entry = self._entry(packet, priority)
        self._enqueue(entry)
        return entry.sent

    async def request(
        self,
        packet: Packet,
        accept: Callable[[Traffic], Verdict],
        *,
        timeout: float,
        retries: int = 2,
        priority: Priority = Priority.BULK,
    ) -> bool:
        """Sends a packet until `accept` says DONE. Returns False if the tries are used up or it is dropped.

        System ports may hold a SysEx back until it is whole, so `timeout` must cover its cable time.
        """
        async with self._request_lock.take(priority):
            for tries in range(retries + 1):
                if tries:
                    await wait_for_quiet(self._inbox)
                if self._ended:
                    raise PortError(self._ended)
                entry = self._entry(packet, priority, is_request=True)
                self._attempt = attempt = Attempt(entry, accept, timeout)
                try:
                    self._enqueue(entry)
                    verdict = await attempt.outcome
                finally:
                    self._attempt = None
                    entry.sent.cancel()
                if verdict is not Verdict.RETRY:
                    return verdict is Verdict.DONE
        return False

    def has_asked(self, packet: Packet) -> bool:
        """Returns whether this request has gone out, and its answer is awaited."""
        return bool(self._attempt and self._attempt.entry.packet is packet and self._attempt.entry.begun)

    def waiting_keys(self) -> set[Hashable]:
        """Returns the keys of the packets that have not begun."""
        return self._outbox.waiting_keys()

    def drop(self, priority: Priority) -> None:
        """Drops what waits at this priority. A packet that has begun is finished."""
        self._outbox.drop(priority)

    def written_of(self, sent: asyncio.Future[bool]) -> int:
        """Returns how many bytes are written of the unfinished packet that `send` gave this future for."""
        entry = self._outbox.find(sent)
        return sum(map(len, entry.packet.messages[: entry.index])) + entry.offset if entry else 0

    def shorten_gap(self, seconds: float) -> None:
        """Ends the silence after the last SysEx once it has lasted this long."""
        self._outbox.shorten_gap(seconds)

    def cut_off(self, sent: asyncio.Future[bool] | None) -> None:
        """Gives up a packet even in mid-message, and waits no longer for what was written to leave."""
        self._outbox.cut_off(self._outbox.find(sent) if sent else None, self._loop.time())

    async def drain(self) -> None:
        """Returns when everything has left the cable and the last gap has passed."""
        while not self._ended:
            remaining = self._outbox.settled - self._loop.time()
            if remaining <= ROUNDING and not self._outbox.next():
                return
            await asyncio.sleep(min(max(remaining, BUSY_POLL), IDLE_POLL))

    async def close(self) -> None:
        try:
            await self.drain()
        finally:
            self._end(f"{self.port.name} has been closed.")

    def lose(self, error: Exception) -> None:
        """Closes the port after a failure, fails whatever waits, and tells the `on_lost` callbacks."""
        if self._ended:
            return
        if not isinstance(error, PortError | OSError):
            self._loop.call_exception_handler({"message": "A MIDI port failed", "exception": error})
        self.lost = str(error) if isinstance(error, PortError) else f"{self.port.name} failed: {error}."
        self._end(self.lost)
        self._loss_listeners.tell(self.lost)

    def _entry(self, packet: Packet, priority: Priority, *, is_request: bool = False) -> Entry:
        size, longest = max(map(len, packet.messages), default=0), self.port.longest
        if longest is not None and size > longest:
            raise PortError(
                f"{self.port.name} would cut a message of {size:,} bytes short, as it carries {longest:,} "
                "at most, so nothing was sent. On Linux, use the instrument's raw:/dev/snd/… port."
            )
        if not all(packet.messages):
            packet = replace(packet, messages=tuple(filter(None, packet.messages)))
        return Entry(packet, priority, self._loop.create_future(), is_request)

    def _enqueue(self, entry: Entry) -> None:
        if self._ended or entry.finished:
            entry.settle(not self._ended)
        else:
            self._outbox.add(entry)
            self._write_and_rearm()

    def _tick(self) -> None:
        self._timer = None
        now = self._loop.time()
        try:
            if not self._received:
                self._read(now)
            for _ in range(min(len(self._received), MESSAGES_A_TURN)):
                self._receive(*self._received.popleft(), now)
            if now >= self._presence_due and not (self._ended or self._received):
                self._check_presence(now)
        except Exception as error:
            self.lose(error)
        if not self._received:
            self._echoes.expire(now)
            if self._attempt:
                self._attempt.check(self._inbox, now)
        self._write_and_rearm()

    def _read(self, now: float) -> None:
        """Queues what has arrived, with the driver's times where the port has them."""
        if self._timed_input:
            # With nothing to take, the inbox must still give up an unfinished message.
            pieces, self._late_by = self._timed_input.read_timed() or [(b"", now)], 0.0
        else:
            pieces, self._late_by = [(self.port.read(), now)], max(0.0, now - self._read_at)
        self._read_at = now
        for data, at in pieces:
            self._received += [(found, at) for found in self._inbox.take(data, now)]

    def _check_presence(self, now: float) -> None:
        self._presence_due = _next_on_grid(now, PRESENCE_POLL)
        # The loop's clock stands still while the computer sleeps, and knows nothing of setting the date.
        if abs((epoch := time.time() - time.monotonic()) - self._epoch) > 1:
            self._epoch = epoch
        if not self.port.present():
            raise PortError(f"{self.port.name} is gone. Is it plugged in and switched on?")

    def _receive(self, found: bytes | Broken, at: float, now: float) -> None:
        if isinstance(found, Broken):
            sent = None
            traffic = Traffic(self._epoch + at, "in", self.port.name, found.data, found.reason)
        else:
            sent = self._echoes.match(found)
            traffic = Traffic(self._epoch + at, "in", self.port.name, found, None, bool(sent), self._late_by)
        # A reply may equal what was just written. In a loop, though, that echo would fake a read-back.
        attempt = None if sent and (sent.in_request or self.looped) else self._attempt
        if attempt and attempt.offer(traffic._replace(echo=False) if sent else traffic, now):
            self._echoes.postpone(attempt.asked_at, now)
        self._listeners.tell(traffic)

    def _write_and_rearm(self) -> None:
        """Writes what is due, and sets the timer for the next poll or write."""
        while (entry := self._outbox.next()) and self._outbox.due(entry) <= self._loop.time() + ROUNDING:
            self._write(entry)
        if self._ended:
            return
        now = self._loop.time()
        active = max(self._inbox.last_byte_at, self._outbox.cable_free)
        busy = entry or self._request_lock.taken or self._inbox.inside_sysex or now < active + BUSY_FOR
        is_awaited = self.polls_quickly or (self.wants_times and not self._timed_input)
        period = BUSY_POLL if busy or is_awaited else IDLE_POLL
        wake = now if self._received else _next_on_grid(now, period)
        if entry:
            wake = min(wake, self._outbox.due(entry))
        if self._timer is None or wake < self._timer.when():
            if self._timer:
                self._timer.cancel()
            self._timer = self._loop.call_at(wake, self._tick)

    def _write(self, entry: Entry) -> None:
        piece = self._outbox.piece(entry, self.speed, self.port.streams)
        try:
            self.port.write(piece)
        except Exception as error:
            self.lose(error)
            return
        now = self._loop.time()
        if message := self._outbox.advance(entry, len(piece), now, self.speed):
            leaves = self._outbox.cable_free
            self._echoes.expect(message, leaves, in_request=entry.is_request, last=entry.finished)
            if self._attempt and self._attempt.entry is entry:
                self._attempt.wrote(message, leaves)
            self._listeners.tell(Traffic(self._epoch + now, "out", self.port.name, message))

    def _end(self, reason: str) -> None:
        if self._ended:
            return
        self._ended = reason
        if self._timer:
            self._timer.cancel()
        for priority in Priority:
            self._outbox.drop(priority, begun_too=True)
        if self._attempt:
            self._attempt.end(PortError(reason))
        with suppress(PortError, OSError):
            self.port.close()
