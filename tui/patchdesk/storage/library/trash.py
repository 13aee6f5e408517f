"""The library's trash: a folder for each item, with copies of its files and a list of their paths."""

import os
import secrets
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

from patchdesk.errors import FileError
from patchdesk.formats.opening import read_file_bytes
from patchdesk.storage.atomic import write_all
from patchdesk.storage.file_names import safe_name
from patchdesk.storage.library.file_paths import free_path, metadata_files, patch_path
from patchdesk.storage.library.items import Item, TrashedItem
from patchdesk.storage.library.metadata import SUFFIX, merged, read_metadata, read_versioned, toml_bytes
from patchdesk.storage.library.repository import Repository
from patchdesk.words import plain

_LABEL = "trashed.toml"
_METADATA = f"trashed{SUFFIX}"


def trash(repository: Repository, item: Item) -> TrashedItem:
    """Moves an item to the trash.

    Nothing leaves the library before its copy is on the disk. A file of several patches stays whole, and the
    item's metadata hides it there.
    """
    with repository.lock():
        record, payload = repository.open(item)
        item = repository.item(item.id)
        now, first = time.time(), record.locations[0]
        own = [location.path for location in record.locations if not location.is_shared]
        shared = next((location for location in record.locations if location.is_shared), None)
        copies = {path: read_file_bytes(repository.root / path) for path in own}
        if first.is_shared:
            copies[patch_path(repository.root, payload, item.name)] = payload.syx
        metadata = replace(record.metadata, sources=item.sources, slot=item.slot or "")
        hiding = replace(metadata, trashed=True)
        marks = metadata_files(repository.root, record, hiding, shared.path, True) if shared else {}
        name = f"{time.strftime('%Y-%m-%d')} {safe_name(item.name)} {secrets.token_hex(4)}"
        folder = repository.trash / name
        paths = [plain(path) for path in copies]
        label = {"id": item.id, "device": item.device, "name": item.name, "time": now, "paths": paths}
        files = {folder / _copy_name(number, plain(path)): copies[path] for number, path in enumerate(copies)}
        try:
            write_all({**files, folder / _METADATA: metadata.encoded(), folder / _LABEL: toml_bytes(label)})
            write_all({repository.root / path: mark.encoded() for path, mark in marks.items()})
        except FileError:
            _remove(folder, list(files))
            raise
        # Metadata that hides it in a file of several patches has to stay.
        leaving = own if shared or metadata.trashed else [*own, *record.metadata_paths]
        try:
            for path in leaving:
                (repository.root / path).unlink(missing_ok=True)
        except OSError as error:
            raise FileError(
                plain(f"Cannot remove {error.filename}: {error.strerror}. Check its folder.")
            ) from None
        finally:
            repository.reindex([*marks, *leaving])
        return TrashedItem(item.id, item.device, item.name, now, folder)


def untrash(repository: Repository, trashed: TrashedItem) -> Item:
    """Puts a trashed item back, at its old paths where those are free, and returns it."""
    with repository.lock():
        folder, root = trashed.path, repository.root
        if not os.path.lexists(folder / _LABEL):
            raise FileError(f"{trashed.name} is no longer in the trash. Search the library for it.")
        label, kept = read_versioned(folder / _LABEL), read_metadata(folder / _METADATA)
        paths = label.many("paths", str)
        if not paths or not all(map(_stays_inside, paths)):
            raise label.error("'paths' must lie in the library. Add this folder's files instead.", "paths")
        copies = [folder / _copy_name(number, path) for number, path in enumerate(paths)]
        files: dict[str, bytes] = {}
        for path, copy in zip(paths, copies, strict=True):
            data, suffix = read_file_bytes(copy), PurePosixPath(path).suffix
            files[free_path(root, path.removesuffix(suffix), suffix, data)] = data
        record = repository.records(lambda _: [kept.id])[kept.id]
        metadata = merged(kept.id, [kept, record.metadata])
        repository.write({**metadata_files(root, record, metadata, next(iter(files)), False), **files})
        items = repository.items([kept.id])
        if not items:
            raise FileError(f"{trashed.name} is back in {root}, but reads as another patch. Search for it.")
        _remove(folder, copies)
        return items[0]


def in_trash(folder: Path) -> list[TrashedItem]:
    """Returns the items in the trash, the latest first.

    One whose label cannot be read is listed too, and `untrash` then says what is wrong.
    """
    found = []
    for label in folder.glob(f"*/{_LABEL}"):
        try:
            table = read_versioned(label)
            id, device, name = (plain(table.get(key, str)) for key in ("id", "device", "name"))
            found.append(TrashedItem(id, device, name, table.get("time", float), label.parent))
        except FileError:
            found.append(TrashedItem("", "", plain(label.parent.name), 0.0, label.parent))
    return sorted(found, key=lambda trashed: trashed.time, reverse=True)


def _copy_name(number: int, path: str) -> str:
    file = PurePosixPath(path)
    return f"{number + 1} {safe_name(file.stem)}.{safe_name(file.suffix or 'syx')}"


def _stays_inside(path: str) -> bool:
    return (
        not Path(path).anchor and ".." not in Path(path).parts and bool(Path(path).name) and "\0" not in path
    )


def _remove(folder: Path, copies: list[Path]) -> None:
    """Removes an item's folder from the trash. Anything else that the user has put into it stays."""
    with suppress(OSError):
        for path in (folder / _LABEL, folder / _METADATA, *copies):
            path.unlink(missing_ok=True)
        folder.rmdir()
