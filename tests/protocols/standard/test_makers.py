import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.protocols.standard.makers import describe_foreign, foreign_model, maker_name


@pytest.mark.parametrize(
    ("message", "maker", "model"),
    [
        ("F0 43 00 00 F7", "Yamaha", "Yamaha"),
        ("F0 00 20 29 01 F7", "Novation", "Novation"),
        ("F0 41 10 42 12 40 00 7F 00 41 F7", "Roland", "Roland GS"),
        ("F0 41 10 00 00 3A 11 F7", "Roland", "Roland JUNO-DS"),
        ("F0 41 10 00 00 7B 12 F7", "Roland", "Roland model 00 00 7B"),
        ("F0 41 36 00 23 20 01 F7", "Roland", "Roland"),
        ("F0 42 3F 19 10 F7", "Korg", "Korg M1"),
        ("F0 42 30 00 01 7B 10 F7", "Korg", "Korg model 00 01 7B"),
        ("F0 42 50 00 01 F7", "Korg", "Korg"),
        ("F0 00 00 00 1B 12 0B 00 F7", None, "FxFloorBoard comment"),
        ("F0 00 7F 7F 01 F7", None, "Maker 00 7F 7F"),
        ("F0 7D 01 F7", None, "Non-commercial"),
        ("F0 F7", None, "Empty"),
    ],
)
def test_sysex_is_named_by_its_header(message, maker, model):
    assert (maker_name(bytes.fromhex(message)), foreign_model(bytes.fromhex(message))) == (maker, model)


def test_the_description_gives_the_size():
    assert describe_foreign(b"\xf0\x43" + bytes(160) + b"\xf7") == "Yamaha SysEx, 163 bytes"


@given(st.sampled_from([b"", b"\x00", b"\x41\x10", b"\x42\x30"]), st.binary(max_size=6))
def test_any_header_has_a_description(start, rest):
    assert " SysEx, " in describe_foreign(b"\xf0" + start + rest)


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("boss_gt3_patch.syx", "BOSS GT-3"),
        ("roland_jv1080_patch.syx", "Roland JV-1080"),
        ("korg_minilogue_xd.syx", "Korg minilogue xd"),
    ],
)
def test_real_dumps_are_named(samples, name, model):
    assert foreign_model((samples / "other" / name).read_bytes()) == model
