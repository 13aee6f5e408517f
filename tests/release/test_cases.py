"""What users of each release have on disk still opens whole, and still does its job.

scripts/stored_cases.py tells how each archive came about.
"""

import shlex
from pathlib import Path

import pytest

from patchdesk.midi.packet import USB_SPEED
from patchdesk.model.patch import Patch
from patchdesk.simulators.panel import simulate
from patchdesk.storage.config_file import ConfigFile
from patchdesk.storage.folders import Folders
from patchdesk.storage.settings import read_settings
from patchdesk.ui.themes import read_theme
from support.patch_files import dump
from support.releases import attend, cases, held, patches_in, unpack
from support.rig import CATALOGUE

YES = ["y"] * 8


def plug(shell, archive, memory):
    """Unpacks a case, and plugs in its instrument with the patches of the file `memory`."""
    unpack(archive)
    device = CATALOGUE[archive.stem.split("-")[1]]
    simulator = shell.plug(device.id, simulator=simulate(device, USB_SPEED))
    for slot, data in patches_in(memory).items():
        patch = Patch.initial(device.main_kind).with_data(0, data)
        simulator.memory[device.slot(slot)] = simulator.persistent[device.slot(slot)] = patch
    return simulator


def on_panel(shell, device, line):
    attend(shell, device)
    shell.ok(f"{line} --port {device}", answers=YES)
    if device == "gt5":
        shell.press(device, "exit")
        shell.wait(10)


@pytest.mark.parametrize("archive", cases("text"))
def test_text_patches_give_the_same_bytes(shell, archive):
    unpack(archive)
    shell.ok("convert patches.toml now.syx")
    assert Path("now.syx").read_bytes().split(b"\xf0") == Path("patches.syx").read_bytes().split(b"\xf0")


@pytest.mark.parametrize("archive", cases("store"))
def test_unstore_puts_the_originals_back(shell, archive):
    simulator = plug(shell, archive, "memory-after")
    assert held(simulator) != patches_in("memory-before")
    on_panel(shell, simulator.device.id, f"unstore {simulator.device.id}")
    assert held(simulator) == patches_in("memory-before")
    assert simulator.faults == []


@pytest.mark.parametrize("archive", cases("store-sh201-restored") + cases("store-krome-finished"))
def test_a_second_unstore_brings_the_new_patches_back(shell, archive):
    simulator = plug(shell, archive, "memory-after")
    for memory in ("memory-before", "memory-after"):
        on_panel(shell, simulator.device.id, f"unstore {simulator.device.id}")
        assert held(simulator) == patches_in(memory)


@pytest.mark.parametrize("archive", cases("store-*-interrupted"))
def test_an_unfinished_restore_is_finished_and_both_tries_are_taken_back(shell, archive):
    simulator = plug(shell, archive, "memory-after")
    on_panel(shell, simulator.device.id, "restore new.syx")
    assert held(simulator) == patches_in("memory-before") | patches_in("new.syx")
    on_panel(shell, simulator.device.id, f"unstore {simulator.device.id}")
    assert held(simulator) == patches_in("memory-before")


@pytest.mark.parametrize("archive", cases("backup"))
def test_an_unfinished_backup_is_resumed_by_reading_only_the_rest(shell, archive):
    simulator = plug(shell, archive, "memory-now")
    line = Path("command.txt").read_text(encoding="utf-8")
    path = Path(shlex.split(line)[-1])
    earlier = path.read_bytes()
    resumed = shell.ok(f"{line} --resume")
    assert patches_in(path) == held(simulator)
    assert not list(Path().glob("*.incomplete.*"))
    if archive.stem.endswith("beside"):
        assert earlier in [kept.read_bytes() for kept in Folders.of_user().backups.rglob("*.*")]
    # Three quarters had come.
    assert len(resumed.sent) < len(shell.ok(line).sent) / 2


@pytest.mark.parametrize("archive", cases("foreign"))
def test_foreign_dumps_in_the_library_are_found_and_sent(shell, archive):
    unpack(archive)
    shell.plug("gt5", "din")
    for query in ("tag:fm", "rack"):
        assert [item["name"] for item in shell.ok(f"library search {query} --json").json] == ["Recorded"]
    assert b"".join(shell.ok("send library:Recorded --port din").sent) == Path("dump.syx").read_bytes()
    assert shell.ok("send 'library:Yamaha Added' --port din").sent == [Path("Added.syx").read_bytes()]


@pytest.mark.parametrize("archive", cases("studio"))
def test_an_added_synths_panel_is_sent_from_files_the_library_and_a_scene(shell, archive):
    unpack(archive)
    shell.plug("gm2", "din")
    assert shell.ok("doctor --json").json["problems"] == []
    for line in ("push Saved.toml", "push Warm.syx", "push library:Warm", "scene Verse"):
        assert shell.ok(line).sent == [bytes([0xB0, 74, 90]), bytes([0xB0, 70, 127])], line


@pytest.mark.parametrize("archive", cases("studio"))
def test_guessed_names_own_names_and_what_was_learnt_of_a_unit_are_read(shell, archive):
    unpack(archive)
    Path("log.txt").write_text("B0 00 00\nB0 20 00\nC0 05\n90 24 40\nB0 03 01\n")
    lines = shell.ok("monitor --device krome --file log.txt").out
    assert all(name in lines for name in ("A005 ≈ Kit", "≈ Kick", "≈ Wobble"))
    by_name, by_number = (shell.ok(f"set krome ifx1.type={one} --dry-run").out for one in ("Hall", 12))
    assert by_name == by_number != ""
    units = ConfigFile(Folders.of_user().settings, read_settings).value.instruments
    assert (units["krome"].low_byte_first, units["krome"].bank_sizes) == (True, {"drumkit_user": 16})
    assert units["brick"].rate == 1000


@pytest.mark.parametrize("archive", cases("studio"))
def test_a_kept_bank_comes_back_whole(shell, archive):
    unpack(archive)
    shell.ok("convert library:Live now.syx")
    assert Path("now.syx").read_bytes() == Path("Live.syx").read_bytes()


@pytest.mark.parametrize("archive", cases("theme"))
def test_a_users_themes_are_read(shell, archive):
    unpack(archive)
    assert shell.ok("doctor --json").json["problems"] == []
    style = read_theme("mine", Folders.of_user().themes).styles["accent"]
    assert (style.color.name, style.bgcolor.name) == ("magenta", "#102030")


@pytest.mark.parametrize("archive", cases("devices"))
def test_a_users_device_files_are_used_and_have_no_faults(shell, archive):
    unpack(archive)
    devices = shell.ok("devices --json").json
    own = {one["id"] for one in devices if Path(one["file"]).is_relative_to(Folders.of_user().devices)}
    assert own >= {"sh01", "sh201", "krome", "gp7", "gt5", "gm2"}
    for device in own:
        shell.ok("check", device)


@pytest.mark.parametrize("archive", cases("devices"))
@pytest.mark.parametrize("device", ["sh01", "sh201", "krome", "gp7", "gt5"])
def test_a_users_device_file_reads_the_text_patches_of_its_release(shell, archive, device):
    unpack(archive)
    kind = {"krome": "arp", "gt5": "fx"}.get(device, "system")
    unpack(archive.with_name(f"text-{device}-{kind}.zip"))
    shell.ok("convert patches.toml now.syx")
    assert Path("now.syx").read_bytes() == Path("patches.syx").read_bytes()


@pytest.mark.parametrize("archive", cases("devices"))
def test_a_users_gt5_file_still_protects_the_unit(shell, archive):
    unpack(archive)
    simulator = shell.plug("gt5")
    Path("patch.syx").write_bytes(b"".join(dump("gt5")))
    harms = {
        "send patch.syx": "hang",
        "send F0 41 00 00 04 11 07 00 00 00 00 00 00 10 69 F7": "freeze",
        "send F0 41 00 00 04 12 7F 00 00 00 00 01 F7": "hang",
        "push patch.syx": "BULK LOAD",
        "store patch.syx U1-1-2": "BULK LOAD",
    }
    for line, reason in harms.items():
        refused = shell.run(f"{line} --port gt5")
        assert (refused.status, refused.sent) == (1, []), line
        assert reason in refused.err
    assert shell.ok("set gt5 od.drive=5 --port gt5").sent
    assert simulator.faults == []
