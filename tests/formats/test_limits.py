"""What is past a limit is refused before a reader starts on it, and a zip counts as one file."""

import struct
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.errors import FileError
from patchdesk.formats import limits, opening, recording
from patchdesk.formats.binary.midi_file import write_midi_file
from patchdesk.formats.binary.zip_archive import write_archive
from patchdesk.formats.opening import read_patches
from support.commands import shell  # noqa: F401
from support.patch_files import DEVICES

NOTE, SYSEX = b"\x90\x3c\x40", b"\xf0\x43\x01\xf7"
KIT = b'[[patch]]\ndevice = "krome"\nkind = "drumkit"\nslot = "drumkit:USER20"\n'


def midi_file(track):
    track += b"\0\xff\x2f\0"
    return struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, 480, b"MTrk", len(track)) + track


def hex_dump(row, size):
    return f"00000000  {row.hex(' ')}\n*\n{size:08x}\n".encode()


def zipped(data, copies):
    return write_archive({f"{number}.syx": data for number in range(copies)})


# Each has about 600 messages, events or lines.
FORMS = {
    "MIDI file": midi_file((b"\x81\0" + NOTE) * 600),
    "running status": midi_file(b"\0\xc0\1" + b"\1\1" * 600),
    "meta events": midi_file(b"\0\xff\1\1a" * 600),
    "one escape": midi_file(b"\0\xf7\x84\x58" + b"\xf8" * 600),
    "SysEx": SYSEX * 600,
    "capture": NOTE * 600,
    "capture with running status": NOTE + b"\x3c\x00\x3c\x40" * 300,
    "one line of hex": (NOTE * 600).hex(" ").encode(),
    "log": b'{"hex": "90 3C 40"}\n' * 600,
    "log with three messages a line": b'{"hex": "903C40903C40903C40"}\n' * 200,
    "hex dump": hex_dump(SYSEX * 4, 2400),
}


@pytest.fixture
def low_limit(monkeypatch):
    for module in (recording, limits):
        monkeypatch.setattr(module, "MOST_MESSAGES", 1000)


def refusal_before_reading(data):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(FileError) as refusal:
        for reader in ("read_recording", "read_text_form"):
            patch.setattr(opening, reader, lambda *_: pytest.fail("a reader was started"))
        read_patches(data, DEVICES)
    return str(refusal.value)


@pytest.mark.parametrize("form", FORMS)
def test_members_that_each_fit_are_refused_together(low_limit, form):
    assert not read_patches(zipped(FORMS[form], 1), DEVICES).problems
    assert "more than 1,000" in refusal_before_reading(zipped(FORMS[form], 2))


def test_one_large_midi_file_is_refused():
    assert "more than 2,000,000" in refusal_before_reading(midi_file(b"\0\xc0\1" + b"\1\1" * 2_000_000))


def test_the_repeats_of_hex_dumps_count_towards_the_size():
    assert "64 MiB" in refusal_before_reading(zipped(hex_dump(bytes(16), 1 << 20), 65))


@pytest.mark.parametrize(
    "data", [b"format = 1\n" + KIT * 2000, zipped(b"format = 1\n" + KIT * 100, 20)], ids=["file", "zip"]
)
def test_text_patches_with_no_values_count_as_whole(data):
    assert "10,000,000 values" in refusal_before_reading(data)


def test_damage_counts_across_an_archive():
    damaged = b"\xf0\x43\1\1\1\1\1\xf7" + b"\xf0\x43\1" * 6000
    assert len(read_patches(zipped(damaged, 1), DEVICES).problems) == 6000
    with pytest.raises(FileError, match="more than 10,000 places"):
        read_patches(zipped(damaged, 2), DEVICES)


def test_pictures_and_sound_beside_the_patches_do_not_count(low_limit):
    others = {"a.png": b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 50, "b.wav": b"RIFF0000WAVE" + NOTE * 2000}
    assert read_patches(write_archive({"a.syx": SYSEX, **others}), DEVICES).messages == [SYSEX]


@given(
    st.lists(
        st.sampled_from([NOTE, SYSEX, b"\xc0\1", b"\xf8", b"\xf2\1\2", b"\xf0" + bytes(200) + b"\xf7"]),
        min_size=1,
    )
)
def test_a_file_at_the_limit_is_not_refused(messages):
    forms = {b"".join(messages): 0, b"".join(messages).hex(" ").encode(): 0, write_midi_file(messages, 0): 3}
    for data, other_events in forms.items():
        with pytest.MonkeyPatch.context() as patch:
            for module in (recording, limits):
                patch.setattr(module, "MOST_MESSAGES", len(messages) + other_events)
            limits.check_limits([data])


def test_the_library_refuses_such_a_zip_and_adds_the_rest_of_its_folder(low_limit, shell):  # noqa: F811
    Path("all").mkdir()
    Path("all/a.zip").write_bytes(zipped(FORMS["MIDI file"], 2))
    Path("all/b.syx").write_bytes(b"\xf0\x43\0\1\2\3\4\xf7")
    result = shell.run("library add all --json")
    assert (result.status, len(result.json["added"])) == (1, 1)
    assert "a.zip: It has more than 1,000" in result.err


def test_a_member_that_only_its_reader_finds_too_large_refuses_the_archive(low_limit, monkeypatch):
    monkeypatch.setattr(opening, "check_limits", lambda files: None)
    with pytest.raises(FileError, match="more than 1,000 messages"):
        read_patches(write_archive({"small.syx": SYSEX, "capture.bin": NOTE * 1200}), DEVICES)
