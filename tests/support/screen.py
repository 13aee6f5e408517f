"""The real app under Textual's pilot: keys in, text out, in virtual time."""

import asyncio
import gc
from contextlib import ExitStack, asynccontextmanager, contextmanager, nullcontext
from unittest.mock import patch

from textual import events
from textual.geometry import Size
from textual.screen import ModalScreen

from patchdesk.ui.desk_client import DeskClient
from patchdesk.ui.opening import Opening
from patchdesk.ui.running import make_app
from patchdesk.ui.screen_user import ScreenUser
from patchdesk.ui.spans import cells
from support.rig import rigged


class Screen:
    """What `text` shows is up to date after each method that is awaited."""

    def __init__(self, rig, pilot):
        self.rig = rig
        self.pilot = pilot
        self.app = pilot.app

    @property
    def text(self):
        lines = self.app.screen_lines()
        assert [cells(line) for line in lines] == [self.app.size.width] * self.app.size.height
        return "\n".join(lines)

    @property
    def box(self):
        """The box in front, if any."""
        return self.app.screen if isinstance(self.app.screen, ModalScreen) else None

    @property
    def pane(self):
        return self.app.desk_screen.pane

    def row(self, word):
        """The first line that has the word, with its runs of blanks squeezed."""
        found = [line for line in self.text.split("\n") if word in line]
        assert found, f"{word!r} is not on the screen:\n{self.text}"
        return " ".join(found[0].split())

    async def draw(self):
        """Brings the screen up to date, after the test has changed something behind its back."""
        self.app.update_view()
        await self.app.input_handled()

    async def press(self, *keys):
        for key in keys:
            await self.pilot.press(key)
            await self._pass(0.05)

    async def type(self, text, then="enter"):
        """Types ahead, as fast as a terminal can deliver."""
        await self.pilot.press(*("space" if char == " " else char for char in str(text)))
        await self._pass(0.05)
        if then:
            await self.press(then)

    async def wait(self, seconds=1):
        await self._pass(seconds)

    async def settle(self):
        """Until the traffic has ended, or a question waits."""
        seen = None
        while seen != len(self.rig.traffic) or (self.app.instrument.jobs.progress and not self.box):
            seen = len(self.rig.traffic)
            await self.wait()

    async def resize(self, width, height):
        self.app._driver._size = size = Size(width, height)
        self.app.post_message(events.Resize(size, size))
        await self._pass(0.05)

    def find(self, word):
        """The column and row at which the word first stands."""
        for y, line in enumerate(self.text.split("\n")):
            if word in line:
                return cells(line[: line.index(word)]), y
        raise AssertionError(f"{word!r} is not on the screen:\n{self.text}")

    async def mouse(self, event, x, y, *, delta=(0, 0), button=1):
        self.app.post_message(event(None, x, y, *delta, button, False, False, False))
        await self._pass(0.05)

    async def click(self, where):
        """On a word, or at a column and row."""
        x, y = self.find(where) if isinstance(where, str) else where
        await self.mouse(events.MouseDown, x, y)
        await self.mouse(events.MouseUp, x, y)

    async def drag(self, start, *path):
        await self.mouse(events.MouseDown, *start)
        for (x, y), (last_x, last_y) in zip(path, (start, *path), strict=False):
            await self.mouse(events.MouseMove, x, y, delta=(x - last_x, y - last_y))
        await self.mouse(events.MouseUp, *path[-1])

    async def wheel(self, where, steps):
        """Down, or with negative steps up."""
        x, y = self.find(where) if isinstance(where, str) else where
        for _ in range(abs(steps)):
            await self.mouse(events.MouseScrollDown if steps > 0 else events.MouseScrollUp, x, y, button=0)

    async def _pass(self, seconds):
        await asyncio.sleep(seconds)
        if self.app._exception:
            raise self.app._exception
        await self.app.input_handled()


@contextmanager
def loop_clock():
    """Gives Textual the event loop's clock."""
    clock = asyncio.get_running_loop().time
    names = ("textual._time.get_time", "textual.message_pump.perf_counter", "patchdesk.ui.slow_link.get_time")
    with ExitStack() as stack:
        for name in (*names, "textual.app.perf_counter", "textual.command.monotonic"):
            stack.enter_context(patch(name, clock))
        stack.enter_context(patch("textual.timer.sleep", lambda seconds: asyncio.sleep(max(seconds, 1e-4))))
        yield


def without_overviews():
    return patch("patchdesk.ui.widgets.pages.pages_with_overviews", lambda device: list(device.pages))


@contextmanager
def rare_garbage_collection():
    """Textual makes so many objects that collecting takes a tenth of a test's time."""
    before = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*before)


@asynccontextmanager
async def on_screen(*devices, size=(80, 24), port=None, opening=None, overview=False):
    """With port="sim" as in the demo; otherwise on ports of the rig, whose panels only the test reaches.

    `opening` makes an `Opening` of the desk, for what the command line would ask. Without `overview`
    the instruments open on their first ordinary page, as those do whose files declare none.
    """
    async with rigged(ScreenUser()) as rig:
        for device in devices:
            instrument = rig.on_port(device, port)
            instrument.link_state.configure(speed="usb")
        asked = Opening(problems=[] if devices else rig.desk.add_remembered(), detects=not devices)
        with loop_clock(), rare_garbage_collection(), nullcontext() if overview else without_overviews():
            client = DeskClient(rig.desk, rig.user, lambda action: action())
            async with make_app(client, opening(rig.desk) if opening else asked).run_test(size=size) as pilot:
                screen = Screen(rig, pilot)
                await screen.wait(2)
                yield screen
