"""Copies of an `.SVD`, and `.PCG` files, on the screen."""

from patchdesk.formats.opening import open_patches
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.saving import syx_of
from support.krome_files import small_pcg
from support.memories import sound
from support.patch_files import DEVICES, svd_file
from support.screen import on_screen


async def answer(screen, *lines):
    for line in lines:
        await screen.type(line)
    await screen.settle()


def names_in(path):
    return [entry.patch.name for entry in open_patches(path, DEVICES).entries]


async def test_the_current_patch_goes_into_a_copy_of_an_svd(tmp_path):
    own = tmp_path / "OWN.SVD"
    own.write_bytes(svd_file())
    async with on_screen("sh01") as screen:
        await screen.press(":")
        await answer(screen, "svd", "current", "b-1", own, "")
        assert "with new patches in B-1" in screen.text
        assert names_in(tmp_path / "OWN new.SVD")[8] == screen.app.subject.patch.name
        assert own.read_bytes() == svd_file()


async def test_a_backups_patches_go_into_a_copy_of_an_svd(tmp_path):
    own, backup = tmp_path / "OWN.SVD", tmp_path / "all.syx"
    own.write_bytes(svd_file())
    sh01 = DEVICES["sh01"]
    backup.write_bytes(syx_of(Entry(sh01, sound(sh01.main_kind, n), sh01.slot(n)) for n in ("A-1", "A-3")))
    async with on_screen("sh01") as screen:
        await screen.press(":")
        await answer(screen, "svd", "file", backup, own, "")
        assert names_in(tmp_path / "OWN new.SVD")[:4] == ["A-1", "", "A-3", ""]


async def test_a_patch_of_a_pcg_is_opened_with_what_was_skipped(tmp_path):
    path = tmp_path / "ALL.PCG"
    path.write_bytes(small_pcg("little"))
    async with on_screen("krome") as screen:
        await screen.press("o")
        await answer(screen, path, "tine")
        assert "No real .PCG" in screen.text and "ARP1" in screen.text
        assert screen.app.subject.patch.value_of("common.tempo") == 9050
