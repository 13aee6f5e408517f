import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.protocols.standard.universal import (
    Identity,
    describe_universal,
    identity_request,
    parse_identity,
)

TUNING_NAME = b"Just\x1b[2J        ".hex()
WORDS = {
    "7E 7F 06 01": "Identity Request",
    "7E 10 06 02 41 39 02 02 00 00 01 00 02": (
        "Identity Reply: Roland, family 39 02, member 02 00, version 00 01 00 02 (device ID 10H)"
    ),
    "7E 7F 09 01": "GM1 System On",
    "7E 7F 09 02": "GM System Off",
    "7E 7F 09 03": "GM2 System On",
    "7F 7F 04 01 7F 7F": "Master Volume = 127 (100 %)",
    "7F 7F 04 02 00 2C": "Master Balance = L20",
    "7F 7F 04 03 00 20": "Master Fine Tuning = -50 cents",
    "7F 7F 04 03 7F 7F": "Master Fine Tuning = +99.99 cents",
    "7F 7F 04 04 00 58": "Master Coarse Tuning = +24 semitones",
    "7F 7F 04 05 01 01 01 01 01 00 08": "Global Parameter: Reverb Type = Plate",
    "7F 7F 04 05 01 01 01 01 02 00 05 03 05": (
        "Global Parameter: Chorus Type = Flanger and Chorus Feedback = 5"
    ),
    "7F 7F 04 05 01 01 01 02 03 00 05": "Global Parameter: slot 02 03",
    "7F 7F 09 01 00 01 7F": "Channel Pressure Destination, channel 1: Filter Cutoff +9450 cents",
    "7F 7F 09 03 02 01 00 28": "Controller Destination, channel 3, CC 1 Modulation: Pitch -24 semitones",
    "7F 7F 0A 01 09 24 07 50": "Key-Based Control, channel 10, C2: CC 7 Volume = 80",
    "7E 7F 08 08 02 00 0B 00 7F" + " 40" * 10: (
        "Scale/Octave Tuning, channels 1–2, 4, 16: C to B -64 +63 0 0 0 0 0 0 0 0 0 0 cents"
    ),
    "7F 7F 08 09 03 7F 7F"
    + " 40 00" * 12: "Scale/Octave Tuning (real-time), all channels: equal temperament",
    "7F 7F 08 02 00 02 45 44 40 00 46 7F 7F 7F": (
        "Single Note Tuning (real-time), program 1: A4 = G#4 +50 cents and A#4 unchanged"
    ),
    "7E 7F 08 04 01 02" + TUNING_NAME + "00" * 385: 'Tuning Dump, bank 2, program 3 "Just\ufffd[2J"',
    "7F 7F 06 02": "MMC Play",
    "7F 7F 06 44 06 01 21 02 03 04 00 03": "MMC Locate 01:02:03:04 at 25 fps, Deferred Play",
    "7F 7F 01 01 61 3B 00 1D": "MTC Full Frame 01:59:00:29 at 30 fps",
    "7F 7F 02 01 01 32 2E 35 00 31": "Show Control Go, cue 2.5, list 1 (lighting)",
    "7F 7F 02 10 01 32 00 33 2E 36 00 35 39": "Show Control Go, cue 2, list 3.6, path 59 (sound)",
    "7F 7F 02 10 04 20 00 05 00 00 37": "Show Control Timed Go, time 00:00:05:00 at 25 fps, cue 7 (sound)",
    "7F 7F 02 10 1B 34": "Show Control Open Cue List, list 4 (sound)",
    "7F 7F 02 10 1E 34": "Show Control Close Cue Path, path 4 (sound)",
    "7F 7F 02 01 06 7E 03 00 01": "Show Control Set, control 510 = 128 (lighting)",
    "7F 7F 02 01 07 09": "Show Control Fire, macro 9 (lighting)",
    "7E 7F 03 01 01": "Sample Dump Request, sample 129",
    "7E 7F 7E 05": "Dump Handshake: NAK, packet 5",
    "7E 7F 55 01": "Universal SysEx, sub-IDs 55 01, 6 bytes",
}


def framed(body):
    return bytes.fromhex(f"F0 {body} F7")


@pytest.mark.parametrize(("body", "words"), WORDS.items(), ids=[body[:26] for body in WORDS])
def test_a_universal_message_reads_as_words(body, words):
    assert describe_universal(framed(body)) == words


@pytest.mark.parametrize(
    "body",
    ["7E", "7F 7F", "7F 7F 04", "7F 7F 04 03 00", "7E 7F 06 02 41 39", "7F 7F 06", "7E 7F 08 01 00 41"],
)
def test_a_short_message_is_called_too_short(body):
    assert "too short" in describe_universal(framed(body))


@given(st.binary(max_size=30))
def test_no_ending_makes_a_known_message_raise_or_steer_the_terminal(tail):
    for body in WORDS:
        for kept in (1, 3, 5, 6, 10):
            for ending in (tail, bytes(byte & 0x7F for byte in tail)):
                assert describe_universal(framed(body)[:-1][: kept + 1] + ending).isprintable()


def test_the_identity_request_goes_to_everyone_unless_addressed():
    assert (identity_request(), identity_request(0x10)) == (framed("7E 7F 06 01"), framed("7E 10 06 01"))


@pytest.mark.parametrize("code", ["42 15 01 05 00", "00 20 29 61 00 00 00"])
def test_an_identity_reply_gives_its_code_whatever_the_length_of_the_maker_id(code):
    reply = framed(f"7E 03 06 02 {code} 01 00 02 00")
    assert parse_identity(reply) == Identity(3, bytes.fromhex(code), bytes((1, 0, 2, 0)))


@pytest.mark.parametrize(
    "message", ["", "F0 7E 7F 06 01 F7", "F0 7E 10 06 02 41 39 02 F7", "F0 7E 10 06 02 F7"]
)
def test_other_messages_are_no_identity(message):
    assert parse_identity(bytes.fromhex(message)) is None


def test_the_gm2_conformance_files_read_as_words(samples):
    events = [event for path in (samples / "gm2").iterdir() for event in mido.MidiFile(path)]
    words = {describe_universal(bytes(event.bin())) for event in events if event.type == "sysex"}
    assert all(text.startswith(("GM2 System On", "Master Fine Tuning =", "Scale/Octave")) for text in words)
    assert f"Scale/Octave Tuning, all channels: C to B {'+62 -62 ' * 6}cents" in words
    assert not any("too short" in text for text in words)
