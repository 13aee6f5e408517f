from dataclasses import replace

from support.ports import FaultyPort
from support.rig import rigged


async def test_a_pattern_is_asked_for_again_when_a_whole_packet_of_its_events_is_lost():
    lost = []

    def lose_the_second_once(message):
        if message[6:9] == bytes.fromhex("73 0C 01") and not lost:
            lost.append(message)
            return b""
        return message

    async with rigged() as rig:
        simulator = rig.plug("krome", wrap=lambda port: FaultyPort(port, lose_the_second_once))
        kind, slot = simulator.device.kinds["drum_pattern"], simulator.device.slot("pattern:U000")
        packets = tuple(bytes([n, 0]) + b"\x09" * 8 * events for n, events in enumerate([3000, 3000, 1]))
        simulator.put(replace(simulator.patch(kind, slot), packets=packets), slot)
        patch = await (await rig.reached("krome")).link.read(kind, slot)
        assert lost and patch.packets == packets
