import asyncio

import pytest
from pytest import approx

from patchdesk.midi.packet import Packet, Priority, Verdict
from patchdesk.midi.worker import Worker
from support.ports import FaultyPort, LoopingPort, RecordingPort, SilentPort, cut_off, garble, hollow, lose

ASK, REPLY, PART = b"\xf0\x11\x01\xf7", b"\xf0\x12\x01\x02\xf7", b"\xf0\x12\x00\xf7"
QUESTION = Packet((ASK,))


def judge(traffic):
    if traffic.data[0] != 0xF0:
        return Verdict.IGNORE
    return {REPLY: Verdict.DONE, PART: Verdict.MORE}.get(traffic.data, Verdict.RETRY)


def running(port):
    worker = Worker(port)
    worker.start()
    return worker


def now():
    return asyncio.get_running_loop().time()


async def test_silence_uses_up_the_tries():
    port = SilentPort()
    assert not await running(port).request(QUESTION, judge, timeout=0.5)
    assert port.written == [ASK] * 3
    assert now() == approx(1.5, abs=0.01)


@pytest.mark.parametrize("damage", [garble, lose, cut_off, hollow])
async def test_a_damaged_reply_is_asked_for_again(damage):
    port = FaultyPort(RecordingPort(answer=lambda _: REPLY), damage, every=2)
    worker = running(port)
    for _ in range(2):
        assert await worker.request(QUESTION, judge, timeout=1.5)
    assert port.written == [ASK] * 3


async def test_the_time_out_runs_from_when_the_packet_has_left():
    port = RecordingPort()
    port.arrive(REPLY, after=1.05)
    long = Packet((b"\xf0" + bytes(3123) + b"\xf7",))
    assert await running(port).request(long, judge, timeout=0.1, retries=0)


async def test_each_part_of_a_reply_restarts_the_time_out():
    port = RecordingPort()
    for step, message in enumerate([PART] * 5 + [REPLY], 1):
        port.arrive(message, after=step * 0.08)
    assert await running(port).request(QUESTION, judge, timeout=0.1, retries=0)


async def test_a_growing_sysex_holds_off_the_time_out():
    port = RecordingPort()
    for step, piece in enumerate([b"\xf0", *[bytes(250)] * 30, b"\xf7"]):
        port.arrive(piece, after=step * 0.08)
    assert await running(port).request(QUESTION, lambda _: Verdict.DONE, timeout=0.1, retries=0)


async def test_clock_does_not_keep_a_dead_reply_alive():
    port = RecordingPort(answer=lambda _: b"\xf0\x12")
    for tick in range(48):
        port.arrive(b"\xf8", after=tick / 48)
    assert not await running(port).request(QUESTION, judge, timeout=0.1, retries=0)
    assert now() == approx(0.1, abs=0.01)


async def test_a_retry_waits_for_the_rest_of_the_spoilt_reply():
    port = RecordingPort()
    for step, message in enumerate([garble(PART), PART, PART, REPLY]):
        port.arrive(message, after=step * 0.05)
    assert not await running(port).request(QUESTION, judge, timeout=0.5, retries=1)
    assert port.times[1] == approx(0.26, abs=0.02)


async def test_what_comes_before_the_question_is_no_answer():
    port = RecordingPort()
    worker = running(port)
    worker.send(Packet((PART,), gap=0.3))
    port.arrive(REPLY, after=0.1)
    assert not await worker.request(QUESTION, judge, timeout=0.1, retries=0)


async def test_an_answer_to_the_first_of_two_questions_counts():
    port = RecordingPort(answer={ASK: REPLY}.get)
    assert await running(port).request(Packet((ASK, PART), gap=0.05), judge, timeout=0.1, retries=0)


async def test_requests_take_turns_with_live_ones_first():
    port = SilentPort()
    worker = running(port)
    await asyncio.gather(
        *(
            worker.request(Packet((bytes([0xF0, mark, 0xF7]),)), judge, timeout=0.1, retries=0, priority=rank)
            for mark, rank in enumerate([Priority.BULK, Priority.BULK, Priority.LIVE, Priority.LIVE])
        )
    )
    assert [message[1] for message in port.written] == [0, 2, 3, 1]
    assert port.times == approx([0, 0.1, 0.2, 0.3], abs=0.01)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
async def test_cancelled_requests_send_nothing_and_free_the_line(order):
    port = RecordingPort(answer={ASK: REPLY}.get)
    worker = running(port)
    worker.send(Packet((b"\xc0\x00",), gap=0.3))
    tasks = [asyncio.create_task(worker.request(Packet((PART,)), judge, timeout=9)) for _ in order]
    await asyncio.sleep(0.1)
    for index in order:
        tasks[index].cancel()
        await asyncio.sleep(0)
    assert await worker.request(QUESTION, judge, timeout=0.1)
    assert port.written == [b"\xc0\x00", ASK]


async def test_a_dropped_request_is_not_sent_again():
    port = SilentPort()
    worker = running(port)
    worker.send(Packet((PART,), gap=0.3))
    asyncio.get_running_loop().call_later(0.1, worker.drop, Priority.BULK)
    assert not await worker.request(QUESTION, judge, timeout=1)
    assert port.written == [PART]


async def test_an_exception_from_accept_reaches_the_caller():
    worker = running(RecordingPort(answer=lambda _: REPLY))
    with pytest.raises(ZeroDivisionError):
        await worker.request(QUESTION, lambda _: 1 / 0, timeout=1)
    assert await worker.request(QUESTION, judge, timeout=1)


async def test_a_reply_may_equal_what_was_just_written():
    worker = running(RecordingPort(answer={ASK: REPLY}.get))
    await worker.send(Packet((REPLY,)))
    assert await worker.request(QUESTION, judge, timeout=0.1, retries=0)
    assert not worker.looped


async def test_a_request_that_comes_back_shows_a_loop_until_one_does_not():
    port = RecordingPort(answer=lambda message: message + REPLY)
    worker = running(port)
    assert await worker.request(QUESTION, judge, timeout=0.1, retries=0)
    assert worker.looped
    port.answer = lambda _: REPLY
    assert await worker.request(QUESTION, judge, timeout=0.1, retries=0)
    await asyncio.sleep(1)
    assert not worker.looped


async def test_in_a_loop_an_echoed_write_does_not_pass_for_its_read_back():
    worker = running(LoopingPort())
    await worker.request(QUESTION, judge, timeout=0.1, retries=0)
    worker.send(Packet((REPLY,)))
    assert not await worker.request(QUESTION, judge, timeout=0.1, retries=0)
