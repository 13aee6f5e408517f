"""The SH-01's USB bank, Gaia Tool's files, and copies of an `.SVD`."""

import random
from pathlib import Path

import pytest

from patchdesk.errors import FileError
from patchdesk.formats.opening import open_patches, read_patches
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.saving import filled_svd, syx_of
from patchdesk.model.patch import Patch
from support.memories import sound
from support.patch_files import DEVICES, svd_file, with_wrong_checksum

SH01 = DEVICES["sh01"]
PAD, BASS = (sound(SH01.main_kind, name) for name in ("Pad", "Bass"))
OWN = svd_file(random.Random(1).randbytes(904)) + b"tail"
NUMBERS = [0, 1, 2, 3, 4, 6, 8, 10, 12, *range(13, 29)]
SIZES = [61, 62, 62, 62, 129, 81, 81, 81, 8, *[66] * 16]


def gaia_file(patch):
    data, at = b"GAIATOOL", 0
    for number, size in zip(NUMBERS, SIZES, strict=True):
        data += b"PAT" + bytes([number]) + size.to_bytes(4, "little") + patch.data[at : at + size]
        at += size
    return data


def write(name, patches):
    Path(name).write_bytes(
        syx_of(Entry(SH01, one, slot and SH01.slot(slot)) for slot, one in patches.items())
    )


@pytest.fixture(autouse=True)
def own(shell):
    Path("OWN.SVD").write_bytes(OWN)


def test_a_patch_on_the_stick_is_selected_by_bank_87_32(shell):
    shell.plug("sh01")
    sent = shell.ok("pull sh01 usb:B-2 -o a.syx --port sh01 --yes").sent
    at = sent.index(bytes([0xC0, 9]))
    assert sent[at - 2 : at] == [bytes([0xB0, 0, 87]), bytes([0xB0, 32, 32])]


def test_a_gaia_file_is_pushed(shell):
    simulator = shell.plug("sh01")
    Path("a.gaia").write_bytes(gaia_file(PAD) + b"NOTE\2\0\0\0hi")
    assert "Skipped 1 chunk" in shell.ok("push a.gaia --port sh01").err
    assert simulator.patch(simulator.device.main_kind).data == PAD.data


def test_no_gaia_file_with_a_spoilt_frame_passes_as_another_sound_patch():
    data, chance = gaia_file(PAD), random.Random(0)
    heads = [at + n for at in range(len(data)) if data.startswith(b"PAT", at) for n in range(8)]
    for at in heads:
        flipped = data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :]
        for spoilt in (flipped, data[:at]):
            try:
                file = read_patches(spoilt, DEVICES)
            except FileError:
                continue
            assert file.problems or all(entry.flaws for entry in file.entries)


def test_patches_go_into_their_slots_of_a_copy_and_every_other_byte_stays(shell):
    write("a.syx", {"A-2": PAD, "H-8": BASS, None: PAD})
    result = shell.ok("convert a.syx NEW.SVD --base OWN.SVD")
    assert "A-2 and H-8" in result.out and "Passed over 1 patch" in result.out
    new, entries = Path("NEW.SVD").read_bytes(), open_patches(Path("NEW.SVD"), DEVICES).entries
    assert (entries[1].patch, entries[63].patch) == (PAD, BASS)
    changed = {(at - 48) // 904 for at, (a, b) in enumerate(zip(OWN, new, strict=True)) if a != b}
    assert changed == {1, 63} and Path("OWN.SVD").read_bytes() == OWN
    # The name is seven bits a letter, high bit first.
    assert int.from_bytes(new[952:955]) >> 3 == ord("P") << 14 | ord("a") << 7 | ord("d")


def test_a_backups_own_patches_change_no_bit_of_it():
    assert filled_svd(OWN, read_patches(OWN, DEVICES).entries) == OWN


def test_one_patch_goes_to_the_slot_that_is_named(shell):
    write("a.syx", {None: Patch.initial(SH01.main_kind)})
    shell.ok("convert a.syx NEW.SVD --base OWN.SVD --slot c3")
    assert open_patches(Path("NEW.SVD"), DEVICES).entries[18].patch == Patch.initial(SH01.main_kind)


def test_the_sample_patch_is_packed_as_in_the_sample_backup(samples):
    backup = (samples / "sh01/gaiatool_test.SVD").read_bytes()
    (entry,) = open_patches(samples / "sh01/gaiatool_testpatch.syx", DEVICES).entries
    slot = SH01.slot("B-1")
    other = filled_svd(backup, [Entry(SH01, PAD, slot)])
    assert other != backup == filled_svd(other, [Entry(SH01, entry.patch, slot)])
    assert read_patches(gaia_file(entry.patch), DEVICES).entries[0].patch == entry.patch


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("a.syx NEW.SVD", "convert --base"),
        ("a.syx OWN.SVD --base OWN.SVD", "never changed"),
        ("a.syx new.syx --base OWN.SVD", "must end in"),
        ("a.syx NEW.SVD --base a.syx", "is no .SVD"),
        ("a.syx NEW.SVD --base cut.svd", "is damaged"),
        ("a.syx NEW.SVD --base OWN.SVD --slot preset:A-1", "no user slot"),
        ("bare.syx NEW.SVD --base OWN.SVD", "--slot"),
        ("wide.syx NEW.SVD --base OWN.SVD", "no room for the value of tone1.osc.wave"),
        ("spoilt.syx NEW.SVD --base OWN.SVD", "is not whole"),
        ("a.syx new.syx --slot A-1", "goes with --base"),
    ],
)
def test_a_copy_that_would_be_wrong_is_not_written(shell, line, reason):
    write("a.syx", {"A-1": PAD})
    write("bare.syx", {None: PAD})
    write("wide.syx", {"A-1": PAD.with_value(SH01.parameter("tone1.osc.wave"), 100)})
    Path("spoilt.syx").write_bytes(with_wrong_checksum(Path("a.syx").read_bytes()))
    Path("cut.svd").write_bytes(OWN[:5000])
    result = shell.run(f"convert {line}")
    assert result.status and reason in result.err
    assert not list(Path().glob("[nN][eE][wW].*")) and Path("OWN.SVD").read_bytes() == OWN


def test_a_restore_that_will_not_last_points_to_the_copy(shell):
    shell.plug("sh01")
    write("a.syx", {"A-1": PAD, "A-2": BASS})
    assert "--base OWN.SVD" in shell.run("restore a.syx --port sh01 --yes").err
