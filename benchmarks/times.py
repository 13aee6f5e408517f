"""The monitor's times through JACK, against the times at which another program sent the messages."""

import json
import os
import random
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate, pairwise

from benchmarks.stand import PROGRAM, now

SERVER = os.environ.get("PATCHDESK_JACK_SERVER", "patchdesk")
RATE = 48_000
# JACK delivers once a period, so no time is finer than that.
PERIODS = (32, 256)
ROUNDS = 20
# Longer than the rest after which a port may be polled slowly.
REST = 2.1


def measure() -> Iterator[tuple[str, str]]:
    if not shutil.which("jackd"):
        yield "Times through JACK", "not measured: jackd is not installed"
        return
    for period in PERIODS:
        with _server(period):
            sent, by_driver, shown = _send_and_monitor()
        yield f"Error of an interval, JACK period {period / RATE * 1000:.1f} ms", _errors(sent, shown)
        yield "The same for a bare RtMidi input", _errors(sent, by_driver)
        yield "The monitor against that input", _errors(by_driver, shown)


def _errors(right: list[float], given: list[float]) -> str:
    offsets = [one - other for one, other in zip(given, right, strict=True)]
    errors = [abs(later - earlier) * 1000 for earlier, later in pairwise(offsets)]
    return f"median {statistics.median(errors):.2f} ms, worst {max(errors):.2f} ms"


def _send_and_monitor() -> tuple[list[float], list[float], list[float]]:
    """Sends three notes after each rest. Returns their times by the sender, a bare input and `monitor`."""
    import rtmidi

    chance, sent = random.Random(1), []
    pauses = [pause + chance.uniform(0, 0.04) for _ in range(ROUNDS) for pause in (REST, 0.005, 0.005)]
    out = rtmidi.MidiOut(rtmidi.API_UNIX_JACK, "Bench")
    out.open_virtual_port("notes")
    bare = rtmidi.MidiIn(rtmidi.API_UNIX_JACK, "Bare")
    bare.open_port(bare.get_ports().index("Bench:notes"))
    command = [PROGRAM, "monitor", "--port", "Bench", "--json", "--count", str(len(pauses))]
    with tempfile.TemporaryDirectory(prefix="patchdesk-") as home:
        env = {name: value for name, value in os.environ.items() if name.startswith("JACK_")} | {"HOME": home}
        monitor = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=env, text=True
        )
        try:
            if "Listening" not in (said := monitor.stderr.readline()):
                raise RuntimeError(said)
            for note, pause in enumerate(pauses):
                time.sleep(pause)
                sent.append(now())
                out.send_message([0x90, note, 64])
            lines = monitor.communicate(timeout=30)[0].splitlines()
            by_driver = list(accumulate(interval for _, interval in iter(bare.get_message, None)))
        finally:
            monitor.kill()
            bare.delete()
            out.delete()
    return sent, by_driver, [json.loads(line)["time"] for line in lines]


@contextmanager
def _server(period: int) -> Iterator[None]:
    os.environ.update(JACK_DEFAULT_SERVER=SERVER, JACK_NO_AUDIO_RESERVATION="1", JACK_NO_START_SERVER="1")
    command = f"jackd -n {SERVER} --no-realtime -S -d dummy -r {RATE} -p {period}".split()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            subprocess.run(["jack_wait", "-w", "-t", "10"], check=True, capture_output=True)
            if server.poll() is not None:
                raise RuntimeError(f"A JACK server called {SERVER} runs. Set PATCHDESK_JACK_SERVER.")
            yield
        finally:
            server.terminate()
