"""Two instruments of one model."""

from patchdesk.storage.folders import Folders
from support.screen import on_screen

CUTOFF = "tone1.filter.cutoff"


def cutoff(simulator):
    return simulator.patch(simulator.device.main_kind).value_of(CUTOFF)


async def test_a_second_unit_gets_its_own_port_name_and_edits_and_is_remembered():
    async with on_screen("sh01") as screen:
        first, second = screen.rig.simulators["sh01"], screen.rig.plug("sh01", "UM-ONE")
        second.device_id = 0x11
        await screen.press("i")
        await screen.press("+")
        await screen.type("gaia")
        await screen.press("enter")
        await screen.wait()
        await screen.type("um")
        await screen.wait(3)
        await screen.press("i", "enter")
        await screen.type("name")
        await screen.press(*["backspace"] * 20)
        await screen.type("Stage")
        await screen.wait(3)
        await screen.press("escape", "escape")
        before = cutoff(first)
        await screen.type("/cutoff")
        await screen.press("right")
        await screen.wait()
        assert "2 Stage ●" in screen.text
        assert (cutoff(first), cutoff(second)) == (before, before + 1)
    assert 'device = "sh01"\nname = "Stage"\nport = "UM-ONE"' in Folders.of_user().settings.read_text()
