import pytest

from patchdesk.errors import FileError
from patchdesk.formats.opening import open_recording, read_patches
from patchdesk.formats.saving import messages_of
from support.patch_files import DEVICES, entry_of, she_file, shl_file, svd_file

SOUNDS = [entry_of("sh201", seed=seed) for seed in range(3)]
LIBRARY = shl_file(SOUNDS)
RECORD = (len(LIBRARY) - 160) // 3


def read(data):
    return read_patches(data, DEVICES)


def spoilt(data, at, new):
    return data[:at] + new + data[at + len(new) :]


def test_a_gaia_backup_gives_each_user_slot_its_patch():
    name = sum(letter << 7 * place for place, letter in enumerate(reversed(b"Packed Name ")))
    file = read(svd_file((name << 4).to_bytes(11).ljust(904, b"\0")))
    assert [entry.slot for entry in file.entries] == list(DEVICES["sh01"].banks["user"].slots)
    assert {(entry.patch.name, *entry.flaws) for entry in file.entries} == {("Packed Name",)}
    assert file.entries[0].patch.value_of("voice.octave_shift") == 60
    assert file.messages == [message for entry in file.entries for message in messages_of(entry)]


def test_a_cut_off_gaia_backup_keeps_its_whole_patches_and_blocks():
    file = read(svd_file()[: 48 + 2 * 904 + 0x76])
    assert file.problems == ["byte 1,974: The file is cut off after 2 of 64 patches"]
    assert [len(entry.patch.missing_blocks) for entry in file.entries] == [0, 0, 22]


def test_a_wrong_count_in_a_gaia_backup_is_named_and_costs_nothing():
    file = read(svd_file(count=3) + b"more")
    assert file.problems == ["byte 32: The header counts 3 patches of 904 bytes, not 64 of 904"]
    assert (len(file.entries), file.skipped) == (64, ["Skipped 4 bytes after the last patch."])


def test_an_editor_file_gives_its_patch_and_leaves_out_its_system_settings(tmp_path):
    (tmp_path / "sound.bin").write_bytes(she_file(SOUNDS[0]))
    recording = open_recording(tmp_path / "sound.bin")
    assert recording.messages == messages_of(SOUNDS[0])
    assert "29 bytes of system settings" in recording.skipped[0]


def test_damage_in_an_editor_file_costs_only_its_block():
    file = read(spoilt(she_file(SOUNDS[0]), 320, b"\xff")[:-1])
    assert file.problems == [
        "byte 320: Block 2 of the patch has FF, where only 00 to 7F can be",
        "byte 1,524: The file is cut off in block 22 of the patch",
    ]
    assert file.entries[0].flaws == ["it is incomplete, and lacks Upper and Pattern Row 16"]


@pytest.mark.parametrize(
    "comment",
    [b"", bytes(16), b"\0\0\0\x04Warm", bytes(4) + b"\0\0\0\x21" + b"a" * 33 + b"\0\0\0\x40" + b"b" * 64],
    ids=["none", "empty", "text", "like a record"],
)
def test_a_library_gives_all_its_patches(comment):
    file = read(shl_file(SOUNDS, comment=comment))
    assert ([entry.patch for entry in file.entries], file.problems) == ([s.patch for s in SOUNDS], [])
    assert file.skipped == (["Skipped 3 comments on patches."] if any(comment) else [])


@pytest.mark.parametrize(
    ("data", "problem", "whole"),
    [
        (shl_file(SOUNDS, count=2), "byte 32: The header counts 2 patches, but the file holds 3", [0, 1, 2]),
        (LIBRARY[: 160 + RECORD], "byte 32: The header counts 3 patches, but the file holds 1", [0]),
        (LIBRARY[:-500], "byte 3,704: The file is cut off in block 16 of patch 3", [0, 1]),
        (spoilt(LIBRARY, 160, b"\x7f"), "byte 160: The record of patch 1 has a wrong length", [0, 1, 2]),
        (spoilt(LIBRARY, 160, (2 * RECORD - 4).to_bytes(4)), "byte 160: The record of patch 1", [0, 1, 2]),
        (spoilt(LIBRARY, 167, b"\x22"), "byte 164: Block 1 of patch 1 has a wrong length", [1, 2]),
        (spoilt(LIBRARY, 167 + RECORD, b"\x22"), "byte 1,512: Block 1 of patch 2 has a wrong length", [0, 2]),
        (spoilt(LIBRARY, 170, b"\x80"), "byte 170: Block 1 of patch 1 has 80", [1, 2]),
    ],
    ids=["low count", "high count", "cut", "length", "length of two", "block", "later block", "byte"],
)
def test_damage_in_a_library_is_named_and_the_rest_opens(data, problem, whole):
    file = read(data)
    assert file.problems[0].startswith(problem)
    assert [entry.patch for entry in file.entries if not entry.flaws] == [SOUNDS[n].patch for n in whole]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (svd_file(model=b"XP50"), "of a model other than the SH-01"),
        (svd_file()[:40], "cut off within its header"),
        (she_file(SOUNDS[0], b"JUNO-Di"), r"another model \(JUNO-Di\)"),
        (she_file(SOUNDS[0])[:270], "cut off before its patch"),
        (LIBRARY[:100], "cut off within its header"),
        (b"A8E" + LIBRARY[3:], "librarian for another model"),
    ],
    ids=range(6),
)
def test_files_of_other_models_and_bare_headers_are_named(data, words):
    with pytest.raises(FileError, match=words):
        read(data)
