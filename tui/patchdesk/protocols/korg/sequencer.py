"""Lists a song's or drum pattern's events in words. They are never edited."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from patchdesk.notes import note_name
from patchdesk.words import hex_bytes

EVENT_SIZE = 8
_BAR, _PATTERN, _END, _EXCLUSIVE_DATA, _EXCLUSIVE_END = 0x01, 0x02, 0x03, 0x07, 0x08
_NOTE, _KEY_PRESSURE, _CONTROL, _PROGRAM, _PRESSURE, _BEND, _EXCLUSIVE = range(0x09, 0x10)
_KINDS = frozenset({_BAR, _PATTERN, _END, *range(_EXCLUSIVE_DATA, _EXCLUSIVE + 1)})
_TIE = 0xFFF
# A tempo event is a control change with this number, on the master track.
_TEMPO = 0x6B
_BANKS = dict(enumerate("ABCDE", 0xFA)) | {0x80: "GM", 0x8A: "GM Drum", 0x8B: "none"}
_BANKS |= {0x80 + n: f"g{n}" for n in range(1, 10)}


def event_count(packets: Sequence[bytes]) -> int:
    return sum((len(packet) - 2) // EVENT_SIZE for packet in packets)


def skips_a_packet(packets: Sequence[bytes]) -> bool:
    """Returns whether the numbering of the packets shows that one is missing.

    Only a drum pattern's packets are numbered. In a song's, that byte is reserved and stays the same.
    """
    steps = {(after[0] - before[0]) % 128 for before, after in pairwise(packets)}
    return not (steps <= {0} or steps == {1})


def listed_events(packets: Sequence[bytes]) -> Iterator[tuple[str, str, str]]:
    """Yields the tick, the words and the hex of each event. A packet starts with two bytes of its own."""
    data = b"".join(packet[2:] for packet in packets)
    # The manual draws an event from its byte 7, the kind, down to byte 0, but does not say which is sent
    # first. The end that holds kinds more often tells.
    first, last = (sum(byte in _KINDS for byte in data[at::EVENT_SIZE]) for at in (0, EVENT_SIZE - 1))
    for at in range(0, len(data) - EVENT_SIZE + 1, EVENT_SIZE):
        sent = data[at : at + EVENT_SIZE]
        event = sent[::-1] if last > first else sent
        low = int.from_bytes(event[6:])
        yield _tick(event[0], low), _words(event, low), hex_bytes(sent)


def _tick(kind: int, low: int) -> str:
    if kind < _NOTE:
        return ""
    return "tie" if (kind, low) == (_NOTE, _TIE) else str(low)


def _words(event: bytes, low: int) -> str:
    kind, middle = event[0], int.from_bytes(event[4:6])
    if kind == _BAR:
        beat = event[3] >> 4 & 3
        return f"Bar {low}" + (f", {(event[3] & 15) + 1}/{2 << beat}" if beat else "")
    if kind == _CONTROL and event[1] == _TEMPO:
        return f"Tempo, stored as {middle}"
    length = "tied to the next bar" if middle == _TIE else f"length {middle}"
    return {
        _PATTERN: f"Bar {low}: pattern {middle}, its bar {event[3]}",
        _END: f"End of track, bar {low}",
        _EXCLUSIVE_DATA: "SysEx data",
        _EXCLUSIVE_END: "End of SysEx",
        _NOTE: f"Note {note_name(event[2])}, velocity {event[3]}, {length}",
        _KEY_PRESSURE: f"Key Pressure {note_name(event[5])} = {event[4]}",
        _CONTROL: f"CC {event[5]} = {event[4]}",
        _PROGRAM: f"Program {event[5]}, bank {_BANKS.get(event[4], event[4])}",
        _PRESSURE: f"Channel Pressure = {event[5]}",
        _BEND: f"Pitch Bend, high {event[4]}, low {event[5]}",
        _EXCLUSIVE: "SysEx",
    }.get(kind, f"Unknown kind {kind:02X}")
