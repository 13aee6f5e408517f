"""`ports`, `detect`, `devices` and `params`, and how a command finds its instrument."""

import pytest

from patchdesk.storage.folders import Folders
from support.config import write_settings
from support.ports import FaultyPort, SilentPort, hollow


def test_with_no_ports_the_result_is_empty_and_the_reason_is_beside_it(shell):
    listed, detected = shell.run("ports --json"), shell.run("detect --json")
    assert (listed.status, listed.json, detected.status, detected.json) == (0, [], 1, [])
    assert "no MIDI ports" in listed.err
    assert "no MIDI ports" in detected.err


def test_detection_asks_only_who_is_there_and_remembers_the_answers(shell):
    for device in ("sh01", "sh201", "gp7", "krome", "gt5"):
        shell.plug(device, f"Cable to {device}")
    shell.simulators["Cable to sh201"].device_id = 0x11
    result = shell.ok("detect --json")
    found = {one["device"]: one["device_id"] for one in result.json}
    assert found == {"sh01": 17, "sh201": 18, "gp7": 17, "krome": 1}
    assert {message[:2] for message in result.sent} == {b"\xf0\x7e"}
    shell.traffic.clear()
    shell.ok("get sh201 reverb.size")
    assert {one.port for one in shell.traffic} == {"Cable to sh201"}


def test_a_port_on_the_command_line_wins_and_is_not_remembered(shell):
    path = write_settings('[instruments.sh01]\nport = "old"  # mine\n')
    shell.plug("sh01", "new")
    assert shell.run("get sh01 common.level").status == 1
    shell.ok("get sh01 common.level --port new")
    shell.ok("get sh01 common.level --port SIM")
    assert path.read_text() == '[instruments.sh01]\nport = "old"  # mine\n'


def test_silence_and_a_spoiling_interface_are_told_apart(shell):
    shell.ports["mute"] = SilentPort
    shell.plug("sh01", "cheap", wrap=lambda port: FaultyPort(port, hollow))
    silent, spoilt = (shell.run(f"get sh01 common.level --port {port}") for port in ("mute", "cheap"))
    assert (silent.status, spoilt.status) == (1, 1)
    assert "No answer from the SH-01" in silent.err
    assert "patchdesk loopback" in spoilt.err


def test_devices_lists_all_that_is_bundled(shell):
    ids = [device["id"] for device in shell.ok("devices --json").json]
    assert ids[:6] == ["sh01", "sh201", "krome", "gp7", "gt5", "gm2"] and ids[6:] == sorted(ids[6:])
    assert {"dx7", "prophet08"} < set(ids)
    assert [line.split()[0] for line in shell.ok("devices").out.splitlines()] == ids


@pytest.mark.parametrize(
    ("device", "id", "fields"),
    [
        ("sh01", "tone1.filter.cutoff", {"kind": "patch", "min": 0, "max": 127, "live": True}),
        ("sh01", "voice.octave_shift", {"min": 61, "max": 67}),
        ("sh01", "common.name", {"min": None, "max": None}),
        ("gp7", "system.temperament", {"kind": "system", "min": 0, "max": 7}),
        ("gt5", "od.switch", {"live": False}),
        ("krome", "combi.timbre16.volume", {"kind": "combi", "live": True}),
    ],
)
def test_params_gives_stored_ranges_and_what_can_be_set(shell, device, id, fields):
    listed = shell.ok(f"params {device} {id} --json").json[0]
    assert listed.keys() >= {"id", "name", "kind", "min", "max", "live"}
    assert listed.items() >= {"id": id, **fields}.items()


def test_broken_settings_stop_a_command_and_are_left_alone(shell):
    shell.plug("sh01")
    path = write_settings('theme = "dark"\nmonitor = \n')
    for line in ("detect", "set sh01 common.level=1"):
        result = shell.run(line)
        assert (result.status, result.sent) == (1, [])
        assert f"{path}, line 2" in result.err
    assert path.read_text() == 'theme = "dark"\nmonitor = \n'


def test_a_broken_device_file_gets_its_line_and_hides_no_other(shell):
    Folders.of_user().devices.mkdir(parents=True)
    (Folders.of_user().devices / "mine.toml").write_text('name = "Mine"\n\nshort = [\n[')
    for line in ("params mine", "check mine", "devices"):
        result = shell.run(line)
        assert result.status == 1
        assert "mine.toml, line " in result.err
    assert "sh01" in result.out
