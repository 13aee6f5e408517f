from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.errors import InputError
from patchdesk.model.scale import BytesScale, NameScale, Piece, Scale
from patchdesk.notes import set_middle_octave

DEPTH = Scale((Piece(1, 127, -63, 1),))
GAIN = Scale((Piece(0, 120, -12, 0.2),), unit="dB", decimals=1)
PAN = Scale((Piece(0, 127, -64, 1),), style="pan")
NOTE = Scale((Piece(0, 127, 0, 1),), {128: "OFF"}, style="note")
SLOPE = Scale(names={0: "-12", 1: "-24"}, unit="dB")
WAVE = Scale(names={0: "SAW", 1: "SQR", 6: "SUPER-SAW"})
TIME = Scale((Piece(1, 10, 1, 1), Piece(11, 19, 20, 10)), {0: "OFF", 127: "MAX"}, unit="ms")
FINE = Scale((Piece(0, 16383, -100, 100 / 8192),), decimals=1)
SCALES = st.sampled_from([DEPTH, GAIN, PAN, NOTE, SLOPE, WAVE, TIME, FINE])


@pytest.mark.parametrize(
    ("scale", "value", "text", "spellings"),
    [
        (DEPTH, 76, "+12", ["12", " 12.0 "]),
        (DEPTH, 64, "0", ["-0"]),
        (DEPTH, 1, "-63", ["−63"]),
        (GAIN, 61, "+0.2 dB", [".2", "0,2db"]),
        (GAIN, 60, "0.0 dB", ["0"]),
        (PAN, 44, "L20", ["20l", "-20"]),
        (PAN, 127, "63R", ["r63"]),
        (NOTE, 61, "C#4", ["db4", "61"]),
        (NOTE, 128, "OFF", ["off"]),
        (SLOPE, 1, "-24 dB", ["-24", "-24db", "-24.0"]),
        (WAVE, 6, "SUPER-SAW", ["super saw", "supersaw", "su"]),
        (TIME, 12, "30 ms", ["30"]),
    ],
)
def test_a_value_is_shown_as_on_the_panel_and_typed_loosely(scale, value, text, spellings):
    assert scale.text(value) == text
    assert {scale.parse(typed) for typed in [text, *spellings]} == {value}


@pytest.mark.parametrize(
    ("scale", "typed", "message"),
    [
        (DEPTH, "64", r"takes -63 to \+63, not 64"),
        (DEPTH, "nan", "not 'nan'"),
        (GAIN, "0.35", r"moves in steps, and the nearest to 0.35 is \+0.4 dB"),
        (SLOPE, "24", "takes -12 dB or -24 dB"),
        (WAVE, "s", "takes SAW, SQR or SUPER-SAW"),
        (WAVE, "", "takes SAW"),
        (TIME, "101", "takes OFF, MAX or 1 ms to 100 ms"),
    ],
)
def test_what_does_not_fit_gets_the_range(scale, typed, message):
    with pytest.raises(InputError, match=message):
        scale.parse(typed)


def test_stored_numbers_are_typed_in_decimal_or_hex():
    assert WAVE.parse_stored("6") == WAVE.parse_stored("0x06") == 6
    with pytest.raises(InputError, match="0 to 6, with gaps"):
        WAVE.parse_stored("2")


def test_a_value_outside_the_range_is_shown_raw_and_steps_back_in():
    assert (DEPTH.text(0), DEPTH.stepped(0, 1), WAVE.stepped(3, -1), WAVE.stepped(3, 1)) == ("raw 0", 1, 1, 6)


def test_note_names_follow_the_setting_for_middle_c():
    assert NOTE.text(60) == "C4"
    set_middle_octave(3)
    assert NOTE.text(60) == "C3"


def test_only_a_range_around_zero_has_a_centre():
    assert [scale.centre for scale in (DEPTH, GAIN, PAN, NOTE, SLOPE, TIME)] == [64, 60, 64, None, None, None]


@given(SCALES, st.floats(0, 1), st.integers(-200, 200))
def test_a_step_stays_in_range_and_is_seen_to_move(scale, position, steps):
    value = scale.at(position)
    moved = scale.stepped(value, steps)
    assert scale.at(scale.position(value)) == value
    assert scale.holds(moved)
    assert (moved - value) * steps >= 0
    assert scale.text(moved) != scale.text(value) or not steps or moved in (scale.values[0], scale.values[-1])


@given(SCALES, st.text() | st.text("0123456789+-.,eLRC#٣", max_size=30))
def test_any_text_is_a_value_in_range_or_an_input_error(scale, typed):
    for parse in (scale.parse, scale.parse_stored):
        with suppress(InputError):
            assert scale.holds(parse(typed))


def test_a_name_is_padded_with_spaces_and_strange_bytes_are_not_shown():
    name = NameScale(4)
    assert name.parse("Ab").to_bytes(4) == b"Ab  "
    assert name.text(int.from_bytes(b"A\x1b\0\0")) == "A\ufffd"


@pytest.mark.parametrize(
    ("scale", "typed"),
    [(NameScale(4), "Abcde"), (NameScale(4), "é"), (BytesScale(2), "00"), (BytesScale(2), "zz")],
)
def test_text_that_does_not_fit_its_bytes_is_refused(scale, typed):
    with pytest.raises(InputError):
        scale.parse(typed)
