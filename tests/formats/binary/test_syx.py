import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.formats.opening import read_recording

ONE = bytes.fromhex("F0 41 10 00 00 41 12 10 00 01 0C 5C 07 F7")
TWO = bytes.fromhex("F0 41 10 00 00 41 12 10 00 01 0D 20 42 F7")

dumps = st.lists(
    st.lists(st.integers(0, 127), min_size=8, max_size=40).map(lambda body: bytes((0xF0, 0x42, *body, 0xF7))),
    min_size=2,
    max_size=6,
)


def damage(recording):
    return [(problem.location, problem.reason, problem.before) for problem in recording.problems]


def test_a_clean_file_gives_its_messages_and_their_places():
    recording = read_recording(ONE * 86 + TWO)
    assert (recording.form, recording.messages) == ("syx", [ONE] * 86 + [TWO])
    assert (recording.location(86), recording.stamp(86).time, recording.skipped) == ("byte 1,204", None, ())


@pytest.mark.parametrize(
    "header",
    [
        b"My sounds\r\n",
        "Écho sounds\n".encode("cp1252"),
        b"\xef\xbb\xbf",
        bytes(64),
        b"LIB\x00\x90\x3c\x64\x00\x01",
        b"\x00\x01\xf0\x12\x9a\xf7\x00\x20",
    ],
)
def test_a_header_is_neither_messages_nor_damage(header):
    recording = read_recording(header + ONE + TWO)
    assert (recording.messages, recording.problems) == ([ONE, TWO], ())
    assert recording.skipped == (f"Skipped a header of {len(header)} bytes.",)
    assert recording.location(0) == f"byte {len(header)}"


def test_macbinary_is_unwrapped_whatever_its_dates_and_resources_hold():
    header = b"\x00\x05Sound".ljust(83, b"\0") + len(ONE).to_bytes(4) + b"\xf0\x41\x10\x00\x01\xf7"
    recording = read_recording(header.ljust(128, b"\0") + ONE + bytes(114) + b"\xf0\x01\xf7\x90")
    assert (recording.messages, recording.problems) == ([ONE], ())


@pytest.mark.parametrize("filler", [b"\0", bytes(50), b"\xff" * 4, b"\r\n", b"\x1a" * 9, b"next patch\n"])
def test_filler_between_and_after_messages_is_skipped_and_reported(filler):
    recording = read_recording(ONE + filler + TWO + filler)
    assert (recording.messages, recording.problems) == ([ONE, TWO], ())
    assert recording.skipped


def test_a_raw_capture_keeps_its_channel_messages():
    recording = read_recording(bytes.fromhex("90 3C 64 3E F8 64") + ONE + bytes.fromhex("C0 00") + bytes(20))
    assert [message.hex() for message in recording.messages] == ["903c64", "f8", "903e64", ONE.hex(), "c000"]
    assert [recording.location(index) for index in range(4)] == ["byte 0", "byte 4", "byte 3", "byte 6"]


def test_a_capture_needs_no_sysex_and_may_be_cut_off():
    recording = read_recording(bytes.fromhex("90 3C 64 80 3C 40 90 3E"))
    assert len(recording.messages) == 2
    assert damage(recording) == [("byte 6", "Message cut off after 2 bytes", 2)]


def test_real_time_bytes_are_taken_out_of_sysex():
    recording = read_recording(ONE[:5] + b"\xf8" + ONE[5:-1] + b"\xfe\xf7")
    assert (recording.messages, recording.skipped) == ([ONE], ("Skipped 2 real-time bytes inside SysEx.",))


def test_a_roland_checksum_of_80_leaves_the_message_whole():
    roland, korg = ONE[:-2] + b"\x80\xf7", b"\xf0\x42" + ONE[2:-2] + b"\x80\xf7"
    recording = read_recording(roland + korg)
    assert (recording.messages, [problem.data for problem in recording.problems]) == ([roland], [korg])


@pytest.mark.parametrize(
    ("broken", "reason"),
    [
        (ONE[:9], "SysEx cut off after 9 bytes"),
        (ONE[:7] + b"\x90" + ONE[8:], "SysEx with 90 at offset 7, where only 00 to 7F can be"),
        (ONE[1:], "End of a SysEx with no start, 13 bytes"),
    ],
)
@pytest.mark.parametrize("before", [0, 1, 2])
def test_a_damaged_message_is_named_with_its_place(broken, reason, before):
    recording = read_recording(TWO * before + broken + TWO * (2 - before))
    assert recording.messages == [TWO, TWO]
    assert damage(recording) == [(f"byte {14 * before}", reason, before)]
    assert recording.problems[0].data == broken


def test_a_file_of_one_cut_off_message_opens_as_damaged():
    assert damage(read_recording(ONE[:-1])) == [("byte 0", "SysEx cut off after 13 bytes", 0)]


def test_one_message_may_have_one_mebibyte_and_no_more():
    longest = b"\xf0\x42" + bytes((1 << 20) - 3) + b"\xf7"
    assert read_recording(longest).messages == [longest]
    recording = read_recording(longest[:-1] + b"\0\xf7" + ONE)
    assert recording.messages == [ONE]
    assert "limit of 1 MiB" in recording.problems[0].reason


@given(dumps, st.data())
def test_a_spoilt_byte_costs_only_its_own_message_and_is_noticed(messages, data):
    index = data.draw(st.integers(0, len(messages) - 1))
    spoilt = bytearray(messages[index])
    spoilt[data.draw(st.integers(1, len(spoilt) - 2))] = data.draw(st.integers(0x80, 0xEF) | st.just(0xFF))
    recording = read_recording(b"".join([*messages[:index], spoilt, *messages[index + 1 :]]))
    assert recording.messages == messages[:index] + messages[index + 1 :]
    assert [(problem.data, problem.before) for problem in recording.problems] == [(spoilt, index)]


@given(dumps, st.data())
def test_every_byte_of_a_truncated_file_is_accounted_for(messages, data):
    whole = b"".join(messages)
    cut = whole[: data.draw(st.integers(1, len(whole)))]
    recording = read_recording(cut)
    assert b"".join([*recording.messages, *(problem.data for problem in recording.problems)]) == cut
