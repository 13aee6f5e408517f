"""The ways in which device files write addresses, bytes and numbered keys."""

import re
from collections.abc import Iterator

from patchdesk.model.labels import spelled_out
from patchdesk.tomlfile import Table


def read_bytes(table: Table, key: str, text: str | None = None) -> bytes:
    text = table.get(key, str, "") if text is None else text
    if not re.fullmatch(r"([0-7][0-9A-Fa-f] ?)*", text):
        raise table.error(f"'{key}' must be hex bytes from 00 to 7F, like \"00 01 0C\", not '{text}'.", key)
    return bytes.fromhex(text)


def read_address(table: Table, key: str) -> int | None:
    """A plain number, or hex bytes in base 128 as Roland's manuals print them: "01 00" is 128."""
    if key not in table:
        return None
    if not isinstance(table.get(key, object), str):
        return table.number(key, 0, 1 << 28)
    value = 0
    for byte in read_bytes(table, key):
        value = value * 128 + byte
    return value


def read_korg_number(table: Table, key: str) -> tuple[int, ...]:
    text = table.get(key, str, "")
    if not re.fullmatch(r"(-?[0-9A-Fa-f]{1,3}(,-?[0-9A-Fa-f]{1,3})*)?", text):
        raise table.error(f"'{key}' must be hex numbers with commas, like \"2,0D,05\", not '{text}'.", key)
    return tuple(int(part, 16) for part in text.split(",") if part)


def read_labels(table: Table, key: str) -> tuple[str, ...]:
    return tuple(label for pattern in table.many(key, str) for label in spelled_out(pattern))


def read_pair(table: Table, key: str) -> tuple[int, int]:
    pair = table.many(key, int)
    if len(pair) != 2 or not 0 <= pair[1] - pair[0] < 1 << 33:
        raise table.error(f"'{key}' must be [lowest, highest].", key)
    return pair[0], pair[1]


def numbered_keys(table: Table) -> Iterator[tuple[int, str]]:
    for key in table:
        if not re.fullmatch(r"-?\d{1,10}", key):
            raise table.error(f"'{key}' must be a whole number.", key)
        yield int(key), key
