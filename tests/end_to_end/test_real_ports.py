"""The installed program and a simulator in another process, joined by python-rtmidi or by raw devices."""

import json
import subprocess
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from patchdesk.midi.ports.discovery import open_served
from support import terminal as terminals
from support.jack import jack_server  # noqa: F401
from support.patch_files import dump
from support.terminal import command, output_of, simulator, terminal

CUTOFF = "tone1.filter.cutoff"
OURS, THEIRS = "raw:/dev/snd/midiC0D0", "raw:/dev/snd/midiC0D1"


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """These may run on an emulated processor."""
    monkeypatch.setattr(terminals, "PATIENCE", 120)


@pytest.fixture(
    params=[pytest.param("JACK", marks=pytest.mark.jack), pytest.param("ALSA", marks=pytest.mark.alsa)]
)
def system(request):
    if request.param == "JACK":
        request.getfixturevalue("jack_server")


@pytest.fixture
def cables():
    """Joins the virtual card's first two raw devices, like a pair of cables."""
    links = [("16:0", "17:0"), ("17:0", "16:0")]
    for link in links:
        subprocess.run(["aconnect", *link], check=True)
    yield
    for link in links:
        subprocess.run(["aconnect", "-d", *link], check=True)


def shown(path):
    return json.loads(output_of("show", path, "--json"))


def cutoff():
    """What `get` prints. That is nothing if an emulated processor has made the simulator answer late."""
    return command("get", "sh01", CUTOFF).stdout


def test_an_instrument_is_detected_set_read_and_backed_up(system):
    with simulator("sh201", port=None) as synth:
        found = json.loads(output_of("detect", "--json"))
        assert [(one["device"], one["port"]) for one in found] == [("sh201", synth.port)]
        output_of("set", "sh201", "upper.filter.cutoff=92")
        assert output_of("get", "sh201", "upper.filter.cutoff") == "upper.filter.cutoff = 92\n"
        output_of("pull", "sh201", "-o", "playing.syx")
        output_of("backup", "sh201", "-o", "all.syx")
    assert shown("playing.syx")[0]["values"]["upper.filter.cutoff"]["raw"] == 92
    assert output_of("show", "all.syx", "--list").count("SH-201 Patch") == 32


def test_the_desk_edits_follows_the_panel_and_finds_a_port_that_returns_under_a_new_number(system):
    with ExitStack() as stack:
        with simulator("sh01", port=None) as synth:
            assert any(cutoff() for _ in range(4))
            desk = stack.enter_context(terminal("edit", "sh01", "--port", synth.port, "--goto", CUTOFF))
            desk.wait_for("SH-01 ●", "Brass Stack")
            desk.wait_until(lambda: "?" not in desk.row("Cutoff"))
            desk.press("enter", "9", "enter")
            desk.wait_until(lambda: cutoff() == f"{CUTOFF} = 9\n")
            synth.press("system.midi.tx_edit_data=on")
            synth.press("tone1.filter.resonance=101")
            desk.wait_for("Resonance 101")
        desk.wait_for("SH-01 ○")
        with closing(open_served(None, "Takes the old number")), simulator("sh01", port=None):
            desk.wait_for("SH-01 ●", "y send")
            desk.accept("send them")
            desk.wait_until(lambda: cutoff() == f"{CUTOFF} = 9\n")
            desk.press("ctrl+q")
            assert desk.wait_for_exit() == 0


@pytest.mark.alsa
def test_a_drum_kit_goes_to_a_krome_and_comes_back_whole_with_its_clock_running(cables):
    (kit,) = dump("krome", "drumkit", seed=1)
    Path("kit.syx").write_bytes(kit)
    slot = shown("kit.syx")[0]["slot"]
    with simulator("krome", "--speed", "cable", port=THEIRS):
        assert "F8" in output_of("monitor", "--port", OURS, "--clock", "--count", "5")
        output_of("store", "kit.syx", slot, "--port", OURS, "--yes")
        output_of("pull", "krome", slot, "--port", OURS, "-o", "back.syx")
    assert Path("back.syx").read_bytes() == kit


@pytest.mark.alsa
def test_a_sequencer_port_that_would_cut_a_drum_kit_short_gets_none_of_it():
    Path("kit.syx").write_bytes(b"".join(dump("krome", "drumkit")))
    with closing(open_served(None, "Synth")) as port:
        result = command("send", "kit.syx", "--port", "Synth", "--force")
        assert (result.returncode, port.read()) == (1, b"")
    assert "would cut" in result.stderr
    assert "raw:" in result.stderr
