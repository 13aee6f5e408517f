"""Imports files, folders, zip archives, an instrument's patches and recorded SysEx into the library."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from patchdesk.errors import FileError, InputError
from patchdesk.formats.binary.syx import read_clean_syx
from patchdesk.formats.binary.zip_archive import is_archive, read_archive
from patchdesk.formats.opening import read_file_bytes, read_patches
from patchdesk.formats.patches.patch_file import Entry, PatchFile, assemble
from patchdesk.formats.patches.slot_names import member_stem, named_slot
from patchdesk.formats.recording import LARGEST_FILE
from patchdesk.model.device import Device
from patchdesk.protocols.families import recognise
from patchdesk.storage.library.file_paths import metadata_files, patch_path
from patchdesk.storage.library.index.records import Record, id_of
from patchdesk.storage.library.items import ImportResult, Item, ProgressCallback
from patchdesk.storage.library.metadata import SUFFIX, Metadata, distinct
from patchdesk.storage.library.payload import Payload, is_foreign, payloads_in, read_back
from patchdesk.storage.library.repository import Repository
from patchdesk.words import plain

# The index is ordered by digests, so each batch rewrites pages all over it. That costs the same for each
# patch only if batches grow with the index. The largest still fits in memory and in SQLite's cache.
BATCH, LARGEST_BATCH, LARGEST_BATCH_BYTES = 500, 8000, 32 << 20
_BATCHES_TO_DOUBLE = 6
_MOST_PROBLEMS_A_FILE = 20
_PATCH_ENDINGS = (".syx", ".mid", ".midi", ".pcg", ".svd", ".gaia", ".she", ".shl")


@dataclass(frozen=True, slots=True)
class _Pending:
    payload: Payload
    metadata: Metadata


class _Importer:
    """One import: collects payloads, writes them in batches, and notes what went wrong."""

    def __init__(self, repository: Repository) -> None:
        self._repository = repository
        self._waiting: dict[str, list[_Pending]] = {}
        self._count = 0
        self._bytes = 0
        self._already = 0
        self._repeats = 0
        self._new_ids: set[str] = set()
        self._items: list[Item] = []
        self.ids: dict[str, str] = {}
        """The item IDs of the last batch, by digest."""
        self.problems: list[str] = []
        self.skipped: list[str] = []

    @property
    def result(self) -> ImportResult:
        problems, skipped = tuple(map(plain, self.problems)), tuple(map(plain, self.skipped))
        return ImportResult(tuple(self._items), self._already, problems, skipped, self._repeats)

    @property
    def is_full(self) -> bool:
        """Whether the batch is large enough to be written."""
        batch = min(max(BATCH, len(self._items) // _BATCHES_TO_DOUBLE), LARGEST_BATCH)
        return self._count >= batch or self._bytes >= LARGEST_BATCH_BYTES

    def add(self, payload: Payload, source: str, damage: tuple[str, ...] = (), name: str = "") -> None:
        """Adds a payload to the batch, or notes why it cannot be imported."""
        shown = payload.label
        try:
            shown = payload.title or shown  # This raises if the device file has a fault.
            kept = read_back(payload, self._repository.devices)
            if not kept.messages:
                raise InputError("None of its values is known.")
        except (InputError, FileError) as error:
            self.problems.append(f"{source}: {shown} was not added. {error}")
            return
        damage = tuple(map(plain, payload.entry.damage if payload.entry else damage))
        metadata = Metadata(
            kept.digest, name=name, sources=distinct([plain(source)]), slot=payload.slot, damage=damage
        )
        self._waiting.setdefault(kept.digest, []).append(_Pending(kept, metadata))
        self._count += 1
        self._bytes += sum(map(len, kept.messages))

    def try_flush(self) -> bool:
        """Writes the batch. If that fails, notes the problem and returns False: the import must stop."""
        try:
            self.flush()
        except FileError as error:
            self.problems.append(f"{error} The import stopped there. Run it again to add the rest.")
            return False
        return True

    def flush(self) -> None:
        """Writes the batch. Raises FileError if the library cannot be written."""
        waiting, self._waiting, self._count, self._bytes = self._waiting, {}, 0, 0
        if not waiting:
            return
        repository = self._repository
        with repository.lock():
            records = repository.records(lambda database: [id_of(database, digest) for digest in waiting])
            self.ids = repository.query(lambda db: {digest: id_of(db, digest) for digest in waiting})
            grouped: dict[str, list[_Pending]] = {}
            for digest, pending in waiting.items():
                grouped.setdefault(self.ids[digest], []).extend(pending)
            files: dict[str, Payload | Metadata] = {}
            for id, pending in grouped.items():
                files |= self._files(records.get(id) or Record(Metadata(id), (), ()), pending)
            contents = {path: new.syx if isinstance(new, Payload) else new for path, new in files.items()}
            repository.write(contents, files)
            new = repository.items(id for id in grouped if not (id in records and records[id].locations))
        self._items += new
        self._already += sum(map(len, waiting.values())) - len(new)
        self._new_ids.update(item.id for item in new)
        self._repeats += sum(len(grouped[id]) for id in grouped if id in self._new_ids) - len(new)

    def _files(self, record: Record, pending: list[_Pending]) -> dict[str, Payload | Metadata]:
        """Returns the files to write for one item, by path.

        The metadata comes before its patch, so that the patch never shows without its damage.
        """
        payload, first, old = pending[0].payload, pending[0].metadata, record.metadata
        metadata = replace(
            old,
            name=old.name or first.name,
            sources=distinct([*old.sources, *(name for one in pending for name in one.metadata.sources)]),
            slot=old.slot or first.slot,
            damage=old.damage if record.locations else first.damage,
        )
        root, location = self._repository.root, next(iter(record.locations), None)
        name = payload.title or first.name or payload.label
        path = location.path if location else patch_path(root, payload, name)
        patch = {} if location else {path: payload}
        try:
            if location and metadata == old:
                return {}
            is_shared = bool(location and location.is_shared)
            return {**metadata_files(root, record, metadata, path, is_shared), **patch}
        except FileError as error:
            self.problems.append(f"{' '.join(first.sources)}: its file name was not noted. {error}")
            return {**patch}


def import_paths(
    repository: Repository, paths: Iterable[Path], progress: ProgressCallback | None
) -> ImportResult:
    """Imports files, folders and zip archives. The originals are only read."""
    importer, report = _Importer(repository), progress or (lambda done, total: None)
    files = [(file, file is path) for path in paths for file in _walk(path, importer)]
    try:
        for done, (path, is_named) in enumerate(files):
            report(done, len(files))
            for payload, source, damage in _read_payloads(path, is_named, repository.devices, importer):
                importer.add(payload, source, damage)
                if importer.is_full:
                    if not importer.try_flush():
                        return importer.result
                    report(done, len(files))
    finally:
        importer.try_flush()
    report(len(files), len(files))
    return importer.result


def import_entries(repository: Repository, entries: Iterable[Entry], source: str) -> ImportResult:
    """Imports patches, such as those read from an instrument. If `entries` raises, earlier ones stay."""
    importer = _Importer(repository)
    try:
        for entry in entries:
            importer.add(Payload(entry), source)
            if importer.is_full and not importer.try_flush():
                break
    finally:
        importer.try_flush()
    return importer.result


def import_recording(repository: Repository, messages: Iterable[bytes], name: str) -> Item:
    """Imports recorded SysEx under `name`, and returns the first item.

    Patches of known instruments among the messages become items of their own.
    """
    data = b"".join(message for message in messages if message[:1] == b"\xf0")
    recording = read_clean_syx(data) if len(data) <= LARGEST_FILE else None
    if recording is None:
        what = "has SysEx that is cut off or too long" if data else "has no SysEx"
        raise InputError(f"The recording {what}. Start the dump on the instrument again.")
    file, importer, name = assemble(recording, repository.devices), _Importer(repository), plain(name.strip())
    payloads = payloads_in(file)
    if file.entries and is_foreign(file.messages, repository.devices):
        foreign = [other for other in file.messages if not recognise(other, repository.devices)]
        payloads.insert(0, Payload(None, foreign))
    for payload in payloads:
        importer.add(payload, name, tuple(file.problems), "" if payload.entry else name)
    importer.flush()
    if not importer.ids:
        raise FileError(" ".join(importer.result.problems))
    return repository.item(next(iter(importer.ids.values())))


def _walk(path: Path, importer: _Importer) -> Iterator[Path]:
    """Yields `path`, or every file under it, and notes what is left out. Links are followed once."""

    def unreadable(error: OSError) -> None:
        importer.problems.append(
            f"Cannot look into {error.filename}: {error.strerror}. Check its permissions."
        )

    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where this says no)
        yield path
        return
    seen = {os.path.realpath(path)}
    for folder, inner, names in os.walk(path, onerror=unreadable, followlinks=True):
        for name in sorted(inner):
            inner.remove(name)
            if name.startswith("."):
                importer.skipped.append(
                    f"{Path(folder, name)}: It is a hidden folder. Name it to add its files."
                )
            elif (target := os.path.realpath(Path(folder, name))) not in seen:
                seen.add(target)
                inner.append(name)
        for file in (Path(folder, name) for name in sorted(names)):
            if os.path.isfile(file) and not file.name.endswith(SUFFIX):  # noqa: PTH113
                yield file
            else:
                importer.skipped.append(f"{file}: It is not a file of patches.")


def _read_payloads(
    path: Path, is_named: bool, devices: Sequence[Device], importer: _Importer
) -> Iterator[tuple[Payload, str, tuple[str, ...]]]:
    """Yields each payload of a file or archive, with the name of its source and that file's damage.

    A file that is not MIDI is only skipped. It is a problem if the user named it or its ending promises
    patches.
    """
    for member, data in _contents(path, importer):
        shown, source = f"{path}{member}", f"{path.name}{member}"
        remarks = importer.problems if is_named and not member else importer.skipped
        try:
            file = read_patches(data, devices)
        except FileError as error:
            complaints = importer.problems if source.lower().endswith(_PATCH_ENDINGS) else remarks
            complaints.append(f"{shown}: {error}")
            continue
        payloads = [one for one in payloads_in(file) if one.entry or is_foreign(one.original, devices)]
        if member and len(file.entries) == 1 and (entry := file.entries[0]).slot is None:
            # A backup of dumps that carry no slot names each file by its own.
            slot = named_slot(entry.device, entry.patch.kind, member_stem(member))
            payloads = [Payload(replace(entry, slot=slot), payloads[0].original)]
        importer.problems += [f"{shown}: {damage}" for damage in _damage(file)]
        if not payloads:
            remarks.append(" ".join([f"{shown}: It holds no patch.", *file.skipped]))
        elif file.entries:
            importer.skipped += [f"{shown}: {sentence}" for sentence in [*file.skipped, *file.doubts]]
        for payload in payloads:
            yield payload, source, tuple(file.problems[:_MOST_PROBLEMS_A_FILE])


def _contents(path: Path, importer: _Importer) -> Iterator[tuple[str, bytes]]:
    """Yields ("", bytes) for a plain file, and ("/name", bytes) for each member of an archive."""
    try:
        data = read_file_bytes(path)
    except FileError as error:
        importer.problems.append(str(error))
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
    importer.problems += [f"{path}: {sentence}" for sentence in unread]


def _damage(file: PatchFile) -> list[str]:
    """Returns a sentence for each of a file's first flaws, and the number of the rest."""
    sentences = [f"Damage at {problem}." for problem in file.problems]
    for entry in file.entries:
        name = entry.patch.name or entry.patch.kind.name
        sentences += [f"{name} is kept, but {flaw}." for flaw in entry.flaws if flaw not in entry.damage]
    if (more := len(sentences) - _MOST_PROBLEMS_A_FILE) > 0:
        return [*sentences[:_MOST_PROBLEMS_A_FILE], f"It has {more:,} more flaws."]
    return sentences
