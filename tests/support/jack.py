"""A JACK server with no sound card, which gives python-rtmidi real ports."""

import os
import subprocess

import pytest

# JACK has room for few server names and keeps those of killed servers, so the name is fixed.
# PATCHDESK_JACK_SERVER gives another, for two runs at once.
SERVER = os.environ.get("PATCHDESK_JACK_SERVER", "patchdesk")


@pytest.fixture
def jack_server():
    """The server's process, found through the environment. Close every client before the test ends."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JACK_DEFAULT_SERVER", SERVER)
        patch.setenv("JACK_NO_AUDIO_RESERVATION", "1")
        patch.setenv("JACK_NO_START_SERVER", "1")
        command = ["jackd", "-n", SERVER, "--no-realtime", "-S", "-d", "dummy", "-r", "48000", "-p", "256"]
        server = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        try:
            subprocess.run(["jack_wait", "-w", "-t", "10"], check=True, capture_output=True)
            assert server.poll() is None, f"a JACK server called {SERVER} runs: set PATCHDESK_JACK_SERVER"
            yield server
        finally:
            server.terminate()
            try:
                server.wait(10)
            except subprocess.TimeoutExpired:
                server.kill()
                server.wait()
