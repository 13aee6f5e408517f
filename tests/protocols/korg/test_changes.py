"""Parameter changes and dumps, with bytes worked out from the KROME's MIDI Implementation."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Value
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Unit
from patchdesk.protocols.korg.messages import pack, packed_size, unpack
from support.instruments import KROME, assembled, dump, edit, events, korg, plan, words

PROGRAM = KROME.main_kind


def test_top_bits_go_first_with_the_first_bytes_lowest():
    data, packed = "80 01 02 03 04 05 FF  7F 81", "41 00 01 02 03 04 05 7F  02 7F 01"
    assert pack(bytes.fromhex(data)) == bytes.fromhex(packed)
    assert unpack(bytes.fromhex(packed)) == bytes.fromhex(data)


@given(st.binary(max_size=100))
def test_packing_gives_data_bytes_that_unpack_again(data):
    assert pack(data) == korg("", data)[6:-1]
    assert len(pack(data)) == packed_size(len(data))
    assert unpack(pack(data)) == data


@pytest.mark.parametrize(
    ("id", "shown", "slot", "body"),
    [
        ("common.tempo", "300", None, "41 02 0006 0000  00 00 01 6A 30"),
        ("eq.low", "-18 dB", None, "41 02 0008 0003  0F 7F 7F 7F 5C"),
        ("eq.trim", "7", None, "41 02 0008 0000  00 00 00 00 07"),
        ("osc1.filter_a.type", "Band Reject", None, "41 03 0008 0000  00 00 00 00 03"),
        ("osc2.sample8.reverse", "ON", None, "41 03 0013 002F  00 00 00 00 01"),
        ("osc2.mixer2.gate.above_value", "-99", None, "41 03 0021 0012  0F 7F 7F 7F 1D"),
        ("ifx1.chain_to", "IFX 5", None, "41 02 000D 002C  00 00 00 00 03"),
        ("ifx3.chain_to", "IFX 5", None, "41 02 000D 002E  00 00 00 00 01"),
        ("combi.timbre16.pitch.detune", "-1200", None, "41 00 001B 000C  0F 7F 7F 76 50"),
        ("song.track16.mute", "ON", None, "41 04 001A 0028  00 00 00 00 01"),
        ("song_control.track16.solo", "ON", None, "41 04 002A 0001  00 00 00 00 01"),
        ("drumkit.key0.sample1.number", "1999", "drumkit:INT15", "53 00 00 0F 000F  00 00 00 0F 4F"),
        ("drumkit.key127.sample8.low", "-36 dB", "drumkit:USER31", "53 7F 40 1F 0129  0F 7F 7F 7F 38"),
        ("arp.step48.pitch", "-48", "arp:U1027", "54 00 0803 2F 00 0006  0F 7F 7F 7F 50"),
        ("arp.step2.tones.tone11", "ON", "arp:U0000", "54 00 0000 01 00 0015  00 00 00 00 01"),
        ("arp.notes.tone11", "G9", "arp:U0128", "54 00 0100 00 0B 0005  00 00 00 00 7F"),
    ],
)
def test_a_change_has_the_manuals_bytes_and_decodes_again(id, shown, slot, body):
    parameter = KROME.parameter(id)
    assert edit(KROME, {id: shown}, slot=slot, unit=Unit(11, 11)) == [korg(body, channel=11)]
    value = Value(KROME.kind_of(id), slot and KROME.slot(slot), parameter, parameter.scale.parse(shown))
    assert events(KROME, [korg(body)]) == [value]


def test_a_dump_holds_negative_and_two_byte_values_and_bit_fields():
    data = bytearray(1884)
    data[:4], data[792:794], data[820:822] = b"Bell", b"\x75\x30", b"\xfb\x50"
    data[90], data[836], data[846], data[859], data[1444] = 5, 0xA5, 0xF1, 0xDC, 1
    message = korg("73 00 05 00 7F 30", data)
    patch = assembled(KROME, [message])
    expected = {
        "common.tempo": 30000,
        "drum_track.sound.detune": -1200,
        "ifx1.chain_to": 5,
        "common.oscillators": 5,
        "common.favourite": 1,
        "common.category": 17,
        "common.subcategory": 7,
        "eq.low": -36,
        "osc2.sample1.switch": 1,
        "osc1.sample1.switch": 0,
    }
    assert {id: patch.value_of(id) for id in expected} == expected
    assert len(message) == 2167
    assert dump(KROME, patch, "F127") == [message]
    assert words(message) == 'Dump of Program F127: "Bell"'


def test_a_dump_goes_back_with_the_version_that_it_came_with():
    message = korg("75 00 31", bytes(1884))
    assert dump(KROME, assembled(KROME, [message])) == [message]


def test_a_combinations_change_carries_the_mode_that_the_instrument_is_in():
    (message,) = edit(KROME, {"combi.timbre1.volume": 1}, unit=Unit(0, 0, 1))
    assert message == korg("41 01 000C 0002  00 00 00 00 01")


@pytest.mark.parametrize(
    ("part", "body"), [("combi.timbre2", "41 00 000D 0000"), ("song.track1", "41 04 000B 0000")]
)
def test_a_timbres_bank_and_program_are_one_change(part, body):
    message = korg(f"{body}  00 00 00 03 05")
    assert edit(KROME, {f"{part}.bank": "D", f"{part}.program": "5"}) == [message]
    assert [(one.parameter.id, one.value) for one in events(KROME, [message])] == [
        (f"{part}.bank", 3),
        (f"{part}.program", 5),
    ]


@pytest.mark.parametrize("values", [{"common.name": "New"}, {"combi.ifx5.send2": "5"}])
def test_what_has_no_number_goes_by_dump(values):
    planned = plan(KROME, values)
    assert (planned.by_dump, planned.packets) == (True, ())


def test_it_cannot_go_by_dump_while_the_rest_is_unread():
    planned = plan(KROME, {"common.name": "New"}, on_device=Patch.unknown(PROGRAM))
    assert not planned.by_dump
    assert "not been read" in planned.blocked[KROME.parameter("common.name")]


def test_a_change_inside_an_effect_structure_asks_for_a_new_read():
    (remark,) = events(KROME, [korg("41 02 000E 0003  00 00 00 00 09")])
    assert (remark.text, remark.rereads) == ("PROG PLAY parameter 0E,03 = 9", True)


@pytest.mark.parametrize(
    ("id", "mode", "entered"),
    [
        ("eq.trim", 2, None),
        ("eq.trim", 3, None),
        ("eq.trim", 0, 2),
        ("osc1.filter_a.type", 2, 3),
        ("osc1.filter_a.type", 3, None),
        ("combi.timbre1.volume", 1, None),
        ("song.track1.volume", None, 4),
        ("drumkit.key0.output.pan", 2, None),
    ],
)
def test_an_edit_needs_only_a_mode_that_hears_it(id, mode, entered):
    assert family_of(KROME).mode_to_enter(KROME.kind_of(id), [KROME.parameter(id)], mode) == entered
