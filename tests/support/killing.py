"""Runs a job in a copy of this process, and kills that at a chosen step."""

import asyncio
import os
import pickle
import signal

import pytest

from support.virtual_time import VirtualTimeLoop


class Killer:
    """Each wait for the disk and each renaming is a step. A job may count more."""

    def __init__(self, point, pipe):
        self.last_words = lambda: None
        """What outlives the program, such as an instrument's memory."""
        self._steps_left = point
        self._pipe = pipe

    def step(self):
        self._steps_left -= 1
        if self._steps_left < 0:
            with os.fdopen(self._pipe, "wb") as pipe:
                pickle.dump(self.last_words(), pipe)
            os.kill(os.getpid(), signal.SIGKILL)

    def before(self, function):
        def stepping(*arguments):
            self.step()
            return function(*arguments)

        return stepping


def in_virtual_time(job):
    with asyncio.Runner(loop_factory=VirtualTimeLoop) as runner:
        return runner.run(job)


def killed_at(point, job):
    """Returns the last words. It fails if `job(killer)` ends before that step."""
    if not hasattr(os, "fork"):
        pytest.skip("this system cannot fork")
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            killer = Killer(point, writing)
            os.fsync, os.replace = killer.before(os.fsync), killer.before(os.replace)
            in_virtual_time(job(killer))
        finally:
            os._exit(1)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        words = pipe.read()
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
    return pickle.loads(words)
