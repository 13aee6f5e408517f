import shutil
from pathlib import Path

import pytest

from patchdesk.model.catalogue import Catalogue
from patchdesk.protocols.events import Request
from patchdesk.storage.folders import Folders
from support.memories import (
    contents,
    file_contents,
    fill,
    filled_simulator,
    small,  # noqa: F401
)

pytestmark = pytest.mark.usefixtures("small")

BACKUP = "backup sh201 --port sh201 -o b.syx"
PATH = Path("b.syx")


@pytest.fixture
def simulator(shell):
    return shell.plug("sh201", simulator=filled_simulator("sh201"))


def interrupted(shell, line=BACKUP):
    shell.after(1.3, shell.interrupt)
    assert shell.run(line).status == 1


def never_answer_for(simulator, *slots):
    hear = simulator.handle_sysex

    def handle_sysex(message, decoded):
        if not any(isinstance(event, Request) and str(event.slot) in slots for event in decoded.events):
            hear(message, decoded)

    simulator.handle_sysex = handle_sysex


def test_a_finished_backup_is_made_anew_by_resume_and_the_old_one_is_kept(shell, simulator):
    shell.ok(BACKUP)
    old = PATH.read_bytes()
    fill(simulator, "Later")
    result = shell.ok(f"{BACKUP} --resume --json")
    assert file_contents(PATH) == contents(simulator)
    assert "nothing to resume" in result.err
    assert Path(result.json["old_file"]).read_bytes() == old
    assert result.json["old_file"] in result.json["message"]


@pytest.mark.parametrize("old", ["whole", "unfinished", "unfinished beside"])
def test_what_was_there_before_a_backup_that_got_nothing_is_not_resumed(shell, simulator, old):
    if old != "unfinished":
        shell.ok(BACKUP)
    if old != "whole":
        interrupted(shell)
    fill(simulator, "Later")
    simulator.is_frozen = True
    assert shell.run(BACKUP).status == 1
    simulator.is_frozen = False
    assert "Not read again" not in shell.ok(f"{BACKUP} --resume").out
    assert file_contents(PATH) == contents(simulator)
    assert not Path("b.incomplete.syx").exists()


@pytest.mark.parametrize("has_record", [True, False])
def test_a_resumed_backup_says_what_it_did_not_read_again(shell, simulator, has_record):
    interrupted(shell)
    if not has_record:
        shutil.rmtree(Folders.of_user().state)
    report = shell.ok(f"{BACKUP} --resume").out
    assert "Not read again, but kept from 20" in report
    assert "A-1 to A-2" in report
    assert "replaced" not in report
    assert not list(Folders.of_user().state.glob("backup-*"))


def test_making_part_of_a_finished_backup_anew_keeps_its_other_parts(shell, simulator):
    shell.ok(BACKUP)
    assert "kept from" in shell.ok(f"{BACKUP} --resume --only system").out
    assert file_contents(PATH) == contents(simulator)


def test_a_backup_that_a_simulator_began_is_not_finished_by_the_instrument(shell, simulator):
    shell.after(0.5, shell.interrupt)
    assert shell.run("backup sh201 --port sim -o b.syx").status == 1
    refused = shell.run(f"{BACKUP} --resume")
    assert (refused.status, "another unit" in refused.err) == (2, True)


@pytest.mark.parametrize("only", ["", "--only user"])
def test_slots_that_never_answer_do_not_keep_later_ones_from_being_read(shell, simulator, only):
    never_answer_for(simulator, "A-1", "A-2", "A-3")
    for resume in ("", "--resume"):
        result = shell.run(f"{BACKUP} {only} {resume} --json")
        assert (result.status, result.json["missing"]) == (1, ["A-1", "A-2", "A-3"])
        assert list(file_contents(PATH)) == ["A-4"]


def test_resume_gets_past_the_silent_slots_that_it_starts_with(shell, simulator):
    hear = simulator.handle_sysex
    never_answer_for(simulator, "A-1", "A-2", "A-3", "A-4")
    assert shell.run(BACKUP).status == 1
    simulator.handle_sysex = hear
    never_answer_for(simulator, "A-1", "A-2", "A-3")
    assert shell.run(f"{BACKUP} --resume --json").json["missing"] == ["A-1", "A-2", "A-3"]


def test_an_instrument_that_has_stopped_answering_is_not_asked_for_every_slot(shell, simulator):
    shell.after(0.2, setattr, simulator, "is_frozen", True)
    result = shell.run(f"{BACKUP} --only user")
    asked = [message[7:9] for message in result.sent if message[1] == 0x41]
    assert (result.status, asked.count(b"\x20\x02")) == (1, 3)


def test_an_old_backup_that_was_copied_over_an_unfinished_one_is_not_taken_for_it(shell, simulator):
    shell.ok("backup sh201 --port sh201 -o old.syx")
    fill(simulator, "Later")
    interrupted(shell)
    shutil.copy("old.syx", PATH)
    assert "nothing to resume" in shell.ok(f"{BACKUP} --resume").err
    assert file_contents(PATH) == contents(simulator)


def test_a_damaged_patch_is_read_again_by_resume(shell, simulator):
    interrupted(shell)
    PATH.write_bytes(PATH.read_bytes()[:-5])
    shell.ok(f"{BACKUP} --resume")
    assert file_contents(PATH) == contents(simulator)


def test_a_backup_of_the_whole_sh201_goes_on_past_four_silent_slots(shell, simulator, monkeypatch):
    monkeypatch.setattr("support.commands.CATALOGUE", Catalogue())
    whole = shell.plug("sh201")
    silent = ["A-4", "A-5", "A-6", "A-7"]
    never_answer_for(whole, *silent)
    for resume in ("", "--resume"):
        result = shell.run(f"{BACKUP} {resume} --json")
        assert (result.status, result.json["missing"], "A-4 to A-7" in result.err) == (1, silent, True)
        slots = [one["slot"] for one in shell.ok("show --list --json", PATH).json if one["slot"]]
        assert slots == [str(slot) for slot in whole.device.banks["user"].slots if str(slot) not in silent]
