import random

import pytest

from patchdesk.formats.opening import open_recording
from patchdesk.midi.framer import Framer
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.patch import Patch
from patchdesk.protocols.translator import Translator
from support.instruments import DEVICES, GP7, GT5, KROME, SH01, SH201, dump, framed, korg, roland

hx = bytes.fromhex


def translated(messages, device=None):
    translator = Translator(DEVICES, device)
    return [translator.translate(message) for message in messages]


@pytest.mark.parametrize(
    ("device", "stream", "text"),
    [
        (None, hx("F0 41 10 00 00 41 12 10 00 01 0C 5C 07 F7"), "Tone 1 › Filter › Cutoff = 92"),
        (None, roland(SH01, 0x12, "20 02 01 0C  5C"), "A-3 › Tone 1 › Filter › Cutoff = 92"),
        (None, roland(SH01, 0x12, "10 00 01 03  00"), "Tone 1 › OSC › Pitch = raw 0"),
        (None, roland(SH01, 0x12, "10 00 00 0E  01"), "Common › Tempo, byte 2 = 01"),
        (
            None,
            roland(SH01, 0x12, "10 00 01 10  01 02"),
            "Tone 1 › Filter Env › Attack = 1; Tone 1 › Filter Env › Decay = 2",
        ),
        (None, roland(SH01, 0x12, "0F 00 06 05  00"), "Panel: tone copied"),
        (
            None,
            roland(SH01, 0x12, "30 00 00 00  00"),
            "1 byte outside the address map, in a message to 30 00 00 00",
        ),
        (None, roland(SH01, 0x11, "20 01 0A 00  00 00 00 51"), "Request for Patch A-2 › Reverb"),
        (None, hx("F0 7E 10 06 02 41 16 02 00 00 00 03 00 00 F7"), "Identity Reply: Roland SH-201, ID 17"),
        (None, hx("F0 7E 02 06 02 42 15 01 17 00 01 00 02 00 F7"), "Identity Reply: Korg KROME, ID 3"),
        (SH01, hx("B0 66 5C"), "Ch 1: Tone 1 › Filter › Cutoff = 92 (CC 102)"),
        (SH01, hx("B0 46 7F"), "Ch 1: Tone 1 › OSC › Pitch ≈ +24 (CC 70 = 127)"),
        (SH01, hx("B0 00 57 20 40 C0 02"), "Ch 1: Program Change 3, bank 87/64: Patch preset:A-3"),
        (GP7, hx("B0 20 00 C0 0D"), "Tone preset:014 Fortepiano"),
        (KROME, korg("4E 00") + hx("B0 00 00 20 01 C0 11"), "Combination combi:B017"),
        (KROME, korg("4E 04") + hx("B0 00 00 20 01 C0 11"), "Ch 1: Program Change 18, bank 0/1"),
        (GT5, hx("B0 07 40"), "Ch 1: CC 7 EXP Pedal = 64"),
        (GT5, hx("B0 50 7F"), "Ch 1: CC 80 CTL Pedal = 127"),
        (GT5, hx("F0 7F 7F 06 01 F7"), "MMC Stop"),
        (GT5, hx("F0 7F 7F 06 02 F7"), "MMC Play"),
        (GT5, hx("FA"), "Start"),
        (GT5, hx("FC"), "Stop"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_messages_are_named(device, stream, text):
    assert translated(framed(stream), device)[-1].text.endswith(text)


def test_an_effects_value_is_named_by_the_type_that_came_before():
    value, type = roland(SH01, 0x12, "10 00 04 05  08 00 00 09"), roland(SH01, 0x12, "10 00 04 00  03")
    unsure, _, sure = translated([value, type, value])
    assert unsure.text == "Distortion › Drive = 9 or Distortion › Sample Rate = 9"
    assert sure.text == "Distortion › Sample Rate = 9"


def test_a_damaged_message_says_so_and_what_it_seems_to_mean():
    (damaged,) = translated([hx("F0 41 10 00 00 16 12 10 00 04 02 00 00 F7")])
    assert (damaged.is_damaged, damaged.device) == (True, SH201)
    assert damaged.text == "Damaged SH-201 message, wrong checksum (00, should be 6A): Reverb › Size = 1"


def test_a_mistake_in_a_users_layout_is_shown_in_place_of_the_words(tmp_path):
    (tmp_path / "toy.toml").write_text(
        'format = 1\nname = "Toy"\nprotocol = { family = "roland", model = "7A" }\n'
        'kinds.patch = { name = "Patch", address = 0, size = 1 }'
    )
    text = Translator(Catalogue(tmp_path)).translate(hx("F0 41 10 7A 12 00 00 00 00 00 00 F7")).text
    assert "toy.toml, line 4: there is no layout 'patch'" in text


@pytest.mark.parametrize("device", [SH01, SH201, GP7, GT5, KROME], ids=lambda device: device.id)
def test_any_framed_message_gets_words(device):
    chance, kind = random.Random(0), device.main_kind
    seeds = [message[:60] + b"\xf7" for message in dump(device, Patch.initial(kind))]
    seeds += [roland(device, 0x11, "10 00 00 00  00 00 15 42"), hx("F0 7F 7F 04 01 00 00 F7")]
    seeds += [korg(f"{function} 00 00 0000") for function in (72, 77)] + [korg("73 0C 00 0000 00")]
    seeds += [korg("41 02 0000 0000 0000000000"), korg("54 00 0000 00 00 0000 0000000000"), korg("75 00 30")]
    stream = bytearray(chance.randbytes(3000) + b"\xf0\xf7\xf0\x41\xf7\xf0\x42\xf7\xf0\x7e\xf7")
    for _ in range(1500):
        body = bytearray(chance.choice(seeds)[1:-1].rstrip(b"\xf7"))
        for _ in range(2):
            body[chance.randrange(min(16, len(body)))] = chance.choice([*range(24), chance.randrange(128)])
        stream += b"\xf0" + body[: chance.choice([None, None, chance.randrange(20)])] + b"\xf7"
    messages = [message for message in Framer().feed(bytes(stream)) if isinstance(message, bytes)]
    assert all(words.text for words in translated(messages, device))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("krome/A020.MID", "Program A020"),
        ("krome/COMBI.CLEAR.MID", "Mode Change to COMBI PLAY"),
        ("krome/MIDI.1.1.MID", "Combination › Timbre 1 › Velocity Zone › High Velocity = 1"),
        ("gm2/test-sysex-7e-09-03-gm2-enable.mid", "GM2 System On"),
        ("gm2/test-sysex-7f-04-03-master-fine-tuning.mid", "Master Fine Tuning = -50 cents"),
        ("gm2/test-sysex-7x-08-0x-scale-tuning.mid", "all channels: equal temperament"),
    ],
)
def test_real_files_decode_by_name(samples, name, text):
    messages = open_recording(samples / name).messages
    assert any(words.text.endswith(text) for words in translated(messages, KROME))


@pytest.mark.parametrize(
    ("name", "model", "devices"),
    [
        ("korg_minilogue_xd.syx", "minilogue xd", {"miniloguexd"}),
        ("korg_m1ex.mid", "M1", {"m1", None}),  # Its combinations are in no device file.
        ("boss_gt3_patch.syx", "GT-3", {None}),
    ],
)
def test_other_models_files_are_not_taken_for_a_known_instruments(samples, name, model, devices):
    all_words = translated(open_recording(samples / "other" / name).messages, KROME)
    assert {words.device and words.device.id for words in all_words} == devices
    assert all(words.device or model in words.text for words in all_words)
