import pytest
from pytest import approx

from patchdesk.desk.monitor.history import Monitor
from patchdesk.desk.monitor.summary import HeldNote
from patchdesk.midi.packet import Traffic
from support.rig import CATALOGUE


def reports(*events, late_by=0.0):
    """An event is a time and hex, and may go on with a direction and a port."""
    monitor = Monitor(CATALOGUE)
    for at, hex, *origin in events:
        direction, port = origin or ("in", "A")
        monitor.hear(Traffic(at, direction, port, bytes.fromhex(hex), late_by=late_by), None)
    return monitor.summary.reports()


def apart(seconds, messages):
    return [(at * seconds, hex) for at, hex in enumerate(messages.split(","))]


def troubles(report):
    return [subject for subject, _, is_trouble in report.findings() if is_trouble]


def test_ordinary_playing_is_no_trouble():
    playing = (
        "90 3C 40, 90 3C 00, 90 3C 40, 80 3C 40, B0 10 01, B0 10 01, B0 65 00, B0 65 00, B0 40 7F, B0 40 00"
    )
    assert troubles(*reports(*apart(0.01, playing))) == []


def test_notes_and_pedals_that_were_never_released_are_listed():
    (report,) = reports(*apart(1, "90 3C 40, 91 3E 40, 92 40 40, 81 3C 40, 80 3C 40, B2 7B 00, B3 40 7F"))
    assert (report.hanging_notes, report.hanging_pedals) == ([HeldNote(2, 0x3E, 1)], [4])
    assert report.findings()[0][1] == "D4 on channel 2 since 00:00:01.000 and the sustain pedal on channel 4"


@pytest.mark.parametrize(
    ("messages", "doubled"),
    [
        ("90 3C 40, 90 40 40, 90 3C 40, 90 40 40", 2),
        ("B0 07 01, B0 07 01", 1),
        ("F0 7D 01 F7, F0 7D 01 F7", 1),
    ],
)
def test_the_same_again_at_once_suggests_a_loop(messages, doubled):
    (soon,), (later,) = reports(*apart(0.001, messages)), reports(*apart(0.5, messages))
    assert (soon.doubled, later.doubled) == (doubled, 0)
    assert "Doubled" in troubles(soon)


def test_a_note_that_comes_back_or_by_two_ports_is_noticed_but_not_one_passed_on():
    note = "90 3C 40"
    assert [one.returned for one in reports((0, note, "in", "Keys"), (0.001, note, "out", "A"))] == [0, 0]
    assert [one.returned for one in reports((0, note, "out", "A"), (0.04, note, "in", "A"))] == [1, 0]
    assert [one.returned for one in reports((0, note, "in", "A"), (0.002, note, "in", "B"))] == [0, 1]


def test_the_clocks_tempo_and_jitter_are_measured():
    (steady,) = reports(*((n / 48, "F8") for n in range(200)))
    (uneven,) = reports(*((n / 48 + 0.002 * (n % 2), "F8") for n in range(200)), late_by=0.04)
    assert (steady.clock.bpm, steady.clock.jitter_ms) == (120, 0)
    assert (uneven.clock.bpm, uneven.clock.jitter_ms, uneven.clock.worst_jitter_ms) == approx((120, 2, 2))
    assert "up to 40 ms of that is polling" in uneven.findings()[2][1]
    assert "polling" not in steady.findings()[2][1]


def test_the_busiest_second_shows_how_full_the_cable_is():
    (report,) = reports(*((n / 1000, f"E0 00 {n % 128:02X}") for n in range(1000)), (10, "FE"))
    assert (report.cable_peak, report.cable_mean) == approx((0.96, 0.096), abs=0.001)
    assert troubles(report) == ["Cable"]


def test_damage_is_counted_and_the_first_named():
    (report,) = reports(*apart(1, "F0 41 10 42 12 40 00 7F 00 40 F7, F0 41 10 42 12 40 00 7F 00 42 F7"))
    assert (report.damaged, "(40, should be 41)" in report.first_damage) == (2, True)
