import pytest

from patchdesk.errors import FileError
from patchdesk.formats.binary.zip_archive import read_archive, write_archive
from patchdesk.formats.opening import open_recording, read_patches
from patchdesk.formats.saving import archive_of, file_bytes, syx_of, with_patch
from support.patch_files import DEVICES, dump, edited, entry_of, she_file, text_of, with_wrong_checksum

PIANO = [
    entry_of("gp7", slot="12", seed=1),
    entry_of("gp7", slot="preset:3", seed=2),
    entry_of("gp7", slot="12", seed=3),
    entry_of("gp7", seed=4),
    entry_of("gp7", "setup"),
    entry_of("gp7", "system"),
]
TONE = syx_of(PIANO[:1])


def read(members):
    return read_patches(write_archive(members), DEVICES)


def held(entries):
    return [(entry.slot, entry.patch) for entry in entries]


def test_a_backup_is_named_by_slot_and_reads_back_to_the_same_slots():
    data = archive_of(PIANO)
    names = ["012.syx", "preset-003.syx", "012 (2).syx", "tone.syx", "setup.syx", "system.syx"]
    assert [name for name, _ in read_archive(data)] == names
    entries = read_patches(data, DEVICES).entries
    assert (held(entries), [entry.origin for entry in entries]) == (held(PIANO), names)


@pytest.mark.parametrize("suffix", [".toml", ".zip"])
def test_slots_from_names_survive_converting(suffix):
    file = read_patches(archive_of(PIANO), DEVICES)
    again = read_patches(file_bytes(file.messages, suffix, DEVICES, file.parts), DEVICES)
    assert (held(again.entries), again.messages) == (held(PIANO), file.messages)


@pytest.mark.parametrize(
    ("name", "slot"),
    [
        ("12.syx", "012"),
        ("backup\\Preset-3.SYX", "preset:003"),
        ("../../7.syx", "007"),
        ("Piano 12.syx", "None"),
        ("101.syx", "None"),
        ("12/tone.syx", "None"),
    ],
)
def test_a_name_gives_a_slot_only_if_it_is_one(name, slot):
    assert str(read({name: TONE}).entries[0].slot) == slot


def test_a_dump_s_own_slot_wins_and_a_name_is_not_for_several():
    file = read({"A-1.syx": b"".join(dump("sh01", slot="B-2")), "5.syx": TONE * 2})
    assert [str(entry.slot) for entry in file.entries] == ["B-2", "None", "None"]


def test_a_patch_whose_slot_is_only_a_name_is_edited_at_its_own_address():
    file = read({"A-1.syx": b"".join(dump("sh01"))})
    (entry,) = file.entries
    patch = edited(entry.patch, "common.level", "3")
    (saved,) = read({"x": b"".join(with_patch(file, entry, patch))}).entries
    assert (str(entry.slot), saved.slot, saved.patch) == ("A-1", None, patch)


def test_members_of_any_form_open_and_never_complete_each_other(tmp_path):
    messages = dump("sh01")
    members = {"a.syx": b"".join(messages[:5]), "b.syx": b"".join(messages[5:])}
    members |= {"c.she": she_file(entry_of("sh201")), "d.toml": text_of(dump("gt5")).encode()}
    file = read(members)
    assert [(e.origin, e.device.id, bool(e.flaws)) for e in file.entries] == [
        ("a.syx", "sh01", True),
        ("b.syx", "sh01", True),
        ("c.she", "sh201", False),
        ("d.toml", "gt5", False),
    ]
    (tmp_path / "all").write_bytes(write_archive(members))
    assert open_recording(tmp_path / "all").messages == file.messages


def test_damage_names_its_member_and_other_files_are_only_mentioned():
    damaged = with_wrong_checksum(dump("gt5")[0])
    file = read(
        {"1.syx": TONE, "2.syx": b"", "3.syx": damaged, "read me.txt": b"Enjoy!", "in.zip": archive_of(PIANO)}
    )
    starts = ["2.syx: It is empty", "3.syx, byte 0: wrong checksum", "the archive: in.zip is a zip inside"]
    assert [problem[: len(start)] for problem, start in zip(file.problems, starts, strict=True)] == starts
    assert file.skipped == ["Skipped 1 file with no MIDI: read me.txt."]


def test_an_archive_with_no_midi_is_named():
    with pytest.raises(FileError, match=r"zip archive with no MIDI.*cover\.png"):
        read({"cover.png": b"\x89PNG"})
