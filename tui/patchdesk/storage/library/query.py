"""Reads what was typed into the search line."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from patchdesk.errors import InputError
from patchdesk.model.device import Device
from patchdesk.storage.library.comparison import SIGNS
from patchdesk.storage.library.parameter_filter import ParameterFilter
from patchdesk.words import listed, plain

_FIELD = re.compile(r"(device|kind|tag|is):(.*)")
_COMPARISON = re.compile(rf"([a-z][a-z0-9_.]*)({'|'.join(SIGNS)})(.*)")
_FLAGS = {
    "favourite": "is_favourite",
    "favorite": "is_favourite",
    "duplicate": "is_duplicate",
    "damaged": "is_damaged",
}
_UNKNOWN = "unknown"
_MOST_WORDS = 64


@dataclass
class Query:
    """Everything must match, except that one of several devices or kinds will do."""

    words: list[str] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    flags: set[str] = field(default_factory=set)
    devices: set[str] = field(default_factory=set)
    kinds: set[str] = field(default_factory=set)
    filters: list[ParameterFilter] = field(default_factory=list)


def folded(text: str) -> str:
    """Text as it is compared. macOS keeps the accents of file names as characters of their own."""
    return text.lower() if text.isascii() else unicodedata.normalize("NFC", text).casefold()


def tag_key(tag: str) -> str:
    """`tag:warm-pad` finds "Warm Pad"."""
    return "-".join(folded(tag).split())


def parse(typed: str, devices: Sequence[Device]) -> Query:
    """A filter that has no value yet is left out, and the start of a device, kind or flag stands for it."""
    query, words = Query(), list(dict.fromkeys(map(plain, folded(typed).split())))
    if len(words) > _MOST_WORDS:
        raise InputError(f"A search takes up to {_MOST_WORDS} words. Leave some out.")
    for word in words:
        if found := _FIELD.fullmatch(word):
            if found[2]:
                _add_field(query, found[1], found[2], devices)
        elif found := _COMPARISON.fullmatch(word):
            if found[3].strip("+-.="):
                query.filters.append(ParameterFilter(found[1], found[2], found[3].removeprefix("=")))
        else:
            query.words.append(word)
    return query


def _add_field(query: Query, name: str, value: str, devices: Sequence[Device]) -> None:
    if name == "tag":
        query.tags.append(value)
    elif name == "is":
        flags = {_FLAGS[flag] for flag in _starting(name, value, _FLAGS)}
        if len(flags) == 1:
            query.flags |= flags
    elif name == "kind":
        kinds = {kind.id for device in devices for kind in device.kinds.values() if not kind.is_controls}
        query.kinds.update(_starting(name, value, sorted(kinds)))
    else:
        ids = [*sorted(device.id for device in devices), _UNKNOWN]
        meant = _starting(name, value if value in ids else value.replace("-", ""), ids)
        query.devices.update("" if id == _UNKNOWN else id for id in meant)


def _starting(name: str, value: str, choices: Collection[str]) -> list[str]:
    meant = [value] if value in choices else [choice for choice in choices if choice.startswith(value)]
    if not meant:
        raise InputError(f"'{name}:' takes {listed(choices, 'or', most=40)}, not '{value}'.")
    return meant
