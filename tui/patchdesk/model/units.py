"""Converts a number with a unit, such as `1.5 kHz`, to another unit of the same quantity."""

import re

# Each unit's quantity, and its size in that quantity's smallest unit.
_UNITS = {
    "hz": ("frequency", 1),
    "khz": ("frequency", 1000),
    "k": ("frequency", 1000),
    "ms": ("time", 1),
    "s": ("time", 1000),
    "sec": ("time", 1000),
    "min": ("time", 60_000),
    "cent": ("pitch", 1),
    "cents": ("pitch", 1),
    "st": ("pitch", 100),
}
_WITH_UNIT = re.compile(r"([+-]?(?:\d{1,12}(?:\.\d*|,\d\d?)?|\.\d+))\s*([a-z]+)")


def in_unit(text: str, unit: str) -> float | None:
    """Returns how many of `unit` the text stands for, or None if it is no such quantity."""
    found = _WITH_UNIT.fullmatch(text.lower())
    given, wanted = _UNITS.get(found[2]) if found else None, _UNITS.get(unit.lower())
    if not (found and given and wanted) or given[0] != wanted[0]:
        return None
    return round(float(found[1].replace(",", ".")) * given[1] / wanted[1], 9)
