import asyncio
import inspect
import os

import pytest
from hypothesis import settings

from patchdesk import notes
from support.virtual_time import VirtualTimeLoop

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    """Runs an async test in virtual time, or on the real clock if it is marked `realtime`."""
    if not inspect.iscoroutinefunction(pyfuncitem.obj):
        return None
    arguments = {name: pyfuncitem.funcargs[name] for name in inspect.signature(pyfuncitem.obj).parameters}
    factory = None if pyfuncitem.get_closest_marker("realtime") else VirtualTimeLoop
    with asyncio.Runner(loop_factory=factory) as runner:
        runner.run(pyfuncitem.obj(**arguments))
    return True


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Keeps every test away from the folders of whoever runs it, the working folder included."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.chdir(tmp_path_factory.mktemp("work"))
    for name in ("CONFIG", "DATA", "STATE", "CACHE"):
        monkeypatch.setenv(f"XDG_{name}_HOME", str(folder / name.lower()))
    for name in ("HOME", "USERPROFILE", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        monkeypatch.setenv(name, str(folder))
    monkeypatch.setenv("TERM", "xterm-256color")
    for name in ("SSH_CONNECTION", "SSH_TTY", "NO_COLOR"):
        monkeypatch.delenv(name, raising=False)
    yield folder
    notes.set_middle_octave(4)


@pytest.fixture
def samples(pytestconfig):
    """Files that other people made, which cannot be part of the project."""
    folder = os.environ.get("PATCHDESK_SAMPLES")
    if not folder:
        pytest.skip("PATCHDESK_SAMPLES is not set")
    return pytestconfig.invocation_params.dir / folder
