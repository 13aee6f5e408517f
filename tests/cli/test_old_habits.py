"""What users did with dumps before their instruments were bundled still works, and gives the same bytes."""

import hashlib
from pathlib import Path

import pytest

from patchdesk.storage.folders import Folders
from support.patch_files import with_wrong_checksum
from support.ports import RecordingPort
from support.sysex_devices import bank_of_voices

BANK = bank_of_voices([bytes(118) + f"VOICE {number:<4}".encode() for number in range(1, 33)])
VOICE = bytes.fromhex("F0 43 05 00 01 1B") + bytes(145) + b"@" * 10 + bytes.fromhex("00 F7")
SHORT_BANK = BANK[:1000] + BANK[-2:]


def program(slot, name):
    """A minilogue's dump to a slot, with a name of three letters."""
    return bytes([0xF0, 0x42, 0x30, 0, 1, 0x2C, 0x4C, slot, 0, 0, *b"PROG", *name, *bytes(504), 0xF7])


def send(shell, words):
    shell.ports["out"] = lambda: RecordingPort("out")
    return shell.ok(f"send {words} --port out")


def record(shell, name, messages):
    port = RecordingPort("din")
    shell.ports["din"] = lambda: port
    shell.after(1, port.arrive, b"".join(messages))
    shell.ok(f"library record {name} --port din")


def kept_as_unknown(data, stem):
    """Lays a dump into the library as release 0.1 did, and returns its ID."""
    id = hashlib.sha256(data).hexdigest()[:16]
    path = Folders.of_user().data / "library" / f"{stem.format(id=id)}.syx"
    path.parent.mkdir(parents=True)
    path.write_bytes(data)
    notes = f'id = "{id}"\nname = "Rack"\nsources = ["Rack"]\ntags = ["live"]\nnote = "Tour"\n'
    Path(f"{path}.notes.toml").write_text(f"format = 1\n{notes}")
    return id


def listing(shell):
    items = shell.ok("library search --json").json
    return [(one["id"], one["name"], one["tags"], one["note"], one["flaws"]) for one in items]


@pytest.mark.parametrize(
    ("messages", "warning"),
    [
        ([BANK], "This overwrites slots 1 to 32 on the Yamaha DX7."),
        ([VOICE], "This overwrites the current Voice on"),
        ([program(slot, b"Pad") for slot in (0, 1, 2, 9)], "slots 001 to 003 and slot 010 on the Korg"),
        ([program(4, b"Old")], "This overwrites slot 005 on"),
        ([with_wrong_checksum(BANK)], "is damaged, or from another firmware (wrong checksum"),
        ([SHORT_BANK], "is damaged, or from another firmware (wrong length"),
        ([bytes.fromhex("F0 43 00 06 00 01 00 00 F7"), BANK], "1 other message of an unknown kind"),
    ],
)
def test_a_file_and_a_recording_are_sent_as_they_are_with_a_warning(shell, messages, warning):
    Path("old.syx").write_bytes(b"".join(messages))
    record(shell, "Old", messages)
    for words in ("old.syx", "library:Old"):
        result = send(shell, words)
        assert result.sent == messages and warning in result.err


@pytest.mark.parametrize("stem", ["unknown/Rack {id}", "copied in/by hand"])
@pytest.mark.parametrize("data", [BANK, program(4, b"Pad"), SHORT_BANK], ids=["bank", "one", "odd"])
def test_a_dump_that_was_kept_as_unknown_keeps_its_id_name_tags_and_note(shell, data, stem):
    id = kept_as_unknown(data, stem)
    assert listing(shell) == [(id, "Rack", ["live"], "Tour", [])]
    assert send(shell, "library:Rack").sent == [data]
    shell.ok("library trash Rack")
    shell.ok("library untrash")
    shell.ok("library change Rack --name Stage")
    assert listing(shell) == [(id, "Stage", ["live"], "Tour", [])]


def test_the_patches_in_such_a_dump_can_be_opened(shell):
    kept_as_unknown(BANK, "unknown/Rack {id}")
    assert "VOICE 7" in shell.ok("show 'library:Rack#7'").out


def test_such_a_dump_stays_itself_when_its_library_is_added_to_another(shell):
    id = kept_as_unknown(BANK, "unknown/Rack {id}")
    (Folders.of_user().data / "library").rename("other")
    shell.ok("library add other")
    assert listing(shell) == [(id, "Rack", ["live"], "Tour", [])]
