"""`library record`, and what can be done with a recording."""

from pathlib import Path

import pytest

from patchdesk.cli.terminal import TerminalUser
from patchdesk.storage.folders import Folders
from support.patch_files import dump
from support.ports import RecordingPort

INPUTS = Path(__file__).parent / "inputs"
PART1, PART2, CUT, WANT_TO_SEND = (
    (INPUTS / f"{name}.syx").read_bytes() for name in ("part1", "part2", "cut", "want-to-send")
)
JV1080 = bytes.fromhex("F0 41 10 6A 12 03 00 00 00 41 3C F7")


def record(shell, line, *played):
    """Plays bytes, or presses Ctrl+C for None, at 1 s and then after each number of seconds."""
    port, time = RecordingPort("din"), 1
    shell.ports["din"] = lambda: port
    for step in played:
        if isinstance(step, int | float):
            time += step
        else:
            shell.after(time, *([shell.interrupt] if step is None else [port.arrive, step]))
            time += 0.001
    return shell.run(f"library record {line} --port din")


def send(shell, words):
    shell.ports["out"] = lambda: RecordingPort("out")
    return shell.run(f"send {words} --port out")


def items(shell, query=""):
    return shell.ok(f"library search {query} --json").json


def test_a_recording_converts_and_decodes_like_any_file(shell):
    record(shell, "Rack", PART1, PART2)
    for ending in ("mid", "txt", "toml", "zip"):
        shell.ok(f"convert library:Rack it.{ending}")
        assert send(shell, f"it.{ending}").sent == [PART1, PART2]
    shell.ok("convert 'library:Rack#2' two.syx")
    assert Path("two.syx").read_bytes() == PART2
    assert shell.ok("monitor --file library:Rack").out == shell.ok("monitor --file it.txt").out != ""


def test_the_same_dump_answers_to_each_name_that_it_was_recorded_under(shell):
    record(shell, "Monday", PART2)
    assert "both names work" in record(shell, "Tuesday", PART2).err
    assert [send(shell, f"library:{name}").sent for name in ("Monday", "tuesday")] == [[PART2]] * 2
    assert shell.ok("library change Tuesday --tags fm --json").json == items(shell)


def test_a_name_that_two_dumps_were_recorded_under_is_not_guessed(shell):
    for name, data in (("Tuesday", PART1), ("Monday", PART2), ("Tuesday", PART2)):
        record(shell, name, data)
    assert (send(shell, "library:Tuesday").status, send(shell, "library:Monday").sent) == (2, [PART2])


def test_a_recording_of_known_patches_is_sent_back_whole_by_its_name(shell):
    for name, messages in (("One", dump("sh01")), ("Rack", [*dump("sh201"), PART1, *dump("sh01")])):
        record(shell, name, *messages)
        assert send(shell, f"library:{name}").sent == messages


@pytest.mark.parametrize(
    "played",
    [
        [CUT],
        [PART1, b"\xf0\xf7"],
        [PART1[3:], PART2],
        [PART1, JV1080[:-2] + b"\x00\xf7"],
        [PART1, PART2[:4], 0.3, None, 0.1, None],
        [*dump("sh01"), PART1[:4]],
    ],
    ids=["cut", "hollow", "begun late", "checksum", "stopped twice", "known patch"],
)
def test_a_damaged_recording_is_marked_and_sent_only_with_force(shell, played):
    assert record(shell, "Bad", *played).status == 1
    refused = send(shell, "library:Bad")
    assert (refused.status, refused.sent, "--force" in refused.err) == (1, [], True)
    assert send(shell, "library:Bad --force").sent
    assert items(shell, "is:damaged") or shell.ok("library banks --json").json[0]["damage"]


def test_damage_is_not_lost_in_converting(shell):
    record(shell, "Bad", CUT)
    assert "is not whole" in shell.run("convert library:Bad it.syx").err
    assert "cut off" in shell.ok("monitor --file library:Bad").out


def test_a_damaged_recording_that_only_a_note_marks_counts_as_damaged(shell):
    record(shell, "Old", PART1)
    (notes,) = Folders.of_user().data.rglob("*.notes.toml")
    with notes.open("a") as file:
        file.write('note = "Incomplete. A message came damaged (SysEx cut off after 4 bytes)."\n')
    assert send(shell, "library:Old").status == 1
    shell.ok("library change Old --note 'Incomplete. Needs a bass.'")
    assert send(shell, "library:Old").sent == [PART1]


def test_a_damaged_recording_neither_spoils_nor_passes_for_a_whole_one(shell):
    record(shell, "Good", PART1)
    assert "already, as Good" in record(shell, "Bad", PART1, PART2[:4]).err
    assert (send(shell, "library:Good").sent, send(shell, "library:Bad").status) == ([PART1], 2)


def test_recording_the_same_bytes_without_damage_mends_the_mark(shell):
    record(shell, "Take", PART1, b"\xf0\xf7")
    assert record(shell, "Take", PART1).status == 0
    assert (send(shell, "library:Take").sent, items(shell)[0]["note"]) == ([PART1], "")


@pytest.mark.parametrize(
    ("wait", "stop", "kept", "report"),
    [
        ("", [], [PART1], "Recorded 1 message, 7 bytes as Two.\nNothing more came for 3 s."),
        ("--wait 5", [], [PART1, PART2], "Recorded 2 messages, 14 bytes"),
        ("--wait 0", [100, None], [PART1, PART2], "Recorded 2 messages, 14 bytes"),
    ],
)
def test_the_wait_can_be_set_and_what_came_is_counted(shell, wait, stop, kept, report):
    result = record(shell, f"Two {wait}", PART1, 4, PART2, *stop)
    assert (result.status, report in result.err) == (0, True)
    assert send(shell, "library:Two").sent == kept


def test_progress_counts_within_a_message_and_a_first_interrupt_lets_it_finish(shell, monkeypatch):
    shown = []
    monkeypatch.setattr(TerminalUser, "show_progress", lambda _, one: shown.append(str(one)))
    assert record(shell, "It", PART1, PART2[:4], 0.2, None, 0.5, PART2[4:], 0.5, PART1).status == 0
    assert "Recording: 1 message, 11 bytes" in shown
    assert send(shell, "library:It").sent == [PART1, PART2]


@pytest.mark.parametrize(
    "opener",
    [
        WANT_TO_SEND,
        WANT_TO_SEND * 3,
        bytes.fromhex("F0 41 40 00 23 F7"),
        b"\xf0\x7e\0\1" + bytes(16) + b"\xf7",
    ],
    ids=["D-50", "repeated", "MKS-50", "sample dump"],
)
def test_a_handshakes_opener_is_no_dump(shell, opener):
    result = record(shell, "Bank", opener)
    assert (result.status, items(shell)) == (1, [])
    assert "No data came" in result.err and "one-way dump" in result.err


def test_a_handshake_with_its_data_is_kept(shell):
    data = bytes.fromhex("F0 41 00 14 42 02 00 00 01 7D F7")
    assert record(shell, "Bank", WANT_TO_SEND, data).status == 0
    assert send(shell, "library:Bank").sent == [WANT_TO_SEND, data]
