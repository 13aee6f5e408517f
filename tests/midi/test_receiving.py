import asyncio

import pytest
from pytest import approx

from patchdesk.errors import PortError
from patchdesk.midi.packet import Packet, Verdict
from patchdesk.midi.ports.in_process import PeerPort
from patchdesk.midi.worker import Worker
from support.ports import LoopingPort, RaisingPort, RecordingPort

NOTE, EDIT = b"\x90\x3c\x40", b"\xf0\x41\x12\x01\xf7"


def watched(port):
    worker, seen = Worker(port), []
    worker.listen(seen.append)
    worker.start()
    return worker, seen


async def test_listeners_hear_both_directions_until_they_leave():
    port = RecordingPort("UM-ONE")
    worker, seen = Worker(port), []
    leave = worker.listen(seen.append)
    worker.start()
    worker.send(Packet((EDIT,)))
    port.arrive(NOTE + b"\xf7")
    await asyncio.sleep(0.1)
    leave()
    worker.send(Packet((NOTE,)))
    assert [(each.direction, each.port, each.data, each.problem) for each in seen] == [
        ("out", "UM-ONE", EDIT, None),
        ("in", "UM-ONE", NOTE, None),
        ("in", "UM-ONE", b"\xf7", "End of SysEx with no start"),
    ]


async def test_an_unfinished_sysex_becomes_a_problem_after_a_second_despite_clock():
    port = RecordingPort()
    _, seen = watched(port)
    port.arrive(b"\xf0\x42\x30")
    for tick in range(60):
        port.arrive(b"\xf8", after=tick / 48)
    await asyncio.sleep(0.95)
    assert not any(each.problem for each in seen)
    await asyncio.sleep(0.1)
    assert [each.problem for each in seen if each.problem] == ["SysEx cut off after 3 bytes"]


async def test_a_failing_listener_is_reported_and_stops_nothing():
    failures = []
    asyncio.get_running_loop().set_exception_handler(lambda _, context: failures.append(context["exception"]))
    port = RecordingPort()
    worker, seen = Worker(port), []
    worker.listen(lambda _: 1 / 0)
    worker.listen(seen.append)
    worker.start()
    port.arrive(NOTE * 2)
    await asyncio.sleep(0.1)
    assert len(seen) == 2
    assert [type(failure) for failure in failures] == [ZeroDivisionError] * 2


async def test_what_a_listener_sends_is_heard_after_its_cause():
    port = RecordingPort()
    worker, seen = Worker(port), []
    worker.listen(lambda traffic: traffic.direction == "in" and worker.send(Packet((EDIT,))))
    worker.listen(seen.append)
    worker.start()
    port.arrive(NOTE)
    await asyncio.sleep(0.1)
    assert [each.data for each in seen] == [NOTE, EDIT]


async def test_a_sent_message_is_an_echo_once_and_only_for_a_while():
    port = RecordingPort()
    worker, seen = watched(port)
    worker.send(Packet((EDIT, NOTE, b"\xfa")))
    port.arrive(EDIT + EDIT + b"\xfa", after=0.1)
    port.arrive(NOTE, after=0.7)
    await asyncio.sleep(1)
    assert [each.echo for each in seen if each.direction == "in"] == [True, False, False, False]


async def test_echoed_edits_alone_are_no_loop():
    worker, seen = watched(LoopingPort())
    worker.send(Packet((EDIT,)))
    await asyncio.sleep(0.1)
    assert seen[-1].echo
    assert not worker.looped


async def test_unplugging_drops_everything_and_is_reported_once():
    port = RecordingPort("UM-ONE")
    worker, _ = watched(port)
    reasons = []
    worker.on_lost(reasons.append)
    waiting = worker.send(Packet((EDIT,) * 100, gap=0.1))
    requests = [worker.request(Packet((EDIT,)), lambda _: Verdict.DONE, timeout=60) for _ in range(2)]
    port.plugged = False
    errors = await asyncio.gather(*requests, return_exceptions=True)
    assert [type(error) for error in errors] == [PortError] * 2
    assert reasons == [worker.lost] == ["UM-ONE is gone. Is it plugged in and switched on?"]
    assert waiting.result() is False
    assert port.closed
    assert await worker.send(Packet((NOTE,))) is False
    await worker.close()


@pytest.mark.parametrize("fault", [{"writes": 1}, {"writes": 9, "reads_fail": True}])
async def test_a_port_that_raises_is_lost(fault):
    worker, _ = watched(RaisingPort(**fault))
    assert await worker.send(Packet((EDIT, EDIT), gap=0.1)) is False
    assert "failed" in worker.lost


async def test_polling_is_quick_only_while_something_goes_on():
    port = RecordingPort()
    watched(port)
    for tick in range(96):
        port.arrive(b"\xf8\xfe", after=tick / 48)
    await asyncio.sleep(1)
    assert len(port.reads) == approx(25, abs=1)
    port.arrive(NOTE)
    await asyncio.sleep(1.9)
    assert port.reads[-1] - port.reads[-2] == approx(0.002)
    await asyncio.sleep(1)
    assert port.reads[-1] - port.reads[-2] == approx(0.04)


async def test_idle_workers_wake_together():
    ports = [RecordingPort() for _ in range(5)]
    for port in ports:
        watched(port)
        await asyncio.sleep(0.0137)
    await asyncio.sleep(0.5)
    assert len({tuple(port.reads[-10:]) for port in ports}) == 1


async def test_a_peer_is_told_the_time_and_is_heard():
    class Clockwork:
        due = None

        def receive(self, data, now):
            self.due = now + 1

        def transmit(self, now):
            return NOTE if now >= self.due else b""

    loop = asyncio.get_running_loop()
    worker = Worker(PeerPort("sim", Clockwork(), loop.time))
    assert await worker.request(Packet((EDIT,)), lambda _: Verdict.DONE, timeout=2)
    assert loop.time() == approx(1, abs=0.003)


async def test_an_edit_goes_out_in_the_middle_of_a_flood_and_none_of_the_flood_is_lost():
    port = RecordingPort()
    worker, seen = watched(port)
    flood = [bytes([0xB0, number >> 7, number & 0x7F]) for number in range(5000)]

    def edit_once(_):
        stop()
        asyncio.get_running_loop().call_soon(worker.send, Packet((EDIT,)))

    stop = worker.listen(edit_once)
    port.arrive(b"".join(flood))
    await asyncio.sleep(0.1)
    assert [each.direction for each in seen].index("out") < 100
    assert [each.data for each in seen if each.direction == "in"] == flood
