"""Plays a user against the simulators, and packs what each case leaves on disk into a zip of its own.

stored_data.py runs this. In a zip, config, data and state are the user's folders, and all else lay in the
current folder. The files named `memory-*` hold what was in the instrument.
"""

import asyncio
import random
import re
import shutil
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from patchdesk.bundle import bundled
from patchdesk.desk.transfers.backup import backup_bytes
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.saving import syx_of
from patchdesk.model.assignment import assign_value
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.simulators.simulator import Simulator
from patchdesk.storage.config_file import ConfigFile
from patchdesk.storage.folders import Folders
from patchdesk.storage.settings import read_settings
from support.commands import Shell
from support.definitions import CSV, INS, written
from support.memories import filled_simulator, sound, write_bank
from support.releases import ROOTS, attend, held, user_slots
from support.rig import CATALOGUE

# The most values, and patches, that the text file of one kind has.
MOST_VALUES, MOST_PATCHES = 40_000, 128
FOREIGN_DUMP = bytes.fromhex("F0 43 00 09 00 04 01 02 03 04 76 F7 F0 43 10 7A 06 05 F7")
THEME = (
    'format = 1\nbase = "light"\n\n[colours]\nbackground = "#102030"\naccent = "magenta"\ndim = "default"\n'
)
PANEL = 'format = 1\n[[patch]]\ndevice = "brick"\nfilter.cutoff = 90\nosc.wave = "Noise"\n'
STUDIO_SETTINGS = {
    "instruments.brick.port": "din",
    "instruments.brick.rate": 1000,
    "instruments.krome.low_byte_first": True,
    "instruments.krome.bank_sizes.drumkit_user": 16,
    "value_names.krome.effect.12": "Hall",
}


@contextmanager
def case(archive: Path) -> Iterator[Shell]:
    """Gives a shell with empty folders, and afterwards packs what is in them."""
    with TemporaryDirectory() as home, TemporaryDirectory() as work, pytest.MonkeyPatch.context() as patch:
        for root in (*ROOTS, "cache"):
            patch.setenv(f"XDG_{root.upper()}_HOME", str(Path(home, root)))
        with chdir(work):
            yield Shell()
        folders = {"": Path(work)} | {root: getattr(Folders.of_user(), root) for root in ROOTS}
        with zipfile.ZipFile(archive, "x", zipfile.ZIP_LZMA) as packed:
            for root, folder in folders.items():
                for path in sorted(folder.rglob("[!.]*")):
                    if path.is_file() and path.suffix not in (".lock", ".log"):
                        packed.write(path, root / path.relative_to(folder))


def values_to_try(scale: Scale, chance: random.Random) -> list[int]:
    """The ends and the named values first, and then all the others, or a sample of a long range."""
    ends = [scale.values[0], scale.values[-1], *filter(scale.holds, (0, 1))]
    names = chance.sample(list(scale.names), len(scale.names))
    others = chance.sample(scale.values, len(scale.values) if len(scale.values) <= 256 else 32)
    return list(dict.fromkeys([*ends, *names, *others]))


def varied_patches(kind: Kind) -> Iterator[Patch]:
    """Patches in which each parameter goes through its values. Repeats, such as tones, share that work."""
    chance, turns = random.Random(kind.id), dict[object, Iterator[int]]()
    parameters = kind.layout.parameters
    choosers = {one.by for one in parameters} | {when.id for one in parameters for when in one.when}
    for number in range(min(MOST_PATCHES, MOST_VALUES // max(len(parameters), 1) + 1)):
        # The first of a small kind also has bytes that no parameter names, and any sequencer events.
        patch = start = sound(kind, "Text") if number == 0 and kind.size < 4096 else Patch.initial(kind)
        for parameter in sorted(parameters, key=lambda one: one.id not in choosers):
            scale = patch.scale(parameter)
            if not isinstance(scale, Scale) or not patch.owns_bytes(parameter):
                continue
            key = (re.sub(r"\d+(?=\.)|\d+$", "", parameter.id), scale)
            if key not in turns:
                turns[key] = (cycle if parameter.id in choosers else iter)(values_to_try(scale, chance))
            if (value := next(turns[key], None)) is not None:
                change = assign_value if parameter.order else Patch.with_value
                patch = change(patch, parameter, value)
        if number and patch == start:
            return
        yield patch


def write_text(shell: Shell, device: Device, kind: Kind) -> None:
    """Writes patches as text, and beside them the bytes that this release reads the text as."""
    banks = [bank for bank in device.banks.values() if bank.kind == kind.id and bank.has_dumps]
    # Each bank's last slot comes first, so that every bank is named even among a few patches.
    slots = [*(bank.slots[-1] for bank in reversed(banks)), *(slot for bank in banks for slot in bank.slots)]
    places = cycle([None, *slots] if kind.has_buffer or not slots else slots)
    entries = [Entry(device, patch, next(places)) for patch in varied_patches(kind)]
    if kind.id == "drumkit":
        entries[-1].slot = device.slot("drumkit:USER20")
    Path("patches.syx").write_bytes(syx_of(entries))
    shell.ok("convert patches.syx patches.toml")
    shell.ok("convert patches.toml read.syx")
    Path("read.syx").replace("patches.syx")
    shutil.rmtree(Folders.of_user().data, ignore_errors=True)


def write_memory(simulator: Simulator, name: str) -> None:
    device = simulator.device
    entries = [Entry(device, simulator.patch(device.main_kind, slot), slot) for slot in user_slots(device)]
    Path(name).write_bytes(backup_bytes(device, entries, ".syx"))


def interrupt_when(shell: Shell, condition: Callable[[], bool]) -> None:
    """Presses Ctrl+C during the next command."""

    def look() -> None:
        if condition():
            shell.interrupt()
        else:
            asyncio.get_running_loop().call_later(0.05, look)

    shell.after(0.05, look)


def write_store(shell: Shell, device: str, how: str) -> None:
    simulator = shell.plug(device, simulator=filled_simulator(device))
    write_memory(simulator, "memory-before")
    write_bank("new.syx", device, "New 1", "New 2", "New 3")
    before, slots = held(simulator), user_slots(simulator.device)
    attend(shell, device, writes_to=slots[3] if how == "misplaced" else None)
    if how == "interrupted":
        interrupt_when(shell, lambda: held(simulator) != before)
    line = f"store new.syx#1 {slots[1]}" if how in ("finished", "misplaced") else "restore new.syx --yes"
    result = shell.run(f"{line} --port {device}", answers=None if how == "unattended" else ["y"] * 2)
    assert result.status == (0 if how in ("finished", "restored") else 1), result.err
    if device == "gt5":
        shell.press(device, "exit")
    assert held(simulator) != before
    write_memory(simulator, "memory-after")


def write_unfinished_backup(shell: Shell, device: str, is_beside: bool) -> None:
    simulator = shell.plug(device, simulator=filled_simulator(device))
    slots = user_slots(simulator.device)
    name = "backup.zip" if device == "gp7" else "backup.syx"
    line = f"backup {device} --port {device} --only {slots[0].bank.id} -o {name}"
    whole = len(shell.ok(line).sent)
    if not is_beside:
        Path(name).unlink()
    for slot in (slots[0], slots[-1]):
        simulator.memory[slot] = simulator.persistent[slot] = sound(
            simulator.device.main_kind, f"Newer {slot}"
        )
    write_memory(simulator, "memory-now")
    interrupt_when(shell, lambda: len(shell.sent()) > whole * 1.75)
    assert shell.run(line).status == 1
    Path("command.txt").write_text(line, encoding="utf-8")


def write_foreign_dumps(shell: Shell) -> None:
    Path("dump.syx").write_bytes(FOREIGN_DUMP)
    Path("Added.syx").write_bytes(FOREIGN_DUMP[:12])
    shell.ok("library add Added.syx")
    simulator = shell.plug("gt5", "din")
    shell.after(1, simulator.send, FOREIGN_DUMP[:12], FOREIGN_DUMP[12:])
    shell.ok("library record Recorded --port din")
    shell.ok("library change Recorded --tags fm --note 'From the rack'")


def write_studio(shell: Shell) -> None:
    """Adds a synth with a panel and a scene, guessed and own names for a KROME, and a kept bank."""
    Folders.of_user().devices.mkdir(parents=True)
    shell.ok("add-device --name Brick", written(CSV))
    shell.ok("add-device --name krome", written(INS))
    Path("definition").unlink()
    Path("Warm.toml").write_text(PANEL, encoding="utf-8")
    shell.ok("convert Warm.toml Warm.syx")
    shell.ok("convert Warm.syx Saved.toml")
    shell.ok("library add Warm.toml")
    shell.ok("scene Verse brick=library:Warm")
    write_bank("Live.syx", "sh201", "Zither", "Alto")
    shell.ok("library add Live.syx")
    settings = ConfigFile(Folders.of_user().settings, read_settings)
    for key, value in STUDIO_SETTINGS.items():
        settings.set(key.split("."), value)


def write_cases(folder: Path) -> None:
    for device in CATALOGUE.in_order():
        for kind in device.kinds.values():
            if not kind.is_controls:
                with case(folder / f"text-{device.id}-{kind.id}.zip") as shell:
                    write_text(shell, device, kind)
    stores = {
        "sh201": ("restored", "interrupted"),
        "krome": ("finished", "interrupted"),
        "sh01": ("finished", "misplaced", "unattended"),
        "gp7": ("finished",),
        "gt5": ("finished",),
    }
    for id, ways in stores.items():
        for how in ways:
            with case(folder / f"store-{id}-{how}.zip") as shell:
                write_store(shell, id, how)
    for id, where in (("sh201", "alone"), ("sh201", "beside"), ("krome", "alone"), ("gp7", "beside")):
        with case(folder / f"backup-{id}-{where}.zip") as shell:
            write_unfinished_backup(shell, id, is_beside=where == "beside")
    with case(folder / "foreign.zip") as shell:
        write_foreign_dumps(shell)
    with case(folder / "studio.zip") as shell:
        write_studio(shell)
    with case(folder / "theme.zip"):
        themes = Folders.of_user().themes
        themes.mkdir(parents=True)
        shutil.copy(bundled("themes") / "high-contrast.toml", themes / "copied.toml")
        (themes / "mine.toml").write_text(THEME, encoding="utf-8")
        Folders.of_user().settings.write_text('theme = "mine"\n', encoding="utf-8")
    with case(folder / "devices.zip"):
        shutil.copytree(bundled("devices"), Folders.of_user().devices)
