import asyncio
from contextlib import asynccontextmanager
from itertools import pairwise

import pytest

from patchdesk.midi.packet import USB_SPEED
from support.config import write_config
from support.controller import Controller, binding
from support.screen_work import AMOUNTS, go_to, heard, quiet_screen, read_patch, said, shown

CUTOFF = AMOUNTS["sh01"]
TO_AND_FRO = [*range(20, 40, 2), *range(40, 20, -2)]


@asynccontextmanager
async def bound(*bindings, devices=("sh01",)):
    write_config("bindings.toml", "\n".join(bindings))
    async with quiet_screen(*devices) as screen:
        knobs = Controller(screen.rig)
        await read_patch(screen)
        await asyncio.sleep(3)
        yield screen, knobs


def cutoff(screen):
    return shown(screen).value_of(CUTOFF)


def learnt(screen):
    return [(one.port, one.type, one.number) for one in screen.rig.desk.midi_learn.bindings.value]


@pytest.mark.parametrize("device", AMOUNTS)
async def test_a_learnt_knob_sweeps_a_parameter_as_one_step_to_undo(device):
    async with bound(devices=[device]) as (screen, knobs):
        before, parameter = heard(screen), screen.app.instrument.device.parameter(AMOUNTS[device])
        await go_to(screen, parameter.id)
        await screen.press("K")
        assert "Turn a knob" in screen.text
        await knobs.turn([1, 2, 3, 4, 5, 4, 3, 2, 1, 0])
        await screen.wait()
        assert f"CC 16 (channel 1, Knobs) moves {parameter.title}." == said(screen)
        await knobs.turn(range(128), gap=0.004)
        await screen.settle()
        assert heard(screen).value(parameter) == parameter.scale.values[-1]
        assert shown(screen) == heard(screen)
        await screen.press("u")
        await screen.settle()
        assert heard(screen) == before


@pytest.mark.parametrize(
    ("type", "number", "message"),
    [
        ("cc14", 7, "B0 07 {high:02X} 27 {low:02X}"),
        ("nrpn", 136, "B0 63 01 62 08 06 {high:02X}"),
        ("nrpn14", 136, "B0 63 01 62 08 06 {high:02X} 26 {low:02X}"),
    ],
)
async def test_finer_knobs_are_learnt_and_reach_as_many_values_as_they_have(type, number, message):
    async with bound() as (screen, knobs):

        async def turn(values):
            await knobs.send(*(message.format(high=value >> 7, low=value & 127) for value in values))

        await go_to(screen, "system.master.tune")
        await screen.settle()
        await screen.press("K")
        await turn(range(7000, 8000, 90))
        await screen.wait()
        assert learnt(screen) == [("Knobs", type, number)]
        reached = set()
        for value in range(8192, 8192 + 128, 16):
            await turn([value])
            reached.add(heard(screen, "system").value_of("system.master.tune"))
        assert len(reached) == (1 if type == "nrpn" else 8)


@pytest.mark.parametrize(
    ("type", "up", "down"), [("relative", 1, 127), ("relative-64", 65, 63), ("relative-sign", 1, 65)]
)
async def test_an_encoder_is_learnt_once_it_has_gone_both_ways(type, up, down):
    async with bound() as (screen, knobs):
        await go_to(screen, CUTOFF)
        await screen.press("K")
        await knobs.turn([up] * 12, gap=0.1)
        assert learnt(screen) == []
        await knobs.turn([down] * 3)
        await screen.wait()
        assert learnt(screen) == [("Knobs", type, 16)]
        await knobs.turn([up] * 5 + [down] * 2)
        assert heard(screen).value_of(CUTOFF) == 58 + 3


async def test_learning_is_not_fooled_by_what_the_instruments_send():
    async with bound(devices=["sh01", "krome"]) as (screen, knobs):
        await go_to(screen, CUTOFF)
        await screen.press("K")
        for number, bank in enumerate("ABCDEF"):
            screen.rig.press("krome", f"select {bank}001")
            screen.rig.press("sh01", f"tone1.filter.resonance={number * 9}")
            screen.rig.press("sh01", "play C4")
            await knobs.send("B0 40 7F", "B0 40 00", "B0 65 00 64 00 06 02")
        await screen.wait(2)
        assert learnt(screen) == []
        for value in range(60):
            screen.rig.simulators["sh01"].send(bytes([0xB0, 1, value]))
        await knobs.turn(TO_AND_FRO)
        await screen.wait()
        assert learnt(screen) == [("Knobs", "cc", 16)]


async def test_escape_ends_learning_and_closes_the_ports_that_it_opened():
    async with bound() as (screen, knobs):
        await go_to(screen, CUTOFF)
        await screen.press("K", "escape")
        await knobs.turn(TO_AND_FRO)
        await screen.wait()
        assert learnt(screen) == [] and not any(one.port == "Knobs" for one in screen.rig.traffic)


async def test_learning_gives_up_when_no_knob_is_turned():
    async with bound() as (screen, _):
        await go_to(screen, CUTOFF)
        await screen.press("K")
        await asyncio.sleep(31)
        assert "No knob was heard" in screen.text


async def test_a_knob_moves_nothing_until_it_reaches_the_value_and_says_which_way_that_is():
    async with bound(binding("sh01", CUTOFF)) as (screen, knobs):
        await knobs.turn(range(10, 50, 5))
        assert cutoff(screen) == 58 and "Turn up to pick up Tone 1 › Filter › Cutoff at 58" in screen.text
        await knobs.turn([52, 63, 40])
        assert cutoff(screen) == 40 and said(screen) == "SH-01: Tone 1 › Filter › Cutoff = 40"


@pytest.mark.parametrize("mover", ["a key", "undo", "another patch"])
async def test_a_knob_lets_go_when_something_else_moves_the_value(mover):
    async with bound(binding("sh01", CUTOFF)) as (screen, knobs):
        await go_to(screen, CUTOFF)
        await knobs.turn(range(58, 0, -4))
        if mover == "another patch":
            screen.rig.press("sh01", "select A-2")
        else:
            await screen.press(*(["u"] if mover == "undo" else ["L"] * 3))
        await screen.settle()
        moved = cutoff(screen)
        await knobs.turn([3, 4, 5])
        assert cutoff(screen) == moved > 10
        await knobs.turn(range(5, 128, 2))
        assert cutoff(screen) == 127


async def test_a_value_that_returns_to_where_the_knob_left_it_does_not_jump():
    async with bound(binding("sh01", CUTOFF)) as (screen, knobs):
        await go_to(screen, CUTOFF)
        await knobs.turn([58, 59])
        await screen.press("L")
        await knobs.turn(range(58, 10, -4))
        await screen.press("u")
        await knobs.turn([13])
        assert cutoff(screen) == 59


async def test_a_controller_that_comes_back_works_again_and_makes_no_jump():
    async with bound(binding("sh01", CUTOFF)) as (screen, knobs):
        await knobs.turn([58, 50])
        knobs.unplug()
        await asyncio.sleep(5)
        await screen.press(":")
        await screen.type("unbind")
        assert "Not open" in screen.row(CUTOFF)
        knobs.plug()
        await asyncio.sleep(3)
        await knobs.turn([120, 119])
        assert cutoff(screen) == 50
        await knobs.turn(range(118, 20, -4))
        assert heard(screen).value_of(CUTOFF) == 22


async def test_a_knob_on_two_instruments_moves_the_current_one():
    both = [binding(device, AMOUNTS[device], "relative") for device in ("sh01", "sh201")]
    async with bound(*both, devices=["sh01", "sh201"]) as (screen, knobs):
        await screen.press("2")
        await knobs.turn([1, 1])
        assert shown(screen).value_of(AMOUNTS["sh201"]) == 90
        await screen.press("1")
        assert cutoff(screen) == 58


async def test_one_instruments_knob_can_move_another_and_is_heard_once():
    text = binding("sh01", CUTOFF, "relative", 3).replace("Knobs", "krome")
    async with bound(text, devices=["sh01", "krome"]) as (screen, _):
        screen.rig.simulators["krome"].send(b"\xb0\x03\x01")
        await screen.settle()
        assert cutoff(screen) == 59
        connection = screen.rig.desk.instrument("krome").link.connection
        assert screen.rig.desk.inputs.names_of(connection) and connection.worker.speed == USB_SPEED


async def test_two_knobs_that_take_turns_keep_within_the_limits_of_a_gt5():
    knobs_of = [binding("gt5", "od.drive", "relative"), binding("gt5", "od.level", "relative", 17)]
    async with bound(*knobs_of, devices=["gt5"]) as (screen, knobs):
        for step in [1, 127] * 30:
            await knobs.turn([step] * 4, 16, gap=0.1)
            await knobs.turn([step] * 4, 17, gap=0.1)
        await knobs.send("B0 11 05", "B0 10 05")
        await screen.settle()
        edits = [one for one in screen.rig.traffic if one.direction == "out" and one.data[6] == 0x0B]
        changes = [b.time - a.time for a, b in pairwise(edits) if a.data[6:10] != b.data[6:10]]
        assert min(changes) >= 0.3 and len(changes) <= 90
        assert heard(screen) != shown(screen) and "waits for a write" in said(screen)


@pytest.mark.parametrize(
    ("parameter", "complaint"),
    [
        ("no.such", "has no no.such"),
        ("common.name", "not something that a knob"),
        ("flanger.pitch", "no effect"),
    ],
)
async def test_a_knob_that_can_move_nothing_says_why(parameter, complaint):
    async with bound(binding("sh01", parameter)) as (screen, knobs):
        since = len(screen.rig.traffic)
        await knobs.turn(range(0, 128, 16))
        assert complaint in said(screen) and not screen.rig.sent(since)


async def test_a_knob_does_not_guess_at_a_value_that_was_never_read():
    async with bound(binding("gt5", "master.level"), devices=["gt5"]) as (screen, knobs):
        screen.rig.press("gt5", "select U1-1-2")
        await screen.settle()
        await knobs.turn([127])
        assert "has not been read" in said(screen) and not screen.rig.sent()


async def test_the_demo_knob_is_learnt_and_then_moves_the_value_through_its_port():
    async with quiet_screen("sh01", port="sim") as screen:
        await go_to(screen, CUTOFF)
        await screen.press("K")
        assert "( and )" in screen.text
        await screen.press(")")
        await screen.wait()
        assert learnt(screen) == [("Demo knob", "cc", 16)] and cutoff(screen) == 58
        await screen.press("(")
        assert "Turn down to pick up" in said(screen) and cutoff(screen) == 58
        await screen.press("(", "(")
        assert cutoff(screen) == 52
        await screen.press(*"(" * 10)
        assert cutoff(screen) == 0


async def test_the_demo_knob_is_not_for_a_real_instrument():
    async with quiet_screen("sh01") as screen:
        await screen.press(")")
        assert "for simulated instruments" in said(screen)


async def test_what_no_knob_can_move_is_refused_with_nothing_to_dismiss():
    async with quiet_screen("sh01") as screen:
        await go_to(screen, "common.name")
        await screen.press("K")
        assert "not something that a knob" in said(screen) and not screen.app.user.log.failures
