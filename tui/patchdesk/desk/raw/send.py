"""Sends messages as they are: paced, with their pauses, and stoppable."""

import asyncio
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import accumulate

from patchdesk.desk.connection.pool import Connection
from patchdesk.desk.context import Context
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.jobs import Progress
from patchdesk.errors import PatchdeskError, PortError
from patchdesk.midi.packet import CABLE_SPEED, Packet, Priority, is_sysex
from patchdesk.midi.worker import Worker
from patchdesk.protocols.raw_guard import paced_packets
from patchdesk.words import counted

STOPPING = "Stopping after this message (again: at once)"
_REPORT_EVERY = 0.1
_SHOWN_FROM = 1.0
# A note that is less late than this does not delay those after it, so that a song keeps its tempo.
_TOLERATED_DELAY = 0.05
_NOTE_OFF, _NOTE_ON, _CONTROLLER, _SUSTAIN = 0x80, 0x90, 0xB0, 64


class StoppedError(PatchdeskError):
    """The user stopped the sending. The message says how much went."""


def amount(messages: Sequence[bytes]) -> str:
    """Returns the size of some messages in words: `3 messages, 1,204 bytes`."""
    return f"{counted(len(messages), 'message')}, {counted(sum(map(len, messages)), 'byte')}"


async def send_raw(
    context: Context,
    connection: Connection,
    messages: Sequence[bytes],
    gap: float | None = None,
    to: Instrument | None = None,
    *,
    pauses: Sequence[float] = (),
    show: Callable[[Progress], None] = lambda progress: None,
) -> str:
    """Sends messages at their devices' pace, and returns the report.

    `pauses` has, for each message, the least time since the start of the one before. With `to`, live edits
    count towards the longest stream that this instrument takes. Cancelling stops it after the current
    message, and cancelling again at once. Either raises StoppedError, unless everything went.
    """
    packets = paced_packets(messages, context.catalogue, gap)
    # Without its value, checksum and end, a message names its parameter.
    live = [f"raw {packet.messages[0][:-3].hex()}" for packet in packets if packet.key_gap]
    if to and to.gate.stream and live and not await asyncio.to_thread(to.gate.stream.admit_on_disk, live):
        raise PatchdeskError(
            f"Nothing was sent: a long stream of different edits can restart the {to.name}. "
            "Wait a minute or two, or add --force."
        )
    async with connection.carrying(max(map(len, messages), default=0)):
        sender = _Sender(connection.worker, packets, pauses or [0.0] * len(messages), show)
        try:
            await sender.send()
        except asyncio.CancelledError:
            # The instruments' own gaps still hold, but a long one that the user added is not sat out.
            needed = paced_packets(messages, context.catalogue, gap and 0.0)
            try:
                await sender.stop()
            finally:
                connection.worker.shorten_gap(max((packet.gap for packet in needed), default=0.0))
    return f"Sent {amount(messages)}."


class _Sender:
    """Hands packets to a worker one at a time, and keeps count of what has gone."""

    def __init__(
        self,
        worker: Worker,
        packets: Sequence[Packet],
        pauses: Sequence[float],
        show: Callable[[Progress], None],
    ) -> None:
        self._worker = worker
        self._packets = packets
        self._show = show
        self._clock = asyncio.get_running_loop().time
        self._messages = [message for packet in packets for message in packet.messages]
        self._firsts = [0, *accumulate(len(packet.messages) for packet in packets)]
        """The index of each packet's first message. Like the other running sums, it ends with the total."""
        self._offsets = [0, *accumulate(sum(map(len, packet.messages)) for packet in packets)]
        self._pauses = [*(pauses[first] for first in self._firsts[:-1]), 0.0]
        self._starts = [0.0, *accumulate(map(self._duration, range(len(packets))))]
        self._done = 0
        """How many packets have been written whole."""
        self._current: asyncio.Future[bool] | None = None
        self._current_since = self._clock()
        self._shown_at = -math.inf
        self._is_stopping = False

    async def send(self) -> None:
        """Sends every packet, and returns when the last gap has passed."""
        worker, due = self._worker, self._clock()
        for at, packet in enumerate(self._packets):
            await self._wait_until(due)
            self._current = worker.send(packet, Priority.BULK)
            await self._finish_packet()
            size = self._offsets[at + 1] - self._offsets[at]
            ends, pause = self._clock() + worker.busy_for, self._pauses[at + 1]
            self._current_since = began = ends - size / worker.speed
            if is_sysex(packet.messages[0]) and pause:
                # At a low rate the message takes longer than the file allowed, and its silence follows it.
                due = max(began, ends - size / CABLE_SPEED) + pause
            else:
                due = (began if began > due + _TOLERATED_DELAY else due) + pause
        await self._wait_until(self._clock() + worker.busy_for)
        await worker.drain()

    async def stop(self) -> None:
        """Lets the current message finish, unless cancelled. Raises StoppedError if not everything went."""
        worker, current, cut = self._worker, self._current, ""
        self._is_stopping, self._shown_at = True, -math.inf
        if current and not worker.written_of(current):
            current.cancel()
        try:
            if current and not current.cancelled():
                await self._finish_packet()
            await self._wait_until(self._clock() + worker.busy_for)
        except asyncio.CancelledError:
            cut = self._cut_off()
        if self._done == len(self._packets) and not cut:
            return
        if releases := _releases(self._messages[: self._firsts[self._done]]):
            with suppress(asyncio.CancelledError):
                await asyncio.shield(worker.send(Packet(releases)))
            cut += " The notes that it held were released."
        raise StoppedError(f"Interrupted. {self._tally()}{cut}")

    async def _finish_packet(self) -> None:
        """Waits until the current packet is written, and counts it. Raises PortError if it never is."""
        assert self._current
        while not self._current.done():
            self._report()
            await asyncio.wait([self._current], timeout=_REPORT_EVERY)
        if not self._current.result():
            raise PortError(f"{self._worker.lost or 'Sending was interrupted.'} {self._tally()}")
        self._done, self._current = self._done + 1, None

    async def _wait_until(self, time: float) -> None:
        while (left := time - self._clock()) > 1e-6 and not self._worker.lost:
            self._report()
            await asyncio.sleep(min(left, _REPORT_EVERY))
        if self._worker.lost and (left > 1e-6 or self._done < len(self._packets)):
            raise PortError(f"{self._worker.lost} {self._tally()}")

    def _cut_off(self) -> str:
        """Gives up the current message, and returns the sentence that says what became of it.

        No F7 is added, as an instrument could then take the part for a whole dump.
        """
        worker, current, number = self._worker, self._current, self._firsts[self._done]
        if current and current.done() and not current.cancelled() and current.result():
            self._done, current = self._done + 1, None
            number = self._firsts[self._done]
        written, is_leaving = worker.written_of(current) if current else 0, worker.busy_for > _REPORT_EVERY
        worker.cut_off(current)
        if written:
            return (
                f" Message {number + 1:,} was cut off after {counted(written, 'byte')}. "
                "If the instrument still waits for the rest, cancel that on its panel."
            )
        if is_leaving:
            return f" The MIDI system took message {number:,} whole, and may or may not finish sending it."
        return ""

    def _tally(self) -> str:
        messages = f"{self._firsts[self._done]:,} of {counted(len(self._messages), 'message')}"
        return f"Sent {messages}, {self._offsets[self._done]:,} of {counted(self._offsets[-1], 'byte')}."

    def _duration(self, at: int) -> float:
        """Returns the seconds from the start of a packet to that of the next."""
        on_cable = (self._offsets[at + 1] - self._offsets[at]) / self._worker.speed
        return max(on_cable + self._packets[at].gap, self._pauses[at + 1])

    def _report(self) -> None:
        worker, now, total = self._worker, self._clock(), self._offsets[-1]
        if self._starts[-1] < _SHOWN_FROM or now < self._shown_at + _REPORT_EVERY / 2:
            return
        self._shown_at = now
        written = worker.written_of(self._current) if self._current else 0
        gone = max(0, round(self._offsets[self._done] + written - worker.busy_for * worker.speed))
        if written or not self._done:
            number, elapsed = self._firsts[self._done] + 1, self._starts[self._done] + written / worker.speed
        else:
            since = min(now - self._current_since, self._duration(self._done - 1))
            number, elapsed = self._firsts[self._done], self._starts[self._done - 1] + since
        size = f"{gone:,} of {total:,} bytes"
        if self._is_stopping:
            self._show(Progress(STOPPING, detail=size))
        else:
            detail = f"message {number:,} of {len(self._messages):,}, {size}"
            self._show(Progress("Sending", gone, total, self._starts[-1] - elapsed, detail=detail))


def _releases(sent: Sequence[bytes]) -> tuple[bytes, ...]:
    """Returns the messages that end the notes and sustain pedals which `sent` leaves held."""
    held: dict[bytes, bool] = {}
    for message in sent:
        type, channel = message[0] & 0xF0, message[0] & 0x0F
        if type in (_NOTE_ON, _NOTE_OFF):
            held[bytes([_NOTE_OFF | channel, message[1], 0])] = type == _NOTE_ON and message[2] > 0
        elif type == _CONTROLLER and message[1] == _SUSTAIN:
            held[bytes([message[0], _SUSTAIN, 0])] = message[2] > 0
    return tuple(release for release, is_held in held.items() if is_held)
