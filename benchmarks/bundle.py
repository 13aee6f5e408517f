"""What the bundled instruments beyond the five add to the start and to `show`, in processor time."""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import patchdesk
from benchmarks.stand import CATALOGUE, PROGRAM, running
from patchdesk.bundle import bundled
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.saving import syx_of
from patchdesk.model.patch import Patch

RUNS = 7
# The five, and the General MIDI 2 files that they share.
KEPT = ("sh01", "sh201", "krome", "gp7", "gt5", "gm2")


def measure() -> list[tuple[str, str]]:
    with tempfile.TemporaryDirectory(prefix="patchdesk-") as name:
        folder, sh01 = Path(name), CATALOGUE["sh01"]
        (folder / "patch.syx").write_bytes(syx_of([Entry(sh01, Patch.initial(sh01.main_kind))]))
        programs = [_program(folder / "without", KEPT), _program(folder / "with", tuple(CATALOGUE.ids))]
        rows = []
        for what, seconds in (("Start of the demo", _start), ("show, of an SH-01 patch", _show)):
            # The first round only compiles the modules.
            rounds = [[seconds(program, folder) for program in programs] for _ in range(RUNS + 1)][1:]
            without, with_all = map(median, zip(*rounds, strict=True))
            figure = f"{with_all * 1000:.0f} ms against {without * 1000:.0f} ms, {with_all / without:.2f}x"
            rows.append((f"{what}, {len(CATALOGUE.ids)} devices against {len(KEPT)}", figure))
    return rows


def _program(folder: Path, ids: tuple[str, ...]) -> tuple[str, ...]:
    """Lays out a copy of the package with only these devices, and returns the command that runs it."""
    package = folder / "patchdesk"
    shutil.copytree(Path(patchdesk.__file__).parent, package)
    for data in ("devices", "themes"):
        shutil.copytree(bundled(data), package / data, dirs_exist_ok=True)
    for path in list((package / "devices").iterdir()):
        if path.is_dir() and path.name not in ids:
            shutil.rmtree(path)
        elif path.suffix == ".toml" and path.stem not in ids:
            path.unlink()
    table = package / "devices" / "headers.tsv"
    heading, *rows = table.read_text().splitlines()
    table.write_text("\n".join([heading, *(row for row in rows if row.split("\t")[0] in ids)]))
    return "env", f"PYTHONPATH={folder}", sys.executable, PROGRAM


def _start(program: tuple[str, ...], folder: Path) -> float:
    with running(*program, "--demo") as stand:
        stand.until_written("Cutoff")
        return stand.processor_seconds


def _show(program: tuple[str, ...], folder: Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = {"HOME": str(folder), "PATH": os.defpath}
    subprocess.run(
        [*program, "show", "patch.syx"], cwd=folder, env=environment, capture_output=True, check=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
