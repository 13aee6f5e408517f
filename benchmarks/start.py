"""From starting the process to its first table of parameters."""

from statistics import median

from benchmarks.stand import BARE, PROGRAM, Peer, running

RUNS = 25
# What is started, and a word of its first table.
STARTS = {
    "Start: a bare Textual app": (BARE, "Row 0"),
    "Start: edit sh01": ((PROGRAM, "edit", "sh01"), "Cutoff"),
    "Start: edit krome": ((PROGRAM, "edit", "krome"), "Cutoff"),
    "Start: the demo, with five instruments": ((PROGRAM, "--demo"), "Cutoff"),
}


def measure() -> list[tuple[str, str]]:
    times: dict[str, list[float]] = {what: [] for what in STARTS}
    for _ in range(RUNS):
        for what, (words, shown) in STARTS.items():
            with running(*words, peers=(Peer(words[2]),) if "edit" in words else ()) as stand:
                times[what].append(stand.until_written(shown) - stand.started)
    bare = median(next(iter(times.values())))
    return [
        (what, f"{median(took) * 1000:.0f} ms, {median(took) / bare:.2f}x") for what, took in times.items()
    ]
