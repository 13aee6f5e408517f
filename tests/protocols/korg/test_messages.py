"""The 52 messages of section 3 of the KROME's MIDI Implementation."""

import pytest

from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Unit
from patchdesk.protocols.korg.messages import Form
from support.instruments import KROME, dump, events, korg, words
from support.instruments import assembled as patch_of

FAMILY, UNIT = family_of(KROME), Unit(0)
WAVEFORM = {"part": 15, "oscillator": 1, "low": 52, "high": 8, "start": 8, "switch": 1}


def about(object, bank=0, index=0, version=0x30):
    return {"object": object, "bank": bank, "index": index, "version": version}


# The bytes after the header, the form and fields that make them, the size of the data, and the words.
MESSAGES = [
    ("12", Form.MODE_REQUEST, {}, 0, "Mode Request"),
    ("42 03 00 02 09 00", Form.MODE_DATA, {"mode": 3, "setup": 2, "protected": 9}, 0, "Program, Drum Kit"),
    ("4E 04", Form.MODE_CHANGE, {"mode": 4}, 0, "Mode Change to SEQ"),
    (
        "41 02 0008 0000 0000000063",
        Form.PARAMETER_CHANGE,
        {"mode": 2, "number": 8, "value": 99},
        0,
        "Trim = 99",
    ),
    (
        "53 3C 00 00 0008 0000000000",
        Form.DRUM_KIT_CHANGE,
        {"key": 60, "number": 8},
        0,
        "C4 › Output › Send 1",
    ),
    ("54 00 0000 02 00 0009 0000000000", Form.ARPEGGIO_CHANGE, {"step": 2, "number": 9}, 0, "Step 3 › Flam"),
    ("72 00 01 0011", Form.DUMP_REQUEST, about(0, 1, 17), 0, "Request for Program B017"),
    ("72 01 03 007F", Form.DUMP_REQUEST, about(1, 3, 127), 0, "Request for Combination D127"),
    ("72 02 00 0005", Form.DUMP_REQUEST, about(2, 0, 5), 0, "Request for Song S005"),
    ("72 03 00 0000", Form.DUMP_REQUEST, about(3), 0, "Request for Global"),
    ("72 04 40 001F", Form.DUMP_REQUEST, about(4, 64, 31), 0, "Request for Drum Kit USER31"),
    ("72 08 00 0005", Form.DUMP_REQUEST, about(8, 0, 5), 0, "Request for Song Sequence S005"),
    ("72 09 00 0005", Form.DUMP_REQUEST, about(9, 0, 5), 0, "Request for the events of sequence:S005"),
    ("72 0B 00 0767", Form.DUMP_REQUEST, about(0x0B, 0, 999), 0, "Request for Drum Track Pattern U999"),
    ("72 0F 05 0000", Form.DUMP_REQUEST, about(0x0F, 5), 0, "whole bank Program F"),
    ("72 11 03 0000", Form.DUMP_REQUEST, about(0x11, 3), 0, "whole bank Combination D"),
    ("72 12 40 0000", Form.DUMP_REQUEST, about(0x12, 64), 0, "whole bank Drum Kit USER"),
    ("72 16 00 0803", Form.DUMP_REQUEST, about(0x16, 0, 1027), 0, "Request for Arpeggio Pattern U1027"),
    ("72 17 00 0000", Form.DUMP_REQUEST, about(0x17), 0, "whole bank Arpeggio Patterns"),
    ("73 00 01 0011 30", Form.DUMP, about(0, 1, 17), 1884, "Dump of Program B017"),
    ("73 01 03 007F 30", Form.DUMP, about(1, 3, 127), 2628, "Dump of Combination D127"),
    ("73 02 00 0005 30", Form.DUMP, about(2, 0, 5), 2628, "Dump of Song S005"),
    ("73 03 00 0000 30", Form.DUMP, about(3), 17344, "Dump of Global"),
    ("73 04 00 000F 30", Form.DUMP, about(4, 0, 15), 25112, "Dump of Drum Kit INT15"),
    ("73 08 00 0005 30", Form.DUMP, about(8, 0, 5), 5924, "Dump of Song Sequence S005"),
    ("73 09 00 0005 00", Form.DUMP, about(9, 0, 5, 0), 16, "sequence:S005 › 2 events"),
    ("73 0B 00 0767 00", Form.DUMP, about(0x0B, 0, 999, 0), 32, "Dump of Drum Track Pattern U999"),
    ("73 0C 1A 0767 00", Form.DUMP, about(0x0C, 26, 999, 0), 8, "pattern:U999 › 1 event"),
    ("73 0D 00 0013 30", Form.DUMP, about(0x0D, 0, 19), 228, "Dump of Cue List 19"),
    ("73 0F 05 0000 30", Form.DUMP, about(0x0F, 5), 128 * 1884, 'Program F002: ""; 125 more'),
    ("73 11 03 0000 30", Form.DUMP, about(0x11, 3), 128 * 2628, 'Combination D002: ""; 125 more'),
    ("73 12 00 0000 30", Form.DUMP, about(0x12), 16 * 25112, 'Drum Kit INT02: ""; 13 more'),
    ("73 16 00 0803 30", Form.DUMP, about(0x16, 0, 1027), 424, "Dump of Arpeggio Pattern U1027"),
    ("73 17 00 0000 30", Form.DUMP, about(0x17), 1028 * 424, 'Pattern U0002: ""; 1,025 more'),
    ("74 02", Form.CURRENT_REQUEST, about(2), 0, "Request for current Song"),
    ("75 00 30", Form.CURRENT_DUMP, about(0), 1884, "Dump of current Program"),
    ("75 01 30", Form.CURRENT_DUMP, about(1), 2628, "Dump of current Combination"),
    ("75 02 30", Form.CURRENT_DUMP, about(2), 2628, "Dump of current Song"),
    ("76 00 02", Form.STORE_REQUEST, about(0, 2), 0, "Store Request: the bank Program C"),
    ("76 01 01", Form.STORE_REQUEST, about(1, 1), 0, "Store Request: the bank Combination B"),
    ("76 02 00", Form.STORE_REQUEST, about(2), 0, "Store Request: the bank Songs"),
    ("76 04 00", Form.STORE_REQUEST, about(4), 0, "Store Request: every Drum Kit"),
    ("76 0B 00", Form.STORE_REQUEST, about(0x0B), 0, "Store Request: every Drum Track Pattern"),
    ("76 0F 02", Form.STORE_REQUEST, about(0x0F, 2), 0, "Store Request: the bank Program C"),
    ("76 11 01", Form.STORE_REQUEST, about(0x11, 1), 0, "Store Request: the bank Combination B"),
    ("76 12 00", Form.STORE_REQUEST, about(0x12), 0, "Store Request: every Drum Kit"),
    ("76 16 00", Form.STORE_REQUEST, about(0x16), 0, "Store Request: every Arpeggio Pattern"),
    ("76 17 00", Form.STORE_REQUEST, about(0x17), 0, "Store Request: every Arpeggio Pattern"),
    ("77 01 02 0003", Form.WRITE_REQUEST, about(1, 2, 3), 0, "the current Combination to combi:C003"),
    ("24 00", Form.RESULT, {"code": 0}, 0, "Result: OK"),
    ("7F00 0F 01 00 34 08 08 01", Form.WAVEFORM_CHANGE, WAVEFORM, 0, "channel 16, OSC 2 = mono 1076"),
    ("7F01 09", Form.WAVEFORM_RESET, {"part": 9}, 0, "Waveform Reset, channel 10"),
]


@pytest.mark.parametrize("number", range(1, 53))
def test_each_message_is_built_and_put_into_words(number):
    body, form, fields, size, text = MESSAGES[number - 1]
    message = korg(body, bytes(size))
    assert FAMILY.message(form, UNIT, bytes(size), **fields) == message
    assert text in words(message)


@pytest.mark.parametrize(
    ("slot", "asks", "stores"),
    [
        ("B017", ["72 00 01 0011"], ["76 00 01"]),
        ("combi:D127", ["72 01 03 007F"], ["76 01 03"]),
        ("drumkit:USER31", ["72 04 40 001F"], ["76 04 00"]),
        ("arp:U1027", ["72 16 00 0803"], ["76 16 00"]),
        ("song:S005", ["72 02 00 0005"], ["76 02 00"]),
        ("sequence:S005", ["72 08 00 0005", "72 09 00 0005"], []),
        ("pattern:U999", ["72 0B 00 0767"], ["76 0B 00"]),
        ("cue:19", [], []),
    ],
)
def test_a_slot_is_asked_for_singly_and_stored_where_the_manual_allows(slot, asks, stores):
    slot = KROME.slot(slot)
    kind = KROME.kinds[slot.bank.kind]
    assert [question.message for question in FAMILY.read_requests(kind, slot, kind.blocks, UNIT)] == [
        *map(korg, asks)
    ]
    assert FAMILY.store_requests(slot, UNIT) == [*map(korg, stores)]


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("01", "wrong length: try again"),
        ("02", "memory is protected: switch Memory Protect off"),
        ("03", "does not exist: choose another"),
        ("04", "wrong mode for that: close"),
        ("05", "memory is full: save and delete"),
        ("40", "(code 40): look at its screen"),
    ],
)
def test_each_refusal_says_what_to_do(code, text):
    assert text in words(korg(f"24 {code}"))


def test_a_bank_is_split_into_its_slots():
    bank = b"".join(bytes([n + 128]) * 1884 for n in range(128))
    parts = events(KROME, [korg("73 0F 02 0000 30", bank)])
    assert [str(part.slot) for part in parts] == [f"C{n:03}" for n in range(128)]
    assert b"".join(part.data for part in parts) == bank


def test_events_in_several_packets_go_back_as_they_came():
    messages = [
        korg("73 0B 00 0001 00", bytes(32)),
        korg("73 0C 00 0001 00", b"\x89" * 8 * 3000),
        korg("73 0C 01 0001 00", b"\x03" * 8),
    ]
    assert [event.is_last for event in events(KROME, messages[1:])] == [False, True]
    assert dump(KROME, patch_of(KROME, messages), "pattern:U001") == messages


@pytest.mark.parametrize(
    "message",
    [
        korg("75 00 30", bytes(1883)),
        korg("73 09 00 0000 00", bytes(9)),
        korg("4E"),
        korg("4E 01 01"),
        korg("60"),
    ],
    ids=["short dump", "part of an event", "short", "long", "unknown"],
)
def test_a_message_of_the_wrong_length_is_damaged_and_carries_nothing(message):
    decoded = FAMILY.decode(message)
    assert "wrong length" in decoded.damage
    assert not decoded.events


def test_a_kind_without_an_edit_buffer_has_no_current_dump():
    assert words(korg("75 16 30", bytes(424))) == "Message about the unknown object 16"
