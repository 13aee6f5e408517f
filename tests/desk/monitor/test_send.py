from functools import partial
from itertools import pairwise

import pytest
from textual import events

from patchdesk.model.patch import Patch
from support.commands import shell as shell
from support.instruments import edit
from support.ports import FaultyPort, LoopingPort, RaisingPort, SilentPort, garble, hollow, lose
from support.screen_work import AMOUNTS, go_to, heard, quiet_screen, read_patch, said, shown

REQUEST_TO_GT5 = "F0 41 00 00 04 11 0A 00 00 00 00 00 00 18"


async def send(screen, text):
    screen.app.act("send_line")
    await screen.draw()
    screen.app.post_message(events.Paste(text))
    await screen.draw()
    await screen.press("enter")


def in_hex(screen, values):
    """As if every effect were on."""
    link = screen.app.instrument.link
    known = Patch.unknown(link.device.kind_of(next(iter(values))))
    return " ".join(message.hex() for message in edit(link.device, values, on_device=known, unit=link.unit))


@pytest.mark.parametrize("device", AMOUNTS)
@pytest.mark.parametrize("form", ["hex", "words"])
async def test_an_edit_by_hand_shows_on_the_desk_and_can_be_undone(device, form):
    async with quiet_screen(device) as screen:
        await read_patch(screen)
        if (device, form) == ("krome", "hex"):
            screen.rig.press("krome", "mode prog edit")
            await screen.settle()
        before, id = heard(screen), AMOUNTS[device]
        await send(screen, in_hex(screen, {id: 21}) if form == "hex" else f"{id} = 21")
        await screen.settle()
        assert heard(screen).text(before.kind.parameter(id)) in ("21", "+21")
        assert shown(screen) == heard(screen)
        await screen.press("u")
        await screen.settle()
        assert heard(screen) == before


async def test_an_edit_that_the_instrument_ignores_does_not_stay_in_the_current_patch():
    async with quiet_screen("krome") as screen:
        before = heard(screen)
        await send(screen, in_hex(screen, {AMOUNTS["krome"]: 21}))
        await screen.settle()
        assert shown(screen) == heard(screen) == before


async def test_a_program_change_by_hand_saves_the_edits_and_is_followed():
    async with quiet_screen("sh01") as screen:
        await go_to(screen, AMOUNTS["sh01"])
        await screen.press("right")
        await send(screen, "pc 3")
        await screen.settle()
        assert shown(screen) == heard(screen) and f"A-3 {heard(screen).name}" in screen.text
        assert any(screen.rig.context.folders.backups.rglob("*Brass*"))


async def test_a_setting_is_saved_before_it_is_changed_by_hand():
    async with quiet_screen("sh01") as screen:
        await send(screen, in_hex(screen, {"system.master.level": 5}))
        await screen.settle()
        assert shown(screen, "system").value_of("system.master.level") == 5
        assert len(list(screen.rig.context.folders.backups.rglob("*.syx"))) == 1


async def test_a_note_by_hand_on_any_channel_ends_with_the_desk():
    async with quiet_screen("sh01") as screen:
        await send(screen, "ch 5 note C4; note D4; off D4; cc 64 127")
        await screen.settle()
        screen.rig.traffic.clear()
    assert screen.rig.sent() == [b"\x84\x3c\x40", b"\xb0\x40\x00"]


@pytest.mark.parametrize(
    ("device", "text", "reason"),
    [("sh01", "F0 41 10 00 00 41 12 20 00 01 0C 5C", "stored memory"), ("gt5", REQUEST_TO_GT5, "freeze")],
)
async def test_what_is_dangerous_goes_only_with_force_which_is_not_remembered(device, text, reason):
    async with quiet_screen(device) as screen:
        screen.rig.traffic.clear()
        await send(screen, text)
        assert reason in said(screen) and screen.box and not screen.rig.sent()
        await screen.press("end")
        await screen.type(" --force")
        await screen.settle()
        assert screen.rig.sent()[0].startswith(bytes.fromhex(text))
        assert "force" not in screen.app.monitor_state.last_sent


async def test_live_edits_by_hand_keep_the_gaps_of_a_gt5_also_next_to_the_desks_own():
    async with quiet_screen("gt5") as screen:
        await read_patch(screen)
        await go_to(screen, "od.level")
        await screen.press("right")
        await send(screen, in_hex(screen, {"od.drive": 1, "preamp.bass": 2}))
        await screen.press("right")
        await screen.settle()
        edits = [one for one in screen.rig.traffic if one.direction == "out" and one.data[6] == 0x0B]
        assert all(b.time - a.time >= 0.3 for a, b in pairwise(edits) if a.data[6:10] != b.data[6:10])
        assert shown(screen) == heard(screen) and shown(screen).value_of("preamp.bass") == 2


async def test_what_a_gt5_does_not_take_is_not_shown_as_taken():
    async with quiet_screen("gt5") as screen:
        await read_patch(screen)
        await send(screen, in_hex(screen, {"delay.feedback": 3}))
        await screen.settle()
        await send(screen, in_hex(screen, {"od.drive": 3}).replace("f04100", "f04105"))
        await screen.settle()
        assert shown(screen) == heard(screen) and screen.app.instrument.link.unit.device_id == 0
        await send(screen, "delay.feedback=3")
        await screen.settle()
        assert "waits for a write: Delay › Switch is OFF" in said(screen)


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
