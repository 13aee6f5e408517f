"""What a device file of the general SysEx family declares: message templates, and how they hold a patch."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

PACKINGS = ("plain", "msb7", "msb7r", "nibbles-low", "nibbles-high", "bits")
CHECKSUM_SIZES = {"sum": 1, "negsum": 1, "sum14": 2}

Template = tuple[str, ...]
"""A message from F0 to F7, as its bytes in hex and its placeholders."""


class RecordField(NamedTuple):
    """The bits of a bank's record that hold one byte of a patch."""

    at: int
    shift: int
    bits: int
    offset: int
    """The byte of the patch."""


@dataclass(frozen=True)
class SysexMessages:
    """The templates of one kind. What the device file does not describe is None, or empty."""

    packing: str
    dump: tuple[Template, ...]
    slot_dump: tuple[Template, ...]
    """In both, the templates that have `data` carry the kind's blocks in turn."""
    bank_dump: Template | None
    request: Template | None
    slot_request: Template | None
    bank_request: Template | None
    write: Template | None
    change: Template | None
    bank_skip: int
    """How many unpacked bytes come before a bank's first patch."""
    bank_record: tuple[RecordField, ...]
    """Empty if a bank holds its patches as they are."""

    @property
    def templates(self) -> Iterator[Template]:
        others = (self.bank_dump, self.request, self.slot_request, self.bank_request, self.write, self.change)
        return filter(None, (*self.dump, *self.slot_dump, *others))

    @property
    def has_requests(self) -> bool:
        return bool(self.request or self.slot_request or self.bank_request)


def is_channel(token: str) -> bool:
    """Returns whether a template's token has the channel in its low digit."""
    return token[1:] == "n"
