import asyncio
from contextlib import asynccontextmanager

import pytest

from patchdesk.words import hex_bytes
from support.config import write_settings
from support.controller import Controller
from support.screen_work import KEYBOARDS, quiet_screen, said

HANDS_AND_FEET = ("95 3C 64", "B5 40 7F", "B5 42 7F", "E5 00 70", "B5 0B 10")
LET_GO = {"80 3C 40", "B0 40 00", "B0 42 00", "E0 00 40", "B0 0B 7F"}


@asynccontextmanager
async def with_keyboard(*devices):
    write_settings('thru = "Keys"')
    async with quiet_screen(*devices) as screen:
        keys = Controller(screen.rig, "Keys")
        await screen.wait(3)
        screen.rig.traffic.clear()
        yield screen, keys


def played(screen, port):
    sent = [one.data for one in screen.rig.traffic if (one.direction, one.port) == ("out", port)]
    return [hex_bytes(message) for message in sent if message[0] < 0xF0]


@pytest.mark.parametrize("device", KEYBOARDS)
async def test_another_keyboard_plays_the_instrument_on_its_own_channel_but_changes_no_patch(device):
    async with with_keyboard(device) as (screen, keys):
        await keys.send("95 3C 64", "C5 07", "B5 4A 10", "B5 01 20", "D5 05")
        assert screen.rig.simulators[device].notes == {60}
        await keys.send("95 3C 00")
        assert played(screen, device) == ["90 3C 64", "B0 01 20", "D0 05", "80 3C 40"]


async def test_the_keyboard_is_chosen_on_the_screen_and_remembered():
    async with quiet_screen("sh01") as screen:
        keys = Controller(screen.rig, "Keys")
        await screen.press(":")
        await screen.type("pass notes")
        await screen.wait()
        await screen.type("Keys")
        await screen.wait()
        await keys.send("90 3C 64")
        assert screen.rig.simulators["sh01"].notes == {60}
        assert screen.rig.context.settings.thru == "Keys"


async def test_an_instrument_plays_the_others_and_is_never_sent_its_own_keys():
    write_settings('thru = "krome"')
    async with quiet_screen("krome", "sh01") as screen:
        screen.rig.press("krome", "play C4")
        await screen.settle()
        await screen.press("2")
        screen.rig.press("krome", "play D4")
        await screen.settle()
        assert (played(screen, "krome"), played(screen, "sh01")) == ([], ["90 3E 64", "80 3E 40"])


@pytest.mark.parametrize("end", ["quit", "another instrument", "keyboard unplugged", "panic"])
async def test_no_note_pedal_or_wheel_is_left_hanging(end):
    async with with_keyboard("sh01", "sh201") as (screen, keys):
        await keys.send(*HANDS_AND_FEET)
        screen.rig.traffic.clear()
        if end == "quit":
            await screen.rig.desk.close()
        elif end == "keyboard unplugged":
            keys.unplug()
        else:
            await screen.press("!" if end == "panic" else "2")
        await asyncio.sleep(2)
        assert set(played(screen, "sh01")) >= LET_GO and not screen.rig.simulators["sh01"].notes


async def test_only_what_is_still_held_is_let_go():
    async with with_keyboard("sh01", "sh201") as (screen, keys):
        await keys.send("90 3C 64", "B0 40 7F", "E0 00 70", "E0 00 40", "80 3C 00")
        screen.rig.traffic.clear()
        await screen.press("2")
        assert played(screen, "sh01") == ["B0 40 00"]


async def test_a_keyboard_whose_active_sensing_stops_has_lost_its_cable():
    async with with_keyboard("sh01") as (screen, keys):
        await keys.send("90 3C 64", *["FE"] * 8, gap=0.25)
        assert screen.rig.simulators["sh01"].notes == {60}
        await asyncio.sleep(1)
        assert not screen.rig.simulators["sh01"].notes


async def test_a_keyboard_without_active_sensing_may_hold_a_note_for_long():
    async with with_keyboard("sh01") as (screen, keys):
        await keys.send("90 3C 64", gap=10)
        assert screen.rig.simulators["sh01"].notes == {60}


@pytest.mark.parametrize("device", KEYBOARDS)
async def test_notes_that_ended_while_the_instrument_was_away_end_when_it_returns(device):
    async with with_keyboard(device) as (screen, keys):
        rig, simulator = screen.rig, screen.rig.simulators[device]
        await keys.send("90 3C 64", "90 3E 64", "B0 40 7F")
        del rig.ports[device]
        screen.app.instrument.link.worker.port.write = lambda data: None
        await keys.send("80 3C 00", "B0 40 00", gap=0.02)
        await asyncio.sleep(3)
        await keys.send("80 3E 00")
        assert simulator.notes == {60, 62}
        rig.traffic.clear()
        rig.plug(device, simulator=simulator)
        await asyncio.sleep(5)
        assert not simulator.notes and "B0 40 00" in played(screen, device)


async def test_the_letters_are_a_piano_while_the_arrows_still_edit():
    async with quiet_screen("sh01") as screen:
        screen.rig.traffic.clear()
        await screen.press("a", "a", "w", "x", "v", "k", "q", "down", "right")
        assert "esc ends" in screen.row("Piano from C4") and screen.app.return_code is None
        assert len(screen.app.instrument.history.done) == 1
        await screen.press("escape", "k")
        await screen.wait()
        assert played(screen, "sh01")[:3] == ["90 30 64", "90 31 64", "90 48 74"]
        assert len(played(screen, "sh01")) == 6 and not screen.rig.simulators["sh01"].notes


@pytest.mark.parametrize("key", ["space", "a", "_"])
async def test_an_effect_unit_is_sent_no_notes(key):
    async with quiet_screen("gt5") as screen:
        await screen.press(key)
        assert said(screen) == "The GT-5 plays no notes." and not screen.rig.sent()


async def test_the_first_note_after_a_rest_is_passed_on_at_once():
    async with with_keyboard("sh01") as (screen, keys):
        for note in range(60, 70):
            await asyncio.sleep(1.003)
            await keys.send(f"90 {note:02X} 40", gap=0.007)
            assert note in screen.rig.simulators["sh01"].notes
