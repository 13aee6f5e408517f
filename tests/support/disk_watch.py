"""Notices when the program writes to the disk or takes a lock on an event loop, where MIDI would wait."""

import asyncio
import os
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import patchdesk

_PACKAGE = str(Path(patchdesk.__file__).parent)
_EVENTS = {"os.rename", "os.remove", "os.mkdir", "fcntl.flock", "msvcrt.locking", "sqlite3.connect"}
_watchers = []


def _audit(event, arguments):
    if not _watchers or not (
        event in _EVENTS or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
    ):
        return
    if asyncio._get_running_loop() is None:
        return
    frame, callers = sys._getframe(1), []
    while frame:
        code = frame.f_code
        # In virtual time, work for another thread is done inside `run_in_executor`. Imports write bytecode.
        if code.co_name == "run_in_executor" or "importlib" in code.co_filename:
            return
        if code.co_filename.startswith(_PACKAGE):
            callers.append(f"{Path(code.co_filename).relative_to(_PACKAGE).as_posix()}:{code.co_name}")
        frame = frame.f_back
    if callers:
        _watchers[-1].append(f"{event} on {threading.current_thread().name}: {' < '.join(callers)}")


sys.addaudithook(_audit)


@contextmanager
def disk_work_on_loop():
    """Yields a list that gets a line, with the program's callers, for each such write or lock."""
    _watchers.append(found := [])
    try:
        yield found
    finally:
        _watchers.pop()
