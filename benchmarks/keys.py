"""What one step of a value costs: the time to the port, and the bytes to the terminal."""

import random
from collections.abc import Callable, Iterator
from statistics import median, quantiles

from benchmarks.flood import messages
from benchmarks.stand import BARE, CATALOGUE, PROGRAM, TABLE, Peer, Stand, now, running
from patchdesk.midi.packet import CABLE_SPEED

EDIT = (PROGRAM, "edit", "sh01", "--goto", "tone1.filter.cutoff")
# The start of a DT1 to tone 1's cutoff in the SH-01's edit buffer, and the size of the whole message.
CUTOFF, CUTOFF_SIZE = bytes.fromhex("F0 41 10 00 00 41 12 10 00 01 0C"), 14
LEFT, RIGHT = "\x1b[D", "\x1b[C"
FLOOD = 10_000
# Finds and sets three values, by way of two pages. The last is the cutoff.
TYPED_AHEAD = "/tone2 reso\r\r{n}\r]]/tone3 cutoff\r\r{n}\r/tone1 cutoff\r\r{n}\r"


def measure() -> Iterator[tuple[str, str]]:
    (bare, bare_sizes), (_, table) = _baseline(BARE, 200), _baseline(TABLE, 40)
    synth = Peer("sh01")
    with running(*EDIT, peers=(synth,)) as stand:
        stand.settle()
        quiet, sizes = _presses(stand, 200, _counter(synth))
        bursts = [_burst(stand, TYPED_AHEAD.format(n=n), _counter(synth)) for n in range(70, 79)]
    yield "Key to paint in a bare Line API app, median", f"{median(bare) * 1000:.2f} ms"
    yield "Key to the port, median", f"{median(quiet) * 1000:.2f} ms, {median(quiet) / median(bare):.2f}x"
    yield f"{len(TYPED_AHEAD.format(n=70))} keys typed ahead, median", f"{median(bursts) * 1000:.0f} ms"
    step, bare_step = median(sizes), median(bare_sizes)
    yield "Bytes for a value's step in a DataTable, median", f"{median(table):,.0f}"
    yield "Bytes for a value's step in a bare Line API app, median", f"{bare_step:.0f}"
    yield "Bytes for a value's step, median", f"{step:.0f}, {step / bare_step:.2f}x; most {max(sizes)}"
    limit = CATALOGUE["sh01"].limits.gap + CUTOFF_SIZE / CABLE_SPEED
    yield "The instrument's gap plus one message on the cable", f"{limit * 1000:.1f} ms"
    yield "Key to the port in a backup and a flood, 99th percentile", f"{_busy() * 1000:.1f} ms"


def _baseline(app: tuple[str, ...], presses: int) -> tuple[list[float], list[int]]:
    with running(*app) as stand:
        stand.until_shown("Row 0")
        stand.wait(1)
        return _presses(stand, presses, lambda: len(stand.output))


def _busy() -> float:
    synth, other = Peer("sh01", "cable"), Peer("sh201")
    with running(*EDIT, peers=(synth, other), settings='monitor = "below"') as stand:
        stand.settle()
        stand.type(":back up\r")
        stand.until_shown(".syx")
        stand.type("\r")
        stand.until_shown("left")
        burst, count, due = b"".join(messages(FLOOD // 100)), _counter(synth), now()

        def flood_and_count() -> int:
            nonlocal due
            if now() >= due:
                other.waiting += burst
                due += 0.01
            return count()

        times, _ = _presses(stand, 400, flood_and_count)
        if now() - synth.last_sent > 0.5:
            raise RuntimeError("The backup ended before the keys did.")
    return quantiles(times, n=100)[-1]


def _burst(stand: Stand, keys: str, count: Callable[[], int]) -> float:
    stand.wait(1)
    before = count()
    at = stand.type(keys)
    return stand.until(lambda: count() > before, 10) - at


def _counter(synth: Peer) -> Callable[[], int]:
    read = count = 0

    def counted() -> int:
        nonlocal read, count
        count += sum(data.count(CUTOFF) for _, data in synth.heard[read:])
        read = len(synth.heard)
        return count

    return counted


def _presses(stand: Stand, presses: int, count: Callable[[], int]) -> tuple[list[float], list[int]]:
    """Sweeps 20 steps down and up. Returns the time until `count` rises, and the output, for each key."""
    chance, times, sizes = random.Random(1), [], []
    for press in range(presses):
        before, written = count(), len(stand.output)
        at = stand.type(RIGHT if press // 20 % 2 else LEFT)
        times.append(stand.until(lambda before=before: count() > before, 5) - at)
        end = now() + chance.uniform(0.06, 0.1)
        stand.until(lambda end=end: count() and now() > end)
        sizes.append(len(stand.output) - written)
    return times, sizes
