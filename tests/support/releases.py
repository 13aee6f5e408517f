"""The data that each release left in tests/release, and the simulators' part in writing and reading it."""

import zipfile
from pathlib import Path

import pytest

from patchdesk.formats.opening import open_patches
from patchdesk.storage.folders import Folders
from support.rig import CATALOGUE

RELEASES = Path(__file__).parents[1] / "release"
ROOTS = ("config", "data", "state")


def cases(sort):
    """Every release's archives of one sort, as test parameters."""
    paths = sorted(RELEASES.glob(f"*/{sort}*.zip"))
    assert paths, f"no release has {sort}"
    return [pytest.param(path, id=f"{path.parent.name}/{path.stem}") for path in paths]


def unpack(archive):
    """Puts config, data and state into the user's folders, and all else into the current folder."""
    with zipfile.ZipFile(archive) as members:
        for name in members.namelist():
            root, _, rest = name.partition("/")
            path = getattr(Folders.of_user(), root) / rest if root in ROOTS else Path(name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(members.read(name))


def user_slots(device):
    """The slots of the first bank that can be written."""
    return next(
        bank for bank in device.banks.values() if bank.writable and bank.kind == device.main_kind.id
    ).slots


def held(simulator):
    """The bytes in each user slot."""
    device = simulator.device
    return {str(slot): simulator.patch(device.main_kind, slot).data for slot in user_slots(device)}


def patches_in(path):
    """The bytes of each whole patch of a file, by slot."""
    entries = open_patches(Path(path), CATALOGUE).entries
    return {str(one.slot): one.patch.data for one in entries if one.slot and not one.flaws}


def attend(shell, device, writes_to=None):
    """Does on the panel what the next command asks for."""

    def at_question(text):
        if "Store it as " in text:
            slot = text.partition("Store it as ")[2].partition(".")[0]
            shell.press(device, f"write {writes_to or slot}")
        elif "BULK LOAD" in text:
            shell.press(device, "load")

    shell.at_question = at_question
    if device == "gt5":
        shell.after(1, shell.press, "gt5", "dump U1-1-2")
