"""Roland's messages, starting with the manuals' worked examples."""

import pytest

from patchdesk.errors import InputError
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Request
from patchdesk.protocols.families import family_of, recognise
from patchdesk.protocols.roland.messages import checksum
from support.instruments import (
    DEVICES,
    GP7,
    GT5,
    SH01,
    SH201,
    dump,
    edit,
    events,
    roland,
    typed,
    unit_of,
    words,
)

hx = bytes.fromhex
SOUND_CHANGE = hx("F0 41 00 00 04 12 0A 00 06 00 00 70 F7")


@pytest.mark.parametrize(
    ("device", "id", "shown", "message"),
    [
        (SH01, "tone1.osc.wave", "SUPER-SAW", "F0 41 10 00 00 41 12 10 00 01 00 06 69 F7"),
        (SH201, "reverb.size", "1", "F0 41 10 00 00 16 12 10 00 04 02 00 6A F7"),
        (GP7, "system.temperament", "JUST MINOR", "F0 41 10 00 00 39 12 20 00 00 04 02 5A F7"),
    ],
)
def test_the_manuals_data_sets_come_out_byte_for_byte(device, id, shown, message):
    assert edit(device, {id: shown}) == [hx(message)]
    assert words(hx(message)).upper().endswith(f"= {shown}")


@pytest.mark.parametrize(
    ("device", "slot", "block", "message"),
    [
        (SH01, "A-2", "Reverb", "F0 41 10 00 00 41 11 20 01 0A 00 00 00 00 51 04 F7"),
        (SH201, "A-3", "Delay", "F0 41 10 00 00 16 11 20 02 03 00 00 00 00 05 56 F7"),
        (SH201, None, None, "F0 41 10 00 00 16 11 10 00 00 00 00 00 15 42 19 F7"),
        (SH01, None, None, "F0 41 10 00 00 41 11 10 00 00 00 00 00 1D 00 53 F7"),
    ],
)
def test_the_manuals_requests_come_out_byte_for_byte(device, slot, block, message):
    kind, slot = device.main_kind, slot and device.slot(slot)
    blocks = [each for each in kind.blocks if block in (None, each.name)]
    (question,) = family_of(device).read_requests(kind, slot, blocks, unit_of(device))
    assert question.message == hx(message)
    assert events(device, [hx(message)]) == [Request(kind, slot, blocks[0].offset, blocks[-1].end)]


def test_an_sh01_is_asked_for_just_the_twelve_bytes_of_a_name():
    question = family_of(SH01).name_request(SH01.slot("H-8"), unit_of(SH01))
    assert question.message == roland(SH01, 0x11, "20 3F 00 00  00 00 00 0C")


def test_a_gt5_edit_is_one_parameter_and_a_sound_change_request():
    assert edit(GT5, {"master.level": 80}) == [hx("F0 41 00 00 04 12 0B 00 02 2B 50 78 F7"), SOUND_CHANGE]
    assert words(SOUND_CHANGE) == "Sound Change Request"


def test_a_gt5_is_never_asked_for_anything():
    family, unit = family_of(GT5), unit_of(GT5)
    assert not [q for kind in GT5.kinds.values() for q in family.read_requests(kind, None, kind.blocks, unit)]
    assert family.name_request(GT5.slot("U1-1-1"), unit) is None


def test_a_gt5_patch_is_six_messages_and_only_the_instrument_gets_a_sound_change_request():
    patch = Patch.initial(GT5.main_kind)
    in_file = dump(GT5, patch, to_file=True)
    assert [len(message) - 12 for message in in_file] == [24, 128, 48, 128, 14, 12]
    assert dump(GT5, patch) == [*in_file, SOUND_CHANGE]


def test_a_sum_of_128_has_the_checksum_zero_and_80_passes_for_it():
    (message,) = edit(SH01, {"tone1.filter.cutoff": 0x63})
    assert message[-2] == 0
    assert family_of(SH01).decode(message[:-2] + b"\x80\xf7").damage is None


@pytest.mark.parametrize(
    ("message", "damage"),
    [
        ("F0 41 10 00 00 41 12 10 00 01 00 06 68 F7", "wrong checksum (68, should be 69)"),
        ("F0 41 10 00 00 41 12 10 00 F7", "wrong length"),
        ("F0 41 10 00 00 41 11 10 00 00 00 01 6F F7", "wrong length"),
    ],
)
def test_damage_is_named(message, damage):
    assert family_of(SH01).decode(hx(message)).damage == damage


def test_another_models_message_is_nobodys():
    assert recognise(hx("F0 41 10 46 12 03 00 00 00 41 3C F7"), DEVICES) is None


@pytest.mark.parametrize("kind", ["tone", "setup", "system"])
def test_a_gp7_gets_whole_parameters_in_short_packets_and_nothing_forbidden(kind):
    kind = GP7.kinds[kind]
    sent = events(GP7, dump(GP7, Patch.initial(kind)))
    allowed = [parameter for parameter in kind.layout.parameters if not parameter.read_only]
    assert max(len(data.data) for data in sent) <= 256
    assert {data.offset for data in sent} <= {parameter.offset for parameter in allowed}
    written = {at for data in sent for at in range(data.offset, data.end)}
    assert written == {at for parameter in allowed for at in range(parameter.offset, parameter.end)}


def test_only_what_is_known_of_a_patch_is_dumped():
    patch = Patch.unknown(SH201.main_kind).with_data(SH201.parameter("delay.time").offset, bytes(5))
    assert dump(SH201, patch) == [roland(SH201, 0x12, "10 00 03 00  00 00 00 00 00")]


def test_a_slot_without_an_address_cannot_be_dumped_to():
    with pytest.raises(InputError, match="preset:A-1 has no address"):
        dump(SH01, Patch.initial(SH01.main_kind), "preset:A-1")


def test_a_rewritten_message_keeps_its_id_and_gets_the_new_value():
    patch = typed(Patch.initial(SH01.main_kind), {"tone1.osc.wave": "SUPER-SAW"})
    rewritten = family_of(SH01).rewritten(hx("F0 41 13 00 00 41 12 10 00 01 00 00 6F F7"), patch, None)
    assert rewritten == hx("F0 41 13 00 00 41 12 10 00 01 00 06 69 F7")


@pytest.mark.parametrize("size", [0, 1, 255, 256, 257, 516, 5000])
@pytest.mark.parametrize("byte", [0x01, 0x7F, 0xFF])
def test_a_checksum_makes_the_sum_a_multiple_of_128_however_long_the_data(size, byte):
    assert (size * byte + checksum(bytes([byte]) * size)) % 128 == 0
