"""The installed program in other processes: in a pseudo-terminal, as a plain command, and as a simulator.

with simulator("sh01") as synth, terminal("edit", "sh01", "--port", synth.port) as desk:
    desk.wait_for("Cutoff")
    desk.press("down", "right")
"""

import fcntl
import os
import pty
import select
import signal
import struct
import subprocess
import sys
import termios
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pyte

# PATCHDESK_PROGRAM names another installation, such as one made from a wheel.
PROGRAM = os.environ.get("PATCHDESK_PROGRAM") or str(Path(sys.executable).with_name("patchdesk"))
# Only a failing test waits this many seconds.
PATIENCE = int(os.environ.get("PATCHDESK_PATIENCE", "40"))
KEYS = {
    "up": "\x1b[A",
    "down": "\x1b[B",
    "right": "\x1b[C",
    "left": "\x1b[D",
    "shift+right": "\x1b[1;2C",
    "shift+left": "\x1b[1;2D",
    "pageup": "\x1b[5~",
    "pagedown": "\x1b[6~",
    "enter": "\r",
    "escape": "\x1b",
    "tab": "\t",
    "space": " ",
    "backspace": "\x7f",
    **{f"ctrl+{letter}": chr(ord(letter) - 96) for letter in "cdpqsu"},
}


def environment(**changes):
    own = {"TERM": "xterm-256color", "COLORTERM": "truecolor", "LC_ALL": "C.UTF-8"}
    return {k: v for k, v in os.environ.items() if k not in ("LINES", "COLUMNS")} | own | changes


def command(*words, **env):
    """With no terminal."""
    return subprocess.run(
        [PROGRAM, *map(str, words)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        env=environment(**env),
        timeout=5 * PATIENCE,
    )


def output_of(*words, **env):
    result = command(*words, **env)
    assert result.returncode == 0, f"Exit status {result.returncode}: {result.stdout}{result.stderr}"
    return result.stdout


class Terminal:
    """It reads the program's output only inside its methods. With `reports`, it says where its cursor is."""

    def __init__(self, words, size=(80, 24), reports=True, **env):
        self.screen = pyte.Screen(*size)
        self.screen.write_process_input = self._report
        self._reports = reports
        self._text_at_request = ""
        self.received = bytearray()
        self._stream = pyte.ByteStream(self.screen)
        self._master, slave = pty.openpty()
        self._name = os.ttyname(slave)
        self.resize(*size)
        self.process = subprocess.Popen(
            list(map(str, words)),
            stdin=slave,
            stdout=slave,
            stderr=slave,
            env=environment(**env),
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        os.close(slave)

    @property
    def text(self):
        return "\n".join(self.screen.display)

    def row(self, word):
        """The first line that has the word, with its runs of blanks squeezed; empty if there is none."""
        return next((" ".join(line.split()) for line in self.screen.display if word in line), "")

    def type(self, text):
        os.write(self._master, text.encode())

    def _report(self, text):
        if not text.endswith("R"):
            return
        self._text_at_request = " ".join(self.text.split())
        if self._reports:
            with suppress(OSError):  # The program has closed its side.
                self.type(text)

    def press(self, *keys):
        """In one burst. A key is a character, or a name from KEYS."""
        self.type("".join(key if len(key) == 1 else KEYS[key] for key in keys))

    def select(self, text):
        """Drags the mouse over the first place where the text stands."""
        y, line = next((y, line) for y, line in enumerate(self.screen.display, 1) if text in line)
        start = line.index(text) + 1
        end = start + len(text) - 1
        self.type(f"\x1b[<0;{start};{y}M\x1b[<32;{start + 1};{y}M\x1b[<32;{end};{y}M\x1b[<0;{end};{y}m")

    def resize(self, columns, lines):
        self.screen.resize(lines, columns)
        fcntl.ioctl(self._master, termios.TIOCSWINSZ, struct.pack("4H", lines, columns, 0, 0))

    def read(self, timeout=0.02):
        """Returns how many bytes came."""
        if self._master is None or not select.select([self._master], [], [], timeout)[0]:
            return 0
        try:
            data = os.read(self._master, 1 << 16)
        except OSError:  # The program has closed its side.
            time.sleep(timeout)
            return 0
        self.received += data
        self._stream.feed(data)
        return len(data)

    def wait_until(self, check, what="it"):
        deadline = time.monotonic() + PATIENCE
        while not (result := check()):
            has_ended = self.process.poll() is not None
            is_hopeless = (not self.read() and has_ended) or time.monotonic() > deadline
            assert not is_hopeless or check(), f"Waited in vain for {what}:\n{self.text}"
        return result

    def wait_for(self, *texts):
        """Runs of blanks count as one."""
        self.wait_until(lambda: all(text in " ".join(self.text.split()) for text in texts), texts)

    def answer(self, question, key):
        """Presses the key once the question is shown, and the program has asked whether it is."""
        self.wait_until(lambda: question in self._text_at_request, question)
        self.press(key)

    def accept(self, notice):
        """Answers a notice with y. If other news takes its place just then, the key rightly does nothing."""
        for _ in range(3):
            self.answer(notice, "y")
            self.wait_for_quiet(1)
            if notice not in " ".join(self.text.split()):
                return

    def wait_for_quiet(self, seconds=0.5):
        self.wait_until(lambda: not self.read(seconds), "quiet")

    @contextmanager
    def stalled(self):
        """It takes no output at all, as if every buffer on the way were full. Keys still arrive."""
        slave = os.open(self._name, os.O_RDWR | os.O_NOCTTY)
        termios.tcflow(slave, termios.TCOOFF)
        try:
            yield
        finally:
            termios.tcflow(slave, termios.TCOON)
            os.close(slave)

    def hang_up(self):
        """As when the window is closed, or the SSH connection drops."""
        if self._master is not None:
            os.close(self._master)
            self._master = None

    def wait_for_exit(self):
        self.wait_until(lambda: self.process.poll() is not None, "the program's end")
        while self.read(0):
            pass
        return self.process.returncode


@contextmanager
def terminal(*words, size=(80, 24), program=PROGRAM, **env):
    one = Terminal([program, *words], size, **env)
    try:
        yield one
    finally:
        one.process.terminate()
        with suppress(AssertionError):
            one.wait_for_exit()
        one.process.kill()
        one.process.wait()
        one.hang_up()


class Simulator:
    def __init__(self, process):
        self.process = process
        self.port = process.stdout.readline().strip()
        assert self.port, process.stderr.read()

    def press(self, command):
        """Works its panel."""
        self.process.stdin.write(f"{command}\n")
        self.process.stdin.flush()


@contextmanager
def simulator(device, *options, port="tcp:0"):
    """On a free TCP port of this machine; with `port=None`, on a virtual port of its MIDI system."""
    words = [PROGRAM, "simulate", device, "--speed", "usb", *options, *(["--port", port] if port else [])]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(words, encoding="utf-8", env=environment(), **pipes) as process:
        try:
            yield Simulator(process)
        finally:
            process.send_signal(signal.SIGTERM)
