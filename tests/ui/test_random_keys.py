import os
import random

import pytest

from patchdesk.ui.actions import ACTIONS
from support.screen import on_screen

KEYS = [key for action in ACTIONS if action.name != "quit" for key in action.keys[:1]]
COMMON = [
    "down",
    "down",
    "up",
    "right",
    "left",
    "enter",
    "enter",
    "escape",
    "escape",
    "]",
    "tab",
    "y",
    *"0123456789ae",
]
SIZES = [(80, 24), (120, 36), (200, 50), (40, 10), (41, 11), (67, 13), (20, 5), (110, 12)]
STEPS = 500 * int(os.environ.get("PATCHDESK_FUZZ", 1))


@pytest.mark.parametrize("device", ["sh01", "sh201", "krome", "gp7", "gt5", "gm2"])
async def test_random_keys_clicks_and_resizes_crash_neither_the_desk_nor_the_instrument(
    device, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    rng = random.Random(device + os.environ.get("PATCHDESK_SEED", ""))
    async with on_screen(device, port="sim") as screen:
        screen.stage.rng = rng
        simulator = screen.stage.instrument.link.connection.simulator
        for _ in range(STEPS):
            roll = rng.random()
            # A file box may wander anywhere, so it only ever gets a plain name here.
            if type(screen.stage.dialog).__name__ == "FilePicker":
                await screen.type(f"file{rng.randrange(2)}.syx")
                await screen.press("escape")
            elif roll < 0.03:
                screen.size = rng.choice(SIZES)
            elif roll < 0.08 and (spans := [span for line in screen.lines() for span in line if span.click]):
                screen.stage.attempt(rng.choice(spans).click)
            elif roll < 0.1:
                await screen.wait(1)
            elif roll < 0.12 and not screen.stage.dialog:
                screen.stage.act(rng.choice([action.name for action in ACTIONS if not action.keys]))
            else:
                await screen.press(rng.choice(COMMON if roll < 0.6 else KEYS))
        assert simulator.faults == [] and not simulator.is_frozen
