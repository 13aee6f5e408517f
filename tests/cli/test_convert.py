import csv
from pathlib import Path

import pytest

from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.saving import messages_of, syx_of
from support.memories import (
    DEVICE_IDS,
    SMALL,
    entries_in,
    filled_simulator,
    new_sound,
    small,  # noqa: F401
    write_bank,
)
from support.patch_files import edited, she_file, with_wrong_checksum

pytestmark = pytest.mark.usefixtures("small")
SH201 = SMALL["sh201"]
OLD = edited(edited(new_sound("sh201", "Old 2"), "reverb.size", "3"), "upper.filter.cutoff", "10")
NEW = edited(edited(OLD, "reverb.size", "5"), "upper.filter.cutoff", "99")


@pytest.fixture(autouse=True)
def files(shell):
    Path("old.syx").write_bytes(syx_of([Entry(SH201, OLD)]))
    Path("new.syx").write_bytes(syx_of([Entry(SH201, NEW)]))
    write_bank("bank.syx", "sh201", "Old 1", "Old 2")
    Path("bad.syx").write_bytes(b"".join(map(with_wrong_checksum, messages_of(Entry(SH201, OLD)))))


def test_diff_names_each_value_with_both_sides(shell):
    found = shell.ok("diff old.syx new.syx --json").json
    assert [(one["id"], one["a"]["text"], one["b"]["text"]) for one in found] == [
        ("upper.filter.cutoff", "10", "99"),
        ("reverb.size", "3", "5"),
    ]
    assert "Upper › Filter › Cutoff" in shell.ok("diff old.syx new.syx").out


@pytest.mark.parametrize("a", ["bank.syx#a-2", "'library:Old 2'", "SH201:a2"])
@pytest.mark.parametrize("b", ["bank.syx#2", "sh201"])
def test_diff_takes_any_two_of_file_library_slot_and_edit_buffer(shell, a, b):
    shell.plug("sh201", simulator=filled_simulator("sh201"))
    shell.press("sh201", "select A-2")
    shell.ok("library add bank.syx")
    same = shell.ok(f"diff {a} {b}")
    assert same.out == ""
    assert "No differences." in same.err
    assert shell.ok(f"diff {a} new.syx --json").json


def test_two_banks_are_compared_slot_by_slot(shell):
    write_bank("other.syx", "sh201", "Old 1", "Other", "More")
    result = shell.ok("diff bank.syx other.syx --json")
    assert {one["slot"] for one in result.json} == {"A-2"}
    assert "1 patch with no counterpart" in result.err


@pytest.mark.parametrize("id", ["REVERB.SIZE", "reverb"])
def test_a_value_or_group_is_taken_across(shell, id):
    left = shell.ok(f"diff old.syx new.syx --take {id} -o out.syx --json").json
    assert [one["id"] for one in left] == ["upper.filter.cutoff"]
    assert entries_in(Path("out.syx"))[0].patch == edited(OLD, "reverb.size", "5")


@pytest.mark.parametrize("form", ["toml", "mid", "txt"])
@pytest.mark.parametrize("device", [id for id in DEVICE_IDS if id != "gp7"])
def test_a_file_comes_back_byte_for_byte(shell, device, form):
    write_bank("in.syx", device, "Lead [/]", "Two")
    shell.ok(f"convert in.syx between.{form}")
    assert shell.ok(f"convert between.{form} out.syx --json").json["file"] == "out.syx"
    assert Path("out.syx").read_bytes() == Path("in.syx").read_bytes()


def test_a_v_piano_backup_keeps_its_slots_as_text_and_warns_where_it_cannot(shell):
    write_bank("in.zip", "gp7", "One", "Two")
    shell.ok("convert in.zip between.toml")
    shell.ok("convert between.toml out.zip")
    assert Path("out.zip").read_bytes() == Path("in.zip").read_bytes()
    assert "carry no slots" in shell.ok("convert in.zip out.syx").err


def test_a_she_file_becomes_its_syx(shell):
    Path("old.she").write_bytes(she_file(Entry(SH201, OLD)))
    shell.ok("convert old.she out.syx")
    assert Path("out.syx").read_bytes() == Path("old.syx").read_bytes()


def test_a_published_she_file_equals_its_syx(shell, samples):
    result = shell.ok("diff", samples / "sh201/TB-303_06.she", samples / "sh201/TB-303_06.syx")
    assert "No differences." in result.err


def test_a_wrong_checksum_stays_wrong_and_a_cut_off_message_fails(shell):
    assert "wrong checksum" in shell.ok("convert bad.syx out.toml").err
    assert entries_in(Path("out.toml"))[0].damage
    Path("cut.syx").write_bytes(Path("old.syx").read_bytes()[:-5])
    assert shell.run("convert cut.syx out.syx").status == 1


def test_export_reads_the_names_without_selecting_and_remembers_them(shell):
    shell.plug("sh201", simulator=filled_simulator("sh201"))
    result = shell.ok("export sh201 -o names.midnam")
    assert all(message[0] == 0xF0 for message in result.sent)
    assert "Old 4" in Path("names.midnam").read_text()
    assert shell.ok("export sh201 -o names.csv --remembered").sent == []
    rows = csv.DictReader(Path("names.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [row["name"] for row in rows] == ["Old 1", "Old 2", "Old 3", "Old 4"]


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("diff old.syx new.syx --take reverb", 2, "go together"),
        ("diff bank.syx#1 new.syx --take reverb -o bank.syx", 2, "never changed"),
        ("diff old.syx new.syx --take system -o out.syx", 2, "no value of a Patch"),
        ("diff bad.syx new.syx --take reverb -o out.syx", 1, "would look sound"),
        ("diff old.syx bank.syx", 2, "no slot in common"),
        ("diff old.syx gt5.syx", 2, "nothing to compare"),
        ("diff old.syx gone.syx", 1, "gone.syx"),
        ("convert old.syx old.syx", 2, "never changed"),
        ("convert bank.syx#1 bank.syx", 2, "never changed"),
        ("convert old.syx out.wav", 2, "names no form"),
        ("convert bad.syx out.syx --patch 1", 1, "would look sound"),
        ("export sh201 -o out.syx", 2, ".midnam or .csv"),
    ],
)
def test_mistakes_write_nothing(shell, line, status, words):
    write_bank("gt5.syx", "gt5", "One")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = shell.run(line)
    assert (result.status, result.out) == (status, "")
    assert words in result.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
