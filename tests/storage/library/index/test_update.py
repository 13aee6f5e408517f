import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from patchdesk.bundle import bundled
from patchdesk.errors import FileError
from patchdesk.formats.saving import syx_of
from patchdesk.model.catalogue import Catalogue
from patchdesk.storage.library.index import update
from patchdesk.storage.library.library import Library
from support.file_system import UNDECODABLE


@pytest.fixture
def pad(library, sound):
    return library.set_tags(library.add_entries([sound("Pad")], "pad.syx").items[0], ["warm"])


def test_files_added_and_removed_by_hand_are_noticed(library, pad, sound, saved, root, names):
    saved(
        root / "mine/deep/bank.txt",
        syx_of([sound("A", slot="A-1"), sound("B", slot="A-2")]).hex(" ").encode(),
    )
    saved(root / f"café{UNDECODABLE}.syx", sound("C"))
    saved(root / "readme", b"My sounds")
    (warning,) = library.refresh()
    assert "readme" in warning and library.refresh() == [warning]
    assert (names(), names("bank.txt"), library.find("B").slot) == (["A", "B", "C", "Pad"], ["A", "B"], "A-2")
    assert library.entry(library.find("B")).slot is None
    shutil.rmtree(root / "mine")
    (root / "readme").unlink()
    pad.path.unlink()
    assert (library.refresh(), names()) == ([], ["C"])


def test_a_moved_and_renamed_file_keeps_its_id_and_tags(library, pad, root, rebuilt):
    moved = pad.path.rename(root / "Best of all.syx")
    assert library.entry(pad).patch.name == "Pad"
    for opened in (library, rebuilt()):
        (item,) = opened.search("best").items
        assert (item.id, item.tags, item.path) == (pad.id, ("warm",), moved)


def test_a_file_edited_in_place_keeps_its_tags(library, pad, sound, saved, names):
    saved(pad.path, sound("Pad 2", {"tone1.filter.cutoff": 3}))
    library.refresh()
    assert names("tag:warm cutoff=3") == names() == ["Pad 2"]
    with pytest.raises(FileError, match="no longer in the library"):
        library.entry(pad)


def test_a_copied_folder_adds_no_items_and_loses_no_tag(library, pad, root):
    shutil.copytree(root / "sh01", root / "copy")
    notes = next((root / "copy").glob("*.toml"))
    notes.write_text(notes.read_text().replace("warm", "dark"))
    library.refresh()
    assert [set(item.tags) for item in library.search("").items] == [{"warm", "dark"}]
    assert library.set_tags(pad, ["new"]).tags == ("new",)


@pytest.mark.parametrize("text", ["tags = [", "format = 2\n", 'format = 1\nid = "../x"\n', "\0\xff"])
def test_unreadable_notes_are_reported_and_never_replaced(text, library, pad, sound, root):
    notes = next(root.rglob("*.toml"))
    notes.write_bytes(text.encode("latin-1"))
    with pytest.raises(FileError, match="left as it is"):
        library.set_favourite(pad, True)
    assert library.add_entries([sound("Pad")], "again.syx").problems
    assert notes.name in library.refresh()[0]
    library.trash(library.find("Pad"))
    assert notes.read_bytes() == text.encode("latin-1")


def with_other_version(path):
    with closing(sqlite3.connect(path)) as database:
        database.executescript("DROP TABLE items; PRAGMA user_version = 99")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: shutil.rmtree(path.parent),
        lambda path: path.write_bytes(b"not a database" * 99),
        lambda path: path.write_bytes(path.read_bytes()[:9000]),
        lambda path: path.write_bytes(path.read_bytes()[:8192].ljust(path.stat().st_size, b"\xaa")),
        lambda path: (path.unlink(), path.mkdir()),
        with_other_version,
    ],
)
def test_the_index_is_made_again_whatever_happens_to_it(spoil, library, pad, folders):
    spoil(next(folders.cache.glob("*.sqlite")))
    assert library.search("tag:warm cutoff>3").items == (pad,)


def test_a_new_device_file_makes_unknown_sysex_a_patch(library, folders, sound, saved):
    shutil.copytree(bundled("devices") / "sh01", folders.devices / "mine")
    file = folders.devices / "mine/device.toml"
    file.write_text(file.read_text().replace('"00 00 41"', '"00 00 42"'))
    data = syx_of([sound("Pad")]).replace(b"\xf0\x41\x10\0\0\x41", b"\xf0\x41\x10\0\0\x42")
    library.set_tags(library.add_paths([saved("new.syx", data)]).items[0], ["warm"])
    (item,) = Library(folders, Catalogue(folders.devices)).search("").items
    assert (item.device, item.name, item.tags) == ("mine", "Pad", ("warm",))


def test_a_large_folder_that_has_not_changed_is_not_listed(library, pad, sound, saved, names, monkeypatch):
    monkeypatch.setattr(update, "LARGE_FOLDER", 2)
    inner = saved(pad.path.parent / "inner/a.syx", sound("A"))
    os.utime(pad.path.parent, (1000, 1000))
    library.refresh()
    listed, scandir = [], os.scandir
    monkeypatch.setattr(os, "scandir", lambda path: listed.append(path) or scandir(path))
    saved(inner, sound("B"))
    library.refresh()
    assert os.fsencode(pad.path.parent) not in listed and names() == ["B", "Pad"]
    pad.path.unlink()
    library.refresh()
    assert names() == ["B"]
