"""What is known about a patch beyond its bytes, as a small TOML file.

The file names its patch by a digest of the bytes, so either can be moved or renamed without the other.
"""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.tomlfile import Table, read_table

FORMAT = 1
SUFFIX = ".notes.toml"
_DIGEST = re.compile(r"[0-9a-f]{16}")


@dataclass(frozen=True, slots=True)
class Notes:
    id: str
    digests: tuple[str, ...] = ()
    """Of its bytes under each name that it has had, the present one last. Empty if that is just `id`."""
    name: str = ""
    """For what has no name inside it."""
    earlier_names: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    slot: str = ""
    tags: tuple[str, ...] = ()
    note: str = ""
    favourite: bool = False
    damage: tuple[str, ...] = ()
    trashed: bool = False
    """It is in the trash, and still in a file of several patches, which is not ours to change."""

    @property
    def all_digests(self) -> tuple[str, ...]:
        return self.digests or (self.id,)

    def values(self) -> dict[str, object]:
        return {name: value for name in _FIELDS if (value := getattr(self, name))}

    def encoded(self) -> bytes:
        return toml_bytes(self.values())


_FIELDS = [field.name for field in fields(Notes)]


def read_notes(path: Path) -> Notes:
    table = read_versioned(path)
    notes = Notes(
        id=table.get("id", str),
        digests=table.many("digests", str),
        name=table.get("name", str, ""),
        earlier_names=table.many("earlier_names", str),
        sources=table.many("sources", str),
        slot=table.get("slot", str, ""),
        tags=table.many("tags", str),
        note=table.get("note", str, ""),
        favourite=table.get("favourite", bool, False),
        damage=table.many("damage", str),
        trashed=table.get("trashed", bool, False),
    )
    if not all(map(_DIGEST.fullmatch, (notes.id, *notes.digests))):
        raise table.error("'id' and 'digests' must have 16 hex digits each.", "id")
    table.finish()
    return notes


def read_versioned(path: Path) -> Table:
    table = read_table(path)
    if table.get("format", int) != FORMAT:
        raise FileError(f"{path}: a newer patchdesk wrote this file. Upgrade, or move the file away.")
    return table


def merged(id: str, several: Sequence[Notes]) -> Notes:
    """Copies of one patch's notes, as copying folders leaves them. Nothing that any of them says is lost."""
    if len(several) < 2:
        return several[0] if several else Notes(id)
    renamed_most = max(several, key=lambda notes: len(notes.digests))
    digests = [digest for notes in (*several, renamed_most) for digest in notes.digests]
    return Notes(
        id=id,
        digests=distinct(reversed(digests))[::-1],
        name=next((notes.name for notes in several if notes.name), ""),
        earlier_names=distinct(name for notes in several for name in notes.earlier_names),
        sources=distinct(source for notes in several for source in notes.sources),
        slot=next((notes.slot for notes in several if notes.slot), ""),
        tags=distinct(tag for notes in several for tag in notes.tags),
        note="\n".join(distinct(notes.note for notes in several)),
        favourite=any(notes.favourite for notes in several),
        damage=distinct(damage for notes in several for damage in notes.damage),
        trashed=all(notes.trashed for notes in several),
    )


def distinct(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(filter(None, dict.fromkeys(texts)))


def toml_bytes(values: Mapping[str, object]) -> bytes:
    """JSON's values are TOML's too, once DEL is escaped. tomlkit would take most of an import's time."""
    rows = {"format": FORMAT, **values}.items()
    text = "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in rows)
    return text.replace("\x7f", "\\u007f").encode(errors="replace")


def to_json(notes: Notes) -> str:
    return json.dumps(notes.values())


def from_json(text: str) -> Notes:
    values = json.loads(text, object_hook=_with_tuples)
    return Notes(**values)


def _with_tuples(values: dict[str, object]) -> dict[str, object]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in values.items()}
