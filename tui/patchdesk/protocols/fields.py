"""The labelled parts of a message, and the checksum that Roland and Yamaha share."""

from typing import NamedTuple

from patchdesk.protocols.standard.makers import maker_id, maker_label
from patchdesk.words import counted, hex_bytes

_MOST_IN_WORDS = 8


class Field(NamedTuple):
    """Some bytes of a message, what they are, and what their value means if that is known."""

    data: bytes
    label: str
    meaning: str = ""
    is_wrong: bool = False


class Dissection(NamedTuple):
    """A SysEx in words, and the fields between its maker's ID and its end."""

    text: str
    fields: list[Field]

    @property
    def damage(self) -> str | None:
        wrong = (
            f"wrong {f.label.lower()} ({hex_bytes(f.data)}, {f.meaning})" for f in self.fields if f.is_wrong
        )
        return next(wrong, None)


def framed(message: bytes, fields: list[Field]) -> list[Field]:
    """Adds a SysEx's start, maker and end to its other fields, and leaves out the empty ones."""
    maker = maker_id(message[1:-1])
    start = [Field(message[:1], "Start of SysEx"), Field(maker, "Maker", maker_label(maker))]
    return [field for field in (*start, *fields, Field(message[-1:], "End of SysEx")) if field.data]


def data_field(data: bytes, meaning: str | None = None) -> Field:
    return Field(data, "Data", meaning or counted(len(data), "byte"))


def address_field(address: bytes, *, is_assumed: bool = False) -> Field:
    return Field(address, "Address", "its length is assumed, as the model is unknown" if is_assumed else "")


def checksum_field(summed: bytes, given: int) -> Field:
    """Checks a byte that brings the sum of `summed` to a multiple of 128."""
    right = -sum(summed) % 128
    # Many files have 80 for 00, after a formula in Roland's manuals, and their data is sound.
    is_wrong = given % 128 != right
    return Field(bytes([given]), "Checksum", f"should be {right:02X}" if is_wrong else "right", is_wrong)


def address_words(address: Field, data: bytes = b"") -> str:
    """Returns `address 40 11 15, data 02`, with a count in place of long data."""
    text = f"address {hex_bytes(address.data)}{' (length assumed)' if address.meaning else ''}"
    if len(data) > _MOST_IN_WORDS:
        return f"{text}, {len(data):,} bytes of data"
    return f"{text}, data {hex_bytes(data)}" if data else text
