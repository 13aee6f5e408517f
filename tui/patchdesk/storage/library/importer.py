"""Imports files, folders, zip archives, an instrument's patches and recorded SysEx into the library."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from patchdesk.errors import FileError, InputError
from patchdesk.formats.binary.syx import read_clean_syx
from patchdesk.formats.binary.zip_archive import is_archive, read_archive
from patchdesk.formats.opening import read_file_bytes, read_patches
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.patches.patch_file import PASSED_OVER, PatchFile, assemble
from patchdesk.formats.patches.slot_names import member_stem, named_slot
from patchdesk.formats.recording import LARGEST_FILE
from patchdesk.formats.saving import archive_of, syx_of
from patchdesk.model.device import Device
from patchdesk.protocols.foreign_dumps import why_no_data
from patchdesk.storage.library.banks import bank_id, new_bank
from patchdesk.storage.library.file_paths import metadata_files, patch_path
from patchdesk.storage.library.index.records import Record, id_of, tag_key
from patchdesk.storage.library.items import BANKS_FOLDER, ImportResult, Item, KeptBank, ProgressCallback
from patchdesk.storage.library.metadata import RECORDING_FAULT, SUFFIX, Metadata, distinct, merged
from patchdesk.storage.library.other_library import OtherLibrary, is_metadata
from patchdesk.storage.library.payload import Payload, leftovers_in, once_unknown, payloads_in, read_back
from patchdesk.storage.library.repository import Repository
from patchdesk.words import plain

# The index is ordered by digests, so each batch rewrites pages all over it. That costs the same for each
# patch only if batches grow with the index. The largest still fits in memory and in SQLite's cache.
BATCH, LARGEST_BATCH, LARGEST_BATCH_BYTES = 500, 8000, 32 << 20
_BATCHES_TO_DOUBLE = 6
_MOST_PROBLEMS_A_FILE = 20
_PATCH_ENDINGS = (".syx", ".mid", ".midi", ".pcg", ".svd", ".gaia", ".she", ".shl")


@dataclass(frozen=True, slots=True)
class _Unknown:
    """What a file or recording says of SysEx that is no patch. Only a recording gives it a name."""

    name: str = ""
    damage: Sequence[str] = ()
    times_ms: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class _Pending:
    payload: Payload
    metadata: Metadata
    is_recorded: bool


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
        self._waiting_banks: dict[str, tuple[bytes, list[KeptBank]]] = {}
        self._banks: dict[str, KeptBank] = {}
        self.other = OtherLibrary()
        self.ids: dict[str, str] = {}
        """The item IDs of the last batch, by digest."""
        self.problems: list[str] = []
        self.skipped: list[str] = []

    @property
    def result(self) -> ImportResult:
        problems, skipped = tuple(map(plain, self.problems)), tuple(map(plain, self.skipped))
        banks = tuple(self._banks.values())
        return ImportResult(tuple(self._items), banks, self._already, problems, skipped, self._repeats)

    @property
    def is_full(self) -> bool:
        """Whether the batch is large enough to be written."""
        batch = min(max(BATCH, len(self._items) // _BATCHES_TO_DOUBLE), LARGEST_BATCH)
        return self._count >= batch or self._bytes >= LARGEST_BATCH_BYTES

    def add(
        self, payload: Payload, source: str, unknown: _Unknown | None = None, *, is_shared: bool = False
    ) -> None:
        """Adds a payload to the batch, or notes why it cannot be imported.

        `is_shared` says that its file holds other patches too.
        """
        shown = payload.label
        try:
            shown = payload.title or shown  # This raises if the device file has a fault.
            kept = read_back(payload, self._repository.devices)
            if not kept.messages:
                raise InputError("None of its values is known.")
        except (InputError, FileError) as error:
            self.problems.append(f"{source}: {shown} was not added. {error}")
            return
        if is_shared and self.other.hides(kept.digest):
            return
        if payload.entry and payload.entry.patch.kind.is_panel:
            # A panel holds no name of its own.
            unknown = _Unknown((unknown and unknown.name) or plain(Path(source).stem))
        elif payload.entry or unknown is None:
            unknown = _Unknown()
        metadata = Metadata(
            kept.digest,
            name=unknown.name,
            sources=distinct([plain(source)]),
            slot=payload.slot,
            damage=tuple(map(plain, payload.entry.damage if payload.entry else unknown.damage)),
            times_ms=unknown.times_ms,
        )
        if theirs := self.other.metadata(kept.digest):
            own = replace(metadata, sources=() if theirs.sources else metadata.sources)
            metadata = replace(merged(kept.digest, [theirs, own]), damage=theirs.damage or own.damage)
        self._waiting.setdefault(kept.digest, []).append(_Pending(kept, metadata, bool(unknown.name)))
        self._count += 1
        self._bytes += sum(map(len, kept.messages))

    def add_bank(self, data: bytes, bank: KeptBank) -> None:
        """Adds the bytes of a whole file or recording to the batch."""
        self._waiting_banks.setdefault(bank.id, (data, []))[1].append(bank)
        self._bytes += len(data)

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
        banks, self._waiting_banks = self._waiting_banks, {}
        if not (waiting or banks):
            return
        repository = self._repository
        with repository.lock():
            self._banks |= {bank.id: bank for bank in repository.banks.keep(banks)}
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
        metadata = _with_arrivals(record, pending)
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


def _with_arrivals(record: Record, pending: list[_Pending]) -> Metadata:
    """Returns an item's metadata with what its new arrivals bring. Nothing that it had is replaced."""
    old, first = record.metadata, pending[0]
    damage = old.damage if record.locations else first.metadata.damage
    if first.is_recorded and record.locations:
        was_damaged = bool(old.damage or RECORDING_FAULT.match(old.note))
        if first.metadata.damage and not was_damaged:
            # Under the new name, the whole dump would pass for the one that was damaged.
            return old
        if not first.metadata.damage and RECORDING_FAULT.match(old.note):
            # These very bytes have now come with no damage.
            old, damage = replace(old, note=old.note.partition("\n")[2]), ()
    joined, own = merged(old.id, [old, *(one.metadata for one in pending)]), set(map(tag_key, old.tags))
    tags = (*old.tags, *(tag for tag in joined.tags if tag_key(tag) not in own))
    return replace(joined, digests=old.digests, tags=tags, damage=damage, trashed=old.trashed)


def import_paths(
    repository: Repository, paths: Iterable[Path], progress: ProgressCallback | None
) -> ImportResult:
    """Imports files, folders and zip archives. The originals are only read."""
    importer, report = _Importer(repository), progress or (lambda done, total: None)
    files = [(file, path) for path in paths for file in _walk(path, importer)]
    try:
        for done, (path, named) in enumerate(files):
            report(done, len(files))
            for _ in _add_file(path, named, repository.devices, importer):
                if importer.is_full:
                    if not importer.try_flush():
                        return importer.result
                    report(done, len(files))
    finally:
        importer.try_flush()
    report(len(files), len(files))
    return importer.result


def import_entries(repository: Repository, entries: Iterable[Entry], source: str, bank: str) -> ImportResult:
    """Imports patches, such as those read from an instrument. If `entries` raises, earlier ones stay.

    With a name for the `bank`, several are also kept together, with their slots.
    """
    importer, together = _Importer(repository), []
    try:
        for entry in entries:
            importer.add(Payload(entry), source)
            together += [entry] if bank else []
            if importer.is_full and not importer.try_flush():
                break
        if len(together) > 1:
            has_bare_slots = any(entry.slot and not entry.slot.bank.has_dumps for entry in together)
            data, ending = (archive_of(together), "zip") if has_bare_slots else (syx_of(together), "syx")
            importer.add_bank(data, new_bank(data, bank, ending, bank, len(together), ()))
    finally:
        importer.try_flush()
    return importer.result


def import_recording(
    repository: Repository, messages: Iterable[bytes], name: str, damage: Sequence[str]
) -> Item:
    """Imports recorded SysEx under `name`, and returns the first item.

    Patches of known instruments among the messages become items of their own, and then the recording is also
    kept as a bank. `damage` is what went wrong while recording; only then may messages be broken.
    """
    pieces = [message for message in messages if message[:1] == b"\xf0"]
    data = b"".join(one for one in pieces if not damage or (one.endswith(b"\xf7") and len(one) > 2))
    recording = read_clean_syx(data) if len(data) <= LARGEST_FILE else None
    if recording is None:
        what = "has SysEx that is cut off or too long" if data else "has no SysEx"
        raise InputError(f"The recording {what}. Start the dump on the instrument again.")
    if reason := why_no_data(recording.messages):
        raise InputError(f"The recording has no data. {reason}")
    file, importer, name = assemble(recording, repository.devices), _Importer(repository), plain(name.strip())
    payloads, damage = payloads_in(file), [*damage, *file.firm_problems][:_MOST_PROBLEMS_A_FILE]
    if file.entries:
        if rest := leftovers_in(file, repository.devices):
            payloads.insert(0, Payload(None, [file.messages[index] for index in rest]))
        whole = b"".join(pieces)
        importer.add_bank(whole, new_bank(whole, name, "syx", name, len(file.entries), damage))
    for payload in payloads:
        importer.add(payload, name, _Unknown(name, damage))
    importer.flush()
    if not importer.ids:
        raise FileError(" ".join(importer.result.problems))
    return repository.item(next(iter(importer.ids.values())))


def import_panel(repository: Repository, entry: Entry, name: str) -> Item:
    """Imports a panel under `name`, and returns its item. One that is there already keeps its own name."""
    importer = _Importer(repository)
    importer.add(Payload(entry), name, _Unknown(plain(name.strip())))
    importer.flush()
    if not importer.ids:
        raise FileError(" ".join(importer.result.problems))
    return repository.item(next(iter(importer.ids.values())))


def _walk(path: Path, importer: _Importer) -> Iterator[Path]:
    """Yields `path`, or every file under it, and notes what is left out. Links are followed once.

    Another library's metadata is read on the way.
    """

    def unreadable(error: OSError) -> None:
        importer.problems.append(
            f"Cannot look into {error.filename}: {error.strerror}. Check its permissions."
        )

    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where this says no)
        if os.path.isfile(beside := f"{path}{SUFFIX}"):  # noqa: PTH113
            _read_metadata(Path(beside), importer)
        if is_metadata(path.name):
            _read_metadata(path, importer)
        else:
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
            if file.name.startswith("._") or file.name == ".DS_Store":  # macOS leaves these on other disks.
                continue
            if not os.path.isfile(file):  # noqa: PTH113
                importer.skipped.append(f"{file}: It is not a file of patches.")
            elif is_metadata(file.name):
                _read_metadata(file, importer)
            else:
                yield file


def _read_metadata(path: Path, importer: _Importer) -> None:
    try:
        importer.other.read(str(path), read_file_bytes(path))
    except FileError as error:
        importer.problems.append(str(error))


def _add_file(path: Path, named: Path, devices: Iterable[Device], importer: _Importer) -> Iterator[None]:
    """Adds a file or archive that was found under the `named` path. Yields whenever the batch has grown.

    A file that is not MIDI is only skipped. It is a problem if the user named it or its ending promises
    patches.
    """
    try:
        whole = read_file_bytes(path)
    except FileError as error:
        importer.problems.append(str(error))
        return
    folder = "" if named.name == ".." else named.name
    relative = (
        path.name if path is named else PurePosixPath(folder, *path.relative_to(named).parts).as_posix()
    )
    slotted = 0
    for member, data in _contents(path, whole, importer):
        shown, source = f"{path}{member}", f"{relative}{member}"
        if label := importer.other.label(bank_id(data)) if _is_kept_bank(shown) else None:
            # Its patches come by themselves, with whatever was renamed or trashed since.
            importer.add_bank(data, label)
            yield
            continue
        remarks = importer.problems if path is named and not member else importer.skipped
        try:
            file = read_patches(data, devices)
        except FileError as error:
            complaints = importer.problems if source.lower().endswith(_PATCH_ENDINGS) else remarks
            complaints.append(f"{shown}: {error}")
            continue
        if (kept := once_unknown(file)) and importer.other.metadata(kept.digest):
            # The other library has it as one item, with a name and tags that its patches would not get.
            importer.add(kept, source)
            yield
            continue
        payloads = payloads_in(file) if file.entries else []
        if member and len(file.entries) == 1:
            # A backup of dumps that carry no slot names each file by its own.
            entry = file.entries[0]
            slot = entry.slot or named_slot(entry.device, entry.patch.kind, member_stem(member))
            payloads = [Payload(replace(entry, slot=slot), payloads[0].original)]
            slotted += slot is not None
        rest = leftovers_in(file, devices)
        payloads += [Payload(None, [file.messages[index] for index in rest])] if rest else []
        importer.problems += [f"{shown}: {damage}" for damage in _damage(file)]
        if not payloads:
            remarks.append(" ".join([f"{shown}: It holds no patch.", *file.skipped]))
        elif not file.entries and (reason := why_no_data(payloads[0].original)):
            importer.skipped.append(f"{shown}: It holds no data. {reason}")
        elif file.entries:
            # What is no patch is kept all the same, so it is not said to be passed over.
            notes = (one for one in [*file.skipped, *file.doubts] if not one.startswith(PASSED_OVER))
            importer.skipped += [f"{shown}: {sentence}" for sentence in notes]
        if len(file.entries) > 1 or (file.entries and len(file.entries[0].messages) < len(file.messages)):
            importer.add_bank(data, _bank(data, source, len(file.entries), file.problems))
        own_damage = {damage for entry in file.entries for damage in entry.damage}
        damage = [problem for problem in file.problems if problem not in own_damage][:_MOST_PROBLEMS_A_FILE]
        unknown = _Unknown("", damage, _times_ms(file, rest))
        for payload in payloads:
            importer.add(payload, source, unknown, is_shared=len(file.entries) > 1)
            yield
    if slotted > 1 and not _is_kept_bank(str(path)):
        importer.add_bank(whole, _bank(whole, relative, slotted, ()))


def _is_kept_bank(path: str) -> bool:
    return Path(path).parent.name == BANKS_FOLDER


def _bank(data: bytes, source: str, patches: int, damage: Sequence[str]) -> KeptBank:
    file = PurePosixPath(source)
    return new_bank(data, file.stem, file.suffix[1:], source, patches, damage[:_MOST_PROBLEMS_A_FILE])


def _times_ms(file: PatchFile, indexes: Sequence[int]) -> tuple[int, ...]:
    """Returns the times of these messages from the first of them, or nothing if the file has no pauses."""
    times = [file.stamps[index].time for index in indexes] if file.stamps else []
    known = [time for time in times if time is not None]
    if len(known) < len(times) or len(set(known)) < 2:
        return ()
    return tuple(round((time - known[0]) * 1000) for time in known)


def _contents(path: Path, data: bytes, importer: _Importer) -> Iterator[tuple[str, bytes]]:
    """Yields ("", bytes) for a plain file, and ("/name", bytes) for each member of an archive.

    Another library's metadata in an archive is read first.
    """
    if not is_archive(data) or (_is_kept_bank(str(path)) and importer.other.label(bank_id(data))):
        yield "", data
        return
    unread: list[str] = []
    members: list[tuple[str, bytes]] = []
    try:
        members += read_archive(data, unread)
    except FileError as error:
        unread.append(str(error))
    for name, contents in members:
        if is_metadata(name):
            try:
                importer.other.read(name, contents)
            except FileError as error:
                unread.append(str(error))
    yield from ((f"/{name}", contents) for name, contents in members if not is_metadata(name))
    if not (members or unread):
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
