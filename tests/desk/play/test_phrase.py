import asyncio

import pytest

from patchdesk.desk.play.phrase import parse_phrase
from patchdesk.errors import InputError
from support.config import write_settings
from support.screen_work import AMOUNTS, KEYBOARDS, go_to, quiet_screen, said


def struck(screen):
    """Each note, and its time from the first in tenths of a second."""
    notes = [one for one in screen.rig.traffic if one.direction == "out" and one.data[0] == 0x90]
    return [(one.data[1], round((one.time - notes[0].time) * 10)) for one in notes]


def test_a_phrase_has_notes_chords_and_rests():
    assert parse_phrase("c4, C3 + E3+G3 - Bb-1") == [[60], [48, 52, 55], [], [10]]


@pytest.mark.parametrize("text", ["", "- -", "C4+", "H2", "A9"])
def test_what_is_no_phrase_is_refused_with_an_example(text):
    with pytest.raises(InputError, match="C3\\+E3\\+G3"):
        parse_phrase(text)


@pytest.mark.parametrize("device", KEYBOARDS)
async def test_a_phrase_is_played_in_time_ends_by_itself_and_is_remembered(device):
    async with quiet_screen(device) as screen:
        await screen.press('"', "ctrl+u")
        await screen.type("C3+G3 - E3")
        await screen.wait(3)
        assert struck(screen) == [(48, 0), (55, 0), (52, 10)]
        assert not screen.rig.simulators[device].notes
        assert screen.rig.context.settings.audition.notes == "C3+G3 - E3"


@pytest.mark.parametrize("end", ["_", "!", "2"])
async def test_a_repeat_keeps_its_beat_until_it_is_stopped(end):
    write_settings('[audition]\nnotes = "C4 D4"\nstep_ms = 200')
    async with quiet_screen("sh01", "sh201") as screen:
        await screen.press("_")
        await asyncio.sleep(0.85)
        await screen.press(end)
        await screen.wait(2)
        assert struck(screen) == [(60, 0), (62, 2), (60, 4), (62, 6), (60, 8)]
        assert not screen.rig.simulators["sh01"].notes and not screen.rig.desk.phrase_player.repeats


async def test_a_repeat_ends_with_the_connection():
    async with quiet_screen("sh01") as screen:
        await screen.press("_")
        assert screen.rig.desk.phrase_player.repeats
        del screen.rig.ports["sh01"]
        await screen.wait(3)
        assert not screen.rig.desk.phrase_player.repeats


@pytest.mark.parametrize("device", KEYBOARDS)
async def test_a_sweep_does_not_stutter_and_its_last_value_is_played(device):
    async with quiet_screen(device) as screen:
        await go_to(screen, AMOUNTS[device])
        await screen.press("^", *["right"] * 8)
        await screen.wait(3)
        assert struck(screen) == [(60, 0), (60, 5)]
        assert [message[0] for message in screen.rig.sent()][-2:] == [0x90, 0x80]
        await screen.press("^", "right")
        await screen.wait()
        assert len(struck(screen)) == 2


async def test_a_change_that_goes_by_dump_is_played_once_it_has_arrived():
    async with quiet_screen("krome") as screen:
        await screen.press("^", "X")
        await screen.settle()
        *_, dump, note, _ = (one for one in screen.rig.traffic if one.direction == "out")
        assert len(dump.data) > 2000 and note.data[0] == 0x90


async def test_on_a_key_of_a_curve_that_key_is_played():
    async with quiet_screen("gp7") as screen:
        parameters = screen.app.instrument.device.main_kind.layout.parameters
        await go_to(screen, next(one.id for one in parameters if one.index("key") == 40))
        await screen.press("space")
        assert struck(screen) == [(40, 0)]


async def test_a_faulty_phrase_in_the_settings_stops_no_edit():
    write_settings('[audition]\nnotes = "X"\nafter_change = true')
    async with quiet_screen("sh01") as screen:
        await go_to(screen, AMOUNTS["sh01"])
        await screen.press("right")
        assert "is no MIDI note" in said(screen) and len(screen.app.instrument.history.done) == 1
