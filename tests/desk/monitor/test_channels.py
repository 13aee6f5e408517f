import math

import pytest

from patchdesk.desk.monitor.channels import ChannelState, Tempo
from patchdesk.midi.worker import IDLE_POLL
from support.screen_work import quiet_screen


def after(*messages):
    state = ChannelState()
    for message in messages:
        state.hear(bytes.fromhex(message))
    return state


def test_notes_are_held_until_either_kind_of_note_off():
    assert after("90 40 01", "90 3C 01", "90 3E 01", "90 43 01", "80 3E 00", "90 43 00").held == ["C4", "E4"]


def test_all_notes_off_ends_them_and_local_control_does_not():
    assert after("90 3C 01", "B0 7B 00").held == []
    assert after("90 3C 01", "B0 7A 00").held == ["C4"]


def test_resetting_the_controllers_leaves_the_volume():
    state = after("B0 07 50", "B0 40 7F", "E0 00 00", "D0 05", "B0 79 00")
    assert (state.moved, state.bend) == (["CC7=80"], 0)


async def channels(screen, text):
    screen.rig.simulators["sh01"].send(bytes.fromhex(text))
    await screen.press("m")
    screen.app.editor.focus_pane(screen.app.editor.monitor)
    await screen.draw()
    await screen.press("v")
    await screen.wait()


async def test_the_monitor_shows_each_channels_program_bend_notes_and_newest_controller_first():
    async with quiet_screen("sh01") as screen:
        await channels(screen, "C2 04 E2 00 00 92 3C 40 92 40 40 B2 07 64 B2 01 05")
        assert "sh01 in 3 5 -8192 C4 E4 CC1=5 CC7=100" in screen.row("CC1")


async def test_what_does_not_fit_is_counted_and_a_held_note_stays_in_sight():
    async with quiet_screen("sh01") as screen:
        volumes = "".join(f"B{channel:X} 07 64 " for channel in range(16))
        await channels(screen, volumes + "".join(f"9F {note:X} 40 " for note in range(60, 72)))
        assert " 16 - 0 C4 C#4 D4 " in screen.row("C#4") and " +" in screen.row("C#4")
        assert "more" in screen.row(" and 1")


def clocks(bpm, beats):
    return [100.003 + clock * 60 / bpm / 24 for clock in range(24 * beats)]


def shown(times):
    tempo = Tempo()
    for time in times:
        tempo.tick(time)
        yield round(tempo.at(time) or 0)


@pytest.mark.parametrize("bpm", [40, 97, 120, 125, 174, 240, 300])
def test_a_clock_that_is_polled_at_rest_shows_a_steady_tempo(bpm):
    polled = [math.ceil(time / IDLE_POLL) * IDLE_POLL for time in clocks(bpm, 64)]
    assert set(list(shown(polled))[24 * 17 :]) == {bpm}


@pytest.mark.parametrize("length", [0.1, 0.3, 0.6])
@pytest.mark.parametrize("start", [110.0, 110.15, 110.4])
def test_clocks_that_were_held_up_do_not_change_the_tempo(start, length):
    held = [start + length if start < time < start + length else time for time in clocks(120, 48)]
    assert set(list(shown(held))[24 * 2 :]) == {120}


def test_clocks_that_all_come_at_once_have_no_tempo():
    assert set(shown([5.0] * 200)) == {0}
