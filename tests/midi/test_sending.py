import asyncio
import time
from itertools import pairwise

import pytest
from pytest import approx

from patchdesk.errors import PortError
from patchdesk.midi.outbox import LEAD
from patchdesk.midi.packet import CABLE_SPEED, USB_SPEED, Packet, Priority
from patchdesk.midi.worker import Worker
from support.ports import RecordingPort

NOTE, PROGRAM, ALL_OFF = b"\x90\x3c\x40", b"\xc0\x05", b"\xb0\x7b\x00"


def sysex(mark, size=25):
    """25 bytes take 8 ms."""
    return b"\xf0" + bytes([mark]) * (size - 2) + b"\xf7"


A, B, C, D = map(sysex, range(4))


def running(**options):
    port = RecordingPort(**options)
    worker = Worker(port)
    worker.start()
    return port, worker


def now():
    return asyncio.get_running_loop().time()


async def test_a_free_line_is_written_to_inside_send():
    port, worker = running()
    sent = worker.send(Packet((NOTE,)))
    assert port.written == [NOTE]
    assert sent.result() is True


@pytest.mark.parametrize("speed", [CABLE_SPEED, USB_SPEED])
async def test_output_is_paced_to_the_speed(speed):
    port, worker = running()
    worker.speed = speed
    await worker.send(Packet((A,) * 126))
    assert port.times[-1] == approx(3125 / speed - LEAD)


async def test_a_gap_counts_from_the_last_byte_and_holds_back_only_sysex():
    port, worker = running()
    worker.send(Packet((A, B), gap=0.02))
    worker.send(Packet((NOTE,)))
    await worker.send(Packet((C,)))
    assert port.written == [A, B, NOTE, C]
    assert port.times == approx([0, 0.028, 0.036 - LEAD, 0.056])


async def test_a_gap_follows_a_closing_program_change():
    port, worker = running()
    worker.send(Packet((b"\xb0\x00\x57", PROGRAM), gap=0.2))
    await worker.send(Packet((A,)))
    assert port.times == approx([0, 0, 0.2016])


async def test_panic_goes_before_live_and_live_before_bulk():
    port, worker = running()
    for message, priority in [(A, 2), (B, 2), (C, 1), (D, 1), (ALL_OFF, 0)]:
        worker.send(Packet((message,)), Priority(priority))
    await worker.drain()
    assert port.written == [A, ALL_OFF, C, D, B]


async def test_only_notes_and_panic_come_between_the_messages_of_a_packet():
    port, worker = running()
    worker.send(Packet((A, B), gap=0.05), Priority.BULK)
    worker.send(Packet((NOTE,)))
    worker.send(Packet((PROGRAM,), gap=0.1))
    worker.send(Packet((C,)))
    await asyncio.sleep(0.02)
    worker.send(Packet((ALL_OFF,), gap=0.1), Priority.PANIC)
    await worker.drain()
    assert port.written == [A, NOTE, ALL_OFF, B, PROGRAM, C]


async def test_the_newest_value_replaces_a_waiting_one_but_not_a_begun_one():
    port, worker = running()
    sent = [
        worker.send(Packet(messages, key=key))
        for messages, key in [((A, A), "cutoff"), ((B,), "cutoff"), ((C,), "level"), ((D,), "cutoff")]
    ]
    assert worker.waiting_keys() == {"cutoff", "level"}
    assert await asyncio.gather(*sent) == [True, False, True, True]
    assert port.written == [A, A, C, D]
    assert worker.waiting_keys() == set()


async def test_a_key_gap_holds_back_other_keys_only():
    port, worker = running()
    for key in ("cutoff", "cutoff", "level"):
        await worker.send(Packet((A,), gap=0.02, key=key, key_gap=0.3))
    await worker.send(Packet((B,)))
    assert port.times == approx([0, 0.028, 0.336, 0.644])


async def test_cancelling_and_dropping_spare_a_begun_packet():
    port, worker = running()
    worker.send(Packet((A, A)), Priority.BULK).cancel()
    dropped = worker.send(Packet((B,)), Priority.BULK)
    worker.send(Packet((C,), key="withdrawn")).cancel()
    worker.send(Packet((D,)))
    worker.drop(Priority.BULK)
    assert worker.waiting_keys() == set()
    await worker.drain()
    assert port.written == [A, A, D]
    assert dropped.result() is False


async def test_a_message_too_long_for_the_port_stops_its_whole_packet():
    port, worker = running(longest=4096)
    with pytest.raises(PortError, match=r"4,097 bytes.*4,096"):
        worker.send(Packet((A, sysex(0, 4097))))
    await worker.send(Packet((sysex(0, 4096),)))
    assert port.written == [sysex(0, 4096)]


async def test_an_empty_packet_counts_as_sent():
    port, worker = running()
    assert await worker.send(Packet((b"",)))
    assert port.written == []


async def test_a_long_message_streams_in_pieces_with_nothing_between():
    port, worker = running(streams=True)
    seen = []
    worker.listen(lambda traffic: seen.append(traffic.data))
    long = sysex(1, 6250)
    worker.send(Packet((long,)), Priority.BULK)
    await worker.send(Packet((ALL_OFF,)), Priority.PANIC)
    assert b"".join(port.written) == long + ALL_OFF
    assert max(map(len, port.written)) <= 64
    assert now() == approx(2 - LEAD)
    assert seen == [long, ALL_OFF]


async def test_late_timers_do_not_slow_a_long_transfer(monkeypatch):
    loop = asyncio.get_running_loop()
    call_at = loop.call_at
    monkeypatch.setattr(loop, "call_at", lambda when, *rest, **named: call_at(when + 0.0015, *rest, **named))
    _, worker = running()
    await worker.send(Packet((A,) * 251))
    assert now() == approx(2, abs=LEAD)


async def test_a_stall_is_not_followed_by_a_burst(monkeypatch):
    port, worker = running()
    sent = worker.send(Packet((A,) * 20))
    loop = asyncio.get_running_loop()
    clock = loop.time
    monkeypatch.setattr(loop, "time", lambda: clock() + 10)
    await sent
    assert min(later - earlier for earlier, later in pairwise(port.times)) == approx(0.008 - LEAD)


async def test_closing_waits_for_the_last_byte_and_the_last_gap():
    port, worker = running()
    worker.send(Packet((A, B), gap=0.02, key="level", key_gap=0.3))
    await worker.close()
    assert now() == approx(0.336, abs=0.002)
    assert port.written == [A, B]
    assert port.closed
    assert worker.lost is None
    assert await worker.send(Packet((C,))) is False


async def test_a_cancelled_close_still_lets_go_of_the_port():
    port, worker = running()
    sent = worker.send(Packet((A,) * 1000))
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(worker.close(), 0.1)
    assert port.closed
    assert sent.result() is False


@pytest.mark.realtime
async def test_traffic_carries_the_time_of_day():
    _, worker = running()
    seen = []
    worker.listen(seen.append)
    worker.send(Packet((NOTE,)))
    await worker.close()
    assert seen[0].time == approx(time.time(), abs=600)
