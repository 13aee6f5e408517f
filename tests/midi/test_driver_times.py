"""A message's time is the driver's, and not that of the poll."""

import asyncio
import random
from itertools import accumulate, pairwise

from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from patchdesk.midi.ports.driver_clock import SLEW, DriverClock
from patchdesk.midi.ports.jack_relay import records, take_records
from patchdesk.midi.worker import IDLE_POLL, Worker
from support.ports import RecordingPort

NOTE = b"\x90\x3c\x40"


def polled(arrivals, period, rate=1.0):
    """The times given to messages by a driver whose clock runs at `rate`."""
    clock, times, now = DriverClock(0.0), [], 0.0
    intervals = [0.0, *((later - earlier) * rate for earlier, later in pairwise(arrivals))]
    while len(times) < len(arrivals):
        now += period
        times += clock.times(intervals[len(times) : sum(at <= now for at in arrivals)], now)
    return times


def test_intervals_are_right_from_the_first_however_slowly_the_port_is_polled():
    chance = random.Random(1)
    arrivals = list(accumulate([0.001, *(chance.choice([0.001, 0.0207, 0.333]) for _ in range(300))]))
    times = polled(arrivals, IDLE_POLL)
    for (a, b), (true_a, true_b) in zip(pairwise(times), pairwise(arrivals), strict=True):
        assert b - a == approx(true_b - true_a, abs=SLEW * 1.01)


def test_a_late_start_and_a_drivers_drift_are_made_up_for():
    arrivals = [0.0001 + 0.0213 * n for n in range(1000)]
    for rate in (0.999, 1.001):
        assert polled(arrivals, 0.002, rate)[-1] == approx(arrivals[-1], abs=0.002)
    assert polled(arrivals, IDLE_POLL)[-1] == approx(arrivals[-1], abs=0.005)


def test_a_driver_that_jumps_or_gives_no_times_falls_back_on_the_poll():
    clock = DriverClock(0.0)
    assert clock.times([0.0, 0.25], 1.0) == [0.75, 1.0]
    assert clock.times([3600.0], 2.0) == [2.0]
    assert clock.times([], 2.998) == []
    assert clock.times([0.0], 3.0) == approx([3.0], abs=0.0021)


@given(st.lists(st.tuples(st.binary(max_size=20), st.floats(0, 1e7)), max_size=8), st.integers(1, 40))
def test_the_relays_pipe_keeps_messages_and_times_wherever_it_is_cut(pieces, size):
    data, unread, found = records(pieces), bytearray(), []
    for at in range(0, len(data), size):
        unread += data[at : at + size]
        found += take_records(unread)
    assert (found, unread) == (pieces, b"")


class TimedPort(RecordingPort):
    def __init__(self):
        super().__init__()
        self.pieces = []

    def arrive(self, data):
        self.pieces.append((data, asyncio.get_running_loop().time()))

    def read_timed(self):
        pieces, self.pieces = self.pieces, []
        return pieces


async def heard_after_rests(port, messages, rest):
    worker, seen = Worker(port), []
    worker.listen(seen.append)
    worker.start()
    for message in messages:
        port.arrive(message)
        await asyncio.sleep(rest)
    await worker.close()
    return seen


async def test_the_worker_reports_the_drivers_times_and_still_gives_up_a_cut_message():
    seen = await heard_after_rests(TimedPort(), [NOTE, NOTE, NOTE, b"\xf0\x41"], 3.013)
    assert [b.time - a.time for a, b in pairwise(seen[:3])] == approx([3.013] * 2, abs=1e-5)
    assert [one.late_by for one in seen[:3]] == [0, 0, 0]
    assert seen[3].problem == "SysEx cut off after 2 bytes"


async def test_without_the_drivers_times_it_says_how_late_a_time_may_be():
    seen = await heard_after_rests(RecordingPort(), [NOTE, NOTE], 3.013)
    assert seen[1].late_by == approx(IDLE_POLL)
