import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.errors import FileError, InputError
from patchdesk.formats.opening import read_patches
from patchdesk.storage.library.metadata import Metadata, read_metadata


@pytest.fixture
def pad(library, sound):
    return library.add_entries([sound("Pad", slot="C-3")], "old.syx").items[0]


@pytest.fixture
def bank(library, sound, saved, root):
    entries = [sound(name, {"common.tempo": ord(name)}, slot=f"{name}-1") for name in "ABC"]
    path = saved(root / "bank.syx", *entries)
    library.refresh()
    return path


def test_tags_note_and_favourite_outlive_the_index(library, pad, rebuilt):
    library.set_tags(pad, [" Warm  Pad ", "warm pad", "", "été"])
    library.set_note(pad, 'For the "bridge"\nof track 2')
    item = library.set_favourite(pad, True)
    assert (item.tags, item.note) == (("Warm Pad", "été"), 'For the "bridge"\nof track 2')
    assert rebuilt().search("is:favourite tag:warm-pad BRIDGE ÉTÉ").items == (item,)


@given(st.text(), st.lists(st.text()))
def test_any_text_survives_in_a_notes_file(tmp_path_factory, note, tags):
    path, notes = tmp_path_factory.getbasetemp() / "notes", Metadata("0" * 16, note=note, tags=tuple(tags))
    path.write_bytes(notes.encoded())
    assert read_metadata(path) == notes


def test_a_rename_changes_the_patch_and_makes_no_duplicate(library, pad, sound, root, rebuilt, catalogue):
    item = library.rename(library.set_tags(pad, ["warm"]), "Silk")
    assert (item.id, item.sound, item.tags, item.slot) == (pad.id, pad.sound, ("warm",), "C-3")
    assert read_patches(item.path.read_bytes(), catalogue).entries[0].patch.name == "Silk"
    assert [path.name[:4] for path in (root / "sh01").iterdir()] == ["Silk", "Silk"]
    assert library.add_entries([sound("Pad")], "old.syx").already == 1
    assert rebuilt().search("").items == library.search("pad").items == (item,)
    assert library.rename(item, "Pad").earlier_names == ("Silk",)


@pytest.mark.parametrize("name", ["Thirteen long", "Flöte", "", "a\nb", "Twin"])
def test_a_name_that_cannot_be_had_changes_nothing(name, library, pad, sound):
    library.add_entries([sound("Twin")], "x")
    before = library.search("").items
    with pytest.raises(InputError):
        library.rename(pad, name)
    assert library.search("").items == before


def test_an_earlier_name_of_one_patch_can_go_to_another(library, pad, sound, names, rebuilt):
    (twin,) = library.add_entries([sound("Twin")], "x").items
    library.rename(pad, "Silk")
    assert library.rename(twin, "Pad").id == twin.id
    assert names() == names(within=rebuilt()) == ["Pad", "Silk"]


def test_a_rename_leaves_a_bank_file_as_it_is(library, bank, names, rebuilt):
    before = bank.read_bytes()
    item = library.rename(library.find("B"), "Bee")
    assert (item.slot, item.sources, library.entry(item).patch.name) == ("B-1", ("bank.syx",), "Bee")
    assert names() == names(within=rebuilt()) == ["A", "Bee", "C"]
    assert bank.read_bytes() == before


def test_what_has_no_name_inside_is_named_in_its_notes(library):
    item = library.rename(library.add_recording([b"\xf0\x43\x00\x01\xf7"], "Take 1"), "Flöte")
    assert library.search("take").items == (item,) and item.name == "Flöte"


def test_the_trash_holds_plain_files_and_gives_everything_back(library, pad, root, rebuilt):
    item = library.set_note(library.rename(pad, "Silk"), "keep")
    data = item.path.read_bytes()
    trashed = library.trash(item)
    assert library.search("").total == 0 and list((root / "sh01").iterdir()) == []
    assert [path.read_bytes() for path in trashed.path.glob("*.syx")] == [data]
    later = rebuilt()
    assert later.trashed() == [trashed]
    assert later.untrash(trashed) == item
    assert library.trashed() == [] and not trashed.path.exists()
    with pytest.raises(FileError, match="no longer in the trash"):
        library.untrash(trashed)


def test_trashing_one_patch_of_a_bank_keeps_the_others(library, bank, names, rebuilt):
    before = bank.read_bytes()
    trashed = library.trash(library.find("B"))
    assert names() == names(within=rebuilt()) == ["A", "C"]
    assert bank.read_bytes() == before
    bank.unlink()
    assert library.entry(library.untrash(trashed)).patch.name == "B"


def test_a_trashed_patch_of_a_bank_can_be_added_again(library, bank, names):
    entry = library.entry(library.find("B"))
    library.trash(library.find("B"))
    (item,) = library.add_entries([entry], "again").items
    library.untrash(library.trash(item))
    assert names() == ["A", "B", "C"]


def test_taking_back_replaces_no_file(library, sound, saved, root, names):
    saved(root / "mine.syx", sound("Old"))
    trashed = library.trash(library.find("Old"))
    saved(root / "mine.syx", sound("New"))
    library.untrash(trashed)
    library.refresh()
    assert names() == ["New", "Old"]


def test_a_label_in_the_trash_cannot_lead_out_of_the_library(library, pad):
    trashed = library.trash(pad)
    label = trashed.path / "trashed.toml"
    label.write_text(label.read_text().replace('["sh01/', '["../'))
    with pytest.raises(FileError, match="must lie in the library"):
        library.untrash(trashed)
    shutil.copy(next(trashed.path.glob("*.syx")), label)
    assert [found.path for found in library.trashed()] == [trashed.path]
