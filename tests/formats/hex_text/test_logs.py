import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.formats.opening import read_recording
from patchdesk.formats.recording import Stamp

REQUEST = "F0 7E 7F 06 01 F7"


def read(*lines):
    return read_recording("\n".join(lines).encode())


def in_hex(recording):
    return [message.hex(" ").upper() for message in recording.messages]


def json_line(hex, time=None, direction=None, port=None, text=""):
    fields = {"time": time, "direction": direction, "port": port, "hex": hex, "text": text}
    return json.dumps(fields, ensure_ascii=False)


def test_our_json_log_reads_with_its_stamps():
    recording = read(json_line(REQUEST, 1766088251.382, "in", "SH-01"), json_line("C0 05"))
    assert (recording.form, in_hex(recording)) == ("log", [REQUEST, "C0 05"])
    assert [recording.stamp(0), recording.stamp(1)] == [Stamp(1766088251.382, "in", "SH-01"), Stamp()]


def test_our_text_log_reads_with_its_stamps():
    recording = read(
        f"00:01:01.500 in  UM-ONE #2  Name = F0 01 F7 | 90 3C 64 | {REQUEST}",
        "00:01:02.000 out SH-01  Clock | F8",
        "00:01:03.000 -   -  Program Change 6 | C0 05",
    )
    assert (recording.form, in_hex(recording)) == ("log", [REQUEST, "F8", "C0 05"])
    assert list(recording.stamps) == [Stamp(61.5, "in", "UM-ONE #2"), Stamp(62, "out", "SH-01"), Stamp(63)]


@given(st.text(st.sampled_from('F07 41|#;/*"{}é\u2028\x85'), max_size=30))
def test_the_words_in_our_logs_are_never_read(words):
    for line in (f"12:04:11.382 in  SH-01  {words} | {REQUEST}", json_line(REQUEST, text=words)):
        recording = read(line, line)
        assert (in_hex(recording), recording.problems) == ([REQUEST, REQUEST], ())


@pytest.mark.parametrize("line", [json_line, "12:04:11.382 in  SH-01  words | {}".format])
def test_broken_entries_of_our_logs_stay_broken_and_apart(line):
    recording = read(line("F0 41 10"), line("01 F7"), line(REQUEST), line(REQUEST)[:-3] + "x")
    assert in_hex(recording) == [REQUEST]
    assert {problem.location for problem in recording.problems} == {"line 1", "line 2", "line 4"}


def test_odd_fields_in_json_are_left_out():
    line = '{"time": NaN, "direction": [], "port": "a\\u001b", "hex": "F8"}'
    assert read(line).stamp(0) == Stamp(None, None, "a\ufffd")


LOGS = {
    "MIDI-OX": """\
 TIMESTAMP IN PORT STATUS DATA1 DATA2 CHAN NOTE EVENT
 000003E8   1  --     91    3C    64    2  C  4 Note On
 000003F0   1  --     F0  Buffer:     6 Bytes   System Exclusive
 SYSX: F0 7E 7F
 SYSX: 06 01 F7
 000003F8   1  --     E0    00    28    1  ---  Pitch Bend
 000003F9   1  --     FA    --    --   --  ---  Start""",
    "aseqdump": """\
Waiting for data. Press Ctrl+C to end.
Source  Event                  Ch  Data
  0:1   Port subscribed            20:0 -> 128:0
 20:0   Note on                 1, note 60, velocity 100
 20:0   System exclusive           F0 7E 7F
 20:0   System exclusive           06 01 F7
 20:0   Pitch bend              0, value -3072
 20:0   Start""",
    "ReceiveMIDI": """\
12:00:00.000   channel  2   note-on           C3 100
12:00:00.100   system-exclusive hex 7E 7F 06 01 dec
12:00:00.200   channel  1   pitch-bend          5120
12:00:00.300   start""",
    "MIDI Monitor": f"""\
12:00:00.000\tFrom UM-ONE\tNote On\t2\tC3\t100
12:00:00.100\tTo UM-ONE\tSysEx\t\tUniversal Non-Real Time 6 bytes\t{REQUEST}
12:00:00.200\tFrom UM-ONE\tPitch Wheel\t1\t-3072
12:00:00.300\tFrom UM-ONE\tStart\t\t""",
    "amidi": f"\n1.000000000) 91 3C 64\n1.100000000) {REQUEST}\n1.200000000) E0 00 28\n1.300000000) FA",
    "KnobKraft": f"""\
13:02:54.100: In  MIDIIN7 (MIDI 8x8) Note on C3 Velocity 100 Channel 2 [91 3c 64]
13:02:54.122: Out MIDIOUT7 (MIDI 8x8) Sysex [{REQUEST.lower()}]
13:02:54.200: In  MIDIIN7 (MIDI 8x8) Pitch wheel [e0 00 28]
13:02:54.300: In  MIDIIN7 (MIDI 8x8) Start [fa]""",
}


@pytest.mark.parametrize("monitor", LOGS)
def test_another_monitors_log_reads(monitor):
    recording = read(LOGS[monitor])
    assert (recording.form, recording.problems) == ("log", ())
    assert in_hex(recording) == ["91 3C 64", REQUEST, "E0 00 28", "FA"]


def test_midi_ox_sysex_takes_the_time_of_its_heading():
    assert read(LOGS["MIDI-OX"]).stamp(1) == Stamp(1.008, None, "1")


def test_an_event_that_gives_no_sure_bytes_is_reported():
    recording = read(LOGS["MIDI Monitor"], "12:00:01.000\tFrom UM-ONE\tProgram\t1\t5")
    assert "Skipped 1 line with no MIDI bytes: line 5." in recording.skipped


def test_a_truncated_receivemidi_line_is_not_closed():
    assert read("system-exclusive hex 41 10 00").problems[0].reason == "SysEx cut off after 4 bytes"


def test_a_real_log_reads_whole(samples):
    recording = read_recording((samples / "other/roland_junods_traffic.log").read_bytes())
    assert (len(recording.messages), recording.problems, recording.skipped) == (2304, (), ())
    assert all(sum(message[7:-1]) % 128 == 0 for message in recording.messages)
    assert recording.stamp(1) == Stamp(pytest.approx(46974.158), "in", "MIDIIN7 (MIDI 8x8)")


def test_a_log_copied_from_a_terminal_reads_without_its_colours():
    recording = read(
        f"\x1b[2m12:04:11.382\x1b[0m in  SH-01  Identity Request | \x1b[1;32m{REQUEST}\x1b[0m\0", ""
    )
    assert (in_hex(recording), recording.stamp(0).port) == ([REQUEST], "SH-01")
