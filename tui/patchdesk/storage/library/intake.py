"""Takes patches into the library, in batches."""

from dataclasses import dataclass, replace

from patchdesk.errors import FileError, InputError
from patchdesk.storage.library.holdings import Held, read_back
from patchdesk.storage.library.items import Added, Item
from patchdesk.storage.library.listing import Record, id_of
from patchdesk.storage.library.notes import Notes, distinct
from patchdesk.storage.library.placing import notes_files, patch_path
from patchdesk.storage.library.shelf import Shelf
from patchdesk.words import plain

# The index is ordered by digests, so each batch rewrites pages all over it. That costs the same for each
# patch only if batches grow with the index. The largest still fits in memory and in SQLite's cache.
BATCH, LARGEST_BATCH, LARGEST_BATCH_BYTES = 500, 8000, 32 << 20
_BATCHES_TO_DOUBLE = 6


@dataclass(frozen=True, slots=True)
class _Arrival:
    held: Held
    notes: Notes


class Intake:
    def __init__(self, shelf: Shelf) -> None:
        self._shelf = shelf
        self._waiting: dict[str, list[_Arrival]] = {}
        self._count = 0
        self._bytes = 0
        self._already = 0
        self._items: list[Item] = []
        self.ids: dict[str, str] = {}
        """Of the last batch, by digest."""
        self.problems: list[str] = []
        self.skipped: list[str] = []

    @property
    def added(self) -> Added:
        problems, skipped = tuple(map(plain, self.problems)), tuple(map(plain, self.skipped))
        return Added(tuple(self._items), self._already, problems, skipped)

    @property
    def is_full(self) -> bool:
        batch = min(max(BATCH, len(self._items) // _BATCHES_TO_DOUBLE), LARGEST_BATCH)
        return self._count >= batch or self._bytes >= LARGEST_BATCH_BYTES

    def take(self, held: Held, source: str, damage: tuple[str, ...] = (), name: str = "") -> None:
        shown = held.sort
        try:
            shown = held.title or shown  # This raises if the device file has a fault.
            kept = read_back(held, self._shelf.devices)
            if not kept.messages:
                raise InputError("None of its values is known.")
        except (InputError, FileError) as error:
            self.problems.append(f"{source}: {shown} was not added. {error}")
            return
        damage = tuple(map(plain, held.entry.damage if held.entry else damage))
        notes = Notes(
            kept.digest, name=name, sources=distinct([plain(source)]), slot=held.slot, damage=damage
        )
        self._waiting.setdefault(kept.digest, []).append(_Arrival(kept, notes))
        self._count += 1
        self._bytes += sum(map(len, kept.messages))

    def flushed(self) -> bool:
        """If the library cannot be written, that is noted as a problem, and the import must stop."""
        try:
            self.flush()
        except FileError as error:
            self.problems.append(f"{error} The import stopped there. Run it again to add the rest.")
            return False
        return True

    def flush(self) -> None:
        """Raises FileError if the library cannot be written."""
        waiting, self._waiting, self._count, self._bytes = self._waiting, {}, 0, 0
        if not waiting:
            return
        shelf = self._shelf
        with shelf.changing():
            records = shelf.records(lambda database: [id_of(database, digest) for digest in waiting])
            self.ids = shelf.ask(lambda database: {digest: id_of(database, digest) for digest in waiting})
            grouped: dict[str, list[_Arrival]] = {}
            for digest, arrivals in waiting.items():
                grouped.setdefault(self.ids[digest], []).extend(arrivals)
            files: dict[str, Held | Notes] = {}
            for id, arrivals in grouped.items():
                files |= self._files(records.get(id) or Record(Notes(id), (), ()), arrivals)
            shelf.write(
                {path: new.syx if isinstance(new, Held) else new for path, new in files.items()}, files
            )
            new = shelf.items(id for id in grouped if not (id in records and records[id].places))
        self._items += new
        self._already += sum(map(len, waiting.values())) - len(new)

    def _files(self, record: Record, arrivals: list[_Arrival]) -> dict[str, Held | Notes]:
        """The notes come before their patch, so that it never shows without its damage."""
        held, first, old = arrivals[0].held, arrivals[0].notes, record.notes
        notes = replace(
            old,
            name=old.name or first.name,
            sources=distinct([*old.sources, *(name for one in arrivals for name in one.notes.sources)]),
            slot=old.slot or first.slot,
            damage=old.damage if record.places else first.damage,
        )
        root, place = self._shelf.root, next(iter(record.places), None)
        path = place.path if place else patch_path(root, held, held.title or first.name or held.sort)
        patch = {} if place else {path: held}
        try:
            if place and notes == old:
                return {}
            return {**notes_files(root, record, notes, path, bool(place and place.is_shared)), **patch}
        except FileError as error:
            self.problems.append(f"{' '.join(first.sources)}: its file name was not noted. {error}")
            return {**patch}
