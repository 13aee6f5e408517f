"""Formats bytes, counts, lists and outside text for messages."""

import difflib
import unicodedata
from collections.abc import Iterable

_UNSAFE_CATEGORIES = frozenset({"Cc", "Cf", "Cs", "Zl", "Zp"})


def plain(text: str) -> str:
    """Makes text from a file, port or instrument safe to print, by replacing control characters."""
    if text.isprintable():
        return text
    return "".join("\ufffd" if unicodedata.category(char) in _UNSAFE_CATEGORIES else char for char in text)


def hex_bytes(data: bytes) -> str:
    return data.hex(" ").upper()


def counted(number: int, noun: str, plural: str = "") -> str:
    """Returns a number with its noun: `1 edit`, `2 edits`, `3 patches`."""
    if number == 1:
        return f"1 {noun}"
    ending = "es" if noun.endswith(("ch", "s")) else "s"
    return f"{number:,} {plural or noun + ending}"


def listed(items: Iterable[str], last: str = "and", most: int = 12) -> str:
    """Joins items as `a, b and c`, cut short after `most` of them."""
    words = list(items)
    if len(words) > most:
        return f"{', '.join(words[:most])} {last} {len(words) - most} more"
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Returns a sentence that offers the nearest of `known`, with a leading space, or "" if none is near."""
    wanted = word.lower()
    by_lower = {name.lower(): name for name in known}
    containing = sorted((name for name in by_lower if wanted and wanted in name), key=len)[:3]
    near = containing or difflib.get_close_matches(wanted, by_lower, n=3, cutoff=0.55)
    return f" Did you mean {listed((by_lower[name] for name in near), 'or')}?" if near else ""
