import pytest

from patchdesk.protocols.translator import Translator


def quarter_frames(rate, hours, minutes, seconds, frames):
    values = (frames, seconds, minutes, rate << 5 | hours)
    return [bytes([0xF1, at << 4 | values[at // 2] >> 4 * (at % 2) & 0x0F]) for at in range(8)]


def texts(messages):
    translator = Translator([])
    return [translator.translate(message).text for message in messages]


def test_the_position_runs_frame_by_frame_once_eight_pieces_have_come():
    shown = texts(quarter_frames(1, 1, 2, 3, 20) + quarter_frames(1, 1, 2, 3, 22))
    assert all(text.startswith("MTC Quarter Frame") for text in shown[:7])
    assert shown[7] == "MTC 01:02:03:22 at 25 fps (Quarter Frame 8)"
    assert [text[13:15] for text in shown[8:]] == ["22"] * 4 + ["23"] * 3 + ["24"]


@pytest.mark.parametrize(
    ("sent", "position"),
    [
        ((0, 23, 59, 59, 22), "00:00:00:00 at 24 fps"),
        ((2, 0, 21, 59, 28), "00:22:00:02 at 29.97 fps drop-frame"),
        ((2, 0, 19, 59, 28), "00:20:00:00 at 29.97 fps drop-frame"),
        ((3, 0, 21, 59, 28), "00:22:00:00 at 30 fps"),
    ],
)
def test_the_two_frames_that_a_time_takes_are_added(sent, position):
    assert position in texts(quarter_frames(*sent))[-1]


def test_it_runs_backwards_too():
    assert "00:00:10:04 at 25 fps, backwards" in texts(quarter_frames(1, 0, 0, 10, 4)[::-1])[-1]


@pytest.mark.parametrize("between", ["F1 20", "F0 7F 7F 01 01 20 00 00 00 F7"])
def test_after_a_lost_piece_or_a_jump_no_old_position_is_shown(between):
    pieces = quarter_frames(1, 1, 2, 3, 4)
    assert texts([*pieces, bytes.fromhex(between), pieces[0]])[-1] == "MTC Quarter Frame, frames low = 4"
