"""What `library add` keeps besides the patches: paths, whole banks, and another library's tags and notes."""

import shutil
from pathlib import Path

import pytest

from patchdesk.storage.folders import Folders
from support.memories import filled_simulator, small, write_bank  # noqa: F401
from support.patch_files import dump
from support.ports import RecordingPort
from support.sysex_devices import bank_of_voices

pytestmark = pytest.mark.usefixtures("small")
INPUTS = Path(__file__).parent / "inputs"
FOREIGN = [bytes([0xF0, 0x43, 0, 9, *[number] * 40, 0xF7]) for number in range(2)]
APPLE_DOUBLE = b"\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X        " + bytes(60)


def items(shell, query=""):
    return shell.ok(f"library search {query} --json").json


def listed(shell, file):
    return [(one["slot"], one["name"]) for one in shell.ok("show --list --json", file).json]


def sent(shell, name):
    shell.ports["out"] = lambda: RecordingPort("out")
    return shell.ok("send --port out --force", name).sent


def move_library_away():
    shutil.move(Folders.of_user().data / "library", "theirs")


@pytest.mark.parametrize("words", ["pack", "pack/Basses pack/Leads", ".", "pack.zip"])
def test_a_packs_folders_are_searched_and_the_files_of_macos_are_skipped(shell, words):
    shutil.copytree(INPUTS / "pack", "pack")
    for name in ("._Basses", "Basses/._01.syx", ".DS_Store"):
        Path("pack", name).write_bytes(APPLE_DOUBLE)
    if words.endswith("zip"):
        shutil.make_archive("pack", "zip", "pack")
    assert "._" not in shell.ok(f"library add {words}").err
    (found,) = items(shell, "basses")
    assert found["sources"][0].endswith("Basses/01.syx")
    assert sent(shell, "library:Leads/01") == [bytes.fromhex("F0 7D 12 F7")]


def test_a_bank_is_had_again_in_its_order_whatever_becomes_of_its_patches(shell):
    write_bank("Live.syx", "sh201", "Zither", "Alto", "Moog")
    original, order = Path("Live.syx").read_bytes(), listed(shell, "Live.syx")
    write_bank("Other.syx", "sh201", "Moog", "Zither")
    assert len(shell.ok("library add Other.syx Live.syx --json").json["added"]) == 3
    Path("Live.syx").unlink()
    shell.ok("library change Alto --name Tenor")
    shell.ok("library trash Moog")
    assert [one["name"] for one in items(shell)] == ["Tenor", "Zither"]
    shell.ok("convert library:Live again.syx")
    assert (Path("again.syx").read_bytes(), listed(shell, "library:Live")) == (original, order)
    shell.ok("diff library:Live again.syx")
    assert listed(shell, "library:Live#2") == order[1:2]
    banks = shell.ok("library banks --json").json
    assert [(one["name"], one["patches"]) for one in banks] == [("Live", 3), ("Other", 2)]


def test_a_kept_bank_is_restored(shell):
    write_bank("Live.syx", "sh201", "Zither", "Alto")
    shell.ok("library add Live.syx")
    shell.plug("sh201", simulator=filled_simulator("sh201"))
    shell.ok("restore library:Live --yes")
    shell.ok("backup sh201 -o now.syx")
    assert [name for slot, name in listed(shell, "now.syx") if slot][:3] == ["Zither", "Alto", "Old 3"]


def test_a_zip_of_slots_and_an_instruments_memory_are_banks(shell):
    shell.plug("gp7", simulator=filled_simulator("gp7"))
    shell.ok("backup gp7 -o Piano.zip --yes")
    (piano,) = shell.ok("library add Piano.zip --json").json["banks"]
    shell.ok("library add --from gp7")
    (read,) = (one for one in shell.ok("library banks --json").json if one["id"] != piano)
    slots = [one for one in listed(shell, "Piano.zip") if one[0]]
    assert listed(shell, f"library:{piano}") == listed(shell, "Piano.zip")
    assert listed(shell, f"library:{read['name']}") == slots != []


def test_a_patchs_name_comes_before_a_banks(shell):
    write_bank("Pad.syx", "sh201", "Pad", "Lead")
    shell.ok("library add Pad.syx")
    assert [len(listed(shell, name)) for name in ("library:Pad", "library:Pad.syx")] == [1, 2]


def test_a_bank_goes_to_the_trash_and_back(shell):
    write_bank("Live.syx", "sh201", "Pad", "Lead")
    shell.ok("library add Live.syx")
    banks = shell.ok("library banks --json").json
    shell.ok("library trash Live")
    assert (shell.ok("library banks").out, len(items(shell))) == ("", 2)
    assert shell.ok("library untrash --json").json == banks
    assert shell.ok("library trash").out == ""


@pytest.mark.parametrize(
    "rest",
    [FOREIGN, [bytes.fromhex("F0 41 10 00 00 41 12 7F 00 00 00") + bytes(30) + b"\x01\xf7"]],
    ids=["another maker", "a known instrument's, but no patch"],
)
def test_everything_in_a_file_of_several_instruments_is_kept(shell, rest):
    messages = [rest[0], *dump("sh201"), *dump("sh01"), *rest[1:]]
    Path("Rack.syx").write_bytes(b"".join(messages))
    result = shell.ok("library add Rack.syx")
    assert ("Added 3 patches" in result.out, result.err) == (True, "")
    (unknown,) = items(shell, "device:unknown")
    assert (sent(shell, f"library:{unknown['id']}"), sent(shell, "library:Rack")) == (rest, messages)


@pytest.fixture
def annotated(shell):
    """Leaves a library in the folder `theirs`, and returns what it listed."""
    write_bank("Live.syx", "sh201", "Pad", "Lead", "Gone")
    Path("fm.syx").write_bytes(b"".join(FOREIGN))
    shell.ok("library add Live.syx fm.syx")
    shell.ok("library change Pad --name Silk --tags warm,slow --note Intro --favourite")
    shell.ok("library change fm --name 'DX bank' --tags fm")
    shell.ok("library trash Gone")
    before = items(shell)
    move_library_away()
    return before


@pytest.mark.parametrize("source", ["theirs", "theirs.zip"])
def test_another_librarys_tags_notes_names_and_banks_come_along(shell, annotated, source):
    shutil.make_archive("theirs", "zip", "theirs")
    for _ in range(2):
        assert shell.ok(f"library add {source}").err == ""
        for now, before in zip(items(shell), annotated, strict=True):
            assert now | {"id": "", "path": ""} == before | {"id": "", "path": ""}
    assert [one["name"] for one in items(shell, "pad")] == ["Silk"]
    assert listed(shell, "library:Live") == listed(shell, "Live.syx")


def test_they_are_joined_with_those_that_the_patch_has_here(shell, annotated):
    (silk,) = Path("theirs").rglob("Silk*.syx")
    shutil.copy(silk, "mine.syx")
    shell.ok("library add mine.syx")
    shell.ok("library change Silk --tags mine,Warm --note Verse")
    for source in (silk, "theirs"):
        shell.ok("library add", source)
        (found,) = items(shell, "silk")
        assert (found["tags"], found["note"]) == (["mine", "Warm", "slow"], "Verse\nIntro")


def test_notes_that_cannot_be_read_are_named_and_the_patch_still_comes(shell, annotated):
    (notes,) = Path("theirs").rglob("Silk*.toml")
    notes.write_text("tags = [")
    result = shell.run("library add theirs")
    assert (result.status, notes.name in result.err, len(items(shell))) == (1, True, 3)


def test_a_bank_in_one_message_is_kept_whole_and_gives_one_patch_to_send(shell):
    bank = bank_of_voices(bytes(118) + f"VOICE {number:<4}".encode() for number in range(32))
    Path("Rack.syx").write_bytes(bank + FOREIGN[0])
    shell.ok("library add Rack.syx")
    assert sent(shell, "library:Rack") == [bank, FOREIGN[0]]
    Path("one.syx").write_bytes(b"".join(sent(shell, "library:Rack#2")))
    assert [name for _, name in listed(shell, "one.syx")] == ["VOICE 1"]
