"""The installed program edits a real FluidSynth over JACK, which reports and renders what it got."""

import subprocess
import time
from array import array

import pytest

from support.jack import jack_server  # noqa: F401
from support.terminal import output_of

pytestmark = [pytest.mark.jack, pytest.mark.usefixtures("jack_server")]

SOUNDFONT = "/usr/share/sounds/sf2/TimGM6mb.sf2"


def wait_until(holds, what):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline, what
        time.sleep(0.1)


def test_fluidsynth_plays_the_sound_and_pan_that_were_set(tmp_path):
    audio = tmp_path / "played.raw"
    drivers = ["-m", "jack", "-a", "file", "-o", f"audio.file.name={audio}", "-T", "raw", "-O", "s16"]
    command = ["fluidsynth", *drivers, "--reverb=no", "--chorus=no", SOUNDFONT]

    def peaks():
        data = audio.read_bytes()
        samples = array("h", data[: len(data) // 4 * 4])
        return max(samples[0::2], default=0), max(samples[1::2], default=0)

    def has_port():
        return "fluidsynth" in subprocess.run(["jack_lsp"], capture_output=True, text=True).stdout

    synth = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    try:
        wait_until(has_port, "FluidSynth opened no port")
        output_of("set", "gm2", "part2.sound=Violin", "part2.pan=L64", "--port", "fluidsynth")
        output_of("send", "91 3C 7F", "--port", "fluidsynth")
        wait_until(lambda: max(peaks()) > 200, "FluidSynth stayed silent")
        reported = synth.communicate("channels\nquit\n", timeout=60)[0]
    finally:
        synth.kill()
        synth.wait()
    assert "chan 1, Violin" in reported and "chan 0, Violin" not in reported
    left, right = peaks()
    assert left > 20 * right
