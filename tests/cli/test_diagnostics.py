"""`check` and `doctor`."""

import shutil

import pytest

from patchdesk.bundle import bundled
from patchdesk.storage.folders import Folders
from support.config import write_config, write_settings


def test_check_passes_a_sound_file_and_points_at_the_line_of_a_fault(shell, tmp_path):
    folder = shutil.copytree(bundled("devices") / "sh01", tmp_path / "mine")
    assert "no faults" in shell.ok("check mine").out
    path = folder / "device.toml"
    lines = path.read_text().splitlines()
    at = lines.index("[protocol]") + 1
    path.write_text("\n".join([*lines[:at], "gapp = 1", *lines[at:]]))
    result = shell.run("check mine")
    assert result.status == 1
    assert f"device.toml, line {at + 1}" in result.err


def test_doctor_prints_the_folders_and_misses_a_remembered_port(shell):
    write_settings('[instruments.sh01]\nport = "UM-ONE"\n')
    shell.plug("sh201")
    report = shell.ok("doctor --json").json
    assert report["paths"]["backups"] == str(Folders.of_user().backups)
    assert (report["midi"]["ports"], report["problems"]) == (["sh201"], [])
    assert '"UM-ONE", is not there' in shell.ok("doctor").out


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("settings.toml", "\ntheme = ", "settings.toml, line 2"),
        ("settings.toml", 'theme = "drak"', "drak"),
        ("settings.toml", '[keys]\nundo = ["c"]', "both undo and compare"),
        ("settings.toml", '[keys]\nundoo = ["z"]', "Did you mean undo?"),
        ("favourites.toml", "[", "favourites.toml, line 1"),
        ("bindings.toml", "[", "bindings.toml, line 1"),
        ("scenes.toml", "[", "scenes.toml, line 1"),
        ("themes/mine.toml", "[", "mine.toml, line 1"),
        ("devices/mine.toml", "[", "mine.toml, line 1"),
    ],
)
def test_doctor_finds_what_is_wrong_in_each_of_the_users_files(shell, name, text, words):
    write_config(name, text)
    result = shell.run("doctor")
    assert result.status == 1
    assert words in result.out


def test_doctor_names_a_folder_that_cannot_be_made(shell):
    folder = Folders.of_user().data
    folder.parent.mkdir(exist_ok=True)
    folder.write_text("a file in its way")
    assert f"Nothing can be kept in {Folders.of_user().data}" in shell.run("doctor").out
