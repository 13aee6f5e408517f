"""Facts worked out from the V-Piano Grand's MIDI Implementation, held against its device file."""

import pytest

from patchdesk.errors import InputError
from patchdesk.model.assignment import assign_value, parse_value
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.patch import Patch
from patchdesk.protocols.controls import control_messages
from patchdesk.protocols.family import Unit

GP7 = Catalogue()["gp7"]
GM2 = Catalogue()["gm2"]


def number(septets):
    return sum(byte << 7 * place for place, byte in enumerate(reversed(bytes.fromhex(septets))))


def address(parameter):
    kind = GP7.kinds[parameter.kind]
    block = kind.block_at(parameter.offset)
    return kind.address + block.at + parameter.offset - block.offset


def with_typed(patch, parameter, typed):
    return patch.with_value(parameter, parse_value(patch, parameter, typed))


def test_blocks_have_the_manuals_addresses_and_sizes():
    blocks = [(kind.address + block.at, block.size) for kind in GP7.kinds.values() for block in kind.blocks]
    assert blocks == [
        (number("03 00 00 00"), 1720),
        (number("30 00 00 00"), 8246),
        (number("20 00 00 00"), 74),
        (number("20 00 03 00"), 4),
        (number("20 00 04 00"), 7),
    ]


@pytest.mark.parametrize(
    ("id", "at", "shown", "data"),
    [
        ("common.name", "03 00 00 00", "V-Concert Mellow", b"V-Concert Mellow".hex()),
        ("common.sound_lift", "03 00 00 24", "100", "00 64"),
        ("color.amount", "03 00 00 26", "-7", "3F 79"),
        ("eq.zone1.lowest", "03 00 01 5C", "A0", "00 15"),
        ("eq.zone1.gain", "03 00 01 62", "-11.8 dB", "3F 45"),
        ("eq.zone4.switch", "03 00 01 7E", "ON", "00 01"),
        ("eq.zone4.frequency", "03 00 02 04", "16000 Hz", "00 1E"),
        ("eq.zone4.q", "03 00 02 08", "8.0", "00 04"),
        ("buttons.f4", "03 00 03 42", "Utility", "7F 7F"),
        ("buttons.f4", "03 00 03 42", "Sound Lift", "00 00"),
        ("stretch.upper", "03 00 03 44", "User", "00 03"),
        ("keys.stretch_user.key21", "03 00 04 78", "-49.9 cent", "3C 0D"),
        ("keys.hammer.key60", "03 00 08 32", "+100", "40 64"),
        ("resonance.soundboard", "03 00 0C 00", "0", "40 00"),
        ("damper.noise", "03 00 0D 36", "-100", "3F 1C"),
        ("system.master.tune", "20 00 00 00", "+23.4 cent", "00 04 0E 0A"),
        ("system.temperament", "20 00 00 04", "JUST MINOR", "02"),
        ("system.pedals.fc2_1", "20 00 00 22", "SETUP DOWN", "17"),
        ("system.midi.channel", "20 00 00 29", "16", "0F"),
        ("system.midi.channel", "20 00 00 29", "OFF", "10"),
        ("system.touch.key_touch", "20 00 00 2B", "SUPER LIGHT", "01"),
        ("system.touch.offset", "20 00 00 2C", "+9", "49"),
        ("system.eq.high.gain", "20 00 00 3F", "+0.2 dB", "41"),
        ("system.panel.information", "20 00 00 49", "PEDAL", "03"),
        ("system.favorites.button4", "20 00 03 03", "99", "63"),
        ("system.visual.highest", "20 00 04 05", "C8", "57"),
        ("setup.pedals.fc2_1", "30 00 01 1E", "DAMPER NOISE LEVEL", "15"),
        ("setup.pedals.center2", "30 00 01 30", "MASTER VOLUME", "03"),
        ("setup.eq.input_gain", "30 00 01 3A", "-15 dB", "00"),
        ("setup.ambience.type", "30 00 01 55", "S.HALL 3", "0E"),
        ("setup.tone_button4.program", "30 00 01 6F", "128", "7F"),
        ("setup.selected.bank_lsb", "30 00 02 16", "64", "40"),
        ("setup.midi.program", "30 00 40 35", "1", "00"),
    ],
)
def test_a_value_has_the_manuals_address_bytes_and_text(id, at, shown, data):
    parameter = GP7.parameter(id)
    patch = with_typed(Patch.initial(GP7.kinds[parameter.kind]), parameter, shown)
    assert address(parameter) == number(at)
    assert patch.data[parameter.offset : parameter.end] == bytes.fromhex(data)
    assert patch.text(parameter) == shown


@pytest.mark.parametrize(
    ("table", "first", "last"),
    [
        ("color", "00 2A", "01 58"),  # misprinted as 01 59
        ("soft_pedal", "02 0C", "03 3A"),
        ("stretch_current", "03 48", "04 76"),
        ("stretch_user", "04 78", "06 26"),
        ("unison", "06 2C", "07 5A"),
        ("hammer", "07 64", "09 12"),
        ("cross", "09 18", "0A 46"),
        ("decay", "0A 4C", "0B 7A"),
        ("damping", "0C 06", "0D 34"),
    ],
)
def test_a_per_key_table_runs_from_a0_to_c8(table, first, last):
    keys = GP7.under(f"keys.{table}")
    assert [key.index("key") for key in keys] == list(range(21, 109))
    assert [key.offset for key in keys] == list(range(number(first), number(last) + 1, 2))


def test_the_current_stretch_tuning_cannot_be_set():
    with pytest.raises(InputError, match="can only be read"):
        assign_value(Patch.initial(GP7.main_kind), GP7.parameter("keys.stretch_current.key60"), 8192)


def test_slots_have_the_manuals_bank_numbers_and_names():
    user, preset = GP7.slot("100"), GP7.slot("preset:14")
    assert (user.index, user.bank.lsb, len(user.bank.slots)) == (99, (64,), 100)
    assert (preset.bank.names[preset.index], preset.bank.lsb) == ("Fortepiano", (0,))
    assert (preset.bank.names[0], preset.bank.names[29]) == ("Vintage Piano 1", "V-Concert Mellow")


@pytest.mark.parametrize(("device", "prefix"), [(GP7, "gm2."), (GM2, "")], ids=["gp7", "gm2"])
@pytest.mark.parametrize(
    ("id", "typed", "sent"),
    [
        ("part9.sound", "Gunshot", "B8 00 79 B8 20 00 C8 7F"),
        ("part10.sound", "SFX Set", "B9 00 78 B9 20 00 C9 38"),
        ("part11.bank", "GM2 Rhythm", "BA 00 78 BA 20 00 CA 00"),
        ("part15.sound", "Flute", "BE 00 79 BE 20 00 CE 49"),
        ("part11.play.bend", "-3072", "EA 00 28"),
        ("part16.filter.cutoff", "-64", "BF 4A 00"),
        ("part1.voice.mode", "MONO", "B0 7E 01"),
        ("part4.pitch.bend_range", "12", "B3 65 00 B3 64 00 B3 06 0C B3 26 00 B3 65 7F B3 64 7F"),
        ("part1.pitch.fine", "-50", "B0 65 00 B0 64 01 B0 06 20 B0 26 00 B0 65 7F B0 64 7F"),
        ("part1.pitch.modulation_range", "600", "B0 65 00 B0 64 05 B0 06 06 B0 26 00 B0 65 7F B0 64 7F"),
        ("part16.scale.cs", "-64", "F0 7E 7F 08 08 02 00 00 40 00 40 40 40 40 40 40 40 40 40 40 F7"),
        ("part2.pressure_to.cutoff", "9450", "F0 7F 7F 09 01 01 01 7F F7"),
        ("part2.cc_to.pitch", "-24", "F0 7F 7F 09 03 01 10 00 28 F7"),
        ("drums.key38.level", "200", "F0 7F 7F 0A 01 09 26 07 7F F7"),
        ("master.fine_tuning", "0", "F0 7F 7F 04 03 00 40 F7"),
        ("master.coarse_tuning", "24", "F0 7F 7F 04 04 00 58 F7"),
        ("master.general_midi", "GM2 On", "F0 7E 7F 09 03 F7"),
        ("reverb.type", "Plate", "F0 7F 7F 04 05 01 01 01 01 01 00 08 F7"),
        ("chorus.reverb_send", "127", "F0 7F 7F 04 05 01 01 01 01 02 04 7F F7"),
    ],
)
def test_a_gm2_control_sends_the_manuals_message(device, prefix, id, typed, sent):
    parameter = device.parameter(prefix + id)
    patch = with_typed(Patch.unknown(device.kinds["gm2"]), parameter, typed)
    assert b"".join(control_messages(patch, parameter, Unit(0x10, 0))) == bytes.fromhex(sent)
