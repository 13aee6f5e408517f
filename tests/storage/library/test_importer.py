from dataclasses import replace

import pytest

from patchdesk.errors import InputError
from patchdesk.formats.binary.midi_file import write_midi_file
from patchdesk.formats.binary.zip_archive import write_archive
from patchdesk.formats.opening import read_patches
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.saving import archive_of, file_bytes, messages_of, syx_of
from patchdesk.simulators.factory_sounds import FactorySounds
from patchdesk.storage.library import importer
from support.file_system import IS_WINDOWS

JV80 = bytes.fromhex("F0 41 10 46 12 03 00 00 00 41 3C F7")
GM_ON = bytes.fromhex("F0 7E 7F 09 01 F7")


def test_making_a_library_touches_no_disk(library, tmp_path):
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("id", ["sh01", "sh201", "gp7", "gt5", "krome"])
def test_every_kind_is_kept_as_a_plain_file_that_overwrites_no_slot(id, library, catalogue, rebuilt):
    device, entries = catalogue[id], []
    for kind in (kind for kind in device.kinds.values() if not kind.is_controls):
        slot = next((bank.slots[1] for bank in device.banks.values() if bank.kind == kind.id), None)
        entries.append(Entry(device, FactorySounds(device).patch(kind, slot), slot))
    added = library.add_entries(entries, "Studio")
    assert added.problems == ()
    for entry, item in zip(entries, added.items, strict=True):
        (kept,) = read_patches(item.path.read_bytes(), catalogue).entries
        assert kept.patch.data == library.entry(item).patch.data == entry.patch.data
        assert kept.slot == (None if entry.patch.kind.has_buffer else entry.slot)
        assert (item.device, item.kind, item.flaws) == (id, entry.patch.kind.id, ())
        assert (item.slot, item.sources) == (entry.slot and str(entry.slot), ("Studio",))
    assert set(rebuilt().search("").items) == set(added.items)


def test_the_same_bytes_again_only_add_their_source(library, sound, saved, root):
    first = saved("one.syx", sound("Pad", slot="A-1"))
    second = saved(
        "two.mid", write_midi_file(messages_of(replace(sound("Pad", slot="B-2"), device_id=20)), 0)
    )
    library.add_paths([first])
    added = library.add_paths([second, first])
    assert (added.items, added.already) == ((), 2)
    assert (library.find("pad").sources, library.find("pad").slot) == (("one.syx", "two.mid"), "A-1")
    assert len(list(root.rglob("*.syx"))) == 1


def test_the_same_sound_under_another_name_is_kept_and_marked(library, sound, names):
    library.add_entries([sound("Pad"), sound("Strings"), sound("Bass", {"tone1.filter.cutoff": 9})], "x")
    assert [item.duplicates for item in library.search("").items] == [0, 1, 1]
    assert names("is:duplicate") == ["Pad", "Strings"]
    library.trash(library.find("Pad"))
    assert names("is:duplicate") == []


def test_patches_with_a_default_name_are_found_by_their_files(library, sound, saved):
    library.add_paths(
        [saved(f"{word}.syx", sound("INIT", {"common.tempo": 60 + len(word)})) for word in ("Choir", "Gong")]
    )
    assert [item.sources for item in library.search("choir").items] == [("Choir.syx",)]


def test_strays_and_bad_files_are_named_and_stop_nothing(library, sound, saved, tmp_path):
    saved("a/cover.png", b"\x89PNG....")
    saved("a/song.mid", write_midi_file([GM_ON, b"\x90\x40\x40"], 0))
    saved("a/torn.zip", b"PK\x03\x04 and no more")
    good = saved("b/c/good.syx", sound("Good"), JV80)
    if not IS_WINDOWS:  # It needs a privilege for symbolic links.
        (tmp_path / "in/b/loop").symlink_to(tmp_path / "in")
    before = good.read_bytes()
    added = library.add_paths([tmp_path / "gone.syx", tmp_path / "in"])
    assert [item.name for item in added.items] == ["Good", "Roland JV-80 good"]
    assert [name in text for name, text in zip(["gone", "torn"], added.problems, strict=True)] == [True] * 2
    assert all(name in text for name, text in zip(["cover", "song"], added.skipped, strict=True))
    assert good.read_bytes() == before


def test_no_name_decides_a_path(library, sound, saved, folders, tmp_path):
    titles = ["../x", "CON", "Pad", "PAD", "/etc/a", ".", " "]
    members = {f"../../{number}/.syx": syx_of([sound(title)]) for number, title in enumerate(titles)}
    added = library.add_paths([saved("pack.zip", write_archive(members))])
    assert {item.path.parent for item in added.items} == {folders.data / "library/sh01"}
    assert len({item.path.name.lower() for item in added.items}) == len(titles)
    assert not any(item.path.name.upper().startswith(("CON", ".")) for item in added.items)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "own"]


def test_unknown_sysex_is_kept_whole_and_named_by_model_and_file(library, saved, rebuilt):
    (item,) = library.add_paths([saved("pack.zip", write_archive({"Bells.syx": GM_ON + JV80}))]).items
    assert (item.device, item.name) == ("", "Roland JV-80 Bells")
    assert library.messages(item) == [GM_ON, JV80]
    assert rebuilt().search("device:unknown").items == (item,)
    with pytest.raises(InputError, match="unknown instrument"):
        library.entry(item)


def test_a_recording_keeps_its_name_and_any_known_patches_in_it(library, sound, names, rebuilt):
    item = library.add_recording([b"\xf8", JV80, *messages_of(sound("Pad"))], "Rack dump")
    assert library.messages(item) == [JV80]
    assert names(within=rebuilt()) == ["Pad", "Rack dump"]
    with pytest.raises(InputError, match="no SysEx"):
        library.add_recording([b"\x90\x40\x40"], "Notes")
    with pytest.raises(InputError, match="one-way dump"):
        library.add_recording([bytes.fromhex("F0 41 00 14 40 02 00 00 02 0F 00 6D F7")], "Opener")


def test_a_wrong_checksum_stays_in_sight_even_without_the_notes(
    library, sound, saved, root, rebuilt, catalogue
):
    messages = messages_of(sound("Bent", slot="A-1"))
    messages[2] = messages[2][:20] + b"\x55" + messages[2][21:]
    added = library.add_paths([saved("bent.syx", *messages)])
    (item,) = added.items
    assert "bent.syx" in added.problems[0]
    assert len(item.flaws) == 1 and "wrong checksum" in item.flaws[0]
    item = library.rename(item, "Still bent")
    assert library.entry(item).flaws == list(item.flaws)
    assert [bool(read_patches(one, catalogue).problems) for one in library.messages(item)[:4]] == [0, 0, 1, 0]
    next(root.rglob("*.toml")).unlink()
    assert rebuilt().search("is:damaged").total == 1


def test_an_incomplete_patch_is_kept_beside_the_whole_one(library, sound, saved):
    whole = syx_of([sound("Pad")])
    cut, complete = library.add_paths([saved("cut.syx", whole[:200]), saved("whole.syx", whole)]).items
    assert "incomplete" in cut.flaws[0] and complete.flaws == ()
    assert not library.entry(cut).patch.is_complete


def test_a_zipped_backup_and_the_text_form_keep_their_slots(library, sound, saved, catalogue):
    backup = saved("gp7.zip", archive_of([sound("Grand", device="gp7", slot="007")]))
    text = saved("pad.toml", file_bytes(messages_of(sound("Pad", slot="B-2")), ".toml", catalogue))
    items = library.add_paths([backup, text]).items
    assert [(item.slot, item.sources) for item in items] == [
        ("007", ("gp7.zip/007.syx",)),
        ("B-2", ("pad.toml",)),
    ]


def test_damage_that_no_file_can_show_is_kept_in_the_notes(library, sound, rebuilt):
    entry = replace(sound("Pad"), damage=["byte 9: a message is cut off"])
    (item,) = library.add_entries([entry], "x").items
    assert rebuilt().entry(item).flaws == list(item.flaws) == entry.damage
    assert item.path.read_bytes() == syx_of([entry])


def test_cancelling_keeps_what_came(library, sound, saved, names, monkeypatch):
    monkeypatch.setattr(importer, "BATCH", 2)
    paths = [saved(f"{name}.syx", sound(name)) for name in "ABCDE"]

    def progress(done, total):
        assert total == 5
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        library.add_paths(paths, progress)
    assert names() == ["A", "B", "C"]


def test_a_patch_whose_file_was_removed_is_not_there_already(library, sound):
    (item,) = library.add_entries([sound("Pad")], "x").items
    item.path.unlink()
    assert library.add_entries([sound("Pad")], "x").items == (item,)
    assert item.path.exists()


def test_every_sample_is_added_or_named(library, samples, rebuilt):
    added = library.add_paths([samples])
    told = " ".join(
        [*added.problems, *added.skipped, *(" ".join(item.sources) for item in library.search("").items)]
    )
    assert [path for path in samples.rglob("*.*") if path.name not in told] == []
    assert {item.device for item in added.items} >= {"sh01", "sh201", "gt5", "krome", ""}
    assert set(rebuilt().search("").items) == set(library.search("").items)


def test_copies_within_an_import_are_told_from_what_was_there_before(library, sound, saved, monkeypatch):
    monkeypatch.setattr("patchdesk.storage.library.importer.BATCH", 2)
    library.add_entries([sound("Old")], "old.syx")
    added = library.add_paths([saved("bank.syx", *map(sound, ["Init", "Init", "Old", "Pad", "Init", "Old"]))])
    assert (len(added.items), added.repeats, added.already) == (2, 2, 4)
