"""Facts from the SH-201's MIDI Implementation and from its owners, held against its device file."""

import pytest

from patchdesk.model.patch import Patch
from patchdesk.protocols.program_change import bank_select
from support.instruments import SH201, assembled, dump, edit, framed, roland, typed

PATCH = SH201.main_kind


def test_blocks_have_the_manuals_addresses_and_sizes():
    sizes = [0x21, 0x40, 0x40, 0x05, 0x0A, 0x08, *[0x42] * 16]
    assert [(block.at / 128, block.size) for block in PATCH.blocks] == [*enumerate(sizes)]
    assert SH201.kinds["system"].size == 0x21


def test_a_patch_is_22_messages_of_1526_bytes():
    messages = dump(SH201, Patch.initial(PATCH))
    assert (len(messages), len(b"".join(messages))) == (22, 1526)


@pytest.mark.parametrize(
    ("id", "shown", "body"),
    [
        ("common.tempo", "5", "10 00 00 0E  00 00 05"),
        ("keyboard.split_point", "A0", "10 00 00 13  15"),
        ("controllers.dbeam_assign", "BENDER", "10 00 00 1F  24"),
        ("upper.osc2.wave", "EXT-IN", "10 00 01 06  08"),
        ("upper.filter.key_follow", "-190", "10 00 01 14  2D"),
        ("lower.lfo2.depth2", "+63", "10 00 02 3A  7F"),
        ("lower.voice.mode", "SOLO", "10 00 02 3F  02"),
        ("delay.feedback", "-96%", "10 00 03 01  01"),
        ("delay.hf_damp", "8000 Hz", "10 00 03 02  10"),
        ("reverb.high_cut", "BYPASS", "10 00 04 03  14"),
        ("reverb.hf_damp_gain", "-36 dB", "10 00 04 09  00"),
        ("arpeggio.motif", "PHRASE", "10 00 05 02  0B"),
        ("pattern.row16.note", "C4", "10 00 15 00  03 0C"),
        ("system.master.tune", "-100", "01 00 00 05  00 00 01 08"),
        ("system.controllers.transpose", "+6", "01 00 00 18  46"),
        ("system.recorder.metronome_level", "7", "01 00 00 20  07"),
    ],
)
def test_a_value_goes_to_the_manuals_address(id, shown, body):
    assert edit(SH201, {id: shown}) == [roland(SH201, 0x12, body)]


def test_coarse_tune_spans_one_octave_or_three_with_pitch_wide():
    coarse = SH201.parameter("upper.osc1.coarse")
    narrow = Patch.initial(PATCH).with_value(coarse, 100)
    assert narrow.text(coarse) == "+12.0"
    assert typed(narrow, {"upper.osc1.pitch_wide": "ON"}).text(coarse) == "+36"


def test_knobs_have_the_owners_manuals_controllers():
    pairs = """
        osc1.coarse 20 78  osc1.fine 76 79  osc1.pulse_width 3 80  osc1.env_depth 24 70
        osc2.coarse 21 85  osc2.fine 77 86  osc2.pulse_width 95 87  osc2.env_depth 25 88
        pitch_env.attack 26 89  pitch_env.decay 27 90  mix.balance 8 9  amp.level 14 15
        filter.cutoff 74 102  filter.key_follow 30 103  filter.resonance 71 104  filter_env.depth 81 109
        filter_env.attack 82 105  filter_env.decay 83 106  filter_env.sustain 28 107
        filter_env.release 29 108  send.delay 93 94  send.reverb 91 92
        amp_env.attack 73 110  amp_env.decay 75 111  amp_env.sustain 31 112  amp_env.release 72 113
        lfo1.rate 16 114  lfo1.depth1 18 115  lfo1.depth2 19 116
        lfo2.rate 17 117  lfo2.depth1 22 118  lfo2.depth2 23 119
    """
    expected, words = {12: "delay.time", 13: "reverb.time"}, iter(pairs.split())
    for id, upper, lower in zip(words, words, words, strict=True):
        expected |= {int(upper): f"upper.{id}", int(lower): f"lower.{id}"}
    assert {number: first.id for number, (first, *_) in SH201.knobs.items()} == expected
    unsure = {number for number, targets in SH201.knobs.items() if all(one.is_unsure for one in targets)}
    assert unsure == {number for number, id in expected.items() if id.startswith("lower")} | {16, 17}


def test_each_reading_of_the_bank_numbers_is_a_bank_map():
    user, preset = SH201.slot("D-8"), SH201.slot("preset:A-1")
    assert [bank_select(user, n) for n in range(3)] == [(87, 0x20, 31), (87, 20, 31), (87, 0, 31)]
    assert [bank_select(preset, n) for n in range(3)] == [(87, 0, 0), (87, 0, 0), (87, 64, 0)]


def test_a_real_patch_is_whole_and_in_range_and_comes_out_the_same(samples):
    data = (samples / "sh201" / "TB-303_06.syx").read_bytes()
    patch = assembled(SH201, framed(data))
    assert patch.is_complete
    assert "303" in patch.name
    assert not [p.id for p, value in patch.values() if not patch.scale(p).holds(value)]
    assert b"".join(dump(SH201, patch)) == data
