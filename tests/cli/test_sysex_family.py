"""Instruments of the general SysEx family, through the commands: checking, storing, and what is missing."""

from pathlib import Path

import pytest

from patchdesk.model.patch import Patch
from patchdesk.simulators.panel import simulate
from patchdesk.storage.folders import Folders
from support.config import write_settings
from support.instruments import DEVICES, dump
from support.sysex_devices import PANEL, PLAIN, bank_of_voices, device_from

DX7, MINILOGUE = DEVICES["dx7"], DEVICES["minilogue"]
BANK = '[banks.user]\nname = "User"\nslots = "{1-3}"\nwritable = true\n'
SLOT_DUMP, SLOT_REQUEST = 'slot_dump = "F0 7D 02 pp data F7"\n', 'slot_request = "F0 7D 03 pp F7"\n'
REQUEST, WRITE = 'request = "F0 7D 00 F7"\n', 'write = "F0 7D 04 pp F7"\n'
NEW = bytes.fromhex("F0 7D 01 41 42 05 06 F7")


def voices(word):
    return [bytes([n]) * 118 + f"{word} {n + 1}".ljust(10).encode() for n in range(32)]


def plugged(shell, text):
    """Installs the device `synth`, puts its simulator on a port of that name, and saves a patch for it."""
    Path("new.syx").write_bytes(NEW)
    return shell.plug("synth", simulator=simulate(device_from(Folders.of_user().devices, text)))


def held(simulator, label):
    return simulator.patch(simulator.device.main_kind, simulator.device.slot(label))


@pytest.fixture
def dx7(shell):
    simulator = shell.plug("dx7")
    simulator.receive(bank_of_voices(voices("Old")), 0)
    Path("new.syx").write_bytes(bank_of_voices(voices("New")))
    return simulator


def test_one_dx7_slot_is_stored_by_sending_its_bank_and_can_be_put_back(shell, dx7):
    result = shell.ok("store new.syx 5 --patch 2 --port dx7", answers=["y"])
    expected = voices("Old")
    expected[4] = voices("New")[1]
    request = bytes.fromhex("F0 43 20 09 F7")
    assert '5: "Old 5" → "New 2"' in result.err and "overwrites all of 1 to 32" in result.err
    assert result.sent == [request, bank_of_voices(expected), request]
    (before,) = Folders.of_user().backups.glob("dx7/*Before storing*")
    assert before.read_bytes() == bank_of_voices(voices("Old"))
    assert bank_of_voices(voices("Old")) in shell.ok("unstore dx7 --port dx7 --yes").sent


def test_a_dx7_bank_is_backed_up_and_restored_as_one_message(shell, dx7):
    assert len(shell.ok("backup dx7 -o old.syx --port dx7").sent) == 1
    assert Path("old.syx").read_bytes() == bank_of_voices(voices("Old"))
    sent = shell.ok("restore new.syx --port dx7 --yes").sent
    assert [message for message in sent if len(message) > 5] == [bank_of_voices(voices("New"))]


def test_a_no_or_a_silent_dx7_leaves_its_bank_alone(shell, dx7):
    declined = shell.run("store new.syx 5 --patch 2 --port dx7", answers=["n"])
    dx7.is_frozen = True
    silent = shell.run("store new.syx 5 --patch 2 --port dx7 --yes")
    assert declined.status and silent.status and "requests = false" in silent.err
    assert max(map(len, declined.sent + silent.sent)) == 5


def test_a_dx7_that_ignores_the_bank_is_not_said_to_have_it(shell, dx7, monkeypatch):
    monkeypatch.setattr(dx7, "put", lambda *_: None)
    result = shell.run("store new.syx 5 --patch 2 --port dx7 --yes")
    assert result.status and "5 did not read back as sent" in result.err


def test_a_dx7_with_no_requests_must_dump_its_bank_before_one_slot_is_stored(shell, dx7):
    write_settings("[devices.dx7.protocol]\nrequests = false")
    assert not shell.run("store new.syx 5 --patch 2 --port dx7 --yes").sent
    shell.after(3, shell.press, "dx7", "dump 1")
    assert "not verified" in shell.ok("store new.syx 5 --patch 2 --port dx7 --yes").out
    assert [held(dx7, label).name for label in "456"] == ["Old 4", "New 2", "Old 6"]


def test_the_channel_option_is_a_dx7s_channel_in_sysex(shell):
    sent = shell.ok(f"set dx7 {DX7.main_kind.title}=A --channel 3 --dry-run").out
    assert sent.startswith("F0 43 12 01 11 41 F7\n")


def test_a_minilogue_that_refuses_a_dump_is_reported(shell, monkeypatch):
    simulator = shell.plug("minilogue")
    patch = Patch.initial(MINILOGUE.main_kind).with_data(200, b"\xff")
    Path("new.syx").write_bytes(b"".join(dump(MINILOGUE, patch)))
    shell.ok("store new.syx 150 --yes")
    assert held(simulator, "150").data == patch.data
    monkeypatch.setattr(
        simulator, "_take", lambda _: simulator.send(bytes.fromhex("F0 42 30 00 01 2C 24 F7"))
    )
    assert "refused, because it could not load" in shell.run("store new.syx 151 --yes").err


def test_a_slot_with_the_same_name_and_other_bytes_has_not_been_stored(shell, monkeypatch):
    simulator = plugged(shell, PLAIN + SLOT_DUMP + SLOT_REQUEST + BANK)
    simulator.receive(bytes.fromhex("F0 7D 02 01 41 42 00 00 F7"), 0)
    monkeypatch.setattr(simulator, "put", lambda *_: None)
    result = shell.run("store new.syx 2 --port synth --yes")
    assert result.status and "did not read back" in result.err


def test_a_slot_that_cannot_be_asked_for_is_overwritten_only_after_saying_so(shell):
    simulator = plugged(shell, PLAIN + SLOT_DUMP + BANK)
    assert not shell.run("store new.syx 2 --port synth --yes").sent
    assert not shell.run("store new.syx 2 --port synth", answers=["n", "n"]).sent
    result = shell.ok("store new.syx 2 --port synth", answers=["n", "y"])
    assert "cannot be asked for 2" in result.err and "No copy is kept" in result.err
    assert "not verified" in result.out and held(simulator, "2").name == "AB"
    assert "no copy to put back" in shell.run("unstore synth --port synth --yes").err


def test_a_dump_from_the_panel_gives_the_copy_that_no_request_can(shell):
    plugged(shell, PLAIN + SLOT_DUMP + BANK)
    shell.after(3, shell.press, "synth", "dump 2")
    assert "A copy is kept" in shell.ok("store new.syx 2 --port synth", answers=["y", "y"]).err
    (before,) = Folders.of_user().backups.glob("synth/*Before storing*")
    assert before.read_bytes() == bytes.fromhex("F0 7D 02 01 20 20 00 00 F7")


@pytest.mark.parametrize(("keys", "report"), [(REQUEST, "read it back the same"), ("", "not verified")])
def test_a_write_command_stores_through_the_edit_buffer(shell, keys, report):
    simulator = plugged(shell, PLAIN + keys + WRITE + BANK)
    result = shell.ok("store new.syx 2 --port synth --yes")
    assert report in result.out and "playing is replaced" in result.err
    assert result.sent.index(NEW) < result.sent.index(bytes.fromhex("F0 7D 04 01 F7"))
    assert [held(simulator, label).name for label in "123"] == ["", "AB", ""]


def test_a_synth_with_no_edit_buffer_keeps_its_slots_in_files_and_refuses_a_push(shell):
    plugged(shell, PLAIN.replace('dump = "F0 7D 01 data F7"\n', "") + SLOT_DUMP + SLOT_REQUEST + BANK)
    Path("new.syx").write_bytes(bytes.fromhex("F0 7D 02 00 41 42 05 06 F7"))
    shell.ok("store new.syx 3 --port synth --yes")
    shell.ok("pull synth 3 -o back.syx --port synth")
    assert Path("back.syx").read_bytes() == bytes.fromhex("F0 7D 02 02 41 42 05 06 F7")
    result = shell.run("push new.syx --port synth --yes")
    assert "no edit buffer" in result.err and not result.sent


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (PLAIN + BANK, "store new.syx 2 --yes", "needs 'slot_dump', 'bank_dump' or 'write'"),
        (PLAIN + SLOT_DUMP + BANK.replace("true", "false"), "store new.syx 2 --yes", "writable = true"),
        (PLAIN + BANK, "pull synth 2 -o x.syx", "needs 'slot_dump' or 'bank_dump'"),
        (PLAIN, "pull synth -o x.syx", "gives no request"),
        (PLAIN, "store new.syx 2 --yes", "no slots"),
        (PLAIN, "set synth cutoff=1", "has no layout"),
        (PLAIN + SLOT_DUMP + BANK.replace("true", "false"), "backup synth -o x.syx", "--only (user)"),
    ],
)
def test_asking_for_more_than_the_file_describes_says_what_is_missing(shell, text, line, words):
    plugged(shell, text)
    result = shell.run(f"{line} --port synth")
    assert result.status and words in result.err and not result.sent


def test_a_backup_waits_for_the_panel_if_only_the_edit_buffer_can_be_asked_for(shell):
    plugged(shell, PLAIN + REQUEST + SLOT_DUMP + BANK)
    shell.after(3, shell.press, "synth", "dump all")
    assert "Saved 3 patches" in shell.ok("backup synth -o x.syx --port synth").out


def test_a_value_that_goes_as_a_controller_is_said_to_be_rounded(shell):
    simulator = plugged(shell, PANEL)
    result = shell.ok("set synth cutoff=517 wave=TRI --port synth")
    assert "nearby value for cutoff." in result.err
    assert (simulator.setting("cutoff"), simulator.setting("wave")) == (516, 1)


def test_a_file_with_no_parameters_gives_names_search_and_duplicates(shell):
    plugged(shell, PLAIN + 'bank_dump = "F0 7D 05 data sum F7"\n' + BANK)
    Path("bank.syx").write_bytes(b"\xf0\x7d\x05AB\5\6CD\5\6EF\7\7\x39\xf7")
    shell.ok("library add bank.syx")
    assert [item["name"] for item in shell.ok("library search cd --json").json] == ["CD"]
    duplicates = shell.ok("library search is:duplicate --json").json
    assert sorted(item["name"] for item in duplicates) == ["AB", "CD"]
    assert "needs parameters" in shell.run("library similar AB").err


def test_the_library_finds_a_split_value(shell):
    device = plugged(shell, PANEL).device
    for value in (511, 513, 514):
        patch = Patch.initial(device.main_kind).with_data(0, str(value)[1:].encode()).with_data(4, b"\x0b")
        Path("one.syx").write_bytes(dump(device, patch.with_value(device.parameter("cutoff"), value))[0])
        shell.ok("library add one.syx")
    for query, names in [("cutoff>512", ["13", "14"]), ("cutoff=513", ["13"])]:
        assert sorted(item["name"] for item in shell.ok("library search --json", query).json) == names


def test_check_shows_what_a_file_makes_of_a_dump(shell, dx7):
    patches = shell.ok("check dx7 new.syx --json").json["patches"]
    assert len(patches) == 32 and patches[1] == {"kind": "voice", "slot": "2", "name": "New 2"}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("size = 4", "size = 5", "check 'size'"),
        ("7D 01", "7D 09", "Compare the templates"),
        (
            '4\ntitle = { at = 0, text = 2 }\ndump = "F0 7D 01 data',
            '3\ndump = "F0 7D 01 data sum',
            "another checksum",
        ),
    ],
)
def test_check_gives_advice_on_a_file_that_does_not_fit_a_dump(shell, old, new, words):
    plugged(shell, PLAIN.replace(old, new))
    result = shell.run("check synth new.syx")
    assert result.status == 1 and words in result.err


def test_check_catches_a_minilogue_that_is_described_as_a_krome(shell):
    text = PLAIN.replace('"sysex"', '"korg"\nmodel = "00 01 2C"').replace("size = 4", "size = 448")
    device_from(
        Folders.of_user().devices, text.replace('dump = "F0 7D 01 data F7"', "object = 0\nversion = 0")
    )
    for slot in (None, "001"):
        Path("real.syx").write_bytes(dump(MINILOGUE, Patch.initial(MINILOGUE.main_kind), slot)[0])
        result = shell.run("check synth real.syx")
        assert result.status == 1 and 'family = "sysex"' in result.err and "F0 42 30 00 01 2C 4" in result.err
