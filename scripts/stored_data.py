"""Writes tests/release/VERSION: what this release keeps on disk, and the names that users' scripts rely on.

Run it once, when making a release. The folder then stays as it is, to show that later code reads it.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterable
from contextlib import chdir
from importlib.metadata import version
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from reference import all_commands
from stored_cases import write_cases

from patchdesk.formats.opening import open_patches
from patchdesk.model.catalogue import Catalogue
from patchdesk.storage.config_file import ConfigFile
from patchdesk.storage.controller_bindings import Binding, Bindings
from patchdesk.storage.favourites import Favourites
from patchdesk.storage.folders import Folders
from patchdesk.storage.journal import Journal, journal_entry
from patchdesk.storage.settings import read_settings
from patchdesk.ui.keymap import ACTIONS

RELEASES = Path(__file__).resolve().parent.parent / "tests" / "release"
ROOTS = ("config", "data", "state", "cache")
SETTINGS = {
    "theme": "light",
    "monitor": "below",
    "middle_c": "C3",
    "bandwidth": "low",
    "audition.notes": "C3 E3 G3",
    "keys.undo": ["Z", "ctrl+z"],
    "instruments.sh01.port": "SH-01",
    "instruments.sh01.device_id": 18,
    "instruments.sh01.speed": "usb",
    "instruments.gt5.port": "UM-ONE",
    "instruments.gt5.channel": 3,
}


def patchdesk(*words: str) -> None:
    result = subprocess.run([sys.executable, "-m", "patchdesk", *words], capture_output=True, text=True)
    if result.returncode:
        sys.exit(result.stderr)


def write_user_data(folders: Folders, catalogue: Catalogue) -> None:
    for device, slot, name in (("sh01", "A-3", "pad"), ("sh01", "A-2", "bass"), ("gt5", "U1-1-1", "guitar")):
        patchdesk("pull", device, slot, "--port", "sim", "-o", f"{name}.syx")
        patchdesk("library", "add", f"{name}.syx")
    patchdesk(
        "library", "change", "Silk Pad", "--tags", "pad,warm", "--note", "For the bridge", "--favourite"
    )
    patchdesk("library", "trash", "Sub Bass")
    patchdesk("convert", "pad.syx", "pad.toml")
    patchdesk("scene", "Opener", "sh01=A-3", "gt5=U1-2-5")
    settings = ConfigFile(folders.settings, read_settings)
    for key, value in SETTINGS.items():
        settings.set(key.split("."), value)
    favourites = Favourites(folders.favourites)
    favourites.toggle("sh01", "patches", "A-3")
    favourites.toggle("sh01", "parameters", "tone1.filter.cutoff")
    knob = Binding("Knob Box", 1, "cc", 74, "sh01", "tone1.filter.cutoff")
    Bindings(folders.config / "bindings.toml").bind(knob)
    entry = open_patches(Path("pad.syx"), catalogue).entries[0]
    edited = entry.patch.with_value(entry.device.parameter("tone1.filter.cutoff"), 7)
    journal = Journal(folders.journal)
    journal.write([journal_entry("sh01", edited, entry.patch, entry.slot)])
    journal.close()


def folded(ids: Iterable[str]) -> list[str]:
    """With braces, as a shell expands them: `tone{1..3}.osc.{wave,pitch}`."""
    numbers: dict[str, list[tuple[str, ...]]] = defaultdict(list)
    for id in ids:
        numbers[re.sub(r"\d+", "{}", id)].append(tuple(re.findall(r"\d+", id)))
    patterns = []
    for template, found in numbers.items():
        columns = [list(dict.fromkeys(column)) for column in zip(*found, strict=True)]
        if set(product(*columns)) == set(found):
            patterns.append(template.format(*map(braced, columns)))
        else:
            patterns += [template.format(*one) for one in found]
    groups: dict[str, list[str]] = defaultdict(list)
    for pattern in patterns:
        if plain := re.fullmatch(r"(.*\.)(\w+)", pattern):
            groups[plain[1]].append(plain[2])
        else:
            groups[pattern].append("")
    return [group + braced(ends) for group, ends in groups.items()]


def braced(words: list[str]) -> str:
    if len(words) == 1:
        return words[0]
    is_run = words[0].isdigit() and words == [str(int(words[0]) + n) for n in range(len(words))]
    return f"{{{words[0]}..{words[-1]}}}" if is_run else f"{{{','.join(words)}}}"


def promised_names(catalogue: Catalogue) -> dict[str, object]:
    flags = {
        context.command_path: " ".join(flag for one in command.params for flag in one.opts if flag[0] == "-")
        for command, context in all_commands()
    }
    ids = {device.id: folded(one.id for one in device.parameters()) for device in catalogue.in_order()}
    return {"commands": flags, "actions": [action.name for action in ACTIONS], "parameters": ids}


def write_stored(stored: Path) -> None:
    """Writes a user's folders, a patch in both forms, and the promised names."""
    catalogue = Catalogue()
    with TemporaryDirectory() as scratch, chdir(scratch):
        os.environ.update({f"XDG_{root.upper()}_HOME": str(Path(root).resolve()) for root in ROOTS})
        folders = Folders.of_user()
        if not folders.config.is_relative_to(Path.cwd()):
            sys.exit("This system does not follow XDG_CONFIG_HOME. Run this on Linux.")
        write_user_data(folders, catalogue)
        for root in ROOTS[:-1]:
            unwanted = shutil.ignore_patterns("*.lock", ".*", "*.log")
            shutil.copytree(getattr(folders, root), stored / root, ignore=unwanted)
        for name in ("pad.toml", "pad.syx"):
            shutil.copy(name, stored)
    names = json.dumps(promised_names(catalogue), indent=1)
    (stored / "names.json").write_text(f"{names}\n", encoding="utf-8")


def main() -> None:
    target = RELEASES / version("patchdesk")
    if target.exists():
        sys.exit(f"{target} is there already, and is never written again. Is the new version installed?")
    with TemporaryDirectory() as scratch:
        write_stored(Path(scratch, "stored"))
        write_cases(Path(scratch))
        shutil.copytree(scratch, target)


if __name__ == "__main__":
    main()
