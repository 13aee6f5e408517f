"""Times the library: `python benchmarks/library.py [PATCHES]`. 100,000 patches need 1.5 GB of disk."""

import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.saving import syx_of
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.similarity import terms
from patchdesk.storage.folders import Folders
from patchdesk.storage.library.library import Library

BANK = 50
DEVICES = ["sh01"] * 4 + ["krome"] * 3 + ["sh201", "gt5", "gp7"]
FIRST_WORDS = ["Warm", "Silk", "Dark", "Fat", "Soft", "Acid", "Big", "Old", "Icy", "Sub", "Wide", "Thin"]
LAST_WORDS = ["Pad", "Bass", "Lead", "Keys", "Bell", "Brass", "Pluck", "Organ", "Sweep", "Choir"]
QUERIES = [
    *("", "p", "q", "pa", "zz", "pad", "warm pad", "silk lead 7", "collection 0012", "no such sound"),
    *("device:sh01", "device:krome bass", "kind:combi", "tag:live", "is:favourite", "is:duplicate"),
    *("is:damaged", "cutoff>100", "cutoff>200", "wave=super-saw", "tone1.filter.cutoff<=20", "tempo>=140"),
    *("level>100", "attack<10 release>100", "pad cutoff<30 resonance>90", "device:gt5 delay.feedback>50"),
]


def measure(patches: int = 100_000) -> list[tuple[str, str]]:
    catalogue, chance, rows = Catalogue(), random.Random(1), []
    with tempfile.TemporaryDirectory(prefix="patchdesk-") as name:
        folder = Path(name)
        files = list(_banks(folder, catalogue, patches, chance))
        for share in (files[: max(1, len(files) // 10)], files):
            folders = Folders.under(Path(tempfile.mkdtemp(dir=folder)))
            library, count = Library(folders, catalogue), len(share) * BANK
            took = _timed(partial(library.add_paths, share))
            rows.append((f"Import of {count:,} patches", f"{took:.1f} s, {took / count * 1000:.2f} ms each"))
        for item in library.search("pad", 20).items:
            library.set_favourite(library.set_tags(item, ["live"]), True)
        rows += _first_filters(folders)
        rows += _searches(Library(folders, Catalogue()))
        time.sleep(2.1)  # A folder's time is trusted only once it is two seconds old.
        rows.append(("Refresh after a change", _in_ms(_timed(library.refresh))))
        rows.append(("Refresh with nothing changed", _in_ms(_timed(library.refresh))))
        for id in ("sh01", "krome"):
            for item in library.search(f"device:{id}", 1).items:
                patch = library.entry(item).patch
                rows.append((f"Similar sounds, {id}", _in_ms(_timed(partial(library.similar, patch)))))
    return rows


def _first_filters(folders: Folders) -> list[tuple[str, str]]:
    """The first parameter filter needs the devices' layouts, which the library's screen reads as it opens."""
    cold, prepared = Library(folders, Catalogue()), Library(folders, Catalogue())
    cold.search("")
    prepared.prepare_filters()
    return [
        (f"First parameter filter {where}", _in_ms(_timed(partial(library.search, "resonance>1"))))
        for where, library in (("of a command", cold), ("on the screen", prepared))
    ]


def _searches(library: Library) -> list[tuple[str, str]]:
    """The first of a run reads the device files."""
    rows = [("First search of a run", _in_ms(_timed(partial(library.search, "pad"))))]
    library.prepare_filters()
    times = {query: _timed(partial(library.search, query)) for query in QUERIES}
    worst = max(times, key=times.__getitem__)
    return [
        *rows,
        (f"Search, median of {len(QUERIES)} queries", _in_ms(statistics.median(times.values()))),
        (f"Search, worst ({worst})", _in_ms(times[worst])),
    ]


def _banks(folder: Path, catalogue: Catalogue, patches: int, chance: random.Random) -> Iterator[Path]:
    """Each patch is the one before it with some values changed, so that in time all of them vary."""
    makers = {id: _entries(catalogue[id], chance) for id in DEVICES}
    for number in range(max(1, patches // BANK)):
        path, maker = folder / f"Collection {number:04}.syx", makers[DEVICES[number % len(DEVICES)]]
        path.write_bytes(syx_of(next(maker) for _ in range(BANK)))
        yield path


def _entries(device: Device, chance: random.Random) -> Iterator[Entry]:
    kind = device.main_kind
    patch, title = Patch.initial(kind), kind.parameter(kind.title)
    parameters = [term.parameter for term in terms(kind)]
    while True:
        for parameter in chance.sample(parameters, 20) if chance.random() > 0.02 else ():
            if isinstance(scale := patch.scale(parameter), Scale) and patch.owns_bytes(parameter):
                patch = patch.with_value(parameter, chance.choice(scale.values))
        name = f"{chance.choice(FIRST_WORDS)} {chance.choice(LAST_WORDS)} {chance.randrange(100)}"
        patch = patch.with_value(title, title.scale.parse(name[: title.encoding.size]))
        yield Entry(device, patch)


def _timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def _in_ms(seconds: float) -> str:
    return f"{seconds * 1000:,.1f} ms"


if __name__ == "__main__":
    for what, figure in measure(*map(int, sys.argv[1:2])):
        print(f"{what:<48}{figure}")
