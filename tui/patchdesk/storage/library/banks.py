"""Keeps, byte for byte, each added file or recording that is more than one item of the library.

Its patches become items, which have no order and can be renamed or trashed. The copy keeps the order, the
slots, the pauses and whatever was not understood, whichever instruments it is for.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from patchdesk.errors import FileError, InputError
from patchdesk.storage.atomic import write_all
from patchdesk.storage.file_names import safe_name
from patchdesk.storage.library.index.records import folded, names_source
from patchdesk.storage.library.items import BANKS_FOLDER, KeptBank
from patchdesk.storage.library.metadata import DIGEST, distinct, read_versioned, toml_bytes
from patchdesk.tomlfile import Table
from patchdesk.words import listed, plain

LABEL_SUFFIX = ".bank.toml"
_SHORTEST_ID = 6


class Banks:
    """The folder of kept banks. Each has a label, ID.bank.toml, beside its file."""

    def __init__(self, library: Path) -> None:
        self._folder = library / BANKS_FOLDER

    def keep(self, contents: dict[str, tuple[bytes, list[KeptBank]]]) -> list[KeptBank]:
        """Writes banks, and returns them. The caller holds the library's lock.

        `contents` has, by ID, the bytes and each way in which they came. Known bytes only gain sources.
        """
        files, kept = {}, []
        for id, (data, arrivals) in contents.items():
            label = self.label_path(id)
            earlier = [read_label(label)] if label.exists() else []
            first = (earlier or arrivals)[0]
            path = self._folder / first.path.name
            sources = distinct(source for bank in (*earlier, *arrivals) for source in bank.sources)
            # The same bytes may have come whole another time.
            damage = min((bank.damage for bank in (*earlier, *arrivals)), key=len)
            kept.append(bank := replace(first, sources=sources, damage=damage, path=path))
            if not path.exists():
                files[path] = data
            if [bank] != earlier:
                values = {"id": id, "name": bank.name, "ending": path.suffix[1:], "patches": bank.patches}
                files[label] = toml_bytes(values | {"sources": sources, "damage": damage})
        if files:
            write_all(files)
        return kept

    def all(self, problems: list[str] | None = None) -> list[KeptBank]:
        """Returns the banks in the order of their names. One whose file was deleted is left out."""
        banks = []
        for label in self._folder.glob(f"*{LABEL_SUFFIX}"):
            try:
                banks.append(read_label(label))
            except FileError as error:
                if problems is not None:
                    problems.append(str(error))
        present = (bank for bank in banks if bank.path.is_file())
        return sorted(present, key=lambda bank: (folded(bank.name), bank.id))

    def matching(self, typed: str) -> list[KeptBank]:
        """Returns the banks with this start of an ID, or else with this name or source."""
        text, banks = plain(folded(typed).strip()), self.all()
        found = [bank for bank in banks if len(text) >= _SHORTEST_ID and bank.id.startswith(text)]
        return found or [bank for bank in banks if any(names_source(text, one) for one in bank.sources)]

    def label_path(self, id: str) -> Path:
        return self._folder / f"{id}{LABEL_SUFFIX}"


def only_bank(found: Sequence[KeptBank], typed: str) -> KeptBank:
    """Returns the one bank that was found, or raises InputError with the candidates."""
    if len(found) > 1:
        words = (f"{one.id} ({one.sources[0]}{', damaged' * bool(one.damage)})" for one in found)
        raise InputError(
            f"Several banks answer to '{plain(typed)}'. Give the ID of {listed(words, 'or', 8)}."
        )
    return found[0]


def bank_id(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def new_bank(
    data: bytes, name: str, ending: str, source: str, patches: int, damage: Sequence[str]
) -> KeptBank:
    """Returns the description of a bank that is yet to be kept. Its path is only a file's name so far."""
    id = bank_id(data)
    file = _file_name(plain(name), id, ending)
    return KeptBank(id, plain(name), (plain(source),), patches, tuple(map(plain, damage)), file)


def read_label(path: Path) -> KeptBank:
    bank = label_of(read_versioned(path))
    return replace(bank, path=path.parent / bank.path)


def label_of(table: Table) -> KeptBank:
    """Returns the bank that a label describes. Whatever that says, its path is only a file's name."""
    id, name = table.get("id", str), plain(table.get("name", str))
    if not DIGEST.fullmatch(id):
        raise table.error("'id' must have 16 hex digits.", "id")
    file = _file_name(name, id, table.get("ending", str, ""))
    sources = tuple(map(plain, table.many("sources", str))) or (name,)
    damage = tuple(map(plain, table.many("damage", str)))
    return KeptBank(id, name, sources, table.get("patches", int, 0), damage, file)


def _file_name(name: str, id: str, ending: str) -> Path:
    return Path(f"{safe_name(name)} {id}.{safe_name(ending or 'syx').lower()}")
