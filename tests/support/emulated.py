"""A Textual app on a terminal emulator in the same process, so that it can run in virtual time."""

import asyncio
from contextlib import asynccontextmanager

import pyte
from textual import events
from textual._xterm_parser import XTermParser
from textual.drivers.headless_driver import HeadlessDriver
from textual.geometry import Size


def looks(screen):
    """What can be seen of each cell of a pyte screen: a blank shows no colour or weight of text."""

    def look(cell):
        is_blank = cell.data == " " and not (cell.reverse or cell.underscore or cell.strikethrough)
        return cell.bg if is_blank else cell

    return [[look(screen.buffer[y][x]) for x in range(screen.columns)] for y in range(screen.lines)]


class EmulatedTerminal:
    """While `is_hung`, output waits on its way."""

    def __init__(self, app, size):
        self.app = app
        self.screen = pyte.Screen(*size)
        self.screen.write_process_input = self.type
        self.received = ""
        self.is_hung = False
        self._shown = 0
        self._stream = pyte.Stream(self.screen)
        self._stream.feed("\x1b[?7l\x1b[?25l")
        self._parser = XTermParser()

    @property
    def text(self):
        return "\n".join(self.screen.display)

    def write(self, text=""):
        self.received += text
        if not self.is_hung:
            fresh, self._shown = self.received[self._shown :], len(self.received)
            self._stream.feed(fresh)

    def type(self, text):
        for message in self._parser.feed(text) if text else ():
            self.app._driver.process_message(message)

    async def settle(self):
        await asyncio.sleep(0.1)
        await self.app.input_handled()
        await asyncio.sleep(0.1)

    async def send(self, text):
        """Types in one burst, and returns the output that follows."""
        start = len(self.received)
        self.type(text)
        await self.settle()
        return self.received[start:]

    async def recover(self):
        self.is_hung = False
        self.write()
        await self.settle()

    def resize(self, columns, lines):
        self.screen.resize(lines, columns)
        self.app.post_message(events.Resize(Size(columns, lines), Size(columns, lines)))

    def full_repaint(self):
        """A new screen, on which Textual's own code has drawn the whole app."""
        screen = pyte.Screen(self.screen.columns, self.screen.lines)
        text = self.app._full_update().render_segments(self.app.console)
        pyte.Stream(screen).feed("\x1b[?7l" + text)
        return screen


@asynccontextmanager
async def emulated(app, size=(60, 16)):
    terminal = EmulatedTerminal(app, size)

    class Driver(HeadlessDriver):
        is_headless = False
        write = staticmethod(terminal.write)

    app.driver_class = Driver
    async with app.run_test(headless=False, size=size, notifications=True):
        await terminal.settle()
        yield terminal
