"""What an earlier release wrote is still read, and the names that it offered still work."""

import json
import re
import shutil
from pathlib import Path

import click
import pytest

from patchdesk.cli.main import main
from patchdesk.storage.folders import Folders
from patchdesk.ui.keymap import ACTIONS
from support.rig import CATALOGUE, rigged
from support.screen import on_screen

FOLDERS = sorted(Path(__file__).parent.glob("**/stored"))


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.parent.name)
def folder(request):
    return request.param


@pytest.fixture
def names(folder):
    return json.loads((folder / "names.json").read_text(encoding="utf-8"))


@pytest.fixture
def stored(folder):
    for root in ("config", "data", "state"):
        shutil.copytree(folder / root, getattr(Folders.of_user(), root))


def expanded(pattern):
    if not (braces := re.search(r"\{(.*?)\}", pattern)):
        return [pattern]
    first, dots, last = braces[1].partition("..")
    words = range(int(first), int(last) + 1) if dots else braces[1].split(",")
    ends = expanded(pattern[braces.end() :])
    return [f"{pattern[: braces.start()]}{word}{end}" for word in words for end in ends]


def test_every_parameter_keeps_its_id(names):
    for device, patterns in names["parameters"].items():
        promised = {id for pattern in patterns for id in expanded(pattern)}
        assert len(promised) > 300 or CATALOGUE[device].position is None
        assert promised - {parameter.id for parameter in CATALOGUE[device].parameters()} == set(), device


def test_every_action_keeps_its_name(names):
    assert set(names["actions"]) - {action.name for action in ACTIONS} == set()


def test_every_command_keeps_its_flags(names):
    for path, flags in names["commands"].items():
        command = main
        for word in path.split()[1:]:
            command = command.get_command(click.Context(command), word)
        assert set(flags.split()) <= {flag for option in command.params for flag in option.opts}, path


def test_doctor_finds_nothing_wrong(stored, shell):
    assert shell.ok("doctor --json").json["problems"] == []


async def test_settings_favourites_and_bindings_are_read(stored):
    async with rigged() as rig:
        settings, favourites = rig.context.settings, rig.context.favourites
        assert (settings.theme, settings.monitor, settings.middle_c) == ("light", "below", "C3")
        sh01 = settings.instruments["sh01"]
        assert (sh01.port, sh01.device_id, sh01.speed) == ("SH-01", 18, "usb")
        assert favourites.of("sh01", "patches") == ("A-3",)
        assert favourites.of("sh01", "parameters") == ("tone1.filter.cutoff",)
        (knob,) = rig.desk.midi_learn.bindings.value
        assert (knob.port, knob.number, knob.parameter) == ("Knob Box", 74, "tone1.filter.cutoff")


def test_the_scene_is_recalled(stored, shell):
    sh01 = shell.plug("sh01", "SH-01")
    sh01.device_id = 17
    shell.plug("gt5", "UM-ONE")
    assert bytes([0xC2, 9]) in shell.ok("scene opener").sent
    assert str(sh01.slot_of(sh01.device.main_kind)) == "A-3"


def test_the_library_keeps_its_patches_tags_notes_and_trash(stored, shell):
    for query in ("tag:warm", "is:favourite", "bridge"):
        assert [item["name"] for item in shell.ok(f"library search {query} --json").json] == ["Silk Pad"]
    shell.ok("library untrash")
    names = {item["name"] for item in shell.ok("library search --json").json}
    assert names == {"Silk Pad", "Sub Bass", "Porch Blues"}


def test_the_text_patch_gives_the_same_bytes(shell, folder):
    shell.ok("convert", folder / "pad.toml", "pad.syx")
    assert Path("pad.syx").read_bytes() == (folder / "pad.syx").read_bytes()


async def test_the_journals_edits_are_offered(stored):
    async with on_screen("sh01", port="sim") as screen:
        assert '"Silk Pad" had unsaved edits' in screen.text
        await screen.press("y")
        assert screen.app.instrument.buffer("patch").patch.value_of("tone1.filter.cutoff") == 7
