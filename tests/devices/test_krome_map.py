"""The KROME's device files against figures worked out from its MIDI Implementation."""

from collections import Counter

import pytest

from patchdesk.model.assignment import parse_value
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.patch import Patch
from patchdesk.simulators.factory_sounds import FactorySounds

SIZES = {
    "program": 1884,
    "combi": 2628,
    "drumkit": 24 + 128 * 196,
    "arp": 40 + 48 * 8,
    "song": 2628,
    "song_control": 5924,
    "drum_pattern": 32,
    "cue": 28 + 100 * 2,
    "global": 17344,
}
OSC2, TIMBRE16, KEY_G9, STEP48 = 440, 15 * 112, 127 * 196, 47 * 8

# ID, a value as shown, its offset, its bytes there among zeros, and its parameter number.
FACTS = [
    ("common.tempo", "300", 792, "75 30", "02 06 00"),
    ("common.oscillators", "Double Drums", 836, "05", "03 00 00"),
    ("common.favourite", "ON", 836, "20", "02 00 02"),
    ("common.subcategory", "7", 846, "E0", "02 00 01"),
    ("eq.trim", "99", 856, "63", "02 08 00"),
    ("eq.low", "-18 dB", 859, "DC", "02 08 03"),
    ("ifx4.chain", "ON", 317, "80", "02 0D 2B"),
    ("ifx5.type", "171", 392, "AB", "02 0D 04"),
    ("tfx.switch", "ON", 609, "40", "02 16 01"),
    ("fx_lfo2.tempo", "MIDI", 628, "0F 9F", "02 0A 04"),
    ("arpeggiator.velocity", "Step", 805, "81", "02 07 04"),
    ("drum_track.sound.detune", "-1200", 820, "FB 50", "02 0C 03"),
    ("adjust.slider8.value", "-16383", 894, "C0 01", "02 01 27"),
    ("key_track2.top_ramp", "-Inf", 1002, "9C", "03 22 06"),
    ("osc1.filter_a.type", "Band Reject", 1212, "03", "03 08 00"),
    ("osc2.basic.mute", "ON", 933, "80", "02 00 18"),
    ("osc2.basic.high_key", "G9", 931, "7F", "03 00 15"),
    ("osc2.sample1.switch", "ON", 1444, "01", "03 13 00"),
    ("osc2.sample8.reverse", "ON", 1009 + 7 * 8 + OSC2, "80", "03 13 2F"),
    ("osc2.sample7.fade_curve", "Layer", 1070 + 6 * 4 + OSC2, "02", "03 13 44"),
    ("osc2.lfo2.phase", "-180", 1103 + 28 + OSC2, "DC", "03 15 04"),
    ("osc2.filter_b.cutoff.mod1_source", "9", 1204 + 36 + OSC2, "09", "03 19 0B"),
    ("osc2.mixer2.gate.above_value", "-99", 1416 + 24 + OSC2, "9D", "03 21 12"),
    ("combi.common.tempo", "40", 792, "0F A0", "08 00"),
    ("combi.ifx5.channel", "All Routed", 393, "11", "2C 32"),
    ("combi.arpeggiator.b.resolution", "1/32", 814, "1C", "0A 01"),
    ("combi.timbre1.velocity.high", "1", 869, "01", "0C 35"),
    ("combi.timbre16.status", "EX2", 838 + TIMBRE16, "60", "1B 03"),
    ("combi.timbre16.pitch.detune", "-1", 844 + TIMBRE16, "FF FF", "1B 0C"),
    ("combi.timbre16.voice.portamento", "Program", 865 + TIMBRE16, "FF", "1B 0A"),
    ("combi.timbre16.keys.low_slope", "15", 868 + TIMBRE16, "F0", "1B 33"),
    ("combi.timbre16.adjust.switch8.value", "16382", 2626, "3F FE", "2B 17"),
    ("song.common.category", "17", 824, "11", "00 00"),
    ("song.master.volume", "127", 612, "7F", "6E 02"),
    ("song.track16.mute", "ON", 863 + TIMBRE16, "80", "1A 28"),
    ("song.track16.adjust.slider8.value", "-2", 914 + TIMBRE16, "FF FE", "3A 27"),
    ("drumkit.key0.sample1.number", "1999", 26, "07 CF", "0F"),
    ("drumkit.key0.sample8.switch", "ON", 164, "01", "99"),
    ("drumkit.key127.sample8.low", "-36 dB", 38 + 7 * 20 + KEY_G9, "B8", "A9"),
    ("drumkit.key127.sample7.fade_range", "5", 209 + KEY_G9, "05", "98"),
    ("drumkit.key127.voice.note_off", "ON", 25109, "08", "06"),
    ("arp.common.type", "Up & Down", 24, "0C", "00"),
    ("arp.notes.tone11", "G9", 39, "7F", "05"),
    ("arp.step48.pitch", "-48", 40 + STEP48, "D0", "06"),
    ("arp.step48.tones.tone0", "ON", 45 + STEP48, "01", "0A"),
    ("arp.step48.tones.tone11", "ON", 44 + STEP48, "08", "15"),
    ("song_control.track16.solo", "ON", 124 + 15 * 36, "10", "2A 01"),
    ("song_control.track16.view.drums", "ON", 27, "80", ""),
    ("song_control.pattern99.meter", "16/16", 1725 + 99 * 32, "3F", ""),
    ("song_control.rppr.key127.shift", "-12", 4903 + 127 * 8, "F4", ""),
    ("drum_pattern.common.length", "99", 24, "63", ""),
    ("cue.common.tempo", "300", 24, "01 2C", ""),
    ("cue.step100.song", "End", 226, "FF", ""),
    ("global.basic.tune", "-50", 0, "CE", ""),
    ("global.scale15.b", "-99", 9429, "9D", ""),
    ("global.all_notes.key127", "99", 9557, "63", ""),
    ("global.combi_category17.sub7", "Z" * 24, 17310, "5A" * 24, ""),
    ("global.system.bank_map", "GM(2)", 17336, "10", ""),
    ("global.protect.arpeggios", "ON", 17340, "20", ""),
]


@pytest.fixture(scope="module")
def krome():
    return Catalogue()["krome"]


@pytest.mark.parametrize(("kind", "size"), SIZES.items())
def test_each_kind_has_the_size_of_the_manuals_table(krome, kind, size):
    assert krome.kinds[kind].size == size


@pytest.mark.parametrize(("id", "shown", "offset", "data", "number"), FACTS, ids=[fact[0] for fact in FACTS])
def test_a_value_has_the_bytes_and_the_number_of_the_manual(krome, id, shown, offset, data, number):
    parameter, kind = krome.parameter(id), krome.kind_of(id)
    blank = Patch.unknown(kind)
    expected = (bytes(offset) + bytes.fromhex(data)).ljust(kind.size, b"\0")
    value = parse_value(blank, parameter, shown)
    assert blank.with_value(parameter, value).data == expected
    assert blank.with_data(0, expected).value(parameter) == value
    assert bytes(parameter.number) == bytes.fromhex(number)


@pytest.mark.parametrize(("prefix", "first"), [("", 0x2C), ("combi.", 0x2B), ("song.", 0x2B)])
@pytest.mark.parametrize(("slot", "offset", "sent"), [(1, 90, 3), (2, 166, 2), (3, 242, 1)])
def test_chain_to_is_stored_as_one_value_and_sent_as_another(krome, prefix, first, slot, offset, sent):
    parameter = krome.parameter(f"{prefix}ifx{slot}.chain_to")
    assert (parameter.offset, parameter.number[-1]) == (offset, first + slot - 1)
    assert parameter.scale.parse("IFX 5") == 5
    assert 5 + parameter.number_shift == sent


@pytest.mark.parametrize(
    ("id", "indexes"),
    [
        ("drumkit.key127.sample8.low", {"key": 127}),
        ("arp.step48.gate", {"step": 47}),
        ("arp.notes.tone11", {"tone": 11}),
    ],
)
def test_keys_steps_and_tones_count_from_zero(krome, id, indexes):
    assert dict(krome.parameter(id).indexes) == indexes


@pytest.mark.parametrize("kinds", [["program"], ["combi"], ["drumkit"], ["arp"], ["song", "song_control"]])
def test_no_two_parameters_answer_to_the_same_change(krome, kinds):
    parameters = [parameter for kind in kinds for parameter in krome.kinds[kind].layout.parameters]
    # A timbre's bank goes in its program's change.
    own = [one for one in parameters if one.number and one.id not in one.number_parts[:1]]
    changes = Counter((parameter.number, parameter.indexes) for parameter in own)
    assert set(changes.values()) == {1}


@pytest.mark.parametrize("kind", ["program", "combi", "song"])
def test_only_names_structures_and_doubtful_numbers_go_by_dump(krome, kind):
    effects = ["ifx1", "ifx2", "ifx3", "ifx4", "ifx5", "mfx1", "mfx2", "tfx"]
    expected = {"common.name", *(f"{effect}.structure" for effect in effects)}
    if kind == "program":
        expected |= {"knobs.mode", "knobs.knob4", *(f"ifx{n}.channel" for n in range(1, 6))}
    else:
        expected |= {"ifx1.control_bus", "ifx5.send2"}
    unnumbered = (parameter for parameter in krome.kinds[kind].layout.parameters if not parameter.number)
    assert {parameter.id.removeprefix(f"{kind}.") for parameter in unnumbered} == expected


def test_a_new_program_has_the_fixed_channels(krome):
    data = Patch.initial(krome.kinds["program"]).data
    assert {data[offset] for offset in (89, 165, 241, 317, 393, 619, 627, 645, 646)} == {0x10}


@pytest.mark.parametrize(
    ("typed", "index", "number", "msb", "lsb"),
    [
        ("F127", 127, 5, (0x00, 0x3F), (5,)),
        ("combi:D000", 0, 3, (0x00, 0x3F), (3,)),
        ("g9:128", 127, None, (0x79,), (9,)),
        ("gd:001", 0, None, (0x78,), (0,)),
        ("drumkit:USER31", 0x1F, 64, (), ()),
        ("arp:U1027", 0x403, 0, (), ()),
        ("pattern:U999", 0x3E7, 0, (), ()),
    ],
)
def test_a_slot_has_its_bank_number_and_bank_select(krome, typed, index, number, msb, lsb):
    slot = krome.slot(typed)
    assert (slot.index, slot.bank.number, slot.bank.msb, slot.bank.lsb) == (index, number, msb, lsb)


def test_a_timbre_counts_gm_programs_from_one(krome):
    patch = FactorySounds(krome).patch(krome.kinds["combi"])
    bank, program = krome.parameter("combi.timbre1.bank"), krome.parameter("combi.timbre1.program")
    assert patch.text(program) == "0"
    assert patch.with_value(bank, parse_value(patch, bank, "GM")).text(program) == "1"
