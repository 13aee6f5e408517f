"""The library as the rest of the program uses it, from any thread and beside other copies of the program."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from patchdesk.errors import InputError
from patchdesk.formats.patches.patch_file import Entry
from patchdesk.model.caching import threadsafe_cached_property
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.patch import Patch
from patchdesk.storage.folders import Folders
from patchdesk.storage.library import changes, searching, trash
from patchdesk.storage.library.columns import kinds_held
from patchdesk.storage.library.importing import import_paths
from patchdesk.storage.library.items import Added, Found, Item, Progress, Trashed
from patchdesk.storage.library.parameter_filter import prepare
from patchdesk.storage.library.query import tag_key
from patchdesk.storage.library.receiving import import_entries, import_recording
from patchdesk.storage.library.shelf import Shelf
from patchdesk.storage.library.similar import similar
from patchdesk.words import plain


class Library:
    """A method that changes an item returns it as it now is."""

    def __init__(self, folders: Folders, catalogue: Catalogue) -> None:
        self._folders = folders
        self._catalogue = catalogue

    @threadsafe_cached_property
    def _shelf(self) -> Shelf:
        return Shelf(self._folders, self._catalogue)

    def refresh(self, progress: Progress | None = None) -> list[str]:
        """Notices what was done to the files by hand. Returns a warning for each file that is of no use."""
        return self._shelf.refresh(progress)

    def add_paths(self, paths: Iterable[Path], progress: Progress | None = None) -> Added:
        return import_paths(self._shelf, paths, progress)

    def add_entries(self, entries: Iterable[Entry], source: str) -> Added:
        return import_entries(self._shelf, entries, source)

    def add_recording(self, messages: Iterable[bytes], name: str) -> Item:
        return import_recording(self._shelf, messages, name)

    def search(self, query: str, limit: int = 200, offset: int = 0) -> Found:
        """In the order of their names."""
        shelf = self._shelf
        return shelf.ask(lambda db: searching.search(db, shelf.root, shelf.devices, query, limit, offset))

    def prepare_filters(self) -> None:
        """Reads what the first parameter filter would otherwise wait for."""
        for device, kind in self._shelf.ask(kinds_held):
            prepare(self._catalogue[device].kinds[kind])

    def find(self, text: str) -> Item:
        return self._shelf.ask(lambda database: searching.find(database, self._shelf.root, text))

    def entry(self, item: Item) -> Entry:
        """Its slot is None where the kind has an edit buffer. `item.slot` says where it came from."""
        record, held = self._shelf.open(item)
        if held.entry is None:
            raise InputError(f"{item.name} is SysEx of an unknown instrument. It can only be sent as it is.")
        slot = None if held.entry.patch.kind.has_buffer else held.entry.slot
        return replace(
            held.entry, slot=slot, damage=list(record.notes.damage or held.entry.damage), messages=[]
        )

    def messages(self, item: Item) -> list[bytes]:
        """As a file of it would hold them."""
        return list(self._shelf.open(item)[1].messages)

    def similar(self, patch: Patch, limit: int = 50) -> list[tuple[Item, float]]:
        """Patches of its kind with their distances, the nearest first. The same sound is among them, at 0."""
        return self._shelf.ask(lambda database: similar(database, self._shelf.root, patch, limit))

    def set_tags(self, item: Item, tags: Iterable[str]) -> Item:
        unique: dict[str, str] = {}
        for tag in filter(None, (plain(" ".join(tag.split())) for tag in tags)):
            unique.setdefault(tag_key(tag), tag)
        return changes.change_notes(self._shelf, item, lambda notes: replace(notes, tags=(*unique.values(),)))

    def set_note(self, item: Item, note: str) -> Item:
        return changes.change_notes(self._shelf, item, lambda notes: replace(notes, note=note))

    def set_favourite(self, item: Item, is_favourite: bool) -> Item:
        return changes.change_notes(self._shelf, item, lambda notes: replace(notes, favourite=is_favourite))

    def rename(self, item: Item, name: str) -> Item:
        return changes.rename(self._shelf, item, name)

    def trash(self, item: Item) -> Trashed:
        return trash.trash(self._shelf, item)

    def untrash(self, trashed: Trashed) -> Item:
        return trash.untrash(self._shelf, trashed)

    def trashed(self) -> list[Trashed]:
        return trash.in_trash(self._shelf.trash)
