import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from patchdesk.storage.journal import Journal, JournalEntry
from patchdesk.storage.locks import LockedError, locked

HOLDER = """
import pathlib, sys
from patchdesk.storage.locks import locked
with locked(pathlib.Path(sys.argv[1]), temporary=True):
    print(flush=True)
    sys.stdin.read()
"""
PATCH = {"data": "00", "known": "ff", "version": None, "packets": []}
RECORD = JournalEntry("sh01", "patch", None, PATCH, PATCH)


def holder(path):
    """Another process, which holds the lock until its input is closed."""
    command = [sys.executable, "-c", HOLDER, str(path)]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    assert process.stdout.readline()
    return process


def test_a_lock_that_stays_taken_is_an_error_that_names_the_file(tmp_path):
    path = tmp_path / "settings.toml"
    words = r"Another patchdesk is using .*settings\.toml.* Nothing was changed"
    with holder(path), pytest.raises(LockedError, match=words), locked(path, timeout=0.05):
        pass


def test_a_second_copy_waits_until_the_first_lets_go(tmp_path, monkeypatch):
    with holder(tmp_path / "library") as first:
        monkeypatch.setattr(time, "sleep", lambda seconds: (first.stdin.close(), first.wait()))
        with locked(tmp_path / "library"):
            assert first.returncode == 0


def test_a_lock_file_that_is_removed_just_after_it_was_opened_locks_nothing(tmp_path, monkeypatch):
    fcntl = pytest.importorskip("fcntl", reason="Windows removes no file that is open")
    flock, path = fcntl.flock, tmp_path / "journal"
    with ExitStack() as first:
        first.enter_context(locked(path, temporary=True))
        monkeypatch.setattr(fcntl, "flock", lambda *arguments: (first.close(), flock(*arguments)))
        with locked(path), pytest.raises(LockedError), locked(path, timeout=0):
            pass


def test_journals_leave_no_lock_files(tmp_path):
    with holder(tmp_path / "killed.json") as killed:
        killed.kill()
    first, second = Journal(tmp_path), Journal(tmp_path)
    first.write([RECORD])
    assert second.adopt_abandoned() == ([], [])
    assert len(list(tmp_path.glob("*.lock"))) == 1
    first.close()
    assert second.adopt_abandoned() == ([RECORD], [])
    second.write([])
    second.close()
    assert not list(tmp_path.iterdir())
