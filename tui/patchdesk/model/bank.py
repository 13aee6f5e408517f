"""Banks of patches, and the slots in them."""

import re
from dataclasses import dataclass

from patchdesk.model.caching import threadsafe_cached_property


@dataclass(frozen=True, eq=False)
class Bank:
    """A numbered set of slots for one kind of patch, and how they are selected and addressed."""

    id: str
    name: str
    kind: str
    labels: tuple[str, ...]
    prefix: str = ""
    names: tuple[str, ...] = ()
    """The patches' names, where they are fixed and published."""
    writable: bool = False
    selectable: bool = True
    msb: tuple[int, ...] = ()
    lsb: tuple[int, ...] = ()
    """Bank select, one number for each of the device's bank maps."""
    other_msbs: range = range(0)
    """Where `msb` is not known: numbers that are known to choose something else."""
    programs: int = 128
    """How many slots one bank select reaches; the MSB counts on from there."""
    address: int | None = None
    step: int = 0
    number: int | None = None
    """Its number in dumps that do not go by address."""
    first: int = 0
    """The number that a template gives its first slot."""
    is_dumped: bool = True
    """False if its numbers are only for a write command."""
    protect: str = ""
    """The group of parameters that write-protect its slots."""
    removable: bool = False
    """It is on a stick or card, which may not be there."""
    sizes: tuple[int, ...] = ()
    """How many of the slots a unit may have, where sources disagree. The manual's number is first."""

    @threadsafe_cached_property
    def slots(self) -> tuple["Slot", ...]:
        return tuple(Slot(self, index) for index in range(len(self.labels)))

    @property
    def has_dumps(self) -> bool:
        """Whether a slot can be read or written without being selected first."""
        return self.is_dumped and (self.address is not None or self.number is not None)

    def find(self, label: str) -> "Slot | None":
        """Returns the slot with this label, whatever its case, punctuation and leading zeros, or None."""
        index = self._indexes.get(label_key(label))
        return None if index is None else Slot(self, index)

    @threadsafe_cached_property
    def _indexes(self) -> dict[tuple[str, ...], int]:
        return {label_key(label): index for index, label in reversed([*enumerate(self.labels)])}


@dataclass(frozen=True, slots=True)
class Slot:
    """One memory in a bank. `index` counts from 0."""

    bank: Bank
    index: int

    @property
    def label(self) -> str:
        """Its name on the instrument's panel."""
        return self.bank.labels[self.index]

    def __str__(self) -> str:
        """Returns it as it is typed, which is unique in its device."""
        return f"{self.bank.prefix}:{self.label}" if self.bank.prefix else self.label


def label_key(label: str) -> tuple[str, ...]:
    """Returns a key that is equal for loose spellings of a label: A3 is A-3, and B17 is B017."""
    return tuple(word.lstrip("0") for word in re.findall(r"[^\W\d_]+|\d+", label.lower()))
