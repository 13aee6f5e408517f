import errno
import os

import pytest

from patchdesk.desk import files
from patchdesk.desk.edit import edits
from patchdesk.desk.patches import load
from patchdesk.desk.save import save, suggested_path
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import FileError
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.saving import archive_of, file_bytes, messages_of, syx_of
from support.killing import killed_at
from support.memories import SMALL, automatic_backups, entries_in, new_sound
from support.patch_files import IDENTITY_REQUEST, edited, she_file, with_wrong_checksum
from support.rig import rigged

SH201 = SMALL["sh201"]
KIND = SH201.main_kind


def bank(*names, device=SH201):
    slots = device.banks["user"].slots
    return [Entry(device, new_sound(device.id, name), slots[n], 0x12) for n, name in enumerate(names)]


def names_in(path):
    return [entry.patch.name for entry in entries_in(path)]


def opened(rig, path, position=0, name="Oxd"):
    """With one letter of its name changed."""
    rig.context.catalogue = SMALL
    source = files.patches_in(rig.context, path)[position]
    instrument = rig.desk.instrument(source.entry.device)
    load.open_file(instrument, source)
    rename(instrument, name)
    return instrument


def rename(instrument, name):
    kind = instrument.device.main_kind
    edits.change(instrument, kind, "name", lambda patch: edited(patch, kind.title, name))


MESSAGES = [IDENTITY_REQUEST, *(message for entry in bank("One", "Old") for message in messages_of(entry))]
FILES = {
    "a.syx": b"A header\0\0" + b"".join(MESSAGES) + bytes(9),
    "a.mid": file_bytes(MESSAGES, ".mid", SMALL).replace(b"MThd\0\0\0\6\0\0", b"MThd\0\0\0\6\0\1"),
    "a.toml": file_bytes(MESSAGES, ".toml", SMALL),
    "a.txt": file_bytes(MESSAGES, ".txt", SMALL),
}


@pytest.mark.parametrize(("name", "most"), [("a.syx", 2), ("a.mid", 2), ("a.toml", 1), ("a.txt", 4)])
async def test_one_patch_of_a_bank_is_saved_with_all_else_byte_for_byte(name, most, tmp_path):
    (path := tmp_path / name).write_bytes(FILES[name])
    async with rigged() as rig:
        instrument = opened(rig, path, 1)
        assert suggested_path(instrument, KIND) == path
        await save(instrument, KIND, path)
        assert names_in(path) == ["One", "Oxd"]
        assert sum(old != new for old, new in zip(FILES[name], path.read_bytes(), strict=True)) <= most
        assert not instrument.buffer(KIND).sound.edits
        rename(instrument, "Old")
        await save(instrument, KIND, path)
        assert path.read_bytes() == FILES[name]
        assert not rig.user.questions


async def test_under_another_name_it_is_saved_alone_and_for_the_edit_buffer(tmp_path):
    (path := tmp_path / "a.syx").write_bytes(FILES["a.syx"])
    async with rigged() as rig:
        await save(opened(rig, path, 1), KIND, tmp_path / "b.syx")
    assert [(entry.patch.name, entry.slot) for entry in entries_in(tmp_path / "b.syx")] == [("Oxd", None)]
    assert path.read_bytes() == FILES["a.syx"]


async def test_a_v_piano_backup_keeps_its_slots_whatever_its_ending(tmp_path):
    (path := tmp_path / "a.syx").write_bytes(archive_of(bank("One", "Old", device=SMALL["gp7"])))
    async with rigged() as rig:
        await save(opened(rig, path, 1), SMALL["gp7"].main_kind, path)
    assert [(entry.patch.name, str(entry.slot)) for entry in entries_in(path)] == [
        ("One", "001"),
        ("Oxd", "002"),
    ]


async def test_a_change_on_disk_to_another_patch_of_the_bank_stays(tmp_path):
    (path := tmp_path / "a.syx").write_bytes(syx_of(bank("One", "Old")))
    async with rigged() as rig:
        instrument = opened(rig, path, 1)
        path.write_bytes(syx_of(bank("Theirs", "Old")))
        await save(instrument, KIND, path)
    assert names_in(path) == ["Theirs", "Oxd"]


async def test_a_change_on_disk_to_the_same_patch_is_asked_about_and_kept(tmp_path):
    (path := tmp_path / "a.syx").write_bytes(syx_of(bank("Old")))
    async with rigged() as rig:
        instrument, rig.user.agrees = opened(rig, path), False
        path.write_bytes(syx_of(bank("Theirs")))
        with pytest.raises(DeclinedError):
            await save(instrument, KIND, path)
        assert "has changed since it was opened" in rig.user.questions[0]
        assert names_in(path) == ["Theirs"]
        rig.user.agrees = True
        await save(instrument, KIND, path)
    assert names_in(path) == ["Oxd"]
    assert new_sound("sh201", "Theirs").data in automatic_backups()


async def test_comments_are_not_dropped_without_asking(tmp_path):
    (path := tmp_path / "a.toml").write_bytes(b"# For the second set\n" + FILES["a.toml"])
    async with rigged() as rig:
        await save(opened(rig, path), KIND, path)
        assert "comments" in rig.user.questions[0]


async def test_a_damaged_original_is_never_saved_over(tmp_path):
    data = b"".join([*MESSAGES[:-1], with_wrong_checksum(MESSAGES[-1])])
    (path := tmp_path / "a.syx").write_bytes(data)
    async with rigged() as rig:
        instrument = opened(rig, path)
        assert suggested_path(instrument, KIND).name == "a edited.syx"
        with pytest.raises(FileError, match="damaged"):
            await save(instrument, KIND, path)
    assert path.read_bytes() == data


async def test_a_form_that_is_only_read_is_saved_beside_itself(tmp_path):
    (path := tmp_path / "a.she").write_bytes(she_file(bank("Old")[0]))
    async with rigged() as rig:
        instrument = opened(rig, path)
        await save(instrument, KIND, suggested_path(instrument, KIND))
    assert names_in(tmp_path / "a edited.syx") == ["Oxd"]


async def test_a_patchs_name_does_not_choose_the_folder():
    async with rigged() as rig:
        instrument = rig.desk.instrument("sh201")
        load.new_patch(instrument, instrument.device.main_kind)
        rename(instrument, "../x")
        assert str(suggested_path(instrument, instrument.device.main_kind)) == "x.syx"


async def test_a_full_disk_leaves_the_file_and_the_edits(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / "a.syx").write_bytes(FILES["a.syx"])
    async with rigged() as rig:
        instrument = opened(rig, path)
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", full)
            with pytest.raises(FileError, match="No space left"):
                await save(instrument, KIND, path)
        assert instrument.buffer(KIND).sound.edits
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [FILES["a.syx"]]


@pytest.mark.parametrize("point", range(6))
def test_a_kill_at_any_point_of_a_save_leaves_a_whole_file_and_the_earlier_sound(point, tmp_path):
    async def saving_job(killer):
        async with rigged() as rig:
            await save(opened(rig, path, 1), KIND, path)

    (path := tmp_path / "a.syx").write_bytes(FILES["a.syx"])
    killed_at(point, saving_job)
    if path.read_bytes() != FILES["a.syx"]:
        assert names_in(path) == ["One", "Oxd"]
        assert new_sound("sh201", "Old").data in automatic_backups()
