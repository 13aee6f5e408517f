"""The library's trash: a folder for each item, with copies of its files and a list of their paths."""

import os
import secrets
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

from patchdesk.errors import FileError
from patchdesk.formats.opening import read_file_bytes
from patchdesk.storage.atomic import write_all
from patchdesk.storage.file_names import safe_name
from patchdesk.storage.library.banks import LABEL_SUFFIX, read_label
from patchdesk.storage.library.file_paths import free_path, metadata_files, patch_path
from patchdesk.storage.library.items import Item, KeptBank, TrashedItem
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
        folder = _new_folder(repository, item.name)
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
            _unlink(repository.root / path for path in leaving)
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


def trash_bank(repository: Repository, bank: KeptBank) -> TrashedItem:
    """Moves a kept bank to the trash. The items that came from it stay."""
    with repository.lock():
        now, own = time.time(), (bank.path, repository.banks.label_path(bank.id))
        folder = _new_folder(repository, bank.name)
        label = {"id": bank.id, "device": "", "name": bank.name, "time": now, "bank": True}
        copies = {folder / path.name: read_file_bytes(path) for path in own}
        write_all({**copies, folder / _LABEL: toml_bytes(label)})
        _unlink(own)
        return TrashedItem(bank.id, "", bank.name, now, folder, is_bank=True)


def untrash_bank(repository: Repository, trashed: TrashedItem) -> KeptBank:
    with repository.lock():
        label = trashed.path / f"{safe_name(trashed.id)}{LABEL_SUFFIX}"
        bank = read_label(label)
        (kept,) = repository.banks.keep({bank.id: (read_file_bytes(bank.path), [bank])})
        _remove(trashed.path, [label, bank.path])
        return kept


def in_trash(folder: Path) -> list[TrashedItem]:
    """Returns the items in the trash, the latest first.

    One whose label cannot be read is listed too, and `untrash` then says what is wrong.
    """
    found = []
    for label in folder.glob(f"*/{_LABEL}"):
        try:
            table = read_versioned(label)
            id, device, name = (plain(table.get(key, str)) for key in ("id", "device", "name"))
            when, is_bank = table.get("time", float), table.get("bank", bool, False)
            found.append(TrashedItem(id, device, name, when, label.parent, is_bank))
        except FileError:
            found.append(TrashedItem("", "", plain(label.parent.name), 0.0, label.parent))
    return sorted(found, key=lambda trashed: trashed.time, reverse=True)


def _new_folder(repository: Repository, name: str) -> Path:
    return repository.trash / f"{time.strftime('%Y-%m-%d')} {safe_name(name)} {secrets.token_hex(4)}"


def _unlink(paths: Iterable[Path]) -> None:
    try:
        for path in paths:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(
            plain(f"Cannot remove {error.filename}: {error.strerror}. Check its folder.")
        ) from None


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
