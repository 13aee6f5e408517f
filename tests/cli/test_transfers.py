from pathlib import Path

import pytest

from support.memories import (
    contents,
    entries_in,
    filled_simulator,
    lasting,
    name_in,
    small,  # noqa: F401
    wipe,
    write_bank,
)

pytestmark = pytest.mark.usefixtures("small")


def plug(shell, device):
    return shell.plug(device, simulator=filled_simulator(device))


def test_backup_restore_and_unstore(shell):
    simulator = plug(shell, "sh201")
    before = contents(simulator)
    saved = shell.ok("backup sh201 -o all.syx --json")
    assert (saved.json["file"], saved.json["missing"]) == ("all.syx", [])
    assert "Backing up the SH-201: 0 of 5" in saved.err
    wipe(simulator)
    wiped = contents(simulator)
    assert shell.run("restore all.syx").status == 1
    assert shell.run("restore all.syx", answers=["n"]).status == 1
    assert contents(simulator) == wiped
    assert '→ "Old 4"' in shell.ok("restore all.syx --yes").err
    assert lasting(simulator) == before
    shell.ok("unstore sh201", answers=["y"])
    assert contents(simulator) == wiped


def test_ctrl_c_keeps_what_came_exits_with_1_and_resumes(shell):
    plug(shell, "sh201")
    shell.after(1.3, shell.interrupt)
    stopped = shell.run("backup sh201 --port sh201 -o all.syx --json")
    assert stopped.status == 1
    assert stopped.json["missing"] == ["A-3", "A-4"]
    assert "Missing: A-3 to A-4" in stopped.err
    resumed = shell.ok("backup sh201 --port sh201 -o all.syx --resume")
    assert sum(message[1] == 0x41 for message in resumed.sent) == 2
    assert len(entries_in(Path("all.syx"))) == 5


@pytest.mark.parametrize(("device", "slot"), [("sh01", "a2"), ("gp7", "2")])
def test_a_store_that_takes_the_panel_exits_with_1_without_a_terminal(shell, device, slot):
    simulator = plug(shell, device)
    write_bank("new.syx", device, "New")
    refused = shell.run(f"store new.syx {slot} --yes")
    assert (refused.status, name_in(simulator, slot)) == (1, "Old 2")
    shell.at_question = lambda text: "Store it as" in text and shell.press(device, f"write {slot}")
    assert shell.ok(f"store new.syx {slot}", answers=["y"]).out.startswith("Stored")
    simulator.power_cycle()
    assert name_in(simulator, slot) == "New"


def test_an_unattended_sh01_restore_writes_and_exits_with_1_as_it_will_not_last(shell):
    simulator = plug(shell, "sh01")
    write_bank("new.syx", "sh01", "New")
    for _ in range(2):
        result = shell.run("restore new.syx --yes")
        assert (result.status, name_in(simulator, "A-1")) == (1, "New")
        assert "forgets that at power-off" in result.err


def test_a_gt5_is_sent_nothing_without_a_terminal_or_yes_and_is_guided_with_one(shell):
    simulator = plug(shell, "gt5")
    write_bank("new.syx", "gt5", "New")
    for line in ("store new.syx U1-1-2", "restore new.syx"):
        refused = shell.run(f"{line} --port gt5")
        assert (refused.status, refused.sent) == (1, [])
        assert "BULK LOAD" in refused.err
    shell.after(1, shell.press, "gt5", "dump U1-1-2")
    shell.at_question = lambda text: "BULK LOAD" in text and shell.press("gt5", "load")
    stored = shell.ok("store new.syx U1-1-2 --port gt5", answers=["y"])
    shell.press("gt5", "exit")
    assert "BULK DUMP" in stored.err
    assert "not verified" in stored.out
    assert (name_in(simulator, "U1-1-2"), simulator.faults) == ("New", [])


def test_a_file_of_another_device_id_and_slot_goes_where_it_is_told(shell):
    simulator = plug(shell, "sh201")
    simulator.device_id = 0x13
    write_bank("bank.syx", "sh201", "One", "Two")
    before = contents(simulator)
    shell.ok("push bank.syx --patch two")
    assert contents(simulator) == before
    shell.ok("store bank.syx#A-2 A-4 --yes")
    assert (name_in(simulator, "A-2"), name_in(simulator, "A-4")) == ("Old 2", "Two")


def test_arrange_lists_the_changes_and_writes_them_only_to_a_named_file(shell):
    write_bank("bank.syx", "sh201", "One", "Two", "Three", "Four")
    write_bank("new.syx", "sh201", "New")
    listed = shell.ok("arrange bank.syx 'copy A-1 A-2' --json")
    assert listed.json == ['A-2: "Two" → "One" ("Two" is in no other slot)']
    shell.ok("arrange bank.syx 'move a1 a3' 'swap a1 a4' 'rename a2 Lead [/]' 'fill a4 new.syx' -o out.syx")
    assert [entry.patch.name for entry in entries_in(Path("out.syx"))] == ["Four", "Lead [/]", "One", "New"]


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("store bank.syx A-1", 2, "holds 2 patches"),
        ("store bank.syx Z-9 --patch 1", 2, "no slot"),
        ("store bank.syx preset:A-1 --patch 1", 2, "preset"),
        ("backup sh201 -o a.syx --only drums", 2, "no bank or kind"),
        ("backup sh201 -o a.svd", 2, "cannot write them"),
        ("backup sh201 -o no/a.syx", 1, "no folder"),
        ("restore gone.syx", 1, "gone.syx"),
        ("unstore sh201", 1, "Nothing has been stored"),
        ("arrange bank.syx ''", 2, "is no step"),
        ("arrange bank.syx 'swap A-1 A-4'", 2, "not in this bank"),
    ],
)
def test_mistakes_are_found_before_anything_is_sent(shell, line, status, words):
    plug(shell, "sh201")
    write_bank("bank.syx", "sh201", "One", "Two")
    result = shell.run(line)
    assert (result.status, result.sent) == (status, [])
    assert words in result.err
