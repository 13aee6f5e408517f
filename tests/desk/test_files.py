"""A save from the desk says what it replaced, and what is wrong with what it wrote."""

import pytest

from patchdesk.desk import files
from patchdesk.desk.monitor.line import LogLine
from patchdesk.desk.patches import load
from patchdesk.desk.save import save
from support.patch_files import IDENTITY_REQUEST, dump, with_wrong_checksum
from support.rig import rigged


async def save_patch(rig, source, target):
    patch = files.patches_in(rig.context, source)[0]
    instrument = rig.desk.instrument("sh201")
    load.open_file(instrument, patch)
    return await save(instrument, patch.entry.patch.kind, target)


async def save_item(rig, source, target):
    return await files.save_item(rig.context, rig.context.library.add_paths([source]).items[0], target)


async def save_log(rig, source, target):
    return await files.save_log(rig.context, [LogLine(0, "in", "A", IDENTITY_REQUEST, "", "sysex")], target)


@pytest.mark.parametrize("save", [save_patch, save_item, save_log])
async def test_a_save_says_where_the_replaced_file_went(save, tmp_path):
    (source := tmp_path / "in.syx").write_bytes(b"".join(dump("sh201")))
    (target := tmp_path / "out.syx").write_bytes(b"precious")
    async with rigged() as rig:
        report = await save(rig, source, target)
        (kept,) = (rig.context.folders.backups / "files").iterdir()
    assert kept.read_bytes() == b"precious" and str(kept) in report


async def test_a_damaged_patch_that_is_saved_alone_is_not_passed_off_as_sound(tmp_path):
    messages = [*map(with_wrong_checksum, dump("sh201", slot="A-1")), *dump("sh201", slot="A-2")]
    (source := tmp_path / "in.syx").write_bytes(b"".join(messages))
    async with rigged() as rig:
        assert "wrong checksum" in await save_patch(rig, source, tmp_path / "out.syx")


async def test_a_log_saved_as_sysex_counts_the_damaged_messages_that_it_leaves_out(tmp_path):
    lines = [
        LogLine(0, "in", "A", IDENTITY_REQUEST, "", "sysex"),
        LogLine(1, "in", "A", b"\xf0\x41", "", "damaged"),
    ]
    async with rigged() as rig:
        assert "Left out: 1 damaged message" in await files.save_log(rig.context, lines, tmp_path / "log.syx")
