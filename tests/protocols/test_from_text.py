from contextlib import suppress

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.desk.monitor.send import typed_messages
from patchdesk.errors import InputError
from patchdesk.words import hex_bytes

CUTOFF = "F0 41 10 00 00 41 12 10 00 01 0C 5C"
GS_RESET = "F0 41 10 42 12 40 00 7F 00"


def sent(text):
    return " | ".join(map(hex_bytes, typed_messages(text, None)))


@pytest.mark.parametrize("end", ["", " ??", " ?? F7", " sum f7", "??F7", " 07 F7"])
def test_a_roland_message_gets_its_checksum_however_it_ends(end):
    assert sent(CUTOFF + end) == f"{CUTOFF} 07 F7"


@pytest.mark.parametrize("text", ["f0411042124000 7f00", "F0H 41H 10H 42H 12H 40H 00H 7FH 00H ?? F7H"])
def test_the_checksum_does_not_depend_on_how_the_hex_is_spelt(text):
    assert sent(text) == f"{GS_RESET} 41 F7"


def test_each_of_several_messages_gets_its_own_checksum():
    assert sent(f"{CUTOFF} {GS_RESET} ?? 90 3C 40") == f"{CUTOFF} 07 F7 | {GS_RESET} 41 F7 | 90 3C 40"


def test_a_checksum_of_zero_is_00():
    assert sent("F0 41 10 42 12 40 00 40 00 ??").endswith("00 00 F7")


def test_a_finished_message_is_never_altered():
    assert sent(f"{CUTOFF} 08 F7") == f"{CUTOFF} 08 F7"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (f"{CUTOFF} 07", "Is 07 the checksum"),
        (f"{CUTOFF} ?? 01 F7", "comes last"),
        ("F0 42 30 00 01 ?? F7", "Roland message"),
        ("B0 07 ??", "Roland message"),
        ("F0 42 30 00", "whole messages"),
        ("nite C4", "note C4 100"),
        ("cc 74", "is no message"),
        ("note H4", "is no note"),
        ("ch 17 pc 1", "from 1 to 16"),
        ("pc 0", "from 1 to 128"),
        ("master.level=3", "--device"),
        ("", "no bytes"),
    ],
)
def test_a_mistake_is_named(text, complaint):
    with pytest.raises(InputError, match=complaint):
        sent(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("note C4", mido.Message("note_on", note=60, velocity=100)),
        ("Note 61 5", mido.Message("note_on", note=61, velocity=5)),
        ("ch 16 off Db4", mido.Message("note_off", channel=15, note=61)),
        ("CC 74 90", mido.Message("control_change", control=74, value=90)),
        ("CC 05", mido.Message("program_change", channel=12, program=5)),
        ("pc 128", mido.Message("program_change", program=127)),
        ("bend -200", mido.Message("pitchwheel", pitch=-200)),
        ("pressure 9", mido.Message("aftertouch", value=9)),
        ("start", mido.Message("start")),
    ],
)
def test_plain_words_make_the_message_that_mido_makes(text, message):
    assert sent(text) == message.hex()


def test_a_channel_holds_for_one_message_of_several():
    assert sent("ch 2 pc 1; pc 2;") == "C1 00 | C0 01"


WORDS = "F0 41 10 00 12 7F F7 F8 ?? 90 ch cc CC note 2 C4 ; -1 ²"


@given(st.lists(st.sampled_from(WORDS.split())))
def test_any_line_gives_whole_messages_or_a_complaint(words):
    with suppress(InputError):
        for message in typed_messages(" ".join(words), None):
            mido.Message.from_bytes(message)
