import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk import notes
from patchdesk.protocols.standard.channel import CONTROLLERS, ChannelReader
from patchdesk.protocols.standard.system import describe_system


def last_words(messages):
    reader = ChannelReader()
    return [reader.describe(bytes.fromhex(message)) for message in messages.split(",")][-1]


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("93 3C 64", "Note On C4, velocity 100"),
        ("90 3D 00", "Note Off C#4"),
        ("80 00 40", "Note Off C-1, velocity 64"),
        ("A0 45 14", "Key Pressure A4 = 20"),
        ("B0 4A 5C", "CC 74 Brightness = 92"),
        ("B0 03 01", "CC 3 = 1"),
        ("B0 40 7F", "CC 64 Sustain = on"),
        ("B0 40 3F", "CC 64 Sustain = off (63)"),
        ("B0 54 3C", "CC 84 Portamento Control = from C4"),
        ("B0 7A 00", "Local Control off"),
        ("B0 7B 00", "All Notes Off"),
        ("B0 7E 01", "Mono Mode, 1 channel"),
        ("CF 19", "Program Change 26"),
        ("D0 21", "Channel Pressure 33"),
        ("EA 00 28", "Pitch Bend -3072"),
        ("E0 00 40", "Pitch Bend 0"),
        ("E0 7F 7F", "Pitch Bend +8191"),
    ],
)
def test_a_channel_message_reads_as_words(message, words):
    assert last_words(message) == words


@pytest.mark.parametrize(
    ("messages", "words"),
    [
        ("B0 00 57, B0 20 00, C0 19", "Program Change 26, bank 87/0"),
        ("B0 00 02, C0 00", "Program Change 1, bank 2/?"),
        ("B1 00 57, C0 19", "Program Change 26"),
        ("B3 64 00, B3 65 00, B3 06 0C", "RPN Pitch Bend Sensitivity = 12 semitones"),
        ("B3 64 00, B3 65 00, B3 06 01, B3 26 32", "RPN Pitch Bend Sensitivity = 1 semitone 50 cents"),
        ("B0 65 00, B0 64 00, B0 60 00", "RPN Pitch Bend Sensitivity one step up"),
        ("B0 65 00, B0 64 01, B0 06 45, B0 26 03", "RPN Fine Tuning = +7.85 cents"),
        ("B0 65 00, B0 64 02, B0 06 34", "RPN Coarse Tuning = -12 semitones"),
        ("B0 65 00, B0 64 03, B0 06 00", "RPN Tuning Program = 1"),
        ("B0 65 00, B0 64 05, B0 06 00, B0 26 40", "RPN Modulation Depth Range = 50 cents"),
        ("B0 65 00, B0 64 06, B0 06 0F", "MPE lower zone: 15 member channels, 2 to 16"),
        ("BF 65 00, BF 64 06, BF 06 03", "MPE upper zone: 3 member channels, 13 to 15"),
        ("B0 65 00, B0 64 06, B0 06 00", "MPE lower zone off"),
        ("B4 65 00, B4 64 06, B4 06 02", "RPN MPE Configuration = 2 member channels"),
        ("B0 01 40, B0 21 03", "CC 1+33 Modulation = 64/3 (14-bit 8195)"),
        ("B0 1F 40, B0 3F 03, B0 07 00, B0 3F 04", "CC 31+63 = 64/4 (14-bit 8196)"),
        ("B0 06 01, B0 26 00", "CC 6+38 Data Entry = 1/0 (14-bit 128)"),
        ("B0 01 40, B1 21 03", "CC 33 Modulation LSB = 3"),
        ("B0 01 40, B0 79 00, B0 21 03", "CC 33 Modulation LSB = 3"),
        ("B0 63 01, B0 62 08, B0 06 40", "NRPN 1/8 = 64"),
        ("B0 63 01, B0 62 08, B0 06 40, B0 26 03", "NRPN 1/8 = 64/3 (14-bit 8195)"),
        ("B0 63 01, B0 62 08, B0 06 40, B0 62 09, B0 26 03", "NRPN 1/9 LSB = 3"),
        ("B0 65 00, B0 64 00, B0 63 00, B0 62 00, B0 06 02", "NRPN 0/0 = 2"),
        ("B0 64 00, B0 06 02", "RPN ?/0 = 2"),
        ("B0 65 7F, B0 64 7F", "RPN Null"),
        ("B0 63 01, B0 62 08, B0 65 7F, B0 64 7F, B0 06 02", "CC 6 Data Entry = 2"),
        ("B0 65 00, B0 64 00, B0 79 00, B0 06 02", "CC 6 Data Entry = 2"),
        ("B0 65 00, B0 64 00, B1 06 02", "CC 6 Data Entry = 2"),
    ],
)
def test_earlier_messages_on_the_same_channel_give_the_meaning(messages, words):
    assert last_words(messages) == words


def test_a_channel_is_labelled_with_its_mpe_zone_and_a_newer_zone_takes_from_the_older():
    reader = ChannelReader()

    def labels_after(manager, members):
        for control in ((101, 0), (100, 6), (6, members)):
            reader.describe(bytes([0xB0 + manager, *control]))
        return [reader.label(channel).partition(" (MPE ")[2][:-1] for channel in (0, 1, 13, 15)]

    assert labels_after(0, 15) == ["lower manager", "lower member", "lower member", "lower member"]
    assert labels_after(15, 2) == ["lower manager", "lower member", "upper member", "upper manager"]
    assert labels_after(15, 14) == ["", "upper member", "upper member", "upper manager"]
    assert labels_after(15, 0) == ["", "", "", ""]


def test_the_bank_is_kept_for_each_channel():
    reader = ChannelReader()
    reader.describe(bytes.fromhex("B2 20 05"))
    assert (reader.bank(2), reader.bank(3)) == ((None, 5), (None, None))


def test_note_names_follow_the_middle_c_setting():
    assert last_words("90 3C 01") == "Note On C4, velocity 1"
    notes.set_middle_octave(3)
    assert last_words("90 3C 01") == "Note On C3, velocity 1"


def test_only_defined_controllers_have_names():
    assert [CONTROLLERS.get(number) for number in (7, 39, 3, 35)] == ["Volume", "Volume LSB", None, None]


@given(
    st.lists(st.tuples(st.sampled_from([0, 6, 32, 38, *range(96, 128)]), st.integers(0, 7) | st.just(127)))
)
def test_any_run_of_controllers_has_words(controls):
    reader = ChannelReader()
    assert all(reader.describe(bytes((0xB0, *control))).isprintable() for control in controls)


@given(st.integers(-8192, 8191))
def test_pitch_bend_agrees_with_mido(bend):
    words = ChannelReader().describe(bytes(mido.Message("pitchwheel", pitch=bend).bin()))
    assert int(words.split()[-1]) == bend


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("F1 25", "MTC Quarter Frame, seconds low = 5"),
        ("F1 73", "MTC Quarter Frame, hours high = 1, 25 fps"),
        ("F2 04 01", "Song Position 132 (bar 9, beat 2 in 4/4)"),
        ("F3 00", "Song Select 1"),
        ("F4", "Undefined status F4"),
        ("F8", "Clock"),
        ("FE", "Active Sensing"),
    ],
)
def test_a_system_message_reads_as_words(message, words):
    assert describe_system(bytes.fromhex(message)) == words
