"""The journal of unsaved edits, from which they are recovered after a crash."""

import json
import os
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from patchdesk.errors import FileError
from patchdesk.model.bank import Slot
from patchdesk.model.byte_order import order_of
from patchdesk.model.device import Device
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.patch import Patch
from patchdesk.storage.atomic import write_atomically
from patchdesk.storage.locks import TIMEOUT, locked, paths_with_lock_files

FORMAT = 1


@dataclass(frozen=True)
class JournalEntry:
    """One edited patch and its original, as the journal's JSON holds them."""

    instrument: str
    kind: str
    slot: str | None
    patch: dict[str, Any]
    original: dict[str, Any]

    def patches(self, device: Device) -> tuple[Patch, Patch]:
        """Returns the edited patch and its original, or raises FileError if they do not fit `device`."""
        kind = device.kind(self.kind)
        patch, original = (Patch(kind, *_contents(fields)) for fields in (self.patch, self.original))
        if {len(patch.data), len(patch.known), len(original.data), len(original.known)} != {kind.size}:
            raise FileError(f"they do not fit the {kind.name} of the present device file.")
        if kind.korg and patch.is_all_known and "order" not in self.patch:
            # Release 0.1 kept the bytes as they came.
            order = order_of(kind, original.data if original.is_all_known else patch.data)
            return patch.read_as(order), original.read_as(order)
        return patch, original


def _contents(fields: dict[str, Any]) -> tuple[bytes, bytes, int | None, tuple[bytes, ...], ByteOrder | None]:
    data, known = bytes.fromhex(fields["data"]), bytes.fromhex(fields["known"])
    if not isinstance(fields["version"], int | None):
        raise TypeError
    order = ByteOrder(fields["order"]) if fields.get("order") else None
    return data, known, fields["version"], tuple(map(bytes.fromhex, fields["packets"])), order


def journal_entry(instrument: str, patch: Patch, original: Patch, slot: Slot | None) -> JournalEntry:
    def fields(one: Patch) -> dict[str, Any]:
        packets = [packet.hex() for packet in one.packets]
        kept = {"data": one.data.hex(), "known": one.known.hex(), "version": one.version, "packets": packets}
        return {**kept, "order": one.order} if one.kind.korg else kept

    return JournalEntry(
        instrument, patch.kind.id, str(slot) if slot else None, fields(patch), fields(original)
    )


class Journal:
    """The journal of this run. Each running copy of the program has its own file, and holds its lock."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._path = folder / f"{os.urandom(6).hex()}.json"
        self._locks = ExitStack()
        self._locked: list[Path] = []
        self._adopted: list[Path] = []
        self._written: list[JournalEntry] = []

    def adopt_abandoned(self) -> tuple[list[JournalEntry], list[str]]:
        """Returns the entries of runs that have ended, and a message for each unreadable journal.

        The files that were read are removed at the next `write`.
        """
        entries, problems = [], []
        for path in sorted(self._folder.glob("*.json")):
            with suppress(FileError):
                self._lock(path, timeout=0)
                try:
                    entries += _read(path)
                    self._adopted.append(path)
                except FileNotFoundError:
                    pass  # Another copy has taken it over meanwhile.
                except (ValueError, TypeError, KeyError, RecursionError, OSError):
                    kept = path.with_suffix(".unreadable")
                    with suppress(OSError):
                        path.rename(kept)
                    problems.append(f"A journal of unsaved edits cannot be read. It is kept as {kept}.")
        # A run that was killed leaves its lock file, even if it had no edits by then.
        for path in paths_with_lock_files(self._folder):
            with suppress(FileError), locked(path, timeout=0, temporary=True):
                pass
        return entries, problems

    def write(self, entries: list[JournalEntry]) -> None:
        """Replaces this run's entries, and removes the adopted files. With no entries, no file is left."""
        if entries == self._written and not self._adopted:
            return
        if entries:
            self._lock(self._path)
            journal = {"format": FORMAT, "edits": list(map(asdict, entries))}
            write_atomically(self._path, json.dumps(journal).encode())
        obsolete = self._adopted if entries else [*self._adopted, self._path]
        for path in obsolete:
            with suppress(OSError):
                path.unlink()
        self._adopted, self._written = [], entries

    def close(self) -> None:
        self._locks.close()

    def _lock(self, path: Path, timeout: float = TIMEOUT) -> None:
        if path not in self._locked:
            self._locks.enter_context(locked(path, timeout=timeout, temporary=True))
            self._locked.append(path)


def _read(path: Path) -> list[JournalEntry]:
    journal = json.loads(path.read_bytes())
    entries = [JournalEntry(**fields) for fields in journal["edits"]]
    if journal["format"] != FORMAT:
        raise ValueError
    for entry in entries:
        if not all(isinstance(word, str) for word in (entry.instrument, entry.kind, entry.slot or "")):
            raise TypeError
        for fields in (entry.patch, entry.original):
            _contents(fields)
    return entries
