"""Reads files, folders and zip archives into the library. The originals are only ever read."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.formats.binary.zip_archive import is_archive, read_archive
from patchdesk.formats.opening import read_file_bytes, read_patches
from patchdesk.formats.patches.patch_file import PatchFile
from patchdesk.formats.patches.slot_names import member_stem, named_slot
from patchdesk.model.device import Device
from patchdesk.storage.library.holdings import Held, holdings, is_foreign
from patchdesk.storage.library.intake import Intake
from patchdesk.storage.library.items import Added, Progress
from patchdesk.storage.library.notes import SUFFIX
from patchdesk.storage.library.shelf import Shelf

_MOST_PROBLEMS_A_FILE = 20
_PATCH_ENDINGS = (".syx", ".mid", ".midi", ".svd", ".she", ".shl")


def import_paths(shelf: Shelf, paths: Iterable[Path], progress: Progress | None) -> Added:
    intake, report = Intake(shelf), progress or (lambda done, total: None)
    files = [(file, file is path) for path in paths for file in _files(path, intake)]
    try:
        for done, (path, is_named) in enumerate(files):
            report(done, len(files))
            for held, source, damage in _arrivals(path, is_named, shelf.devices, intake):
                intake.take(held, source, damage)
                if intake.is_full:
                    if not intake.flushed():
                        return intake.added
                    report(done, len(files))
    finally:
        intake.flushed()
    report(len(files), len(files))
    return intake.added


def _files(path: Path, intake: Intake) -> Iterator[Path]:
    def unreadable(error: OSError) -> None:
        intake.problems.append(f"Cannot look into {error.filename}: {error.strerror}. Check its permissions.")

    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where this says no)
        yield path
        return
    seen = {os.path.realpath(path)}
    for folder, inner, names in os.walk(path, onerror=unreadable, followlinks=True):
        for name in sorted(inner):
            inner.remove(name)
            if name.startswith("."):
                intake.skipped.append(
                    f"{Path(folder, name)}: It is a hidden folder. Name it to add its files."
                )
            elif (target := os.path.realpath(Path(folder, name))) not in seen:
                seen.add(target)
                inner.append(name)
        for file in (Path(folder, name) for name in sorted(names)):
            if os.path.isfile(file) and not file.name.endswith(SUFFIX):  # noqa: PTH113
                yield file
            else:
                intake.skipped.append(f"{file}: It is not a file of patches.")


def _arrivals(
    path: Path, is_named: bool, devices: Sequence[Device], intake: Intake
) -> Iterator[tuple[Held, str, tuple[str, ...]]]:
    """A file that is not MIDI is only a stray, unless the user named it or its name promises patches."""
    for member, data in _contents(path, intake):
        shown, source = f"{path}{member}", f"{path.name}{member}"
        remarks = intake.problems if is_named and not member else intake.skipped
        try:
            file = read_patches(data, devices)
        except FileError as error:
            complaints = intake.problems if source.lower().endswith(_PATCH_ENDINGS) else remarks
            complaints.append(f"{shown}: {error}")
            continue
        if member and len(file.entries) == 1 and (entry := file.entries[0]).slot is None:
            # A backup of dumps that carry no slot names each file by its own.
            entry.slot = named_slot(entry.device, entry.patch.kind, member_stem(member))
        helds = _worth_keeping(file, devices)
        intake.problems += [f"{shown}: {damage}" for damage in _damage(file)]
        if not helds:
            remarks.append(" ".join([f"{shown}: It holds no patch.", *file.skipped]))
        elif file.entries:
            intake.skipped += [f"{shown}: {sentence}" for sentence in file.skipped]
        for held in helds:
            yield held, source, tuple(file.problems[:_MOST_PROBLEMS_A_FILE])


def _contents(path: Path, intake: Intake) -> Iterator[tuple[str, bytes]]:
    try:
        data = read_file_bytes(path)
    except FileError as error:
        intake.problems.append(str(error))
        return
    if not is_archive(data):
        yield "", data
        return
    unread: list[str] = []
    is_empty = True
    try:
        for name, contents in read_archive(data, unread):
            is_empty = False
            yield f"/{name}", contents
    except FileError as error:
        unread.append(str(error))
    if is_empty and not unread:
        unread.append("It is an empty zip archive.")
    intake.problems += [f"{path}: {sentence}" for sentence in unread]


def _worth_keeping(file: PatchFile, devices: Sequence[Device]) -> list[Held]:
    return [held for held in holdings(file) if held.entry or is_foreign(held.original, devices)]


def _damage(file: PatchFile) -> list[str]:
    sentences = [f"Damage at {problem}." for problem in file.problems]
    for entry in file.entries:
        name = entry.patch.name or entry.patch.kind.name
        sentences += [f"{name} is kept, but {flaw}." for flaw in entry.flaws if flaw not in entry.damage]
    if (more := len(sentences) - _MOST_PROBLEMS_A_FILE) > 0:
        return [*sentences[:_MOST_PROBLEMS_A_FILE], f"It has {more:,} more flaws."]
    return sentences
