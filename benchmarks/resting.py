"""Memory and idling, with five instruments connected, each shown and its names read."""

from benchmarks.stand import BARE, PROGRAM, Peer, running

DEVICES = ("sh01", "sh201", "krome", "gp7", "gt5")
IDLE = 20


def measure() -> list[tuple[str, str]]:
    with running(*BARE) as stand:
        stand.until_shown("Row 0")
        stand.wait(1)
        bare = stand.megabytes
    with running(PROGRAM, peers=tuple(map(Peer, DEVICES))) as stand:
        stand.settle()
        for key in "123451":
            stand.type(key)
            stand.settle()
        stand.wait(5)
        used, written = stand.processor_seconds, len(stand.output)
        stand.wait(IDLE)
        share, memory = (stand.processor_seconds - used) / IDLE, stand.megabytes
        return [
            ("Memory: a bare Textual app", f"{bare:.0f} MB"),
            ("Memory: five instruments", f"{memory:.0f} MB, {memory / bare:.2f}x"),
            ("Idle", f"{len(stand.output) - written} bytes of output, {share:.1%} of a core"),
        ]
