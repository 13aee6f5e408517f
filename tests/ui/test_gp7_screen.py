"""Voicing a V-Piano Grand by its curves, and its General MIDI 2 mixer."""

from support.screen import on_screen


def hammers(screen):
    simulator = screen.rig.simulators["gp7"]
    tone = simulator.patch(simulator.device.main_kind)
    return [int(tone.text(key)) for key in simulator.device.under("keys.hammer")]


async def open_hammers(screen):
    await screen.settle()
    await screen.press("]", "]", "pagedown")


async def test_all_88_keys_are_set_and_nudged_in_few_messages_and_one_step_each():
    async with on_screen("gp7") as screen:
        await open_hammers(screen)
        before, since = hammers(screen), len(screen.rig.traffic)
        await screen.press("V", "enter")
        await screen.type("20")
        await screen.press("up")
        await screen.wait()
        assert hammers(screen) == [21] * 88 and len(screen.rig.sent(since)) == 2
        await screen.press("u", "u")
        await screen.wait()
        assert hammers(screen) == before and screen.rig.simulators["gp7"].faults == []


async def test_smoothing_spreads_a_spike_over_its_neighbours_only():
    async with on_screen("gp7") as screen:
        await open_hammers(screen)
        await screen.press("V", "enter")
        await screen.type("0")
        await screen.press("v", "g", ">", "enter")
        await screen.type("80")
        await screen.press("z")
        await screen.wait()
        smooth = hammers(screen)
        assert 0 < smooth[11] == smooth[13] < smooth[12] < 80 and not any(smooth[20:])
        await screen.press("u")
        await screen.wait()
        assert hammers(screen)[11:14] == [0, 80, 0]


async def test_a_mixers_value_is_unknown_until_it_is_set_or_heard():
    async with on_screen("gp7") as screen:
        await screen.press("{")
        await screen.settle()
        assert screen.row("Part 2").count("?") == screen.row("Part 3").count("?") > 4
        since = len(screen.rig.traffic)
        await screen.press("down", "enter")
        await screen.type("violin")
        screen.rig.simulators["gp7"].send(bytes.fromhex("B2 07 63"))
        await screen.wait()
        assert screen.rig.sent(since)[-1] == bytes.fromhex("C1 28")
        assert "Violin ?" in screen.row("Part 2") and "Part 3 ? 99" in screen.row("Part 3")
