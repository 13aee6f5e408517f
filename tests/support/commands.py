"""Commands in this process and in virtual time, with simulators that outlive each command.

Tests under tests/cli have the fixture `shell`:

def test_a_value_stays(shell):
    shell.plug("sh01")
    shell.ok("set sh01 tone1.filter.cutoff=92")
    assert shell.ok("get sh01 tone1.filter.cutoff").out == "tone1.filter.cutoff = 92\\n"
"""

import asyncio
import io
import json
import shlex
import signal
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import partial

import pytest

from patchdesk.cli import runner
from patchdesk.cli.main import main
from patchdesk.cli.terminal import TerminalUser
from patchdesk.desk.context import Context
from patchdesk.desk.desk import Desk
from patchdesk.simulators import panel
from support.midi_system import MidiSystem
from support.rig import CATALOGUE
from support.virtual_time import VirtualTimeLoop


@dataclass(frozen=True)
class Result:
    status: int
    out: str
    err: str
    sent: list[bytes]
    """The messages that this command sent."""

    @property
    def json(self):
        return json.loads(self.out)


class _Keyboard(io.StringIO):
    def isatty(self):
        return True


class Shell(MidiSystem):
    def __init__(self):
        super().__init__()
        self.at_question = lambda text: None
        """Stands for a hand on the panel, just before a question is answered."""
        self._loop = None
        self._now = 0.0
        self._planned = []
        self._faults = []

    def now(self):
        return self._loop.time() if self._loop else self._now

    def wait(self, seconds):
        self._now += seconds

    def plug(self, device, name=None, wrap=lambda port: port, simulator=None):
        """Puts a simulator on a port, which is named after its device unless a name is given."""
        name = name or device
        simulator = self.simulators[name] = simulator or panel.simulate(CATALOGUE[device])
        # What it sent while nobody listened is gone.
        self.attach(name, simulator, wrap, at_opening=lambda: simulator.transmit(self.now()))
        return simulator

    def after(self, seconds, action, *arguments):
        """Plans something for the next command, such as `shell.after(2, shell.press, "gt5", "dump")`."""
        self._planned.append((seconds, action, *arguments))

    def interrupt(self):
        """Ctrl+C. The virtual loop reads no descriptors, so except on Windows the signal is handed to it."""
        if sys.platform == "win32":
            signal.raise_signal(signal.SIGINT)
        else:
            self._loop._handle_signal(signal.SIGINT)

    def run(self, line, *more, answers=None):
        """`line` is split as a shell would, and `more` are whole words, such as paths.

        With `answers`, a list of typed lines, there is a terminal. A traceback fails the test.
        """
        out, err, since = io.StringIO(), io.StringIO(), len(self.traffic)
        typed = iter(answers or ())

        async def ask(terminal, prompt):
            terminal.tell(prompt)
            self.at_question(prompt)
            return f"{next(typed, '')}\n"

        with pytest.MonkeyPatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
            patch.setattr("sys.stdin", io.StringIO() if answers is None else _Keyboard())
            patch.setattr(asyncio, "run", self._run_in_virtual_time)
            patch.setattr(runner, "Context", self._context)
            patch.setattr(runner, "Desk", partial(Desk, connections=self.connections))
            patch.setattr(TerminalUser, "_ask", ask)
            with pytest.raises(SystemExit) as exit:
                main([*shlex.split(line), *map(str, more)], prog_name="patchdesk")
        for fault in self._faults:
            raise fault.get("exception") or AssertionError(fault["message"])
        return Result(exit.value.code or 0, out.getvalue(), err.getvalue(), self.sent(since))

    def ok(self, line, *more, answers=None):
        result = self.run(line, *more, answers=answers)
        assert result.status == 0, result.err
        return result

    def _run_in_virtual_time(self, job):
        with asyncio.Runner(loop_factory=VirtualTimeLoop) as runner:
            loop = self._loop = runner.get_loop()
            loop._jumping.now = self._now
            loop.set_exception_handler(lambda _, fault: self._faults.append(fault))
            while self._planned:
                loop.call_later(*self._planned.pop(0))
            try:
                return runner.run(job)
            finally:
                self._now, self._loop = loop.time(), None

    def _context(self, folders, user):
        context = Context(folders, user, clock=self.now)
        if not (folders.devices.exists() or list(context.settings.devices)):
            context.catalogue = CATALOGUE
        return context


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """Its commands run in the test's own folder."""
    monkeypatch.chdir(tmp_path)
    return Shell()
