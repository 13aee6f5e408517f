"""Splitting a large .syx into messages, and checking each one's length and checksum."""

import tempfile
import timeit
from collections.abc import Iterator
from pathlib import Path

import mido

from benchmarks.stand import CATALOGUE
from patchdesk.formats.opening import open_recording
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.patches.patch_file import find_problems
from patchdesk.formats.saving import syx_of
from patchdesk.model.patch import Patch

SIZE = 3_000_000


def measure() -> Iterator[tuple[str, str]]:
    for id in ("sh01", "krome"):
        device = CATALOGUE[id]
        bank = next(bank for bank in device.banks.values() if bank.writable)
        patch = Patch.initial(device.kinds[bank.kind])
        data = syx_of(Entry(device, patch, slot) for slot in bank.slots)
        with tempfile.TemporaryDirectory(prefix="patchdesk-") as folder:
            path = Path(folder, "large.syx")
            path.write_bytes(data * (SIZE // len(data)))
            yield (
                f"Split and check {path.stat().st_size / 1e6:.1f} MB of {device.short} patches",
                _timed(path),
            )


def _timed(path: Path) -> str:
    ours = min(
        timeit.repeat(lambda: find_problems(open_recording(path, CATALOGUE), CATALOGUE), number=1, repeat=3)
    )
    theirs = min(timeit.repeat(lambda: mido.read_syx_file(path), number=1, repeat=3))
    return f"{ours * 1000:.0f} ms, mido {theirs * 1000:,.0f} ms, {theirs / ours:.0f}x"
