from pathlib import Path

import pytest

from support.file_system import CSI
from support.memories import filled_simulator, small, write_bank  # noqa: F401

pytestmark = pytest.mark.usefixtures("small")
FOREIGN = [bytes([0xF0, 0x43, 0, 9, *[number] * 40, 0xF7]) for number in range(3)]


def names(shell, query=""):
    return [item["name"] for item in shell.ok(f"library search {query} --json").json]


@pytest.fixture
def stocked(shell):
    write_bank("Summer set.syx", "sh201", "Pad", "Lead [/]")
    assert len(shell.ok("library add . --json").json["added"]) == 2
    return shell


def test_adding_again_adds_nothing_and_a_files_name_is_searched(stocked):
    assert stocked.ok("library add . --json").json["already"] == 2
    assert names(stocked, "summer") == ["Lead [/]", "Pad"]
    assert stocked.ok("library search nothing").out == ""


def test_tags_notes_favourites_and_names_are_changed_and_found(stocked):
    stocked.ok("library change pad --name Silk --tags warm,slow --note 'For the intro' --favourite")
    for query in ("tag:warm", "intro", "is:favourite", "pad"):
        assert names(stocked, query) == ["Silk"]


def test_the_trash_gives_back_what_it_took(stocked):
    stocked.ok("library trash pad")
    assert names(stocked) == ["Lead [/]"]
    assert [one["name"] for one in stocked.ok("library trash --json").json] == ["Pad"]
    stocked.ok("library untrash")
    assert names(stocked) == ["Lead [/]", "Pad"]


def test_the_same_sound_under_another_name_is_marked_and_is_the_nearest(stocked):
    stocked.ok("arrange 'Summer set.syx' 'rename A-1 Twin' -o twin.syx")
    stocked.ok("library add twin.syx")
    assert names(stocked, "is:duplicate") == ["Pad", "Twin"]
    for source in ("pad", "twin.syx#twin"):
        nearest = stocked.ok(f"library similar {source} --json").json
        assert [one["distance"] > 0 for one in nearest] == [False, False, True]


def test_a_whole_instrument_is_added_with_where_each_patch_sits(shell):
    shell.plug("sh201", simulator=filled_simulator("sh201"))
    assert "Added 4 patches" in shell.ok("library add --from sh201").out
    assert shell.ok("library search old 3 --json").json[0]["last_seen_in"] == ["A-3"]


def test_an_interrupted_import_of_an_instrument_keeps_what_came(shell):
    shell.plug("sh201", simulator=filled_simulator("sh201"))
    shell.after(1.3, shell.interrupt)
    assert shell.run("library add --from sh201 --port sh201").status == 1
    assert names(shell) == ["Old 1", "Old 2"]


def test_sysex_of_an_unknown_instrument_is_recorded_kept_and_sent(shell):
    simulator = shell.plug("gt5", "din")
    shell.after(1, lambda: simulator.send(*FOREIGN))
    assert shell.ok("library record 'DX bank' --port din --json").json[0]["name"] == "DX bank"
    assert shell.ok("send 'library:DX bank' --port din").sent == FOREIGN


def test_a_recording_with_damage_or_with_nothing_fails(shell):
    simulator = shell.plug("gt5", "din")
    shell.after(1, shell.interrupt)
    assert "No SysEx was recorded" in shell.run("library record Nothing --port din").err
    shell.after(1, lambda: simulator.send(FOREIGN[0][:9], FOREIGN[1]))
    assert shell.run("library record Half --port din").status == 1
    assert [one["note"][:10] for one in shell.ok("library search --json").json] == ["Incomplete"]


def test_escape_bytes_in_names_do_not_reach_the_terminal(shell):
    path = Path(f"a{CSI}2J.syx")
    write_bank(path, "sh201", "XXX")
    # Three bytes with the same sum keep the checksum right.
    path.write_bytes(path.read_bytes().replace(b"XXX", b"\x1bxu"))
    results = [shell.ok("library add ."), shell.ok("library search"), shell.ok("library similar", path)]
    assert "xu" in results[1].out
    assert not any({"\x1b", CSI[0]} & set(result.out + result.err) for result in results)


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("add", 2),
        ("add gone.syx", 1),
        ("search 'nosuch>1'", 2),
        ("change nobody --note x", 2),
        ("change pad --name 'A name that is far too long'", 2),
        ("untrash", 2),
    ],
)
def test_mistakes_have_their_exit_status(stocked, line, status):
    assert stocked.run(f"library {line}").status == status
