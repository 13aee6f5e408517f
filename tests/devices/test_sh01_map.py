"""Facts from the GAIA SH-01's MIDI Implementation and from Gaia Tool, held against its device file."""

import pytest

from patchdesk.model.patch import Patch
from patchdesk.protocols.program_change import select_messages
from support.instruments import SH01, assembled, dump, edit, framed, roland, typed

PATCH = SH01.main_kind


def test_blocks_have_the_manuals_addresses_and_sizes():
    fixed = {0: 0x3D, 1: 0x3E, 2: 0x3E, 3: 0x3E, 4: 129, 6: 0x51, 8: 0x51, 0x0A: 0x51, 0x0C: 8}
    rows = dict.fromkeys(range(0x0D, 0x1D), 0x42)
    assert {block.at / 128: block.size for block in PATCH.blocks} == fixed | rows
    assert SH01.kinds["system"].size == 0x6E


def test_a_patch_is_25_messages_of_2008_bytes():
    messages = dump(SH01, Patch.initial(PATCH))
    assert (len(messages), len(b"".join(messages))) == (25, 2008)


@pytest.mark.parametrize(
    ("id", "shown", "body"),
    [
        ("common.name", "Silk Pad", "10 00 00 00" + b"Silk Pad    ".hex()),
        ("common.tempo", "300", "10 00 00 0D  01 02 0C"),
        ("voice.octave_shift", "-3", "10 00 00 15  3D"),
        ("tone3.switch", "ON", "10 00 00 1D  01"),
        ("dbeam.assign", "EFX-LEVEL", "10 00 00 24  1D"),
        ("tone1.filter.slope", "-12 dB", "10 00 01 0B  00"),
        ("tone2.filter.key_follow", "+100", "10 00 02 0D  4A"),
        ("tone2.amp.pan", "L64", "10 00 02 1B  00"),
        ("tone3.lfo.sync_note", "1/32", "10 00 03 1F  13"),
        ("tone3.mod_lfo.pan_depth", "-63", "10 00 03 2F  01"),
        ("distortion.slot32", "-20000", "10 00 04 7D  03 01 0E 00"),
        ("arpeggio.end_step", "32", "10 00 0C 06  02 00"),
        ("pattern.row16.step32", "TIE", "10 00 1C 40  08 00"),
        ("system.master.tune", "+100.0", "01 00 00 04  00 07 0E 08"),
        ("system.midi.channel", "16", "01 00 00 11  0F"),
        ("system.protect.h8", "ON", "01 00 00 6A  01"),
        ("system.master.power_save", "60 min", "01 00 00 6B  07"),
    ],
)
def test_a_value_goes_to_the_manuals_address(id, shown, body):
    assert edit(SH01, {id: shown}) == [roland(SH01, 0x12, body)]


@pytest.mark.parametrize(
    ("type", "id", "shown", "body"),
    [
        ("FUZZ", "distortion.variation", "6", "10 00 04 09  08 00 00 05"),
        ("BIT CRASH", "distortion.filter", "127", "10 00 04 0D  08 00 07 0F"),
        ("PITCH SHIFTER", "flanger.pitch", "+12", "10 00 06 05  08 00 01 08"),
        ("PANNING DELAY", "delay.high_damp", "-36 dB", "10 00 08 11  08 00 00 00"),
        ("REVERB", "reverb.character", "Hall", "10 00 0A 09  08 00 00 02"),
    ],
)
def test_an_effects_value_goes_to_its_slot_plus_32768(type, id, shown, body):
    heard = typed(Patch.initial(PATCH), {f"{id.partition('.')[0]}.type": type})
    assert edit(SH01, {id: shown}, on_device=heard) == [roland(SH01, 0x12, body)]


def test_each_tones_knobs_have_their_controllers():
    firsts = {
        "lfo": {"rate": 16, "fade_time": 19, "pitch_depth": 22, "filter_depth": 25, "amp_depth": 28},
        "osc": {"pitch": 70, "detune": 73, "pwm_depth": 76, "pulse_width": 79},
        "pitch_env": {"depth": 85},
        "filter": {"cutoff": 102, "resonance": 105, "key_follow": 111},
        "filter_env": {"depth": 108},
        "amp": {"level": 114},
    }
    assert {
        number: first.id for number, (first, *_) in SH01.knobs.items() if first.id.startswith("tone")
    } == {
        first + tone: f"tone{tone + 1}.{group}.{id}"
        for group, knobs in firsts.items()
        for id, first in knobs.items()
        for tone in range(3)
    }


@pytest.mark.parametrize(
    ("effect", "level", "second"),
    [("reverb", 91, 12), ("delay", 92, 13), ("flanger", 93, 14), ("distortion", 94, 15)],
)
def test_an_effects_knobs_stand_for_its_first_two_slots(effect, level, second):
    start = SH01.parameter(f"{effect}.type").offset
    assert [SH01.parameter(SH01.knobs[number][0].id).offset - start for number in (level, second)] == [1, 5]


@pytest.mark.parametrize(
    ("slot", "sent"),
    [("H-8", "B00057 B02000 C03F"), ("preset:A-1", "B00057 B02040 C000"), ("pcm:8", "B00058 B02040 C007")],
)
def test_banks_are_selected_as_the_manual_says(slot, sent):
    assert b"".join(select_messages(SH01, SH01.slot(slot), 0, 0, None)) == bytes.fromhex(sent)


@pytest.mark.parametrize("name", ["gaiatool_testpatch.syx", "gaiatool_testsystem.syx"])
def test_a_real_dump_is_whole_and_in_range_and_comes_out_the_same(samples, name):
    data = (samples / "sh01" / name).read_bytes()
    patch = assembled(SH01, framed(data))
    assert patch.is_complete
    # In this file, effect slots that have no meaning are zero, which is outside their range.
    shown = [(p, value) for p, value in patch.values() if patch.applies(p) and not p.hidden]
    assert not [p.id for p, value in shown if not patch.scale(p).holds(value)]
    assert b"".join(dump(SH01, patch, to_file=True)) == data
