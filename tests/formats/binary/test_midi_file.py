import contextlib
import io
import struct

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.formats.binary.midi_file import write_midi_file
from patchdesk.formats.opening import read_recording

END = " 00 FF 2F 00"


def midi_file(*tracks, kind=1, division=480):
    chunks = (b"MTrk" + len(data).to_bytes(4) + data for data in map(bytes.fromhex, tracks))
    return struct.pack(">4sIHHH", b"MThd", 6, kind, len(tracks), division) + b"".join(chunks)


def in_hex(recording):
    return [message.hex(" ").upper() for message in recording.messages]


def times(recording):
    return [stamp.time for stamp in recording.stamps]


def by_mido(data):
    return [bytes(event.bin()) for event in mido.MidiFile(file=io.BytesIO(data)) if not event.is_meta]


def test_tracks_are_merged_and_timed_by_the_tempo_map():
    tempo = "83 60 FF 51 03 0F 42 40 83 60 C0 01"
    recording = read_recording(midi_file(tempo + END, "83 60 90 3C 64 87 40 3C 00" + END))
    assert (recording.form, in_hex(recording)) == ("midi", ["90 3C 64", "C0 01", "90 3C 00"])
    assert times(recording) == pytest.approx([0.5, 1.5, 2.5])
    assert recording.location(0) == "track 2, tick 480"


def test_the_tracks_of_type_2_follow_each_other():
    recording = read_recording(midi_file("87 40 C0 01" + END, "83 60 C0 02" + END, kind=2))
    assert (in_hex(recording), times(recording)) == (["C0 01", "C0 02"], pytest.approx([1, 1.5]))


def test_time_code_divisions_give_seconds():
    assert times(read_recording(midi_file("87 68 C0 01" + END, division=0xE728))) == pytest.approx([1])


@pytest.mark.parametrize("wrapping", [b"RIFF\x30\0\0\0RMIDdata\x1d\0\0\0", b"\0\x04Song".ljust(128, b"\0")])
def test_wrapping_and_unknown_chunks_make_no_difference(wrapping):
    data = midi_file("00 C0 01" + END)
    recording = read_recording(wrapping + data[:14] + b"XFIH\0\0\0\x04MTrk" + data[14:] + bytes(9))
    assert (in_hex(recording), recording.problems) == (["C0 01"], ())


def test_a_track_that_claims_too_much_does_not_swallow_the_next():
    data = bytearray(midi_file("00 C0 01" + END, "00 C0 02" + END))
    data[20] = 0x10
    assert in_hex(read_recording(bytes(data))) == ["C0 01", "C0 02"]


@pytest.mark.parametrize(
    ("track", "messages", "problems"),
    [
        ("00 F0 02 43 01 10 F7 01 02 10 F7 02 03 F7", ["F0 43 01 02 03 F7"], 0),
        ("00 F7 03 F2 01 02", ["F2 01 02"], 0),
        ("00 F0 09 41 00 00 04 12 00 00 80 F7", ["F0 41 00 00 04 12 00 00 80 F7"], 0),
        ("00 FF 59 02 40 00 00 C0 01", ["C0 01"], 0),
        ("00 F0 02 43 01 00 F0 02 44 F7", ["F0 44 F7"], 1),
    ],
    ids=["divided", "escape", "checksum 80", "impossible key", "cut off"],
)
def test_what_mido_misreads_or_refuses_is_read_rightly(track, messages, problems):
    data = midi_file(track + END)
    recording = read_recording(data)
    assert (in_hex(recording), len(recording.problems)) == (messages, problems)
    with contextlib.suppress(ValueError, mido.KeySignatureError):
        assert by_mido(data) != recording.messages


def test_a_file_truncated_anywhere_keeps_what_came_and_says_so():
    data = midi_file("00 C0 01 00 F0 03 43 01 F7" + END, "01 90 3C 64" + END)
    whole = read_recording(data).messages
    for size in range(14, len(data)):
        recording = read_recording(data[:size])
        assert recording.messages == whole[: sum(size >= end for end in (25, 31, 47))]
        assert recording.problems


def test_written_events_wait_for_the_cable_and_the_gap():
    messages = [b"\xf0" + bytes(3123) + b"\xf7", b"\xc0\x01"]
    data = write_midi_file(messages, gap=0.08)
    assert by_mido(data) == messages
    assert 1.08 <= times(read_recording(data))[1] < 1.082


seven_bit = st.integers(0, 127)
any_message = st.one_of(
    st.lists(seven_bit, max_size=200).map(lambda body: (0xF0, *body, 0xF7)),
    st.tuples(st.integers(0x80, 0xBF) | st.integers(0xE0, 0xEF) | st.just(0xF2), seven_bit, seven_bit),
    st.tuples(st.integers(0xC0, 0xDF), seven_bit),
    st.tuples(st.sampled_from([0xF6, 0xF8, 0xFF])),
).map(bytes)


@given(st.lists(any_message, max_size=8), st.floats(0, 30))
def test_whatever_is_written_reads_back(messages, gap):
    recording = read_recording(write_midi_file(messages, gap))
    assert (recording.messages, recording.problems, recording.skipped) == (messages, (), ())


def test_real_files_read_as_mido_reads_them(samples):
    paths = [path for path in samples.rglob("*") if path.suffix.lower() == ".mid"]
    assert paths
    for path in paths:
        assert read_recording(path.read_bytes()).messages == by_mido(path.read_bytes())
