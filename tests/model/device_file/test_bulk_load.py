"""What protects an instrument that takes whole patches only in its panel's receive mode."""

import re
import shutil

import pytest

from patchdesk.bundle import bundled
from patchdesk.desk.sync.send_patch import push
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import FileError
from patchdesk.model.catalogue import Catalogue
from patchdesk.protocols.raw_guard import find_dangers
from patchdesk.storage.folders import Folders
from patchdesk.tomlfile import read_table
from support.desk_work import online
from support.rig import rigged

# Two parameters in one live edit, at 0B 00 00 00.
TWO_AT_ONCE = bytes.fromhex("F0 41 00 00 04 12 0B 00 00 00 00 00 75 F7")


def own_gt5(without=None):
    """Copies the GT-5 to the user's folder, less one key. Release 0.1 had no `needs_bulk_load`."""
    folder = Folders.of_user().devices
    path = shutil.copytree(bundled("devices") / "gt5", folder / "gt5") / "device.toml"
    if without:
        text, count = re.subn(rf"(?m)^{without} = .*\n", "", path.read_text("utf-8"))
        assert count == 1
        path.write_text(text, "utf-8")
    return folder


def with_settings(folder, text):
    path = folder.parent / "overrides.toml"
    path.write_text(text)
    return Catalogue(folder, read_table(path))["gt5"]


@pytest.mark.parametrize(
    ("without", "instruction"),
    [(None, "BULK LOAD"), ("needs_bulk_load", "BULK LOAD"), ("write", "ready to receive a bulk dump")],
)
async def test_the_field_or_the_sentence_alone_keeps_a_patch_back_until_the_panel_is_ready(
    without, instruction
):
    own_gt5(without)
    async with rigged() as rig:
        gt5 = await online(rig, "gt5")
        rig.user.agrees, since = False, len(rig.traffic)
        with pytest.raises(DeclinedError):
            await push(gt5, gt5.device.main_kind)
        await rig.settle()
        assert instruction in rig.user.questions[-1] and not rig.sent(since)
        assert find_dangers([TWO_AT_ONCE], [gt5.device])


@pytest.mark.parametrize("without", [None, "needs_bulk_load"])
def test_a_setting_that_empties_the_sentence_leaves_the_protection(without):
    gt5 = with_settings(own_gt5(without), '[gt5.guide]\nwrite = ""\n')
    assert find_dangers([TWO_AT_ONCE], [gt5]) and gt5.guide.write


@pytest.mark.parametrize("without", [None, "needs_bulk_load"])
def test_no_setting_lifts_the_protection(without):
    with pytest.raises(FileError, match=r"overrides.toml, line 2: .* no setting allows it"):
        with_settings(own_gt5(without), "[gt5.protocol]\nneeds_bulk_load = false\n")


def test_a_file_can_have_the_sentence_without_the_restriction():
    path = own_gt5() / "gt5" / "device.toml"
    text = path.read_text("utf-8").replace("needs_bulk_load = true", "needs_bulk_load = false")
    path.write_text(text, "utf-8")
    assert not find_dangers([TWO_AT_ONCE], [Catalogue(path.parent.parent)["gt5"]])
