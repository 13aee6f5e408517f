import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.protocols.controller_knobs import RELATIVE, TYPES, KnobReader, Motion, detect_knob


def motions(*controllers):
    reader = KnobReader()
    return [motion for pair in controllers for motion in reader.motions(bytes([0xB2, *pair]))]


def knob(*controllers):
    found = detect_knob(motions(*controllers))
    return found and (found.type, found.number)


def turned(number, *values):
    return [(number, value) for value in values]


def test_a_14_bit_value_is_whole_with_its_low_half_which_may_come_alone():
    fine = [one for one in motions((7, 64), (39, 1), (39, 2)) if one.type == "cc14"]
    assert fine == [Motion("cc14", 3, 7, 8193), Motion("cc14", 3, 7, 8194)]


def test_data_entry_goes_to_the_nrpn_that_was_named_last():
    assert motions((99, 1), (98, 8), (6, 2), (38, 3), (98, 9), (6, 4)) == [
        Motion("nrpn", 3, 136, 2),
        Motion("nrpn14", 3, 136, 259),
        Motion("nrpn", 3, 137, 4),
    ]


def test_data_entry_for_an_rpn_is_no_knob_until_the_null_number_frees_it():
    assert motions((99, 1), (98, 8), (101, 0), (100, 0), (6, 12)) == []
    assert motions((101, 127), (100, 127), (6, 12)) == [Motion("cc", 3, 6, 12)]


@pytest.mark.parametrize(
    ("type", "up", "down"), [("relative", 3, 125), ("relative-64", 67, 61), ("relative-sign", 3, 67)]
)
def test_each_encoding_of_an_encoder_counts_both_ways(type, up, down):
    assert (RELATIVE[type](up), RELATIVE[type](down)) == (3, -3)
    assert knob(*turned(20, up, up, down, down)) == (type, 20)


@pytest.mark.parametrize(
    "controllers",
    [
        turned(20, 65, 65, 65, 65, 65, 65),
        turned(20, 1, 1, 2, 3, 4, 5, 5),
        turned(64, 127, 0, 127, 0, 127, 0),
        [(0, 63), (32, 0), (0, 63), (32, 1), (0, 63), (32, 0)],
    ],
    ids=["one way", "one way and faster", "a pedal", "bank selects"],
)
def test_what_could_be_several_things_is_no_knob_yet(controllers):
    assert knob(*controllers) is None


def test_a_pot_that_repeats_values_around_its_middle_is_no_encoder():
    assert knob(*turned(20, 62, 62, 63, 63, 64, 64, 65, 65, 66)) == ("cc", 20)


def test_a_low_half_that_never_changes_leaves_a_knob_with_7_bits():
    assert knob(*(pair for value in range(9) for pair in [(7, value), (39, 0)])) == ("cc", 7)


def test_a_knob_is_not_taken_for_the_low_half_of_one_that_was_turned_earlier():
    found = detect_knob(motions((1, 5), *turned(33, *range(20, 30)))[1:])
    assert (found.type, found.number) == ("cc", 33)


@given(
    st.lists(st.tuples(st.sampled_from([0, 6, 7, 32, 38, 39, 98, 99, 100, 101, 121]), st.integers(0, 127)))
)
def test_any_stream_of_controllers_gives_positions_in_range(controllers):
    found = motions(*controllers)
    assert all(0 <= motion.position <= 1 for motion in found)
    assert (best := detect_knob(found)) is None or best.type in TYPES
