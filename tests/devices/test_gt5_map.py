"""The GT-5's device files against its MIDI Implementation and against files from real units."""

import pytest

from patchdesk.model.assignment import assign_value, parse_value
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.patch import Patch

GT5 = Catalogue()["gt5"]
PATCH, SYSTEM, FX = (GT5.kinds[id] for id in ("patch", "system", "fx"))

# In the order of the manual's Table Chain, which is also that of the on/off bits.
EFFECTS = ["feedback", "comp", "wah", "loop", "od", "preamp", "speaker", "eq"]
EFFECTS += ["mod", "delay", "chorus", "tremolo", "reverb", "noise", "volume"]

# The manual's Table Target from 00 to 79, each as the address of what it moves. `on` is an On/Off.
TARGETS = """
    on 0103 0104 0105 0106  on  on 010D  on 0111  on 0113 0114  on 0118 011A 011B 011C  on 011D
    on 011E 011F 0120 0121 0122  on 0123 0124 0125 0126 0127 0128 0129 012A 012B  on 012C
    on 0130 0133 0136 0137 0138  on 013C 013F 0143 0145 0148 014C 014D 014E
    on 014F 0150 0151 0152 0153  on 0155 0156 0157 0158 0159 015A  on 015B 015E 0161 0162 0163
    on 0166 0167  on 0169 016A 016C 016D 016E 016F  on 0171 0172 0173  on 0174 0175 0176
    on 0178 0179 017A  on 0201 0202 0209 020A 020B  on 020E tempo 0212 0213 0214 0217 0218
    on 021A 021B 021E  on 0221 0222 0223  on 0225 022A  022B  on  022E
"""


def number(address):
    return sum(byte << 7 * place for place, byte in enumerate(reversed(bytes.fromhex(address))))


def offset(kind, at):
    (block,) = [block for block in kind.blocks if block.at <= at < block.at + block.size]
    return block.offset + at - block.at


def holding(kind, address, data):
    return Patch.unknown(kind).with_data(offset(kind, number(address)), bytes.fromhex(data))


def shown(patch, *ids):
    return [patch.text(GT5.parameter(id)) for id in ids]


def switched_on(patch):
    return [p.group for p, value in patch.values() if p.id.endswith(".switch") and value]


def laid_out(kind, base, dump):
    patch = Patch.unknown(kind)
    for message in dump.split(b"\xf7"):
        if message.startswith(b"\xf0\x41"):
            at = number(message[6:10].hex()) - number(base)
            patch = patch.with_data(offset(kind, at), message[10:-1])
    return patch


def out_of_range(patch):
    return [p.id for p, value in patch.values() if not patch.scale(p).holds(value)]


def test_a_patch_is_six_blocks_and_old_files_may_lack_the_last_byte():
    blocks = [(block.at, block.size) for block in PATCH.blocks]
    assert blocks == [(0, 24), (128, 128), (256, 48), (384, 128), (512, 14), (640, 12)]
    assert Patch.unknown(PATCH).with_data(0, bytes(353)).is_complete
    assert not Patch.unknown(PATCH).with_data(0, bytes(352)).is_complete


def test_the_system_is_the_16_messages_and_1367_bytes_of_a_real_dump():
    assert len(SYSTEM.blocks) == 16
    assert SYSTEM.size + 16 * 12 == 1367


@pytest.mark.parametrize(
    ("typed", "address", "msb", "program"),
    [
        ("U1-1-1", "07 00 00 00", 0, 0),
        ("U1-2-5", "07 09 00 00", 0, 9),
        ("U4-5-5", "07 63 00 00", 0, 99),
        ("preset:P1-1-1", "08 00 00 00", 1, 0),
        ("preset:P4-5-5", "08 63 00 00", 1, 99),
        ("preset:P5-1-1", "09 00 00 00", 2, 0),
        ("preset:P6-5-5", "09 31 00 00", 2, 49),
    ],
)
def test_slots_have_the_addresses_and_programs_of_the_manual(typed, address, msb, program):
    slot = GT5.slot(typed)
    assert slot.bank.address + slot.bank.step * slot.index == number(address)
    assert (slot.bank.msb, slot.index, slot.bank.writable) == ((msb,), program, msb == 0)


def test_an_fx_slot_reaches_from_its_settings_to_their_names():
    slot = GT5.slot("fx:U5")
    base = slot.bank.address + slot.bank.step * slot.index
    assert base + FX.blocks[0].at == number("03 04 00 00")
    assert base + FX.blocks[-1].at == number("05 04 0E 00")


@pytest.mark.parametrize(
    ("id", "address", "data", "text"),
    [
        ("chain.place1", "00 08", "0E", "Foot Volume"),
        ("chain.place15", "00 16", "03", "Loop"),
        ("feedback.type", "01 00", "01", "Slow Gear"),
        ("comp.limiter.tone", "01 10", "00", "-50"),
        ("od.type", "01 1E", "0A", "Fuzz"),
        ("preamp.type", "01 23", "0B", "Metal 5150"),
        ("speaker.mic_position", "01 2D", "00", "Center"),
        ("eq.high_mid_frequency", "01 34", "0F", "3.15 kHz"),
        ("mod.harmonist.voice1.harmony", "01 3E", "00 15", "+1oct"),
        ("mod.harmonist.voice1.harmony", "01 3E", "01 15", "User 22"),
        ("mod.harmonist.voice2.pre_delay", "01 4A", "02 2C", "300 ms"),
        ("mod.sub_eq.level", "01 63", "28", "+20 dB"),
        ("mod.short_delay.time", "01 64", "03 10", "400 ms"),
        ("mod.synth.octave_shift", "01 7E", "02", "-2"),
        ("mod.synth.filter_depth", "02 05", "01", "-98"),
        ("mod.synth.attack", "02 06", "00", "Decay"),
        ("mod.synth.attack", "02 06", "65", "100"),
        ("delay.time", "02 0E", "0E 08", "1800 ms"),
        ("chorus.pre_delay", "02 1C", "01", "0.5 ms"),
        ("reverb.time", "02 25", "63", "10.0 s"),
        ("master.level", "02 2B", "64", "100"),
        ("exp.target", "03 00", "7D", "MMC Play/Stop"),
        ("ctl.mode", "03 0D", "01", "Toggle"),
        ("assign1.internal.trigger", "03 18", "47", "CC 95"),
        ("assign2.source", "03 24", "27", "CC 64"),
        ("assign8.max", "03 7E", "65 00 00 00 0E 08", "1800 ms"),
        ("assign8.wave.shape", "04 0C", "01", "Triangle"),
        ("master.name", "05 00", b"Eleven Long?".hex(), "Eleven Long"),
        ("system.tuner.pitch", "00 00 00 00", "0A", "445 Hz"),
        ("system.global.reverb_level", "01 00 00 04", "02", "4%"),
        ("system.midi.jack2", "01 02 00 04", "20", "CC 33"),
        ("system.map0.program1", "01 02 10 00", "00 64", "P1-1-1"),
        ("system.map2.program128", "01 02 15 7E", "01 79", "P6-5-5"),
        ("system.scale12.c", "01 03 01 04", "00", "-24"),
        ("system.scale29.b", "01 03 02 5B", "30", "+24"),
        ("system.od2.high", "01 04 00 0D", "0D", "Boost 4"),
        ("system.preamp2.tone_stack", "01 05 00 0D", "04", "British 1"),
        ("system.manual.pedal5", "02 00 00 04", "0D", "Noise Suppressor"),
        ("fx.wah.auto.level", "02 08", "64", "100"),
        ("fx.mod.harmonist.voice2.pre_delay", "07 11", "02 2C", "300 ms"),
        ("fx.mod.synth.direct_level", "07 11", "40", "64"),
        ("fx.delay.effect_level", "08 0B", "78", "120"),
        ("fx.assign.wave.shape", "0E 0E", "02", "Sine"),
        ("fx.reverb.name", "02 00 0B 00", b"Small Room ".hex(), "Small Room"),
    ],
)
def test_bytes_at_the_manuals_address_are_shown_as_it_says(id, address, data, text):
    assert shown(holding(GT5.kind_of(id), address, data), id) == [text]


@pytest.mark.parametrize(("place", "effect"), list(enumerate(EFFECTS[:14])))
def test_each_effect_has_its_on_off_bit(place, effect):
    assert switched_on(holding(PATCH, f"00 0{3 - place // 4}", f"0{1 << place % 4}")) == [effect]


def test_each_assign_has_its_on_off_bit():
    bits = [("00 07", 1), ("00 07", 2), *((at, bit) for at in ("00 05", "00 04") for bit in (1, 2, 4, 8))]
    found = [switched_on(holding(PATCH, at, f"0{bit}")) for at, bit in bits]
    assert found == [["exp"], ["ctl"], *([f"assign{n}"] for n in range(1, 9))]


def test_the_chain_page_links_each_value_to_its_effect():
    page, names = GT5.pages[0], GT5.parameter("chain.place1").scale.names
    assert (page.view, list(page.links)) == ("chain", EFFECTS)
    assert [GT5.under(effect)[0].path[0] for effect in EFFECTS] == list(names.values())


@pytest.mark.parametrize("id", ["exp.min", "ctl.max", "assign1.min", "assign8.max", "fx.assign.max"])
def test_an_assigns_ends_have_the_scale_of_its_target(id):
    cases = GT5.parameter(id).scale.cases
    assert list(cases) == list(range(0x7E))
    assert len(TARGETS.split()) == 0x7A
    for target, address in enumerate(TARGETS.split()):
        if address != "tempo":
            at = offset(PATCH, number("0003" if address == "on" else address))
            own, case = PATCH.layout.at(at)[0].scale, cases[target]
            assert (case.pieces, case.names, case.unit) == (own.pieces, own.names, own.unit), target


def test_a_new_target_keeps_an_assigns_ends_in_range():
    patch, target = Patch.initial(PATCH), GT5.parameter("assign3.target")
    patch = assign_value(patch, target, parse_value(patch, target, "Delay Time"))
    assert shown(patch, "assign3.min", "assign3.max") == ["0 ms", "1800 ms"]
    patch = assign_value(patch, target, parse_value(patch, target, "Chorus On/Off"))
    assert shown(patch, "assign3.min", "assign3.max") == ["OFF", "ON"]


def test_switches_assigns_and_everything_outside_a_patch_wait_for_a_write():
    for parameter in PATCH.layout.parameters:
        is_switch, is_assign = parameter.offset < 8, PATCH.block_at(parameter.offset).at in (384, 512)
        assert parameter.live != (is_switch or is_assign), parameter.id
    assert not any(parameter.live for kind in (SYSTEM, FX) for parameter in kind.layout.parameters)


@pytest.mark.parametrize("effect", EFFECTS[:14])
def test_an_effects_values_go_live_only_while_it_is_on(effect):
    switch, *values = GT5.under(effect)
    off, on = (Patch.unknown(PATCH).with_value(switch, state) for state in (0, 1))
    assert {off.unmet(value.needs) for value in values} == {switch}
    assert {on.unmet(value.needs) for value in values} == {None}


@pytest.mark.parametrize("kind", [PATCH, SYSTEM, FX], ids=lambda kind: kind.id)
def test_the_defaults_are_in_range(kind):
    assert out_of_range(Patch.initial(kind)) == []


def test_a_patch_written_to_a_real_unit_has_the_assigns_that_its_owner_describes(samples):
    patch = laid_out(PATCH, "07 63 00 00", bytes.fromhex((samples / "gt5/livesw_test.txt").read_text()))
    assert (patch.name, patch.is_complete, out_of_range(patch)) == ("LIVE SW TES", True, [])
    assert switched_on(patch)[:4] == ["preamp", "reverb", "noise", "exp"]
    assert shown(patch, *(f"assign{n}.source" for n in range(1, 9))) == [f"CC {n}" for n in range(20, 28)]
    switched = ["Overdrive", "Preamp", "Feedbacker", "Harmonist", "Delay", "Chorus", "Reverb", "Wah"]
    assert shown(patch, *(f"assign{n}.target" for n in range(1, 9))) == [f"{e} On/Off" for e in switched]
    assert shown(patch, "assign8.min", "assign8.max", "exp.target") == ["OFF", "ON", "Foot Volume"]


def test_fxfloorboards_starting_patch_has_sensible_values(samples):
    patch = laid_out(PATCH, "0B 00 00 00", (samples / "gt5/fxfloorboard_default.syx").read_bytes())
    assert (patch.name, patch.is_complete, out_of_range(patch)) == ("default", True, [])
    assert shown(patch, "chain.place9", "delay.time", "eq.low") == ["Noise Suppressor", "400 ms", "0 dB"]
    assert shown(patch, "ctl.target", "ctl.mode") == ["Delay On/Off", "Toggle"]


def test_a_real_system_dump_has_sensible_values(samples):
    system = laid_out(SYSTEM, "00", (samples / "gt5/system.syx").read_bytes())
    assert (system.is_complete, out_of_range(system)) == (True, [])
    assert shown(system, "system.tuner.pitch", "system.global.reverb_level") == ["440 Hz", "100%"]
    assert shown(system, "system.midi.exp", "system.midi.ctl") == ["CC 7", "CC 80"]
    assert shown(system, *(f"system.map{n}.program1" for n in range(3))) == ["U1-1-1", "P1-1-1", "P5-1-1"]
    # User 17 starts out as thirds in C major: a major one above C and F, a minor one above D and E.
    assert shown(system, *(f"system.scale17.{note}" for note in "cdef")) == ["+4", "+3", "+3", "+4"]
