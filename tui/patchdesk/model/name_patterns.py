"""Expands the name patterns of device files, such as `Tone {n}` and `{A-H}-{1-8}`."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import product

from patchdesk.notes import note_name

_RUN = re.compile(r"\{(\d{1,4})-(\d{1,4})\}|\{([A-Za-z])-([A-Za-z])\}")


def expand_ranges(pattern: str) -> Iterator[str]:
    """Yields each name of a pattern. `{A-B}-{1-2}` is A-1, A-2, B-1, B-2; `{008-010}` keeps its zeros."""
    parts: list[list[str]] = []
    done = 0
    for run in _RUN.finditer(pattern):
        if run[1]:
            words = _numbers(run[1], run[2])
        else:
            words = [chr(letter) for letter in range(ord(run[3]), ord(run[4]) + 1)]
        parts += [[pattern[done : run.start()]], words]
        done = run.end()
    return map("".join, product(*parts, [pattern[done:]]))


@lru_cache(64)
def _numbers(first: str, last: str) -> list[str]:
    return [str(number).zfill(len(first)) for number in range(int(first), int(last) + 1)]


def numbered(pattern: str, number: int, label: str = "") -> str:
    """Fills `{n}`, `{note}` and `{label}` into a name."""
    if "{" not in pattern:
        return pattern
    return pattern.replace("{n}", str(number)).replace("{note}", note_name(number)).replace("{label}", label)


def numbered_id(pattern: str, number: int, label: str = "") -> str:
    """Fills `{n}` and `{label}` into an ID, with the label reduced to letters and digits."""
    if "{label}" in pattern:
        pattern = pattern.replace("{label}", re.sub(r"[^a-z0-9]", "", label.lower().replace("#", "s")))
    return pattern.replace("{n}", str(number))
