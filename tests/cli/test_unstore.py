import json

import pytest

from patchdesk.desk.connection.pool import Connection
from patchdesk.protocols.korg.messages import NO_SUCH_PLACE
from patchdesk.storage.folders import Folders
from support.memories import (
    contents,
    filled_simulator,
    lasting,
    name_in,
    new_sound,
    small,  # noqa: F401
    write_bank,
)

pytestmark = pytest.mark.usefixtures("small")

FIRST = {"sh01": "A-1", "sh201": "A-1", "krome": "A000", "gp7": "001"}


def plug(shell, device, name=None):
    def at_question(text):
        if "Store it as " in text:
            shell.press(device, f"write {text.partition('Store it as ')[2].partition('.')[0]}")

    shell.at_question = at_question
    write_bank("new.syx", device, "New")
    write_bank("bank.syx", device, "One", "Two", "Three", "Four")
    return shell.plug(device, name, simulator=filled_simulator(device))


def interrupt_after(shell, monkeypatch, text):
    """Ctrl+C, once a message with that text in it has gone out."""
    record, seen = shell._record, []

    def watch(traffic):
        record(traffic)
        if traffic.direction == "out" and text in traffic.data and not seen:
            seen.append(shell.interrupt())

    monkeypatch.setattr(shell, "_record", watch)


def rename_on_the_panel(shell, slot, name="Mine", device="sh201"):
    for command in (f"select {slot}", f"common.name={name}", f"write {slot}"):
        shell.press(device, command)


def test_an_interrupted_unstore_is_finished_by_the_next_and_only_then_undone(shell, monkeypatch):
    simulator = plug(shell, "sh201")
    before = contents(simulator)
    shell.ok("restore bank.syx --yes")
    restored = contents(simulator)
    interrupt_after(shell, monkeypatch, b"Old 2")
    stopped = shell.run("unstore sh201 --yes")
    assert (stopped.status, name_in(simulator, "A-2"), name_in(simulator, "A-3")) == (1, "Old 2", "Three")
    assert "Try again to finish." in stopped.err
    assert "finishes the unstore" in shell.ok("unstore sh201 --yes").err
    assert contents(simulator) == before
    assert "The last unstore finished" in shell.ok("unstore sh201 --yes").err
    assert contents(simulator) == restored


def test_a_store_over_an_unfinished_unstore_names_the_file_that_finishes_it(shell, monkeypatch):
    simulator = plug(shell, "sh201")
    before = contents(simulator)
    shell.ok("restore bank.syx --yes")
    interrupt_after(shell, monkeypatch, b"Old 2")
    shell.run("unstore sh201 --yes")
    warning = shell.ok("store new.syx A-1 --yes").err.partition("finish it by restoring ")[2]
    shell.ok("restore --yes", warning.partition(".\n")[0])
    assert contents(simulator) == before


@pytest.mark.parametrize("device", FIRST)
def test_storing_one_file_twice_is_undone_by_one_unstore(shell, device):
    simulator = plug(shell, device)
    before = contents(simulator)
    for _ in range(2):
        shell.ok(f"store new.syx {FIRST[device]} --yes", answers=[])
    assert "Nothing differs" not in shell.ok(f"unstore {device} --yes", answers=[]).out
    assert lasting(simulator) == before


def test_a_store_that_failed_before_it_changed_anything_is_passed_over(shell):
    simulator = plug(shell, "sh01")
    before, at_question = contents(simulator), shell.at_question
    shell.ok("store new.syx A-1 --yes", answers=[])
    shell.at_question = lambda text: None
    assert shell.run("store new.syx A-2 --yes", answers=[]).status == 1
    shell.at_question = at_question
    assert "changed nothing" in shell.ok("unstore sh01 --yes", answers=[]).err
    assert lasting(simulator) == before


def test_yes_alone_leaves_a_slot_that_has_changed_and_force_reaches_it_later(shell):
    simulator = plug(shell, "sh201")
    before = contents(simulator)
    shell.ok("restore bank.syx --yes")
    rename_on_the_panel(shell, "A-2")
    for _ in range(2):
        refused = shell.run("unstore sh201 --yes", answers=["y"])
        assert (refused.status, name_in(simulator, "A-1"), name_in(simulator, "A-2")) == (1, "Old 1", "Mine")
        assert (
            "Not put back: A-2. That has changed since the store. To overwrite it, add --force."
            in refused.err
        )
    shell.ok("unstore sh201 --yes --force")
    assert contents(simulator) == before
    shell.ok("unstore sh201 --yes")
    assert (name_in(simulator, "A-1"), name_in(simulator, "A-2")) == ("One", "Mine")


@pytest.mark.parametrize(("answer", "status", "name"), [("y", 0, "Old 2"), ("n", 1, "Mine")])
def test_a_changed_slot_is_named_before_any_question_and_has_its_own(shell, answer, status, name):
    simulator = plug(shell, "sh201")
    shell.ok("restore bank.syx --yes")
    rename_on_the_panel(shell, "A-2")
    result = shell.run("unstore sh201", answers=[answer, "y"])
    assert 'A-2 has changed since the store: it holds "Mine".' in result.err.partition("[y/N]")[0]
    assert (result.status, name_in(simulator, "A-1"), name_in(simulator, "A-2")) == (status, "Old 1", name)


def test_a_change_in_bytes_that_have_no_name_counts_as_a_change(shell):
    simulator = plug(shell, "krome")
    shell.ok("store new.syx A000 --yes")
    slot = simulator.device.slot("A000")
    patch = simulator.memory[slot]
    offset = next(at for at in range(patch.kind.size) if not patch.kind.layout.at(at))
    edited = simulator.memory[slot] = patch.with_data(offset, bytes([patch.data[offset] ^ 1]))
    assert (shell.run("unstore krome --yes").status, simulator.memory[slot]) == (1, edited)


def test_what_the_instrument_tidied_as_it_stored_is_no_change(shell):
    simulator = plug(shell, "krome")
    before, put, kind = contents(simulator), simulator.put, simulator.device.main_kind
    offset = next(at for at in range(kind.size) if not kind.layout.at(at))
    simulator.put = lambda patch, slot=None: put(patch.with_data(offset, b"\x55"), slot)
    assert "no known meaning differ" in shell.ok("store new.syx A000 --yes").out
    simulator.put = put
    shell.ok("unstore krome --yes")
    assert contents(simulator) == before


def test_a_copy_made_on_the_panel_after_a_finished_store_is_left_alone(shell):
    simulator = plug(shell, "sh01")
    shell.ok("store new.syx A-1 --yes", answers=[])
    shell.press("sh01", "write A-3")
    shell.ok("unstore sh01 --yes", answers=[])
    assert (name_in(simulator, "A-1"), name_in(simulator, "A-3")) == ("Old 1", "New")


@pytest.mark.parametrize("difference", ["port", "device ID"])
def test_another_unit_with_the_same_patch_is_not_overwritten_by_yes_alone(shell, difference):
    simulator = plug(shell, "sh201")
    shell.ok("store new.syx A-1 --yes --port sh201")
    port = "other" if difference == "port" else "sh201"
    shell.plug("sh201", port, simulator=simulator)
    simulator.device_id += difference == "device ID"
    refused = shell.run(f"unstore sh201 --yes --port {port}")
    assert (refused.status, name_in(simulator, "A-1")) == (1, "New")
    assert "may be another unit: the store went to ID 17 on sh201" in refused.err
    asked = shell.ok(f"unstore sh201 --port {port}", answers=["y", "y"])
    assert "another unit" in asked.err.partition("[y/N]")[0]
    assert name_in(simulator, "A-1") == "Old 1"


def test_a_patch_that_would_be_forgotten_is_stored_by_a_restore_even_after_another_store(shell):
    simulator = plug(shell, "sh01")
    assert shell.run("restore new.syx --yes").status == 1
    shell.ok("store bank.syx#A-3 A-3 --yes", answers=[])
    assert "Nothing differs" not in shell.ok("restore new.syx --yes", answers=[]).out
    assert lasting(simulator)["A-1"][0] == new_sound("sh01").data
    assert "Nothing differs" in shell.ok("restore new.syx --yes", answers=[]).out


def test_an_unstore_says_which_slots_it_cannot_empty(shell):
    simulator = plug(shell, "krome")
    hear, empty = simulator._handle_object, simulator.device.slot("A001")
    del simulator.memory[empty]

    def hear_object(message, decoded):
        is_request = message.form.name == "DUMP_REQUEST" and decoded.events[0].slot == empty
        return NO_SUCH_PLACE if is_request and empty not in simulator.memory else hear(message, decoded)

    simulator._handle_object = hear_object
    shell.ok("restore bank.syx --yes")
    assert "A001 held nothing before" in shell.ok("unstore krome --yes").out
    assert name_in(simulator, "A000") == "Old 1"


@pytest.mark.parametrize(
    "spoilt", [{"format": 3}, {"format": 2, "volatile": [], "stores": [{"sent": 1}]}, []]
)
def test_a_record_that_cannot_be_read_stops_an_unstore_and_no_store(shell, spoilt):
    plug(shell, "sh201")
    shell.ok("store new.syx A-1 --yes")
    (Folders.of_user().state / "last-store-sh201.json").write_text(json.dumps(spoilt))
    refused = shell.run("unstore sh201 --yes")
    assert (refused.status, refused.sent, "Restore a file from" in refused.err) == (1, [], True)
    shell.ok("store new.syx A-2 --yes")


@pytest.mark.parametrize("has_changed", [False, True])
def test_a_protected_slot_is_put_back_later_unless_it_has_changed(shell, has_changed):
    simulator = plug(shell, "sh01")
    before, switch = contents(simulator), simulator.device.under("system.protect")[1].id
    shell.ok("restore bank.syx --yes", answers=[])
    if has_changed:
        rename_on_the_panel(shell, "A-2", device="sh01")
    shell.press("sh01", f"{switch}=ON")
    assert "write-protected: A-2" in shell.run("unstore sh01 --yes", answers=[]).err
    shell.press("sh01", f"{switch}=OFF")
    result = shell.run("unstore sh01 --yes", answers=[])
    assert (result.status, name_in(simulator, "A-2")) == ((1, "Mine") if has_changed else (0, "Old 2"))
    assert ("has changed since" in result.err) == has_changed
    if has_changed:
        shell.ok("unstore sh01 --yes --force", answers=[])
    assert lasting(simulator) == before


def test_another_unit_that_has_the_old_patches_does_not_finish_an_unstore(shell, monkeypatch):
    simulator = plug(shell, "sh201")
    before = contents(simulator)
    shell.plug("sh201", "other", simulator=filled_simulator("sh201"))
    shell.ok("restore bank.syx --yes --port sh201")
    interrupt_after(shell, monkeypatch, b"Old 2")
    assert shell.run("unstore sh201 --yes --port sh201").status == 1
    assert "another unit" in shell.ok("unstore sh201 --yes --port other").out
    shell.ok("unstore sh201 --yes --port sh201")
    assert contents(simulator) == before


@pytest.mark.parametrize("writes", [["A-3"], ["A-3", None], ["A-3", None, "A-2"], ["A-3", "A-4", "A-2"]])
def test_write_to_the_wrong_slot_is_put_back_however_many_tries_follow(shell, writes):
    simulator = plug(shell, "sh01")
    shell.ok("store bank.syx#A-1 A-1 --yes", answers=[])
    before, attentive = contents(simulator), shell.at_question
    for slot in writes:
        shell.at_question = lambda text, slot=slot: slot and shell.press("sh01", f"write {slot}")
        assert shell.run("store new.syx A-2 --yes", answers=[]).status == (slot != "A-2")
    shell.at_question = attentive
    shell.ok("unstore sh01 --yes", answers=[])
    assert lasting(simulator) == before


def cut_off_after(shell, monkeypatch, simulator, line, text, more=0):
    """Runs a command, of which the instrument hears nothing from `more` messages after that text on."""
    hear, seen = simulator.handle_sysex, []

    def handle_sysex(message, decoded):
        if len(seen) <= more:
            hear(message, decoded)
        if seen or any(text in sent for sent in shell.sent(since)):
            seen.append(message)

    since = len(shell.traffic)
    with monkeypatch.context() as patch:
        patch.setattr(simulator, "handle_sysex", handle_sysex)
        assert shell.run(line).status == 1


@pytest.mark.parametrize("has_changed", [False, True])
def test_a_half_written_slot_is_put_back_unless_it_has_changed(shell, monkeypatch, has_changed):
    simulator = plug(shell, "sh201")
    cut_off_after(shell, monkeypatch, simulator, "store new.syx A-1 --yes", b"New", more=1)
    assert name_in(simulator, "A-1") == "New"
    assert contents(simulator)["A-1"][0] != new_sound("sh201").data
    if has_changed:
        rename_on_the_panel(shell, "A-1")
    status = shell.run("unstore sh201 --yes").status
    assert (status, name_in(simulator, "A-1")) == ((1, "Mine") if has_changed else (0, "Old 1"))


def test_an_unstore_that_arrived_unseen_is_found_finished_and_can_be_undone(shell, monkeypatch):
    simulator = plug(shell, "sh201")
    slot = simulator.device.slot("A-1")
    old = simulator.memory[slot]
    shell.ok("store new.syx A-1 --yes")
    cut_off_after(shell, monkeypatch, simulator, "unstore sh201 --yes", b"Old 1", more=1)
    simulator.put(old, slot)
    assert "Nothing differs" in shell.ok("unstore sh201 --yes").out
    shell.ok("unstore sh201 --yes")
    assert name_in(simulator, "A-1") == "New"


def test_repeating_part_of_an_unfinished_restore_leaves_all_of_it_to_unstore(shell, monkeypatch):
    simulator = plug(shell, "sh201")
    before = contents(simulator)
    interrupt_after(shell, monkeypatch, b"Two")
    assert shell.run("restore bank.syx --yes").status == 1
    assert "Nothing differs" in shell.ok("store bank.syx#A-1 A-1 --yes").out
    shell.ok("unstore sh201 --yes")
    assert contents(simulator) == before


def test_a_second_try_that_finds_nothing_to_write_is_still_the_last_store(shell, monkeypatch):
    simulator = plug(shell, "sh201")
    shell.ok("store new.syx A-1 --yes")
    before = contents(simulator)
    interrupt_after(shell, monkeypatch, b"Four")
    assert shell.run("restore bank.syx --yes").status == 1
    assert "Nothing differs" in shell.ok("restore bank.syx --yes").out
    shell.ok("unstore sh201 --yes")
    assert contents(simulator) == before


def test_the_same_restore_to_another_unit_is_no_second_try(shell, monkeypatch):
    simulator = plug(shell, "sh201")
    interrupt_after(shell, monkeypatch, b"Two")
    assert shell.run("restore bank.syx --yes --port sh201").status == 1
    other = shell.plug("sh201", "other", simulator=filled_simulator("sh201"))
    other.put(simulator.patch(simulator.device.main_kind, slot := other.device.slot("A-1")), slot)
    before = contents(other)
    shell.ok("restore bank.syx --yes --port other")
    shell.ok("unstore sh201 --yes --port other")
    assert contents(other) == before


@pytest.mark.parametrize(("side", "words"), [("Before", "is damaged"), ("Sent", "has been changed")])
def test_an_automatic_backup_that_was_spoilt_stops_an_unstore(shell, side, words):
    plug(shell, "sh201")
    shell.ok("restore bank.syx --yes")
    (path,) = Folders.of_user().backups.rglob(f"* {side} *")
    if side == "Before":
        path.write_bytes(path.read_bytes()[:-5])
    else:
        write_bank(path, "sh201", "One")
    refused = shell.run("unstore sh201 --yes")
    assert (refused.status, refused.sent, words in refused.err) == (1, [], True)


def test_a_store_that_a_gt5_never_took_is_passed_over(shell, monkeypatch):
    simulator = plug(shell, "gt5")
    before, keys = contents(simulator), {"dump", "load", "exit"}
    monkeypatch.setattr(
        Connection, "press", lambda _, key: key.split()[0] in keys and shell.press("gt5", key)
    )
    shell.ok("store new.syx U1-1-1 --yes --port gt5")
    assert name_in(simulator, "U1-1-1") == "New"
    shell.wait(10)
    keys.remove("load")
    assert "not verified" in shell.ok("store new.syx U1-1-2 --yes --port gt5").out
    keys.add("load")
    shell.wait(10)
    assert "changed nothing" in shell.ok("unstore gt5 --yes --port gt5").err
    assert contents(simulator) == before
