from functools import partial

import pytest

from support.commands import shell as shell
from support.ports import FaultyPort, LoopingPort, RaisingPort, SilentPort, garble, hollow, lose
from support.screen_work import quiet_screen, said


def looped(damage, every=1):
    return lambda: FaultyPort(LoopingPort("UM-ONE"), damage, every)


@pytest.mark.parametrize(
    ("port", "verdict"),
    [
        (partial(SilentPort, "UM-ONE"), "Nothing came back on UM-ONE"),
        (looped(hollow), "A SysEx of 8 bytes came back as 2 bytes"),
        (looped(lambda message: b"" if message[0] == 0xF0 else message), "A SysEx of 8 bytes was lost"),
        (looped(lambda message: message[:255] + message[255:][-1:]), "266 bytes came back as 256 bytes"),
        (looped(garble, every=3), "64 bytes came back changed"),
        (looped(lose, every=20), "Of 40 short messages in a row, 2 did not"),
        (partial(RaisingPort, "UM-ONE"), "plugged in"),
    ],
    ids=["silent", "hollow", "no SysEx", "short buffer", "garbling", "lossy", "failing"],
)
def test_a_bad_interface_fails_and_its_fault_is_named(shell, port, verdict):
    shell.ports["UM-ONE"] = port
    result = shell.run("loopback --port UM-ONE")
    assert result.status == 1 and verdict in result.err


def test_a_good_interface_passes(shell):
    shell.ports["UM-ONE"] = partial(LoopingPort, "UM-ONE")
    assert "up to 2,200 bytes" in shell.ok("loopback --port UM-ONE").out


async def test_the_screen_asks_for_the_cable_first_and_an_instrument_is_left_as_it_was():
    async with quiet_screen("sh01") as screen:
        screen.rig.traffic.clear()
        screen.app.act("loopback")
        await screen.wait()
        await screen.press("enter")
        assert "Join the MIDI OUT" in screen.text and not screen.rig.sent()
        await screen.press("y")
        await screen.settle()
        assert "Nothing came back" in said(screen) and screen.app.instrument.status == "online"
