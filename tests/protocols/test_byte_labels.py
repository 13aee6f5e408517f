"""The labels of a message's bytes, and the words for SysEx that no device file describes."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.protocols.byte_labels import label_bytes
from patchdesk.protocols.translator import Translator
from patchdesk.words import hex_bytes
from support.instruments import DEVICES

hx = bytes.fromhex


def labelled(message):
    return "|".join(
        f"{field.label} {hex_bytes(field.data)}" for field in label_bytes(hx(message), DEVICES)[2:-1]
    )


def translated(message):
    return Translator(DEVICES).translate(hx(message))


@pytest.mark.parametrize(
    ("message", "labels"),
    [
        (
            "F0 41 10 00 00 41 12 10 00 01 0C 5C 07 F7",
            "Device ID 10|Model 00 00 41|Command 12|Address 10 00 01 0C|Data 5C|Checksum 07",
        ),
        (
            "F0 41 10 00 00 7E 12 01 02 03 04 05 71 F7",
            "Device ID 10|Model 00 00 7E|Command 12|Address 01 02 03 04|Data 05|Checksum 71",
        ),
        (
            "F0 41 00 7E 11 01 02 00 10 6D F7",
            "Device ID 00|Model 7E|Command 11|Address 01 02|Size 00 10|Checksum 6D",
        ),
        ("F0 43 10 4C 00 00 7E 00 F7", "Command, device ID 10|Model 4C|Address 00 00 7E|Data 00"),
        (
            "F0 43 00 4C 00 01 00 00 04 7F 7C F7",
            "Command, device ID 00|Model 4C|Byte count 00 01|Address 00 00 04|Data 7F|Checksum 7C",
        ),
        (
            "F0 43 00 09 00 02 01 02 7D F7",
            "Command, device ID 00|Format 09|Byte count 00 02|Data 01 02|Checksum 7D",
        ),
        (
            "F0 43 00 7F 1C 00 04 05 0E 0F 00 5E F7",
            "Command, device ID 00|Model group 7F 1C|Byte count 00 04|Model 05|Address 0E 0F 00|Checksum 5E",
        ),
        ("F0 43 10 01 06 1F F7", "Command, device ID 10|Parameter 01 06|Data 1F"),
        ("F0 42 32 00 01 15 4E 02 F7", "Device ID 32|Model 00 01 15|Command 4E|Mode 02"),
        ("F0 7F 7F 04 01 00 40 F7", "Device ID 7F|Command 04 01|Data 00 40"),
    ],
)
def test_each_byte_is_labelled_and_a_wrong_checksum_gets_the_right_one(message, labels):
    assert labelled(message) == labels
    assert not translated(message).is_damaged
    if "Checksum" in labels:
        right = message[-5:-3]
        wrong = f"{message[:-5]}{int(right, 16) ^ 1:02X} F7"
        assert label_bytes(hx(wrong), DEVICES)[-2][1:] == ("Checksum", f"should be {right}", True)
        assert translated(wrong).is_damaged and f"should be {right}" in translated(wrong).text


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("F0 41 10 42 12 40 01 30 04 0B F7", "GS › Reverb Macro = Hall 2 (address 40 01 30, data 04)"),
        ("F0 41 10 42 12 40 10 15 00 1B F7", "GS Part 10 › Use for Rhythm = OFF ("),
        ("F0 41 10 42 12 40 1A 21 01 02 02 F7", "GS Part 11 › Chorus Send = 1; Reverb Send = 2 ("),
        ("F0 41 10 42 12 40 00 05 34 07 F7", "GS › Master Key Shift = -12 st ("),
        ("F0 41 10 42 12 40 01 37 01 07 F7", "Roland GS Data Set (address 40 01 37, data 01)"),
        (
            "F0 41 10 7E 12 01 02 03 04 76 F7",
            "Roland model 7E Data Set (address 01 02 03 (length assumed), data",
        ),
        ("F0 41 00 14 43 F7", "Roland D-50 Acknowledge"),
        ("F0 43 10 4C 02 01 00 01 01 F7", "XG › Reverb Type = Hall 2 ("),
        ("F0 43 10 4C 02 01 00 7F 01 F7", "XG › Reverb Type = 7F 01 (hex) ("),
        ("F0 43 10 4C 08 09 07 02 F7", "XG Part 10 › Part Mode = Drum 1 ("),
        ("F0 43 10 4C 30 24 02 40 F7", "Yamaha XG Parameter Change (address 30 24 02, data 40)"),
        ("F0 43 00 04 20 00 01 02 03 F7", "Yamaha Bulk Dump, 5 bytes, not checked"),
    ],
)
def test_what_is_known_reads_in_words_and_the_rest_as_address_and_data(message, words):
    assert translated(message).text.startswith(words)


STARTS = (
    "41, 41 10 42 12, 41 10 42 12 40 11, 41 10 00 00 41 11, 43, 43 00, "
    "43 00 7F 1C, 43 10 4C 08 00, 43 10 27, 7F, 7F 7F 02, 42 30 00 01 15, 00"
)


@given(st.sampled_from(STARTS.split(",")), st.lists(st.integers(0, 5) | st.integers(0, 127), max_size=12))
def test_any_sysex_has_words_and_its_fields_are_its_bytes(start, rest):
    message = hx(f"F0 {start}") + bytes([*rest, 0xF7])
    assert b"".join(field.data for field in label_bytes(message, DEVICES)) == message
    assert translated(message.hex()).text.isprintable()


def test_a_short_message_is_labelled_too():
    assert [field[1:3] for field in label_bytes(hx("92 3C 64"), DEVICES)] == [
        ("Status", "Note On, channel 3"),
        ("Note", "60, C4"),
        ("Velocity", "100"),
    ]
