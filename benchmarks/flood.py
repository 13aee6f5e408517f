"""A million messages into the monitor, as fast as it takes them."""

import random
from collections.abc import Iterator
from functools import partial

from benchmarks.stand import CATALOGUE, PROGRAM, RING, Peer, Stand, now, running
from patchdesk.desk.monitor.history import HISTORY
from patchdesk.model.patch import Patch
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Unit

PART, PARTS = 200_000, 5
# Song Select 0, 1…: nothing else here is shown as F3.
MARK = 0xF3


def krome_messages(count: int) -> Iterator[bytes]:
    """The same mixture from a KROME: its joystick and cutoff knob, and parameter changes of a program."""
    device = CATALOGUE["krome"]
    patch, cutoff = Patch.initial(device.main_kind), device.parameter("osc1.filter_a.cutoff.frequency")
    edits = [
        family_of(device)
        .edit_packets(patch, patch.with_value(cutoff, value), cutoff, None, Unit(0))[0]
        .messages[0]
        for value in range(100)
    ]
    chance = random.Random(1)
    for _ in range(count // 5):
        note, value = chance.randrange(24, 96), chance.randrange(1, 100)
        yield from (bytes([0x90, note, value]), bytes([0xB0, 1, value]), edits[value])
        yield from (bytes([0xB0, 74, note]), bytes([0x80, note, 0]))


def messages(count: int) -> Iterator[bytes]:
    """Two fifths notes, two fifths controllers, and one fifth changes of an SH-201's cutoff as SysEx."""
    chance = random.Random(1)
    for _ in range(count // 5):
        note, value = chance.randrange(24, 96), chance.randrange(1, 128)
        body = [0x10, 0x00, 0x01, 0x13, value]
        yield from (bytes([0x90, note, value]), bytes([0xB0, 1, value]))
        yield bytes([0xF0, 0x41, 0x10, 0x00, 0x00, 0x16, 0x12, *body, -sum(body) % 128, 0xF7])
        yield from (bytes([0xB0, 11, note]), bytes([0x80, note, 0]))


def measure() -> Iterator[tuple[str, str]]:
    yield "Terminal output of a ring buffer at 25 Hz", f"{_ring_output() / 1000:.0f} kB/s"
    for device, bandwidth, parts in (("sh201", "full", PARTS), ("sh201", "low", 1), ("krome", "full", PARTS)):
        part = b"".join(krome_messages(PART) if device == "krome" else messages(PART))
        synth, settings = Peer(device), f'monitor = "below"\nbandwidth = "{bandwidth}"'
        with running(PROGRAM, "edit", device, peers=(synth,), settings=settings) as stand:
            stand.settle()
            stand.type("n\t\t")  # Dismisses a notice. The patch list may then ask for category names.
            stand.settle()
            stand.type("d")  # Clears the monitor.
            stand.until_shown("No MIDI yet")
            stand.wait(1)
            start, written, memory = now(), len(stand.output), []
            used = stand.processor_seconds
            for number in range(parts):
                synth.waiting += part + bytes([MARK, number])
                stand.until(partial(_shows, stand, f"{MARK:02X} {number:02X}"))
                memory.append(f"{stand.megabytes:.0f}")
            took = now() - start
            used = stand.processor_seconds - used
            output = f"{(len(stand.output) - written) / took / 1000:.1f} kB/s"
            if bandwidth == "full":
                stand.until_shown(f"{parts * (PART + 1) - HISTORY:,} older ones")
                yield f"Messages a second decoded, none lost, {device}", f"{parts * PART / took:,.0f}"
                yield "The same for each second of processor time", f"{parts * PART / used:,.0f}"
                yield f"Memory after each {PART:,} of them", f"{', '.join(memory)} MB"
            yield f"Terminal output in that flood, {bandwidth} bandwidth", output


def _shows(stand: Stand, text: str) -> bool:
    return text in stand.text


def _ring_output() -> float:
    with running(*RING) as stand:
        start, written = stand.until_written("Note On"), len(stand.output)
        stand.wait(5)
        return (len(stand.output) - written) / (now() - start)
