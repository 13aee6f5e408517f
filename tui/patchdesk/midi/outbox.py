"""Decides which bytes leave next, and when. It is told the time, and touches no port."""

import math
from asyncio import Future
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass

from patchdesk.midi.packet import CABLE_SPEED, Packet, Priority, is_sysex

# Bytes go to the driver this long before the cable is free, so that a late timer leaves no hole.
# Lost time is never made up, so a stall is not followed by a burst.
LEAD = 0.003
# On a byte stream, a message of more bytes than this goes in pieces that each take PIECE_TIME.
LONG_MESSAGE = 512
PIECE_TIME = 0.02
# A timer may fire a rounding error before its time.
ROUNDING = 1e-7


@dataclass(eq=False, slots=True)
class Entry:
    """A packet on its way out. `index` and `offset` point to its first byte not yet written."""

    packet: Packet
    priority: Priority
    sent: Future[bool]
    is_request: bool = False
    index: int = 0
    offset: int = 0

    @property
    def begun(self) -> bool:
        return bool(self.index or self.offset)

    @property
    def finished(self) -> bool:
        return self.index == len(self.packet.messages)

    @property
    def may_cut_in(self) -> bool:
        """Whether it may go between another packet's messages.

        Notes and controllers may; what needs a gap may not.
        """
        needs_gap = self.packet.gap or self.packet.key_gap
        if needs_gap and self.priority is not Priority.PANIC:
            return False
        return not any(map(is_sysex, self.packet.messages))

    def settle(self, written: bool) -> None:
        """Tells the sender whether the packet was written."""
        if not self.sent.done():
            self.sent.set_result(written)


class Outbox:
    """The packets that wait to be written, by priority, and the gaps that they must keep."""

    def __init__(self) -> None:
        self._queues = tuple(deque[Entry]() for _ in Priority)
        self._replaceable: dict[Hashable, Entry] = {}
        self._key_gap_ends: dict[Hashable, float] = {}
        self._gap_ends = -math.inf
        self.cable_free = -math.inf

    @property
    def settled(self) -> float:
        """When the last byte written has left and every gap has passed."""
        return max(self.cable_free, self._gap_ends, *self._key_gap_ends.values())

    def add(self, entry: Entry) -> None:
        """Queues a packet, in place of any with the same key that has not begun."""
        key = entry.packet.key
        if key is not None:
            if key in self._replaceable:
                self._remove(self._replaceable[key], written=False)
            self._replaceable[key] = entry
        self._queues[entry.priority].append(entry)

    def waiting_keys(self) -> set[Hashable]:
        return {key for key, entry in self._replaceable.items() if not entry.sent.cancelled()}

    def drop(self, priority: Priority, *, begun_too: bool = False) -> None:
        for entry in list(self._queues[priority]):
            if begun_too or not entry.begun:
                self._remove(entry, written=False)

    def find(self, sent: Future[bool]) -> Entry | None:
        """Returns the waiting packet that this future stands for."""
        return next((entry for queue in self._queues for entry in queue if entry.sent is sent), None)

    def shorten_gap(self, seconds: float) -> None:
        self._gap_ends = min(self._gap_ends, self.cable_free + seconds)

    def cut_off(self, entry: Entry | None, now: float) -> None:
        """Drops a packet even if it has begun, and stops waiting for what was written to leave."""
        if entry:
            self._remove(entry, written=False)
        self.cable_free, self._gap_ends = min(self.cable_free, now), min(self._gap_ends, now)

    def next(self) -> Entry | None:
        """Returns the packet whose turn it is, whether or not it is due."""
        heads = []
        for queue in self._queues:
            while queue and queue[0].sent.cancelled() and not queue[0].begun:
                self._remove(queue[0], written=False)
            if queue:
                if queue[0].offset:
                    return queue[0]
                heads.append(queue[0])
        if not heads:
            return None
        begun = next((entry for entry in heads if entry.begun), heads[0])
        return heads[0] if begun is heads[0] or heads[0].may_cut_in else begun

    def due(self, entry: Entry) -> float:
        """Returns the earliest time at which the packet's next piece may be written."""
        if entry.offset:
            return self.cable_free - PIECE_TIME
        if not is_sysex(entry.packet.messages[entry.index]):
            return self.cable_free - LEAD
        key = entry.packet.key
        key_gaps = (end for other, end in self._key_gap_ends.items() if key is None or other != key)
        return max(self.cable_free - LEAD, self._gap_ends, *key_gaps)

    def piece(self, entry: Entry, speed: float, streams: bool) -> bytes:
        """Returns the bytes to write next: a whole message or, on a byte stream, a part of a long one.

        Below a cable's speed every SysEx goes in parts, since the cable would send a whole one faster.
        """
        message = entry.packet.messages[entry.index]
        is_slowed = speed < CABLE_SPEED and is_sysex(message)
        if not streams or (len(message) <= LONG_MESSAGE and not is_slowed):
            return message
        return message[entry.offset : entry.offset + max(1, int(min(speed * PIECE_TIME, len(message))))]

    def advance(self, entry: Entry, size: int, now: float, speed: float) -> bytes | None:
        """Notes that `size` bytes were written. Returns the message that they complete, if any."""
        packet = entry.packet
        message = packet.messages[entry.index]
        self._keep_from_replacing(entry)
        self.cable_free = max(self.cable_free, now) + size / speed
        entry.offset += size
        if entry.offset < len(message):
            return None
        entry.index, entry.offset = entry.index + 1, 0
        if packet.gap and (is_sysex(message) or entry.finished):
            self._gap_ends = max(self._gap_ends, self.cable_free + packet.gap)
        if entry.finished:
            if packet.key_gap:
                ends = {key: end for key, end in self._key_gap_ends.items() if end > now}
                ends[packet.key] = max(ends.get(packet.key, 0.0), self.cable_free + packet.key_gap)
                self._key_gap_ends = ends
            self._remove(entry, written=True)
        return message

    def _keep_from_replacing(self, entry: Entry) -> None:
        if self._replaceable.get(entry.packet.key) is entry:
            del self._replaceable[entry.packet.key]

    def _remove(self, entry: Entry, *, written: bool) -> None:
        self._queues[entry.priority].remove(entry)
        self._keep_from_replacing(entry)
        entry.settle(written)
