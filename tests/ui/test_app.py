import asyncio

import pytest
from textual import events

from patchdesk.midi.packet import Traffic
from patchdesk.ui.app import DeskApp
from patchdesk.ui.opening import Opening
from patchdesk.ui.pace import Pace
from patchdesk.ui.screen_user import ScreenUser
from patchdesk.ui.spans import text_of
from patchdesk.ui.startup import set_stage
from support.rig import rigged

pytestmark = pytest.mark.realtime


def app_of(rig):
    rig.desk.instrument("sh01")
    return DeskApp(set_stage(rig.desk, rig.user, lambda action: action(), Opening()), Opening())


def shown(app):
    return "\n".join(app.canvas.render_line(y).text for y in range(app.size.height))


async def until_shown(pilot, text):
    async with asyncio.timeout(30):
        while text not in shown(pilot.app):
            await asyncio.sleep(0.02)


async def test_pasted_text_fills_a_box_and_never_acts_as_keys():
    async with rigged(ScreenUser()) as rig, (app := app_of(rig)).run_test() as pilot:
        app.post_message(events.Paste("Nq"))
        await pilot.press("slash")
        app.post_message(events.Paste("amp\nlevel"))
        await pilot.pause()
        assert "› amp level" in shown(app) and "not sent" not in shown(app)


async def test_the_screen_follows_the_size_of_the_window():
    async with rigged(ScreenUser()) as rig, (app := app_of(rig)).run_test(size=(80, 24)) as pilot:
        await pilot.resize_terminal(130, 30)
        await pilot.pause()
        assert "╭ User" in shown(app)
        assert {len(text_of(line)) for line in app.canvas.lines} == {130}


async def test_the_mouse_turns_pages_and_the_wheel_moves_the_cursor():
    async with rigged(ScreenUser()) as rig, (app := app_of(rig)).run_test() as pilot:
        await pilot.pause()
        x = shown(app).split("\n")[1].index("Tone 2")
        app.post_message(events.MouseDown(None, x, 1, 0, 0, 1, False, False, False))
        app.post_message(events.MouseScrollDown(None, x, 5, 0, 0, 0, False, False, False))
        await pilot.pause()
        assert app.stage.pane.parameter.id == "tone2.osc.pitch"


async def test_a_change_on_the_page_does_not_scroll_the_monitor_before_its_time():
    now = [0.0]
    async with rigged(ScreenUser()) as rig, (app := app_of(rig)).run_test() as pilot:
        app._pace = Pace(rig.desk.context.settings, lambda: now[0])
        await pilot.press("m")
        rig.desk.monitor.hear(Traffic(0, "in", "Keys", b"\x90\x3c\x40"), None)
        rig.user.tell("A change")
        await until_shown(pilot, "A change")
        assert "Note On" not in shown(app)
        now[0] = 1.0
        await until_shown(pilot, "Note On")
