"""What raw sending refuses, and how it is paced."""

import pytest

from patchdesk.model.patch import Patch
from patchdesk.protocols.raw_guard import find_dangers, paced_packets
from support.instruments import DEVICES, GP7, GT5, KROME, SH01, SH201, dump, edit, korg, roland

LEVEL, SOUND_CHANGE = edit(GT5, {"master.level": 80})
THRESHOLD = edit(GT5, {"noise.threshold": 1})[0]
SAFE = {
    "notes": [b"\x90\x3c\x40", b"\xc0\x05", b"\xf8"],
    "identity request": [bytes.fromhex("F0 7E 7F 06 01 F7")],
    "foreign": [bytes.fromhex("F0 43 00 01 F7"), b"\xf0\xf7"],
    "edit buffer": dump(SH01, Patch.initial(SH01.main_kind)),
    "request": [roland(SH201, 0x11, "20 00 00 00  00 00 15 42")],
    "one setting": edit(SH01, {"system.midi.channel": 2}),
    "gp7 tone": dump(GP7, Patch.initial(GP7.main_kind)),
    "gt5 sweep": [LEVEL, SOUND_CHANGE] * 300,
    "gt5 ten": [roland(GT5, 0x12, f"0B 00 05 {n:02X}  41") for n in range(10)],
    "gt5 longest stream": [LEVEL, SOUND_CHANGE, THRESHOLD, SOUND_CHANGE] * 45,
    "gp7 beside what is read-only": [roland(GP7, 0x12, "03 00 04 78  04 00")],
    "krome program": [*dump(KROME, Patch.initial(KROME.main_kind)), korg("72 00 00 0000"), korg("4E 02")],
}
REFUSED = {
    "slot": ([roland(SH01, 0x12, "20 00 00 00  41")], "stored memory"),
    "all settings": (dump(SH201, Patch.initial(SH201.kinds["system"])), "stored memory"),
    "checksum": ([bytes.fromhex("F0 41 10 00 00 41 12 10 00 01 00 06 68 F7")], "damaged"),
    "gp7 reserved": (dump(GP7, Patch.initial(GP7.main_kind), to_file=True), "forbids"),
    "gp7 off the map": ([roland(GP7, 0x12, "20 00 01 00  00")], "forbids"),
    "gp7 stretch tune current": ([roland(GP7, 0x12, "03 00 03 48  04 00")], "forbids"),
    "gp7 into what is read-only": ([roland(GP7, 0x12, "03 00 03 46  00 00 04")], "forbids"),
    "gt5 checksum": ([LEVEL[:-2] + bytes([LEVEL[-2] ^ 1, 0xF7])], "damaged"),
    "gt5 one place of the chain": ([roland(GT5, 0x12, "0B 00 00 08  01")], "single live parameters"),
    "gt5 value at the dump's address": ([roland(GT5, 0x12, "0A 00 02 2E  50")], "single live parameters"),
    "gt5 two letters": ([roland(GT5, 0x12, "0B 00 05 00  41 42")], "single live parameters"),
    "gt5 stream just too long": ([*SAFE["gt5 longest stream"], LEVEL], "stream"),
    "gt5 request": ([roland(GT5, 0x11, "0A 00 00 00  00 00 00 01")], "freeze"),
    "gt5 request off the map": ([roland(GT5, 0x11, "7F 00 00 00  00 00 00 01")], "freeze"),
    "gt5 slot": (dump(GT5, Patch.initial(GT5.main_kind), "U1-1-1"), "stored memory"),
    "gt5 patch": (dump(GT5, Patch.initial(GT5.main_kind)), "single live parameters"),
    "gt5 two values": ([roland(GT5, 0x12, "0B 00 02 2B  01 01")], "single live parameters"),
    "gt5 across blocks": ([roland(GT5, 0x12, "0B 00 01 7F  00 00")], "parameter"),
    "gt5 switch": ([roland(GT5, 0x12, "0B 00 00 02  01")], "single live parameters"),
    "gt5 out of range": ([roland(GT5, 0x12, "0B 00 02 2B  7F")], "single live parameters"),
    "gt5 control character": ([roland(GT5, 0x12, "0B 00 05 00  01")], "single live parameters"),
    "gt5 off the map": ([roland(GT5, 0x12, "0C 00 00 00  00")], "may hang"),
    "gt5 many": ([roland(GT5, 0x12, f"0B 00 05 {n:02X}  41") for n in range(11)], "More than 10"),
    "gt5 stream": ([LEVEL, SOUND_CHANGE, THRESHOLD, SOUND_CHANGE] * 100, "stream"),
    "krome slot": ([korg("73 00 00 0000 30", bytes(1884))], "stored memory"),
    "krome global": ([korg("73 03 00 0000 30", bytes(17344))], "stored memory"),
    "krome ex bank": ([korg("73 00 09 0000 30", bytes(1884))], "stored memory"),
    "krome store": ([korg("76 00 00")], "stored memory"),
    "krome store of another object": ([korg("76 20 00")], "stored memory"),
    "krome write": ([korg("77 00 00 0000")], "stored memory"),
    "krome drum kit": ([korg("53 3C 00 00 0008 0000000000")], "stored memory"),
}


@pytest.mark.parametrize("name", SAFE)
def test_what_harms_nothing_passes(name):
    assert find_dangers(SAFE[name], DEVICES) == []


@pytest.mark.parametrize("name", REFUSED)
def test_a_write_to_memory_or_a_danger_is_refused_with_one_reason(name):
    messages, expected = REFUSED[name]
    (reason,) = find_dangers(messages, DEVICES)
    assert expected in reason


def test_a_gt5s_edit_stays_with_its_sound_change_request():
    packets = paced_packets([LEVEL, SOUND_CHANGE, THRESHOLD, SOUND_CHANGE], DEVICES)
    assert [(p.messages, p.key_gap) for p in packets] == [
        ((m, SOUND_CHANGE), 0.3) for m in (LEVEL, THRESHOLD)
    ]


@pytest.mark.parametrize(("gap", "gaps"), [(None, [0.08, 0.05, 0]), (0, [0.08, 0, 0]), (1, [1, 1, 0])])
def test_the_users_gap_only_lengthens_an_instruments_own(gap, gaps):
    messages = [REFUSED["gt5 slot"][0][0], SAFE["foreign"][0], b"\x90\x3c\x40"]
    assert [packet.gap for packet in paced_packets(messages, DEVICES, gap)] == gaps


@pytest.mark.parametrize(("gap", "expected"), [(None, 0.02), (0, 0.02), (1, 1)])
def test_a_sweep_of_one_gt5_parameter_keeps_its_gap(gap, expected):
    assert [packet.gap for packet in paced_packets([LEVEL, SOUND_CHANGE] * 2, DEVICES, gap)] == [expected] * 2


def test_a_sound_change_request_waits_out_the_gap_after_a_dump():
    message = REFUSED["gt5 slot"][0][0]
    first, second = paced_packets([message, SOUND_CHANGE], DEVICES)
    assert (first.messages, first.gap, second.messages) == ((message,), 0.08, (SOUND_CHANGE,))
