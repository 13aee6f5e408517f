"""The bit pictures of table 13 of the KROME's MIDI Implementation."""

import pytest

from patchdesk.protocols.korg.sequencer import event_count, listed_events

EVENTS = [
    ("01 00 00 13 0780 0001", "", "Bar 1, 4/4"),
    ("01 00 00 25 0000 0102", "", "Bar 258, 6/8"),
    ("01 00 00 00 0000 0003", "", "Bar 3"),
    ("02 00 00 02 0063 0004", "", "Bar 4: pattern 99, its bar 2"),
    ("09 00 3C 64 01E0 00F0", "240", "Note C4, velocity 100, length 480"),
    ("09 00 3D 01 0FFF 0FFF", "tie", "Note C#4, velocity 1, tied to the next bar"),
    ("0A 00 00 00 20 3E 0001", "1", "Key Pressure D4 = 32"),
    ("0B 00 00 11 64 07 0002", "2", "CC 7 = 100"),
    ("0B 6B 0FA0 2EE0 0003", "3", "Tempo, stored as 12000"),
    ("0C FA 00 01 FB 11 0004", "4", "Program 17, bank B"),
    ("0C 00 00 00 89 00 0004", "4", "Program 0, bank g9"),
    ("0D 00 00 00 11 22 0005", "5", "Channel Pressure = 34"),
    ("0E 00 11 22 40 01 0006", "6", "Pitch Bend, high 64, low 1"),
    ("0F 00 00 00 00 00 0007", "7", "SysEx"),
    ("07 01 02 03 04 05 0607", "", "SysEx data"),
    ("08 00 00 00 00 00 0000", "", "End of SysEx"),
    ("55 00 00 00 00 00 0000", "0", "Unknown kind 55"),
    ("03 00 00 00 00 00 0005", "", "End of track, bar 5"),
]


@pytest.mark.parametrize("order", [1, -1], ids=["kind first", "kind last"])
def test_events_are_listed_whichever_end_is_sent_first(order):
    sent = [bytes.fromhex(event)[::order] for event, _, _ in EVENTS]
    packets = [bytes(2) + b"".join(sent[:5]), bytes(2) + b"".join(sent[5:])]
    listed = list(listed_events(packets))
    assert [row[:2] for row in listed] == [row[1:] for row in EVENTS]
    assert [bytes.fromhex(row[2]) for row in listed] == sent
    assert event_count(packets) == len(EVENTS)
