import sys

import pytest

from patchdesk.errors import InputError, PortError
from patchdesk.midi.ports import raw
from patchdesk.midi.ports.discovery import list_ports, open_port, open_served
from patchdesk.midi.ports.names import choose, endpoints, paired, renumbered


def devices(system, inputs, outputs=None):
    return paired(endpoints(system, inputs), endpoints(system, inputs if outputs is None else outputs))


@pytest.mark.parametrize(
    ("system", "source", "destination", "name"),
    [
        ("ALSA", "UM-ONE:UM-ONE MIDI 1 20:0", "UM-ONE:UM-ONE MIDI 1 20:0", "UM-ONE MIDI 1"),
        ("ALSA", "Box:Box MIDI In 24:0", "Box:Box MIDI Out 24:1", "Box MIDI"),
        ("ALSA", "RtMidiOut Client:Synth 129:0", "RtMidiIn Client:Synth 128:0", "RtMidi Client:Synth"),
        ("JACK", "system:midi_capture_2", "system:midi_playback_2", "system:midi_2"),
        ("JACK", "a2j:UM [20] (capture): UM 1", "a2j:UM [20] (playback): UM 1", "a2j:UM: UM 1"),
        ("JACK", "SH-01 out:out", "SH-01 in-01:in", "SH-01"),
        ("Windows", "SH-01 0", "SH-01 1", "SH-01"),
        ("Windows", "MIDIIN2 (UM-2) 1", "MIDIOUT2 (UM-2) 2", "MIDI2 (UM-2)"),
        ("CoreMIDI", "KROME KEYBOARD", "KROME SOUND", "KROME"),
        ("CoreMIDI", "Port 1", "Port 1", "Port 1"),
        ("CoreMIDI", "Bad\x1b[2J", "Bad\x1b[2J", "Bad\ufffd[2J"),
    ],
)
def test_the_two_directions_of_a_device_get_one_stable_name(system, source, destination, name):
    (device,) = devices(system, [source], [destination])
    assert (device.name, device.input.native, device.output.native) == (name, source, destination)


def test_unrelated_ports_stay_apart():
    found = devices("Windows", ["Keys 0"], ["Microsoft GS Wavetable Synth 0"])
    assert [(bool(each.input), bool(each.output)) for each in found] == [(False, True), (True, False)]


def test_identical_units_are_told_apart():
    first, second = devices("ALSA", ["UM:UM 1 20:0", "UM:UM 1 24:0"])
    assert (first.name, second.name) == ("UM 1", "UM 1 #2")
    assert second.input.native == second.output.native == "UM:UM 1 24:0"


STUDIO = devices("ALSA", ["Hub:Port 1 20:0", "Hub:Port 10 20:9", "SH:SH 24:0", "SH-201:SH-201 MIDI 1 28:0"])


@pytest.mark.parametrize(
    ("wanted", "name"),
    [
        ("port 1", "Hub:Port 1"),
        ("Port 10", "Hub:Port 10"),
        ("sh", "SH"),
        ("201", "SH-201 MIDI 1"),
        ("SH-201:SH-201 MIDI 1 28:0", "SH-201 MIDI 1"),
    ],
)
def test_a_port_is_found_by_its_name_or_a_part(wanted, name):
    assert choose(wanted, STUDIO).name == name


def test_port_1_is_not_port_10_even_when_it_is_unplugged():
    assert choose("Port 1", STUDIO[1:]) is None


def test_an_ambiguous_part_lists_the_candidates():
    with pytest.raises(PortError, match='"Hub:Port 1" or "Hub:Port 10"'):
        choose("hub", STUDIO)


@pytest.mark.parametrize(
    "spec", ["", " ", "raw:", "raw:a\0", "tcp:", "tcp:host", "tcp:9080", "tcp:host:0", "tcp:host:70000"]
)
def test_a_malformed_name_is_wrong_usage(spec):
    with pytest.raises(InputError):
        open_port(spec)


def test_a_simulator_cannot_be_served_on_an_existing_system_port():
    with pytest.raises(InputError, match="raw:PATH or tcp:PORT"):
        open_served("UM-ONE", "Synth")


def test_a_missing_alsa_library_is_named(monkeypatch, tmp_path):
    (tmp_path / "rtmidi.py").write_text("raise ImportError('libasound.so.2: cannot open shared object file')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "rtmidi", raising=False)
    assert "libasound2" in list_ports().problems[0]
    with pytest.raises(PortError, match=r"UM-ONE.*libasound2"):
        open_port("UM-ONE")


@pytest.mark.parametrize(
    ("port", "device"),
    [
        ("KROME:KROME MIDI 1 20:0", "midiC1D0"),
        ("Card:Second device 20:32", "midiC1D1"),
        ("Hub:Second cable 20:1", None),
        ("Midi Through:Midi Through Port-0 14:0", None),
        ("Program:Synth 128:0", None),
        ("Virtual Raw MIDI 1-0:VirMIDI 1-0 20:0", None),
    ],
)
def test_only_the_first_cable_of_real_hardware_has_a_raw_device(port, device, monkeypatch, tmp_path):
    monkeypatch.setattr(raw, "DEVICES", tmp_path)
    for name in ("midiC1D0", "midiC1D1", "midiC28D0"):
        (tmp_path / name).touch()
    assert raw.device_behind(port) == (device and f"raw:{tmp_path / device}")


@pytest.mark.parametrize(
    ("remembered", "present", "others", "now"),
    [
        ("2- SH-01", ["3- SH-01", "KROME"], ["KROME", "UM-ONE"], "3- SH-01"),
        ("2- SH-01", ["SH-01"], [], "SH-01"),
        ("SH-01", ["12- SH-01"], ["SH-01"], "12- SH-01"),
        ("MIDI2 (2- UM-2)", ["3- UM-2", "MIDI2 (3- UM-2)"], [], "MIDI2 (3- UM-2)"),
        ("2- SH-01", ["SH-01", "2- SH-01"], [], "2- SH-01"),
        ("2- SH-01", ["SH-01", "3- SH-01"], ["SH-01"], "3- SH-01"),
        ("2- SH-01", ["3- SH-201"], [], "2- SH-01"),
        ("sh", ["2- SH-01"], [], "sh"),
    ],
)
def test_a_windows_port_is_recognised_under_another_number(remembered, present, others, now):
    assert renumbered(remembered, present, others) == now


@pytest.mark.parametrize(
    ("remembered", "present", "others"),
    [
        ("SH-01", ["2- SH-01"], ["2- SH-01"]),
        ("2- SH-01", ["3- SH-01", "4- SH-01"], []),
        ("2- SH-01", ["4- SH-01"], ["3- SH-01"]),
    ],
)
def test_of_two_identical_units_neither_is_guessed(remembered, present, others):
    with pytest.raises(PortError, match="may be another unit"):
        renumbered(remembered, present, others)


def test_windows_names_keep_the_number_that_tells_identical_units_apart():
    found = devices("Windows", ["SH-01 0", "2- SH-01 1"], ["2- SH-01 1", "SH-01 2"])
    assert [(one.name, one.input.index) for one in found] == [("2- SH-01", 1), ("SH-01", 0)]
