import pytest

from patchdesk.protocols.program_change import select_messages, selected_slot
from support.instruments import GP7, GT5, KROME, SH01, SH201


@pytest.mark.parametrize(
    ("device", "slot", "bank_map", "msb", "lsb", "program"),
    [
        (KROME, "F127", 0, 0x00, 5, 127),
        (KROME, "F127", 1, 0x3F, 5, 127),
        (KROME, "combi:D000", 0, 0x00, 3, 0),
        (KROME, "combi:D000", 1, 0x3F, 3, 0),
        (KROME, "gm:001", 1, 0x79, 0, 0),
        (KROME, "g9:128", 0, 0x79, 9, 127),
        (KROME, "gd:001", 1, 0x78, 0, 0),
        (SH201, "A-1", 2, 87, 0, 0),
        (SH201, "preset:A-1", 0, 87, 0, 0),
        (GT5, "U4-5-5", 0, 0, None, 99),
        (GT5, "preset:P1-1-1", 0, 1, None, 0),
        (GT5, "preset:P6-5-5", 0, 2, None, 49),
    ],
)
def test_a_slot_has_the_manuals_bank_and_program(device, slot, bank_map, msb, lsb, program):
    slot = device.slot(slot)
    banks = [bytes([0xB2, cc, value]) for cc, value in ((0, msb), (32, lsb)) if value is not None]
    assert select_messages(device, slot, 2, bank_map, None) == [*banks, bytes([0xC2, program])]
    assert selected_slot(device, device.kinds[slot.bank.kind], msb, lsb, program, bank_map) == slot


def test_numbers_of_another_bank_map_are_still_recognised():
    assert selected_slot(KROME, KROME.main_kind, 0x3F, 1, 17, 0) == KROME.slot("B017")


@pytest.mark.parametrize(
    ("device", "msb", "lsb", "program"),
    [
        (SH01, 87, 0, 64),
        (SH01, 88, 64, 8),
        (SH01, 0, 0, 0),
        (GT5, 0, None, 100),
        (GT5, 2, None, 50),
        (GP7, 121, 0, 0),
    ],
)
def test_numbers_beyond_the_banks_select_nothing(device, msb, lsb, program):
    assert selected_slot(device, device.main_kind, msb, lsb, program, 0) is None


def test_a_gp7_is_sent_the_msb_that_it_reports():
    assert b"".join(select_messages(GP7, GP7.slot("100"), 0, 0, 85)) == bytes.fromhex("B00055 B02040 C063")


def test_a_song_is_chosen_by_song_select_whatever_bank_came_before():
    song = KROME.slot("song:S005")
    assert select_messages(KROME, song, 0, 0, None) == [b"\xf3\x05"]
    assert selected_slot(KROME, KROME.kinds["song"], 121, 0, 5, 0) == song
