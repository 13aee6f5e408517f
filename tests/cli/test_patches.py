"""`show`, `pull` and `push`."""

from pathlib import Path

import pytest

from patchdesk.storage.folders import Folders
from support.file_system import CSI, UNDECODABLE
from support.patch_files import dump, with_wrong_checksum
from support.ports import SilentPort


def write(name, messages):
    Path(name).write_bytes(b"".join(messages))


@pytest.mark.parametrize(
    ("device", "slot", "kind"),
    [("sh01", "a-3", "patch"), ("sh201", "A-2", "patch"), ("krome", "a001", "program")],
)
def test_a_pulled_slot_is_pushed_to_the_edit_buffer_and_what_played_is_saved(shell, device, slot, kind):
    simulator = shell.plug(device)
    main_kind = simulator.device.main_kind
    played, stored = simulator.patch(main_kind), simulator.patch(main_kind, simulator.device.slot(slot))
    shell.ok(f"pull {device} {slot} -o 'my sound.syx'")
    (shown,) = shell.ok("show 'my sound.syx' --json").json
    fields = {"device": device, "kind": kind, "slot": slot.upper(), "name": stored.name}
    assert shown.items() >= fields.items()
    assert all(value.keys() == {"raw", "text"} for value in shown["values"].values())
    assert "reads back the same" in shell.ok("push 'my sound.syx'").out
    assert (simulator.patch(main_kind).data, simulator.memory) == (stored.data, {})
    (kept,) = Folders.of_user().backups.rglob("*.syx")
    assert shell.ok("show --json", kept).json[0]["name"] == played.name != stored.name


def test_a_v_piano_tone_goes_out_and_back(shell):
    shell.plug("gp7")
    shell.ok("pull gp7 -o tone.syx")
    assert "reads back the same" in shell.ok("push tone.syx --json").json["message"]


def test_a_file_from_another_device_id_is_sent_with_the_instruments(shell):
    write("other.syx", dump("sh01", device_id=0x1F))
    shell.plug("sh01")
    assert {message[2] for message in shell.ok("push other.syx").sent if message[1] == 0x41} == {0x10}


def test_a_gt5_gets_nothing_until_someone_says_that_it_is_ready(shell):
    write("patch.syx", dump("gt5"))
    simulator = shell.plug("gt5")
    for answers in (None, ["no"], []):
        result = shell.run("push patch.syx --port gt5", answers=answers)
        assert (result.status, result.sent) == (1, [])
        assert "BULK LOAD" in result.err
    shell.press("gt5", "load")
    result = shell.ok("push patch.syx --port gt5 --yes")
    shell.press("gt5", "exit")
    assert "nothing was checked" in result.out
    assert (
        simulator.patch(simulator.device.main_kind).name == shell.ok("show patch.syx --json").json[0]["name"]
    )
    assert (simulator.faults, simulator.memory) == ([], {})


@pytest.mark.parametrize(("device", "kind"), [("sh01", "system"), ("krome", "drumkit")])
def test_what_has_no_edit_buffer_is_not_pushed(shell, device, kind):
    write("it.syx", dump(device, kind))
    shell.plug(device)
    result = shell.run("push it.syx --yes")
    assert result.status
    assert (result.sent, "no edit buffer" in result.err) == ([], True)


def test_a_damaged_patch_is_shown_with_a_warning_and_not_pushed_unasked(shell):
    first, *rest = dump("sh201")
    write("bad.syx", [with_wrong_checksum(first), *rest])
    shell.plug("sh201")
    shown, pushed = shell.run("show bad.syx"), shell.run("push bad.syx")
    assert "checksum" in shown.err
    assert "(damaged)" in shown.out
    assert pushed.status == 1
    assert not any(message[1] == 0x41 for message in pushed.sent)


def test_one_of_several_patches_must_be_chosen(shell):
    write("bank.syx", [*dump("sh201", slot="A-1"), *dump("sh201", slot="B-2")])
    shell.plug("sh201")
    assert len(shell.ok("show bank.syx --list").out.splitlines()) == 2
    assert "--patch" in shell.run("push bank.syx").err
    assert [one["slot"] for one in shell.ok("show bank.syx --patch b-2 --json").json] == ["B-2"]
    shell.ok("push bank.syx --patch 2")


def test_a_failed_or_interrupted_pull_leaves_the_old_file(shell):
    Path("old.syx").write_text("old")
    shell.ports["mute"] = SilentPort
    shell.plug("sh01")
    assert shell.run("pull sh01 -o old.syx --port mute").status == 1
    shell.after(0.3, shell.interrupt)
    result = shell.run("pull sh01 -o old.syx --port sh01")
    assert (result.status, result.err) == (1, "Interrupted.\n")
    assert Path("old.syx").read_text() == "old"


@pytest.mark.parametrize("path", [".", "no/folder.syx", "", "x" * 300 + ".syx", "empty/inside.syx"])
def test_a_path_that_will_not_do_is_refused_before_anything_is_sent(shell, path):
    Path("empty").touch()
    shell.plug("sh01")
    for line in ("pull sh01 -o", "push", "show", "monitor --file", "edit"):
        result = shell.run(line, path)
        assert result.status
        assert (result.out, result.sent, result.err.count("\n")) == ("", [], 1)


def test_a_files_name_cannot_steer_the_terminal(shell):
    shell.plug("sh01")
    name = f"{CSI}2J[red]é{UNDECODABLE}.syx"
    assert CSI[0] not in shell.ok("pull sh01 -o", name).out
    shell.ok("show", name)


@pytest.mark.parametrize("name", ["sh01/gaiatool_testpatch.syx", "sh201/TB-303_06.syx"])
def test_other_peoples_patches_are_pushed(shell, samples, name):
    shell.plug(name.partition("/")[0])
    assert "back the same" in shell.ok("push --yes", samples / name).out
