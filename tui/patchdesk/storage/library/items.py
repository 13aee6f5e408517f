"""The values that the library returns."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

BANKS_FOLDER = "added-banks"
"""The folder of the library that holds the kept banks. Its files are no items."""

ProgressCallback = Callable[[int, int], None]
"""Is called with the number of files done and their total. It cancels by raising."""


@dataclass(frozen=True, slots=True)
class Item:
    """One patch, however many files hold those very bytes."""

    id: str
    device: str
    """Empty, like `kind`, for SysEx of an unknown instrument."""
    kind: str
    name: str
    sources: tuple[str, ...]
    slot: str | None
    """The slot that it had when it was first imported."""
    tags: tuple[str, ...]
    note: str
    is_favourite: bool
    flaws: tuple[str, ...]
    sound: str
    """Its fingerprint, which ignores the name."""
    duplicates: int
    """How many other items are the same sound."""
    path: Path
    earlier_names: tuple[str, ...] = ()


SortKey = Literal["name", "device", "favourite", "tags", "source"]


@dataclass(frozen=True)
class Order:
    """How the results of a search are sorted. Patches that are equal by the key go by name."""

    key: SortKey = "name"
    is_reversed: bool = False


BY_NAME = Order()


@dataclass(frozen=True, slots=True)
class KeptBank:
    """A file or recording of several patches or instruments, which is kept whole beside its items."""

    id: str
    name: str
    sources: tuple[str, ...]
    patches: int
    damage: tuple[str, ...]
    path: Path


@dataclass(frozen=True)
class SearchResult:
    """One page of the items that match a search, and how many match in all."""

    items: tuple[Item, ...]
    total: int
    is_exact: bool = True
    """False if counting stopped early, so that there are at least `total`."""


@dataclass(frozen=True)
class ImportResult:
    """What an import added, found in the library already, or left out."""

    items: tuple[Item, ...]
    """The new ones."""
    banks: tuple[KeptBank, ...]
    """Those that it came upon, new or not."""
    already: int
    """How many patches were not added, as the library had their very bytes by then."""
    problems: tuple[str, ...]
    """What is damaged, or could not be read or written."""
    skipped: tuple[str, ...]
    """What was passed over because it is no patch."""
    repeats: int = 0
    """How many of `already` had first come in this same import."""


@dataclass(frozen=True)
class TrashedItem:
    """An item in the trash."""

    id: str
    device: str
    name: str
    time: float
    path: Path
    """Its folder in the trash."""
    is_bank: bool = False
