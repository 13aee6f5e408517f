from contextlib import contextmanager

import pytest

from support.peers import simulated
from support.terminal import terminal

CUTOFF = "tone1.filter.cutoff"


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def synth():
    with simulated("sh01") as listener:
        yield listener


@pytest.fixture
def open_desk(synth):
    """Opens the desk on the SH-01, and waits until its cutoff is read and under the cursor."""

    @contextmanager
    def opened():
        with terminal("edit", "sh01", "--port", synth.port, "--speed", "usb", "--goto", CUTOFF) as desk:
            desk.wait_for(f"Cutoff {synth.value(CUTOFF)} ", "A-1")
            yield desk

    return opened
