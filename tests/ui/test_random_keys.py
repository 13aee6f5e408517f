import asyncio
import os
import random

import pytest

from patchdesk.ui.desk_client import DeskClient
from patchdesk.ui.keymap import ACTIONS
from patchdesk.ui.modals.file_picker import FilePicker
from patchdesk.ui.opening import Opening
from patchdesk.ui.running import make_app
from patchdesk.ui.screen_user import ScreenUser
from support.emulated import emulated, looks
from support.rig import rigged
from support.screen import loop_clock, on_screen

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
STEPS = 150 * int(os.environ.get("PATCHDESK_FUZZ", 1))


@pytest.mark.parametrize("device", ["sh01", "sh201", "krome", "gp7", "gt5", "gm2"])
async def test_random_keys_clicks_and_resizes_crash_neither_the_desk_nor_the_instrument(device):
    rng = random.Random(device + os.environ.get("PATCHDESK_SEED", ""))

    def somewhere():
        return rng.randrange(screen.app.size.width), rng.randrange(screen.app.size.height)

    async with on_screen(device, port="sim", overview=True) as screen:
        screen.app.rng = rng
        simulator = screen.app.instrument.link.connection.simulator
        for _ in range(STEPS):
            roll = rng.random()
            # A file box may wander anywhere, so it only ever gets a plain name here.
            if isinstance(screen.box, FilePicker):
                await screen.type(f"file{rng.randrange(2)}.syx")
                await screen.press("escape")
            elif roll < 0.03:
                await screen.resize(*rng.choice(SIZES))
            elif roll < 0.06:
                await screen.click(somewhere())
            elif roll < 0.07:
                await screen.drag(somewhere(), somewhere(), somewhere())
            elif roll < 0.08:
                await screen.wheel(somewhere(), rng.choice([-2, 2]))
            elif roll < 0.1:
                await screen.wait(1)
            elif roll < 0.12 and not screen.box:
                screen.app.act(rng.choice([action.name for action in ACTIONS if not action.keys]))
                await screen.draw()
            else:
                await screen.press(rng.choice(COMMON if roll < 0.6 else KEYS))
            assert screen.text and screen.app.return_code is None
        assert simulator.faults == [] and not simulator.is_frozen


@pytest.mark.parametrize("device", ["sh01", "gt5"])
async def test_after_bursts_of_keys_the_terminal_shows_what_a_full_repaint_would(device, monkeypatch):
    monkeypatch.setenv("COLORTERM", "truecolor")
    rng = random.Random(device + os.environ.get("PATCHDESK_SEED", ""))
    keys = [*"]][mMub?/:i\t\r", "\x1b\x1b[A", "\x1b[B", "\x1b[B", "\x1b[C", "\x1b[6~", "/le", "/音"]
    async with rigged(ScreenUser()) as rig:
        rig.on_port(device, "sim")
        with loop_clock():
            app = make_app(DeskClient(rig.desk, rig.user, lambda action: action()), Opening())
            async with emulated(app, (80, 24)) as terminal:
                await asyncio.sleep(5)
                for _ in range(STEPS // 6):
                    if rng.random() < 0.1:
                        terminal.resize(*rng.choice(SIZES[:2]))
                    await terminal.send(burst := "".join(rng.choices(keys, k=rng.randrange(1, 7))))
                    await asyncio.sleep(1.01)
                    await app.input_handled()
                    assert looks(terminal.screen) == looks(terminal.full_repaint()), repr(burst)
