import math

import pytest

from patchdesk.desk.tempo import Tempo
from patchdesk.midi.worker import IDLE_POLL


@pytest.mark.parametrize("bpm", [40, 97, 120, 125, 174, 240, 300])
def test_a_clock_that_is_polled_at_rest_shows_a_steady_tempo(bpm):
    tempo, shown = Tempo(), []
    for clock in range(24 * 64):
        polled = math.ceil((100.003 + clock * 60 / bpm / 24) / IDLE_POLL) * IDLE_POLL
        tempo.tick(polled)
        shown.append(tempo.at(polled))
    assert {round(one) for one in shown[24 * 17 :]} == {bpm}
