import asyncio
from itertools import pairwise

from pytest import approx

from patchdesk.desk.connection.pool import Connections
from patchdesk.desk.play.thru import Inputs
from patchdesk.midi.worker import BUSY_POLL, IDLE_POLL
from support.ports import RecordingPort


async def test_a_port_is_polled_quickly_at_rest_only_while_a_knob_on_it_is_bound():
    port, bound = RecordingPort("Synth"), set()
    connections = Connections(lambda connection: None, opener=lambda *_, **__: port)
    inputs = Inputs(connections, lambda: bound)
    await connections.open("Synth")

    async def longest_wait():
        await inputs.update()
        await asyncio.sleep(5)
        return max(later - earlier for earlier, later in pairwise(port.reads[-20:]))

    assert await longest_wait() == approx(IDLE_POLL)
    bound.add("Synth")
    assert await longest_wait() == approx(BUSY_POLL)
    bound.clear()
    assert await longest_wait() == approx(IDLE_POLL)
