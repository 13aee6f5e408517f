"""Reads the fields that recur in device files: addresses, bytes, labels, ranges and numbered keys."""

import re
from collections.abc import Iterator
from itertools import islice

from patchdesk.model.name_patterns import expand_ranges
from patchdesk.tomlfile import Table

# Far more than any instrument needs, and little enough that a mistake cannot take all memory or time.
MOST_REPEATS = 4096
MOST_PARAMETERS = 100_000
MOST_VALUES = 1 << 18
MOST_BYTES = 1 << 20
DEEPEST = 16
_LONGEST_LABEL = 100


def read_bytes(table: Table, key: str, text: str | None = None) -> bytes:
    text = table.get(key, str, "") if text is None else text
    if not re.fullmatch(r"([0-7][0-9A-Fa-f] ?)*", text):
        raise table.error(f"'{key}' must be hex bytes from 00 to 7F, like \"00 01 0C\", not '{text}'.", key)
    return bytes.fromhex(text)


def read_address(table: Table, key: str) -> int | None:
    """Reads a plain number, or hex bytes in base 128 as Roland's manuals print them: "01 00" is 128."""
    if key not in table:
        return None
    if not isinstance(table.get(key, object), str):
        return table.number(key, 0, 1 << 28)
    value, data = 0, read_bytes(table, key)
    if not 1 <= len(data) <= 4:
        raise table.error(f"'{key}' must have 1 to 4 bytes, not {len(data)}.", key)
    for byte in data:
        value = value * 128 + byte
    return value


def read_korg_number(table: Table, key: str) -> tuple[int, ...]:
    text = table.get(key, str, "")
    if not text:
        return ()
    if not re.fullmatch(r"(-?[0-9A-Fa-f]{1,3}(,-?[0-9A-Fa-f]{1,3})*)?", text):
        raise table.error(f"'{key}' must be hex numbers with commas, like \"2,0D,05\", not '{text}'.", key)
    return tuple(int(part, 16) for part in text.split(","))


def read_labels(table: Table, key: str) -> tuple[str, ...]:
    """Reads a list of names, with patterns such as `A-{1-8}` expanded."""
    labels: list[str] = []
    for pattern in table.many(key, str):
        if len(pattern) > _LONGEST_LABEL:
            raise table.error(f"each of '{key}' can have {_LONGEST_LABEL} characters at most.", key)
        spelt = [*islice(expand_ranges(pattern), MOST_REPEATS + 1)] if "{" in pattern else [pattern]
        if not spelt:
            raise table.error(f"'{pattern}' counts backwards: put the lowest first.", key)
        labels += spelt
        if len(labels) > MOST_REPEATS:
            raise table.error(f"'{key}' spells out more than {MOST_REPEATS:,} names.", key)
    return tuple(labels)


def read_pair(table: Table, key: str) -> tuple[int, int]:
    """Reads `[lowest, highest]`."""
    pair = table.many(key, int)
    if len(pair) != 2 or pair[0] > pair[1]:
        raise table.error(f"'{key}' must be [lowest, highest].", key)
    return pair[0], pair[1]


def numbered_keys(table: Table) -> Iterator[tuple[int, str]]:
    """Yields each key of a table as a whole number, and as it is written."""
    for key in table:
        if not re.fullmatch(r"-?[0-9]{1,10}", key):
            raise table.error(f"'{key}' must be a whole number.", key)
        yield int(key), key
