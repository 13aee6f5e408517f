"""The screen without a terminal: keys in, text out, in virtual time."""

import asyncio
from contextlib import asynccontextmanager

from patchdesk.ui.composition import compose
from patchdesk.ui.opening import Opening
from patchdesk.ui.screen_user import ScreenUser
from patchdesk.ui.spans import text_of, width_of
from patchdesk.ui.startup import set_stage, start_desk
from support.rig import rigged


class Screen:
    def __init__(self, rig, stage, size):
        self.rig = rig
        self.stage = stage
        self.size = size

    def lines(self):
        lines = compose(self.stage, *self.size)
        assert [width_of(line) for line in lines] == [self.size[0]] * self.size[1]
        self.stage.set_drawn(self.stage.composed)
        return lines

    @property
    def text(self):
        return "\n".join(map(text_of, self.lines()))

    def row(self, word):
        """The first line that has the word, with its runs of blanks squeezed."""
        found = [line for line in self.text.split("\n") if word in line]
        assert found, f"{word!r} is not on the screen:\n{self.text}"
        return " ".join(found[0].split())

    async def press(self, *keys):
        for key in keys:
            self.stage.key(key)
            await asyncio.sleep(0.03)
            self.lines()

    async def type(self, text, then="enter"):
        await self.press(*("space" if char == " " else char for char in str(text)))
        if then:
            await self.press(then)

    async def wait(self, seconds=1):
        for _ in range(round(seconds * 4)):
            await asyncio.sleep(0.25)
            self.lines()

    async def settle(self):
        """Until the traffic has ended, or a question waits."""
        seen = None
        while seen != len(self.rig.traffic) or (
            self.stage.instrument.jobs.progress and not self.stage.dialog
        ):
            seen = len(self.rig.traffic)
            await self.wait()

    def click(self, word):
        span = next(span for line in self.lines() for span in line if word in span.text and span.click)
        self.stage.attempt(span.click)


@asynccontextmanager
async def on_screen(*devices, size=(80, 24), port=None):
    """With port="sim" as in the demo; otherwise on ports of the rig, whose panels only the test reaches."""
    async with rigged(ScreenUser()) as rig:
        for device in devices:
            instrument = rig.on_port(device, port)
            instrument.link_state.configure(speed="usb")
        opening = Opening(problems=[] if devices else rig.desk.add_remembered(), detects=not devices)
        screen = Screen(rig, set_stage(rig.desk, rig.user, lambda action: action(), opening), size)
        start_desk(screen.stage, opening)
        await screen.wait(2)
        yield screen
