import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.midi.framer import LONGEST_STRAY_RUN, LONGEST_SYSEX, Broken, Framer

seven_bits = st.integers(0, 127)
noise = st.lists(
    seven_bits | seven_bits | st.integers(0x80, 0xFF) | st.sampled_from([0xF0, 0xF7]), max_size=80
)
messages = st.one_of(
    st.builds(mido.Message, st.just("note_on"), channel=st.integers(0, 15), note=seven_bits),
    st.builds(mido.Message, st.just("program_change"), program=seven_bits),
    st.builds(mido.Message, st.just("aftertouch"), value=seven_bits),
    st.builds(mido.Message, st.just("pitchwheel"), pitch=st.integers(-8192, 8191)),
    st.builds(mido.Message, st.just("sysex"), data=st.lists(seven_bits)),
    st.builds(mido.Message, st.sampled_from(["songpos", "song_select", "quarter_frame", "tune_request"])),
    st.builds(mido.Message, st.sampled_from(["clock", "start", "stop", "active_sensing", "reset"])),
)


def frame(*pieces):
    framer = Framer()
    return [found for piece in pieces for found in framer.feed(piece)] + framer.flush()


def bytes_of(found):
    return b"".join(item.data if isinstance(item, Broken) else item for item in found)


@pytest.mark.parametrize(
    ("stream", "expected"),
    [
        ("90 3C 40 3E 41", ["90 3C 40", "90 3E 41"]),
        ("C0 01 02", ["C0 01", "C0 02"]),
        ("B0 07 F8 64 FE 0A 40", ["F8", "B0 07 64", "FE", "B0 0A 40"]),
        ("F0 41 F8 10 F7", ["F8", "F0 41 10 F7"]),
        ("F0 41 F0 42 F7", [("F0 41", "SysEx cut off after 2 bytes"), "F0 42 F7"]),
        ("F0 90 3C 40", [("F0", "SysEx cut off after 1 byte"), "90 3C 40"]),
        ("90 3C 80 3C 00", [("90 3C", "Message cut off after 2 bytes"), "80 3C 00"]),
        ("01 02 F8 03 F6", ["F8", ("01 02 03", "3 data bytes with no status byte"), "F6"]),
        ("C0 01 F3 02 03", ["C0 01", "F3 02", ("03", "1 data byte with no status byte")]),
        ("C0 01 F0 F7 03", ["C0 01", "F0 F7", ("03", "1 data byte with no status byte")]),
        ("F7 F4", [("F7", "End of SysEx with no start"), ("F4", "Undefined status byte F4")]),
        ("F0 01 FD F7", [("FD", "Undefined status byte FD"), "F0 01 F7"]),
    ],
)
def test_a_stream_becomes_messages_and_named_faults(stream, expected):
    assert frame(bytes.fromhex(stream)) == [
        bytes.fromhex(item) if isinstance(item, str) else Broken(bytes.fromhex(item[0]), item[1])
        for item in expected
    ]


@given(noise.map(bytes), st.integers(1, 9))
def test_where_the_stream_is_cut_makes_no_difference(stream, size):
    assert frame(*(stream[at : at + size] for at in range(0, len(stream), size))) == frame(stream)


@given(noise.map(bytes))
def test_no_byte_is_lost_and_only_running_status_is_added(stream):
    out = bytes_of(frame(stream))
    for kept in (range(0x80), range(0xF0, 0xF8), range(0xF8, 0x100)):
        assert [byte for byte in out if byte in kept] == [byte for byte in stream if byte in kept]
    assert all(out.count(status) >= stream.count(status) for status in range(0x80, 0xF0))


@given(noise.map(bytes))
def test_mido_accepts_every_message_found_in_noise(stream):
    for found in frame(stream):
        if isinstance(found, bytes):
            assert mido.Message.from_bytes(found).bin() == found


@given(st.lists(messages))
def test_what_mido_writes_comes_out_unchanged(sent):
    expected = [bytes(message.bin()) for message in sent]
    assert frame(b"".join(expected)) == expected


def test_an_unfinished_sysex_is_counted_without_its_clock_bytes():
    framer = Framer()
    framer.feed(b"\xf0\x42\xf8\x30")
    assert framer.sysex_pending == 3
    framer.feed(b"\xf7\x90\x3c")
    assert framer.sysex_pending == 0


def test_a_sysex_of_one_mebibyte_is_the_longest():
    longest = b"\xf0" + bytes(LONGEST_SYSEX - 2) + b"\xf7"
    assert frame(longest) == [longest]
    assert [type(found) for found in frame(b"\xf0\x00" + longest[1:])] == [Broken, Broken]


def test_an_overlong_sysex_is_given_up_in_parts_and_the_next_message_is_whole():
    stream = b"\xf0" + bytes(2 * LONGEST_SYSEX + 5) + b"\xf7"
    *parts, following = frame(stream, b"\xf0\x01\xf7")
    assert [len(part.data) for part in parts] == [LONGEST_SYSEX, LONGEST_SYSEX, 7]
    assert all("1 MiB" in part.reason for part in parts)
    assert following == b"\xf0\x01\xf7"


def test_endless_stray_bytes_are_not_held():
    framer = Framer()
    found = framer.feed(bytes(10_000))
    assert framer.pending <= LONGEST_STRAY_RUN
    assert bytes_of(found + framer.flush()) == bytes(10_000)
