import math

import pytest

from patchdesk.desk.tempo import Tempo
from patchdesk.midi.worker import IDLE_POLL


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
