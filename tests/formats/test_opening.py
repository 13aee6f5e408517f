import contextlib
import gzip
import random
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.errors import FileError
from patchdesk.formats.opening import read_file_bytes, read_recording
from patchdesk.formats.recording import LARGEST_FILE

REQUEST = bytes.fromhex("F0 7E 7F 06 01 F7")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b" \r\n", "blank"),
        (b"\x89PNG\r\n\x1a\n" + REQUEST, "PNG picture"),
        (b"%PDF-1.4\nF0 7E 7F 06 01 F7", "PDF document"),
        (gzip.compress(REQUEST, mtime=0), "compressed archive"),
        (b"<!DOCTYPE html><p>Not found</p>", "web page"),
        (b"A bad face\nDEAD BEEF\nAdd 12 dB at 80 Hz.\n", "text with no MIDI"),
        ("Été, un son très doux.\n".encode("cp1252"), "text with no MIDI"),
        (b"2004-03-05,2004-10-20,2006-04-30\n", "text with no MIDI"),
        (b"Order number\n917504\n" + b"and more words\n" * 20, "text with no MIDI"),
        (bytes(500), "blank"),
        (b"MThd\0\0\0\x06\0", "cut off within its header"),
    ],
)
def test_what_is_not_midi_is_named(data, words):
    with pytest.raises(FileError, match=words):
        read_recording(data)


@pytest.mark.parametrize("size", [100, 3000, 200_000])
def test_random_bytes_are_not_midi(size):
    for seed in range(10):
        with pytest.raises(FileError, match="no MIDI"):
            read_recording(random.Random(seed).randbytes(size))


def test_endless_damage_is_refused():
    with pytest.raises(FileError, match="more than 10,000 places"):
        read_recording(b"\xf0\x41" * 20_000)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(FileError, match=r"no file .*gone\.syx"):
        read_file_bytes(tmp_path / "gone.syx")
    with pytest.raises(FileError, match="is a folder"):
        read_file_bytes(tmp_path)


def test_a_file_past_the_limit_is_refused(tmp_path):
    path = tmp_path / "huge.syx"
    with path.open("wb") as file:
        file.truncate(LARGEST_FILE + 1)
    with pytest.raises(FileError, match="64 MiB"):
        read_file_bytes(path)


@pytest.mark.skipif(not Path("/dev/zero").exists(), reason="needs an endless device")
def test_an_endless_device_is_refused():
    with pytest.raises(FileError, match="64 MiB"):
        read_file_bytes(Path("/dev/zero"))


FRAGMENTS = [
    *(
        REQUEST,
        b"\xf0",
        b"\xf7",
        b"\x90",
        b"\0",
        b"\xff\xfe",
        b"MThd\0\0\0\x06\0\1\0\1\0\1",
        b"MTrk\0\0\0\x09",
    ),
    *(b"F0 ", b"F7", b"41 ", b"0x", b"\n", b"*\n", b";", b"0000: ", b"12:00:00.0 in  ", b" | ", b'{"hex":'),
    *(b"SYSX: ", b"20:0  Note on   ", b"channel 1 note-on "),
]


@given(st.lists(st.sampled_from(FRAGMENTS) | st.binary(max_size=4), max_size=20).map(b"".join))
def test_any_content_gives_well_formed_messages_or_a_file_error(data):
    with contextlib.suppress(FileError):
        recording = read_recording(data)
        for index, message in enumerate(recording.messages):
            assert message[0] >= 0x80
            assert (message[0] == 0xF0) == (message[-1] == 0xF7)
            assert recording.location(index)


def test_every_real_sysex_file_reads_byte_for_byte(samples):
    paths = list(samples.rglob("*.syx"))
    assert paths
    for path in paths:
        assert b"".join(read_recording(read_file_bytes(path)).messages) == path.read_bytes()
