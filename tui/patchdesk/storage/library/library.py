"""The library's interface to the rest of the program."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from patchdesk.errors import InputError
from patchdesk.formats.patches.entry import Entry
from patchdesk.model.caching import threadsafe_cached_property
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.patch import Patch
from patchdesk.storage.folders import Folders
from patchdesk.storage.library import trash
from patchdesk.storage.library.banks import only_bank
from patchdesk.storage.library.importer import import_entries, import_panel, import_paths, import_recording
from patchdesk.storage.library.index.records import folded, tag_key
from patchdesk.storage.library.items import (
    BY_NAME,
    ImportResult,
    Item,
    KeptBank,
    Order,
    ProgressCallback,
    SearchResult,
    TrashedItem,
)
from patchdesk.storage.library.repository import Repository, change_metadata, rename
from patchdesk.storage.library.search.columns import indexed_kinds
from patchdesk.storage.library.search.parameter_filter import prepare
from patchdesk.storage.library.search.query import find, named, search
from patchdesk.storage.library.search.similar import similar
from patchdesk.words import plain


class Library:
    """The user's patch library. It is safe to use from any thread, and beside other copies of the program.

    A method that changes an item returns the changed item.
    """

    def __init__(self, folders: Folders, catalogue: Catalogue) -> None:
        self._folders = folders
        self._catalogue = catalogue

    @threadsafe_cached_property
    def _repository(self) -> Repository:
        return Repository(self._folders, self._catalogue)

    def refresh(self, progress: ProgressCallback | None = None) -> list[str]:
        """Indexes changes that were made to the files by hand. Returns a warning for each unusable file."""
        return self._repository.refresh(progress)

    def add_paths(self, paths: Iterable[Path], progress: ProgressCallback | None = None) -> ImportResult:
        return import_paths(self._repository, paths, progress)

    def add_entries(self, entries: Iterable[Entry], source: str, bank: str = "") -> ImportResult:
        """Adds patches. If there are several, they are also kept together under the name `bank`."""
        return import_entries(self._repository, entries, source, bank)

    def add_panel(self, entry: Entry, name: str) -> Item:
        return import_panel(self._repository, entry, name)

    def add_recording(self, messages: Iterable[bytes], name: str, damage: Sequence[str] = ()) -> Item:
        return import_recording(self._repository, messages, name, damage)

    def banks(self, problems: list[str] | None = None) -> list[KeptBank]:
        """Returns the kept banks, and adds to `problems` why any cannot be read."""
        return self._repository.banks.all(problems)

    def search(self, query: str, limit: int = 200, offset: int = 0, order: Order = BY_NAME) -> SearchResult:
        """Returns up to `limit` of the matching patches, from `offset` on."""
        repository = self._repository
        return repository.query(
            lambda db: search(db, repository.root, repository.devices, query, limit, offset, order)
        )

    def prepare_filters(self) -> None:
        """Loads the layouts that the first parameter filter would otherwise wait for."""
        for device, kind in self._repository.query(indexed_kinds):
            prepare(self._catalogue[device].kinds[kind])

    def find(self, text: str) -> Item:
        """Returns the one item with this ID, name or start of an ID, or raises InputError."""
        return self._repository.query(lambda database: find(database, self._repository.root, text))

    def resolve(self, text: str, *, prefers_item: bool = False) -> Item | KeptBank:
        """Returns what `library:TEXT` stands for, or raises InputError.

        An item's name comes before a bank's, unless the item is only the unknown part of that bank.
        With `prefers_item`, even that comes first.
        """
        repository = self._repository
        items = repository.query(lambda database: named(database, repository.root, text))
        if len(items) > 1 or (
            items and (prefers_item or items[0].device or items[0].id.startswith(text.lower()))
        ):
            return self.find(text)
        banks = repository.banks.matching(text)
        if items:
            banks = [bank for bank in banks if set(bank.sources) & set(items[0].sources)]
        return only_bank(banks, text) if banks else self.find(text)

    def recorded_as(self, name: str) -> KeptBank | None:
        """Returns the one recording of this name, if a patch in it is called the same and would hide it.

        Only that of a lenient device counts: a recording of one always went back as it came.
        """
        repository, text = self._repository, plain(folded(name).strip())
        items = repository.query(lambda database: named(database, repository.root, name))
        devices = (self._catalogue.find(item.device) for item in items if text in map(folded, item.sources))
        if not any(device and device.protocol.is_lenient for device in devices):
            return None
        banks = [bank for bank in repository.banks.all() if text in map(folded, bank.sources)]
        return only_bank(banks, name) if banks else None

    def answers_to(self, text: str) -> bool:
        """Returns whether `resolve` finds something."""
        try:
            self.resolve(text)
        except InputError:
            return False
        return True

    def entry(self, item: Item) -> Entry:
        """Reads an item's patch from its file.

        The entry's slot is None where the kind has an edit buffer. `item.slot` says where it came from.
        """
        record, payload = self._repository.open(item)
        if payload.entry is None:
            raise InputError(f"{item.name} is SysEx of an unknown instrument. It can only be sent as it is.")
        slot = None if payload.entry.patch.kind.has_buffer else payload.entry.slot
        damage = list(record.metadata.damage or payload.entry.damage)
        return replace(payload.entry, slot=slot, damage=damage, messages=[])

    def messages(self, item: Item) -> list[bytes]:
        """Returns an item's SysEx messages, as a file of it would hold them."""
        return list(self._repository.open(item)[1].messages)

    def times(self, item: Item) -> list[float]:
        """Returns when each of those messages is due, in seconds, or nothing if that is not known."""
        record, payload = self._repository.open(item)
        times = record.metadata.times_ms
        return [time / 1000 for time in times] if len(times) == len(payload.messages) else []

    def similar(self, patch: Patch, limit: int = 50) -> list[tuple[Item, float]]:
        """Returns patches of the same kind with their distances, the nearest first.

        The same sound is among them, at distance 0.
        """
        return self._repository.query(lambda database: similar(database, self._repository.root, patch, limit))

    def set_tags(self, item: Item, tags: Iterable[str]) -> Item:
        unique: dict[str, str] = {}
        for tag in filter(None, (plain(" ".join(tag.split())) for tag in tags)):
            unique.setdefault(tag_key(tag), tag)
        return change_metadata(self._repository, item, lambda old: replace(old, tags=(*unique.values(),)))

    def set_note(self, item: Item, note: str) -> Item:
        return change_metadata(self._repository, item, lambda old: replace(old, note=note))

    def set_favourite(self, item: Item, is_favourite: bool) -> Item:
        return change_metadata(self._repository, item, lambda old: replace(old, favourite=is_favourite))

    def rename(self, item: Item, name: str) -> Item:
        return rename(self._repository, item, name)

    def trash(self, item: Item | KeptBank) -> TrashedItem:
        if isinstance(item, KeptBank):
            return trash.trash_bank(self._repository, item)
        return trash.trash(self._repository, item)

    def untrash(self, trashed: TrashedItem) -> Item:
        return trash.untrash(self._repository, trashed)

    def untrash_bank(self, trashed: TrashedItem) -> KeptBank:
        return trash.untrash_bank(self._repository, trashed)

    def trashed(self) -> list[TrashedItem]:
        """Returns what is in the trash, the latest first."""
        return trash.in_trash(self._repository.trash)
