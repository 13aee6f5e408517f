"""The trash: a folder for each item, with its files as they were and a note of where they lay."""

import os
import secrets
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

from patchdesk.errors import FileError
from patchdesk.formats.opening import read_file_bytes
from patchdesk.storage.file_names import safe_name
from patchdesk.storage.library.batch import write_all
from patchdesk.storage.library.items import Item, Trashed
from patchdesk.storage.library.notes import SUFFIX, merged, read_notes, read_versioned, toml_bytes
from patchdesk.storage.library.placing import free_path, notes_files, patch_path
from patchdesk.storage.library.shelf import Shelf
from patchdesk.words import plain

_LABEL = "trashed.toml"
_NOTES = f"trashed{SUFFIX}"


def trash(shelf: Shelf, item: Item) -> Trashed:
    """Nothing leaves the library before its copy is on the disk. A file of several patches stays whole."""
    with shelf.changing():
        record, held = shelf.open(item)
        item = shelf.item(item.id)
        now, first = time.time(), record.places[0]
        own = [place.path for place in record.places if not place.is_shared]
        shared = next((place for place in record.places if place.is_shared), None)
        copies = {path: read_file_bytes(shelf.root / path) for path in own}
        if first.is_shared:
            copies[patch_path(shelf.root, held, item.name)] = held.syx
        notes = replace(record.notes, sources=item.sources, slot=item.slot or "")
        hiding = replace(notes, trashed=True)
        marks = notes_files(shelf.root, record, hiding, shared.path, True) if shared else {}
        folder = shelf.trash / f"{time.strftime('%Y-%m-%d')} {safe_name(item.name)} {secrets.token_hex(4)}"
        paths = [plain(path) for path in copies]
        label = {"id": item.id, "device": item.device, "name": item.name, "time": now, "paths": paths}
        files = {folder / _copy_name(number, plain(path)): copies[path] for number, path in enumerate(copies)}
        try:
            write_all({**files, folder / _NOTES: notes.encoded(), folder / _LABEL: toml_bytes(label)})
            write_all({shelf.root / path: mark.encoded() for path, mark in marks.items()})
        except FileError:
            _remove(folder, list(files))
            raise
        # Notes that hide it in a file of several patches have to stay.
        leaving = own if shared or notes.trashed else [*own, *record.notes_paths]
        try:
            for path in leaving:
                (shelf.root / path).unlink(missing_ok=True)
        except OSError as error:
            raise FileError(
                plain(f"Cannot remove {error.filename}: {error.strerror}. Check its folder.")
            ) from None
        finally:
            shelf.notice([*marks, *leaving])
        return Trashed(item.id, item.device, item.name, now, folder)


def untrash(shelf: Shelf, trashed: Trashed) -> Item:
    with shelf.changing():
        folder, root = trashed.path, shelf.root
        if not os.path.lexists(folder / _LABEL):
            raise FileError(f"{trashed.name} is no longer in the trash. Search the library for it.")
        label, kept = read_versioned(folder / _LABEL), read_notes(folder / _NOTES)
        paths = label.many("paths", str)
        if not paths or not all(map(_stays_inside, paths)):
            raise label.error("'paths' must lie in the library. Add this folder's files instead.", "paths")
        copies = [folder / _copy_name(number, path) for number, path in enumerate(paths)]
        files: dict[str, bytes] = {}
        for path, copy in zip(paths, copies, strict=True):
            data, suffix = read_file_bytes(copy), PurePosixPath(path).suffix
            files[free_path(root, path.removesuffix(suffix), suffix, data)] = data
        record = shelf.records(lambda _: [kept.id])[kept.id]
        notes = merged(kept.id, [kept, record.notes])
        shelf.write({**notes_files(root, record, notes, next(iter(files)), False), **files})
        items = shelf.items([kept.id])
        if not items:
            raise FileError(f"{trashed.name} is back in {root}, but reads as another patch. Search for it.")
        _remove(folder, copies)
        return items[0]


def in_trash(folder: Path) -> list[Trashed]:
    """The latest first. One whose label cannot be read is listed too, and taking it back says why not."""
    found = []
    for label in folder.glob(f"*/{_LABEL}"):
        try:
            table = read_versioned(label)
            id, device, name = (plain(table.get(key, str)) for key in ("id", "device", "name"))
            found.append(Trashed(id, device, name, table.get("time", float), label.parent))
        except FileError:
            found.append(Trashed("", "", plain(label.parent.name), 0.0, label.parent))
    return sorted(found, key=lambda trashed: trashed.time, reverse=True)


def _copy_name(number: int, path: str) -> str:
    file = PurePosixPath(path)
    return f"{number + 1} {safe_name(file.stem)}.{safe_name(file.suffix or 'syx')}"


def _stays_inside(path: str) -> bool:
    return (
        not Path(path).anchor and ".." not in Path(path).parts and bool(Path(path).name) and "\0" not in path
    )


def _remove(folder: Path, copies: list[Path]) -> None:
    """Whatever else the user has put into the folder stays."""
    with suppress(OSError):
        for path in (folder / _LABEL, folder / _NOTES, *copies):
            path.unlink(missing_ok=True)
        folder.rmdir()
