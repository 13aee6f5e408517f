"""The bytes that it takes to open and close a box, and to turn a page."""

from collections.abc import Iterator
from statistics import median

from benchmarks.stand import PROGRAM, Peer, running

# Each instrument, and the parameter that it opens on, if not its first.
PAGES = {"sh01": "tone1.filter.cutoff", "krome": None}
BOXES = {"find": "/", "the palette": ":"}
TURNS = 8


def measure() -> Iterator[tuple[str, str]]:
    for device, parameter in PAGES.items():
        goto = ("--goto", parameter) if parameter else ()
        with running(PROGRAM, "edit", device, *goto, peers=(Peer(device),)) as stand:
            stand.settle()
            for box, key in BOXES.items():
                opening, closing = stand.bytes_for(key), stand.bytes_for("\x1b")
                yield f"Bytes to open and to close {box}, {device}", f"{opening:,} and {closing:,}"
            turns = [stand.bytes_for("]") for _ in range(TURNS)]
            yield (
                f"Bytes for a turn of the page, {device}",
                f"median {median(turns):,.0f}, most {max(turns):,}",
            )
