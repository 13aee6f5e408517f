"""Reads and writes a patch's metadata (tags, note, sources and so on) as a small .notes.toml file.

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
# Release 0.1 marked a damaged recording by nothing but a note like this.
RECORDING_FAULT = re.compile(
    r"Incomplete\. (A message came damaged \(.*\)|.* (?:is gone|failed|was closed)\b.*?)\."
)
DIGEST = re.compile(r"[0-9a-f]{16}")


@dataclass(frozen=True, slots=True)
class Metadata:
    """What is known about a patch beyond its bytes."""

    id: str
    digests: tuple[str, ...] = ()
    """The digest under each name that it has had, the present one last. Empty if that is just `id`."""
    name: str = ""
    """The name of an item whose bytes hold none."""
    earlier_names: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    slot: str = ""
    tags: tuple[str, ...] = ()
    note: str = ""
    favourite: bool = False
    damage: tuple[str, ...] = ()
    trashed: bool = False
    """It is in the trash, and still in a file of several patches, which is not ours to change."""
    times_ms: tuple[int, ...] = ()
    """When each message of unknown SysEx is due, if its file said."""

    @property
    def all_digests(self) -> tuple[str, ...]:
        return self.digests or (self.id,)

    def values(self) -> dict[str, object]:
        """Returns the fields that are not empty, by name."""
        return {name: value for name in _FIELDS if (value := getattr(self, name))}

    def encoded(self) -> bytes:
        """Returns the bytes of its TOML file."""
        return toml_bytes(self.values())


_FIELDS = [field.name for field in fields(Metadata)]


def read_metadata(path: Path) -> Metadata:
    return metadata_of(read_versioned(path))


def metadata_of(table: Table) -> Metadata:
    metadata = Metadata(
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
        times_ms=table.many("times_ms", int),
    )
    if not all(map(DIGEST.fullmatch, (metadata.id, *metadata.digests))):
        raise table.error("'id' and 'digests' must have 16 hex digits each.", "id")
    table.finish()
    return metadata


def read_versioned(path: Path) -> Table:
    """Reads a TOML file, and raises FileError if it has a newer format."""
    return versioned(read_table(path), str(path))


def versioned(table: Table, path: str) -> Table:
    if table.get("format", int) != FORMAT:
        raise FileError(f"{path}: a newer patchdesk wrote this file. Upgrade, or move the file away.")
    return table


def merged(id: str, several: Sequence[Metadata]) -> Metadata:
    """Merges copies of one patch's metadata, as copying folders leaves them, and loses nothing."""
    if len(several) < 2:
        return several[0] if several else Metadata(id)
    renamed_most = max(several, key=lambda metadata: len(metadata.digests))
    digests = [digest for metadata in (*several, renamed_most) for digest in metadata.digests]
    return Metadata(
        id=id,
        digests=distinct(reversed(digests))[::-1],
        name=next((metadata.name for metadata in several if metadata.name), ""),
        earlier_names=distinct(name for metadata in several for name in metadata.earlier_names),
        sources=distinct(source for metadata in several for source in metadata.sources),
        slot=next((metadata.slot for metadata in several if metadata.slot), ""),
        tags=distinct(tag for metadata in several for tag in metadata.tags),
        note=joined_notes(metadata.note for metadata in several),
        favourite=any(metadata.favourite for metadata in several),
        damage=distinct(damage for metadata in several for damage in metadata.damage),
        trashed=all(metadata.trashed for metadata in several),
        times_ms=next((metadata.times_ms for metadata in several if metadata.times_ms), ()),
    )


def joined_notes(notes: Iterable[str]) -> str:
    """Returns the notes one below the other, without any whose lines are all there already."""
    joined = ""
    for note in distinct(notes):
        if f"\n{joined}\n" in f"\n{note}\n" or not joined:
            joined = note
        elif f"\n{note}\n" not in f"\n{joined}\n":
            joined += f"\n{note}"
    return joined


def distinct(texts: Iterable[str]) -> tuple[str, ...]:
    """Returns the texts in their order, without repeats and empty ones."""
    return tuple(filter(None, dict.fromkeys(texts)))


def toml_bytes(values: Mapping[str, object]) -> bytes:
    """Encodes flat values as a TOML file with a format number.

    JSON's values are TOML's too, once DEL is escaped. tomlkit would take most of an import's time.
    """
    rows = {"format": FORMAT, **values}.items()
    text = "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in rows)
    return text.replace("\x7f", "\\u007f").encode(errors="replace")


def to_json(metadata: Metadata) -> str:
    return json.dumps(metadata.values())


def from_json(text: str) -> Metadata:
    return Metadata(**json.loads(text, object_hook=_with_tuples))


def _with_tuples(values: dict[str, object]) -> dict[str, object]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in values.items()}
