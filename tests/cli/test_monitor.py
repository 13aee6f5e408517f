"""What `monitor` says of a file or a port: names, times, labels, the summary, and saving."""

import json
from itertools import accumulate
from pathlib import Path

import mido
import pytest

from support.config import write_config
from support.ports import RecordingPort

INPUTS = Path(__file__).with_name("monitor_inputs")


def lines(shell, path, options=""):
    return [json.loads(line) for line in shell.ok(f"monitor --json {options} --file", path).out.splitlines()]


def texts(shell, path, options=""):
    return [line["text"] for line in lines(shell, path, options)]


def typed(messages):
    Path("typed.txt").write_text(messages.replace(", ", "\n"))
    return "typed.txt"


def playing(shell, *events):
    port = RecordingPort("Keys")
    shell.ports["Keys"] = lambda: port
    for at, hex in events:
        shell.after(at, port.arrive, bytes.fromhex(hex))
    return port


def test_gs_and_xg_read_in_words(shell):
    assert texts(shell, INPUTS / "gs.txt") == [
        "GS Reset (address 40 00 7F, data 00)",
        "GS Part 1 › Use for Rhythm = Map 2 (address 40 11 15, data 02)",
        "Damaged Roland GS message, wrong checksum (40, should be 41): GS Reset (address 40 00 7F, data 00)",
        "XG System On (address 00 00 7E, data 00)",
    ]


def test_a_kromes_controllers_have_the_names_of_its_control_pages(shell):
    assert texts(shell, INPUTS / "krome-cc.txt", "--device krome") == [
        "Ch 1: Control › Effects › Insert Effects = OFF (CC 92)",
        "Ch 1: Control › Arpeggiator › Switch = ON (CC 14)",
        "Ch 1: Control › Sound › Sustain = 0 (CC 70)",
        "Ch 1: Control › Arpeggiator › Gate = 0 (CC 22)",
    ]


def test_a_v_pianos_gm_sounds_and_half_pedals_are_named(shell):
    assert [
        text.rpartition(" › ")[2]
        for text in texts(shell, INPUTS / "gp7-gm.txt", "--device gp7")
        if "›" in text
    ] == [
        "Sound = Flute (GM2 Tone)",
        "Sound = Brush Set (GM2 Rhythm)",
        "Sound = Electric Piano 1 (GM)",
        "Damper = 40 (CC 64)",
        "Soft = 40 (CC 67)",
    ]


@pytest.mark.parametrize(
    ("device", "messages", "ending"),
    [
        ("gp7", "B0 00 20, B0 20 00, C0 04", "Sound = Electric Piano 1"),
        ("gp7", "B0 00 21, B0 20 00, C0 04", "V1 Mellow"),
        ("gp7", "C0 04", "Program Change 5"),
        ("gm2", "CB 49", "Part 12 › Sound = Flute"),
        ("gm2", "B0 00 50, C0 49", "bank 80/?"),
        ("gm2", "B3 65 00, B3 64 02, B3 06 34", "Part 4 › Pitch › Coarse Tuning = -12 st (RPN 0/2)"),
        ("krome", "B0 07 40, B0 27 03", "Volume = 64/3 (14-bit 8195) (CC 7+39)"),
        ("gt5", "B0 07 40, B0 27 03", "CC 7+39 EXP Pedal = 64/3 (14-bit 8195)"),
        ("mine", "B5 63 01, B5 62 08, B5 06 40, B5 26 03", "Tune = +3 (NRPN 1/8)"),
        ("mine", "B5 63 01, B5 62 09, B5 06 40", "NRPN 1/9 = 64"),
        ("mine", "B0 01 40, B0 21 40", "Wave = SQR (CC 33)"),
        ("mine", "B0 02 40, B0 22 01", "Cutoff = 8193 (CC 2+34)"),
    ],
)
def test_a_device_file_names_its_controllers_and_a_users_file_too(shell, device, messages, ending):
    write_config(
        "devices/mine.toml",
        """format = 1
        name = "Mine"
        kinds.panel = { name = "Panel", holds = "controls", prefix = "" }
        layouts.panel = [
          { cc = 33, id = "wave", name = "Wave", named = { 0 = "SAW", 64 = "SQR" } },
          { message = "Bn 02 mm Bn 22 ll", id = "cutoff", name = "Cutoff", range = [0, 16383] },
          { nrpn = 136, fine = true, id = "tune", name = "Tune", range = [0, 16383], shown = [-8192, 8191] },
        ]""",
    )
    assert texts(shell, typed(messages), f"--device {device}")[-1].endswith(ending)


def test_the_time_since_the_line_before_is_that_of_the_lines_shown(shell):
    playing(shell, (3.0011, "90 3C 40"), (3.1, "B0 07 00"), (9.0142, "80 3C 40"))
    result = shell.ok("monitor --port Keys --filter type:note --count 2 --delta --json")
    first, second = (json.loads(line)["delta"] for line in result.out.splitlines())
    assert (first, second) == (None, pytest.approx(6.0131, abs=0.002))


def test_output_with_deltas_and_labels_still_reads_back(shell):
    out = shell.ok("monitor --delta --detail --file", INPUTS / "gs.txt").out
    assert ["#", "40", "Checksum", "should", "be", "41"] in [line.split() for line in out.splitlines()]
    Path("log.txt").write_text(out)
    assert lines(shell, "log.txt") == lines(shell, INPUTS / "gs.txt")
    assert lines(shell, "log.txt", "--detail")[0]["fields"][1] == {
        "hex": "41",
        "label": "Maker",
        "meaning": "Roland",
    }


def test_a_file_is_summed_up(shell):
    out = shell.ok("monitor --summary --file", typed("90 3C 40, 90 3C 40, F0 41")).out
    assert [line.split()[1] for line in out.splitlines() if line[0] == "!"] == [
        "Hanging",
        "Doubled",
        "Damaged",
    ]
    assert "unknown without times" in out
    assert shell.run("monitor --summary --filter x --file typed.txt").status != 0


def test_a_port_is_summed_up_at_ctrl_c(shell):
    playing(shell, (1, "90 3C 40"), *((1 + n / 40, "F8") for n in range(120)))
    shell.after(5, shell.interrupt)
    (report,) = shell.ok("monitor --port Keys --summary --json").json
    assert (report["port"], report["messages"], report["hanging_notes"][0]["note"]) == ("Keys", 121, 60)
    assert report["clock"]["bpm"] == pytest.approx(100, abs=0.1)


def test_a_capture_is_saved_with_its_timing_even_if_the_port_is_lost(shell):
    port = playing(shell, (1, "90 3C 40"), (1.25, "F0 7D 01 F7"), (2, "FA"), (4.5, "80 3C 40"))
    shell.after(6, setattr, port, "plugged", False)
    result = shell.run("monitor --port Keys --save take.mid")
    assert (result.status, "Saved 3 messages" in result.err, "1 other message" in result.err) == (
        1,
        True,
        True,
    )
    events = [event for event in mido.MidiFile("take.mid") if not event.is_meta]
    assert [event.type for event in events] == ["note_on", "sysex", "note_off"]
    assert list(accumulate(event.time for event in events)) == pytest.approx([0, 0.25, 3.5], abs=0.003)
