"""`get` and `set`."""

import re

import pytest

from patchdesk.storage.folders import Folders
from support.config import write_settings
from support.rig import EACH_SORT

SOUND_CHANGE = "F0 41 00 00 04 12 0A 00 06 00 00 70 F7"
ELEVEN = " ".join(
    [f"preamp.{name}=5" for name in ("volume", "bass", "middle", "treble", "presence", "master")]
    + [f"od.{name}=5" for name in ("drive", "bass", "treble", "level")]
    + ["master.level=5"]
)


def text_on(simulator, id, slot=None):
    device = simulator.device
    return simulator.patch(device.kind_of(id), slot and device.slot(slot)).text(device.parameter(id))


@pytest.mark.parametrize(
    ("words", "lines"),
    [
        ("sh01 tone1.osc.wave=SUPER-SAW", ["F0 41 10 00 00 41 12 10 00 01 00 06 69 F7"]),
        ("SH01 Tone1.OSC.Wave=super-saw", ["F0 41 10 00 00 41 12 10 00 01 00 06 69 F7"]),
        ("sh01 tone1.osc.wave=6 --raw --device-id 18", ["F0 41 11 00 00 41 12 10 00 01 00 06 69 F7"]),
        ("sh201 reverb.size=1", ["F0 41 10 00 00 16 12 10 00 04 02 00 6A F7"]),
        ("gp7 'system.temperament=just minor'", ["F0 41 10 00 00 39 12 20 00 00 04 02 5A F7"]),
        ("gt5 master.level=80", ["F0 41 00 00 04 12 0B 00 02 2B 50 78 F7", SOUND_CHANGE]),
        ("gm2 part2.volume=90", ["B1 07 5A"]),
    ],
)
def test_a_dry_run_prints_the_messages_for_the_factory_id(shell, words, lines):
    write_settings('[instruments.sh01]\nport = "sh01"\ndevice_id = 20\n')
    shell.plug("sh01")
    result = shell.ok(f"set {words} --dry-run")
    assert (result.out.splitlines(), result.err, result.sent) == (lines, "", [])


@pytest.mark.parametrize("device", EACH_SORT)
def test_every_sort_of_live_parameter_has_a_dry_run(shell, device):
    listed = shell.ok(f"params {device} --json").json
    sorts = {re.sub(r"\d+", "", one["id"]): one for one in listed if one["live"] and one["max"] is not None}
    for one in sorts.values():
        result = shell.ok(f"set {device} --raw --dry-run {one['id']}={one['max']}")
        assert re.fullmatch(r"([0-9A-F]{2}[ \n])+", result.out) or "dump from the panel" in result.err


@pytest.mark.parametrize(
    ("device", "id", "text"),
    [
        ("sh01", "tone1.filter.slope", "-12 dB"),
        ("sh01", "common.name", "New Name"),
        ("sh201", "upper.filter.cutoff", "33"),
        ("gp7", "system.temperament", "ARABIC"),
        ("krome", "osc1.filter_a.cutoff.frequency", "12"),
        ("krome", "common.name", "Sent By Dump"),
    ],
)
def test_a_value_that_was_set_is_read_back_as_shown(shell, device, id, text):
    simulator = shell.plug(device)
    assert shell.ok(f"set {device}", f"{id}={text}").out == ""
    assert text_on(simulator, id) == text
    assert shell.ok(f"get {device} {id.upper()}").out == f"{id} = {text}\n"
    assert shell.ok(f"get {device} {id} --json").json[id]["text"] == text
    assert (simulator.memory, simulator.faults) == ({}, [])


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("set sh01 tone1.filter.cutof=1", "Did you mean tone1.filter.cutoff?"),
        ("set sh01 common.level=1 tone1.filter.cutoff=128", "0 to 127"),
        ("set sh01 tone1.osc.wave=7 --raw", "0 to 6"),
        ("set sh01 tone1.osc.wave=wobble", "SUPER-SAW"),
        ("set sh01 common.level", "ID=VALUE"),
        ("set sh01 common.level=1 --device-id 3", "17 to 32"),
        ("set sh01 common.level=1 --slot A-1", "edit buffer"),
        ("set sh02 common.level=1", "sh01"),
        ("set gt5 od.switch=on --port sh01", "live"),
        ("set krome drumkit.common.name=Kit", "--slot"),
        ("set krome common.name=A combi.timbre1.volume=3 --yes", "different modes"),
        ("get sh01 common.level --slot Z-9", "A-1 to H-8"),
        ("get krome common.name --slot combi:A000", "holds no Program"),
        ("get gm2 part1.volume --port sh01", "no way to report"),
    ],
)
def test_wrong_usage_says_what_would_do_and_sends_nothing(shell, words, hint):
    shell.plug("sh01")
    result = shell.run(words)
    assert (result.status, result.out, result.sent) == (2, "", [])
    assert hint in result.err


def test_a_group_is_read_whole_and_a_slot_without_selecting_it(shell):
    simulator = shell.plug("sh01")
    assert len(shell.ok("get sh01 tone1.filter").out.splitlines()) > 3
    result = shell.ok("get sh01 common.name --slot a-3")
    assert result.out == f"common.name = {text_on(simulator, 'common.name', 'A-3')}\n"
    assert all(message[0] == 0xF0 for message in result.sent)


def test_a_type_is_set_before_its_values_and_another_types_value_is_refused(shell):
    simulator = shell.plug("sh01")
    shell.ok("set sh01 flanger.resonance=99 flanger.type=phaser")
    assert text_on(simulator, "flanger.resonance") == "99"
    assert "while flanger.type is PHASER" in shell.run("set sh01 flanger.feedback=1").err


def test_the_device_id_is_learnt_unless_it_is_given(shell):
    simulator = shell.plug("sh201")
    simulator.device_id = 0x13
    shell.ok("set sh201 reverb.size=3")
    assert shell.ok("get sh201 reverb.size --device-id 20").out == "reverb.size = 3\n"
    assert shell.run("get sh201 reverb.size --device-id 17 --port sh201").status == 1


def test_settings_are_saved_before_they_are_changed(shell):
    shell.plug("sh01")
    shell.ok("set sh01 system.master.level=5")
    (kept,) = Folders.of_user().backups.rglob("*.syx")
    assert shell.ok("show --json", kept).json[0]["values"]["system.master.level"]["raw"] == 127


def test_a_krome_leaves_its_mode_only_when_that_is_agreed(shell):
    simulator = shell.plug("krome")
    refused = shell.run("set krome combi.timbre16.volume=7")
    assert (refused.status, simulator.playing_kind().id) == (1, "program")
    assert "--yes" in refused.err
    assert shell.run("set krome combi.timbre16.volume=7", answers=["n"]).status == 1
    shell.ok("set krome combi.timbre16.volume=7", answers=["y"])
    assert text_on(simulator, "combi.timbre16.volume") == "7"
    assert list(Folders.of_user().backups.rglob("*.syx"))


def test_a_drum_kit_is_saved_and_then_changed_in_its_slot(shell):
    simulator = shell.plug("krome")
    slot = str(simulator.slot_of(simulator.device.kinds["drumkit"]))
    shell.ok(f"set krome drumkit.key36.voice.group=9 --slot {slot} --speed usb --port krome --yes")
    assert text_on(simulator, "drumkit.key36.voice.group", slot) == "9"
    assert any(path.stat().st_size > 25_112 for path in Folders.of_user().backups.rglob("*.syx"))


def test_a_gt5_takes_ten_values_at_its_pace_and_no_more(shell):
    simulator = shell.plug("gt5")
    for extra in ("--port gt5", "--dry-run"):
        refused = shell.run(f"set gt5 {ELEVEN} {extra}")
        assert (refused.status, refused.out, refused.sent) == (1, "", [])
    result = shell.ok(f"set gt5 {ELEVEN.partition(' ')[2]} --port gt5")
    assert (len(result.sent), simulator.faults) == (20, [])
    assert text_on(simulator, "master.level") == "5"
    assert "only if its effect is on" in result.err


@pytest.mark.parametrize("command", ["set gt5 {}", "send {} --device gt5"])
def test_a_script_cannot_stream_a_patch_to_a_gt5_one_command_at_a_time(shell, command):
    simulator = shell.plug("gt5")
    lines = [f"{command.format(word)} --port gt5" for word in ELEVEN.split()]
    statuses = [shell.run(line).status for line in lines * 20]
    assert 0 < statuses.count(1) < len(statuses)
    assert (simulator.faults, simulator.is_frozen) == ([], False)
    shell.wait(3600)
    shell.ok(lines[0])


def test_a_gt5_is_read_by_a_dump_from_its_panel_which_shows_its_id_for_later(shell):
    simulator = shell.plug("gt5")
    simulator.device_id = 5
    shell.after(3, shell.press, "gt5", "dump")
    result = shell.ok("get gt5 master.name --port gt5")
    assert (result.out, result.sent) == (f"master.name = {text_on(simulator, 'master.name')}\n", [])
    assert "BULK DUMP" in result.err
    shell.ok("set gt5 master.level=1 --port gt5")
    assert text_on(simulator, "master.level") == "1"


def test_moving_one_effect_of_a_gt5_sends_its_whole_chain(shell):
    simulator = shell.plug("gt5")
    shell.after(1, shell.press, "gt5", "dump")
    assert len(shell.ok("set gt5 chain.place1=reverb --port gt5").sent) == 30
    assert (text_on(simulator, "chain.place1"), simulator.faults) == ("Reverb", [])


@pytest.mark.parametrize(
    ("device", "words"),
    [
        ("sh01", "common.level=3 --device-id 20"),
        ("sh201", "reverb.size=3 --device-id 17"),
        ("gp7", "system.temperament=arabic --device-id 17"),
        ("gt5", "master.level=3"),
        ("gm2", "part2.volume=90"),
    ],
)
def test_a_set_that_got_no_answer_is_unverified(shell, device, words):
    shell.plug(device)
    result = shell.ok(f"set {device} {words} --port {device} --json")
    assert result.json and result.sent
    assert ("unverified" in result.err) == (device != "gp7")  # Its settings are read and saved first.


@pytest.mark.parametrize(
    ("device", "words"),
    [
        ("sh01", "common.level=3"),
        ("sh01", "flanger.type=phaser flanger.resonance=9 --device-id 17"),
        ("krome", "osc1.filter_a.cutoff.frequency=12 --device-id 1"),
    ],
)
def test_a_set_to_an_instrument_that_answered_has_no_warning(shell, device, words):
    shell.plug(device)
    assert shell.ok(f"set {device} {words} --port {device}").err == ""
