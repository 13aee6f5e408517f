"""Edits that are not saved yet. Each running copy of the program has its own file, and holds its lock."""

import json
import os
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from patchdesk.errors import FileError
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.storage.atomic import write_atomically
from patchdesk.storage.locks import TIMEOUT, locked, paths_with_lock_files

FORMAT = 1


@dataclass(frozen=True)
class JournalEntry:
    instrument: str
    kind: str
    slot: str | None
    patch: dict[str, Any]
    original: dict[str, Any]

    def patches(self, device: Device) -> tuple[Patch, Patch]:
        kind = device.kind(self.kind)
        patch, original = (Patch(kind, *_contents(fields)) for fields in (self.patch, self.original))
        if {len(patch.data), len(patch.known), len(original.data), len(original.known)} != {kind.size}:
            raise FileError(f"they do not fit the {kind.name} of the present device file.")
        return patch, original


def _contents(fields: dict[str, Any]) -> tuple[bytes, bytes, int | None, tuple[bytes, ...]]:
    data, known = bytes.fromhex(fields["data"]), bytes.fromhex(fields["known"])
    if not isinstance(fields["version"], int | None):
        raise TypeError
    return data, known, fields["version"], tuple(map(bytes.fromhex, fields["packets"]))


def journal_entry(instrument: str, patch: Patch, original: Patch, slot: Slot | None) -> JournalEntry:
    def fields(one: Patch) -> dict[str, Any]:
        packets = [packet.hex() for packet in one.packets]
        return {"data": one.data.hex(), "known": one.known.hex(), "version": one.version, "packets": packets}

    return JournalEntry(
        instrument, patch.kind.id, str(slot) if slot else None, fields(patch), fields(original)
    )


class Journal:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._path = folder / f"{os.urandom(6).hex()}.json"
        self._locks = ExitStack()
        self._held: list[Path] = []
        self._adopted: list[Path] = []
        self._written: list[JournalEntry] = []

    def adopt_abandoned(self) -> tuple[list[JournalEntry], list[str]]:
        """The records of runs that have ended, whose files go at the next write; and what is unreadable."""
        records, problems = [], []
        for path in sorted(self._folder.glob("*.json")):
            with suppress(FileError):
                self._hold(path, timeout=0)
                try:
                    records += _read(path)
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
        return records, problems

    def write(self, records: list[JournalEntry]) -> None:
        if records == self._written and not self._adopted:
            return
        if records:
            self._hold(self._path)
            write_atomically(
                self._path, json.dumps({"format": FORMAT, "edits": list(map(asdict, records))}).encode()
            )
        spent = self._adopted if records else [*self._adopted, self._path]
        for path in spent:
            with suppress(OSError):
                path.unlink()
        self._adopted, self._written = [], records

    def close(self) -> None:
        self._locks.close()

    def _hold(self, path: Path, timeout: float = TIMEOUT) -> None:
        if path not in self._held:
            self._locks.enter_context(locked(path, timeout=timeout, temporary=True))
            self._held.append(path)


def _read(path: Path) -> list[JournalEntry]:
    journal = json.loads(path.read_bytes())
    records = [JournalEntry(**fields) for fields in journal["edits"]]
    if journal["format"] != FORMAT:
        raise ValueError
    for record in records:
        if not all(isinstance(word, str) for word in (record.instrument, record.kind, record.slot or "")):
            raise TypeError
        for fields in (record.patch, record.original):
            _contents(fields)
    return records
