"""Reads Cakewalk's instrument definitions (.ins): named lists, and instruments that refer to them."""

import re
from dataclasses import dataclass, field
from functools import partial

from patchdesk.formats.definitions.definition import (
    Control,
    Definition,
    KeyList,
    Listed,
    Program,
    mistake,
    tidy,
    whole_number,
)
from patchdesk.model.controllers import FULL_14_BITS

PART = re.compile(r"^[ \t]*\.((?:Patch|Note|Controller|N?RPN) Names|Instrument Definitions)\b", re.M | re.I)
_INSTRUMENTS = "instrument definitions"
_INDEXED = re.compile(r"(patch|key)\[(\*|\d{1,9})(?:,(\*|\d{1,9}))?\]")
_NUMBERS_ONLY = re.compile(r"\d+\.\.\d+")
_MSB_ONLY, _LSB_ONLY, _BY_PROGRAM = "1", "2", "3"


@dataclass
class _Section:
    """What stands under one name in square brackets."""

    name: str
    line: int
    entries: dict[str, tuple[int, str]] = field(default_factory=dict)
    """The line and value of each key, which is in lower case and without spaces."""


Sections = dict[tuple[str, str], _Section]


def read_cakewalk(text: str) -> list[Listed]:
    """Returns the instruments that the file defines."""
    sections = _sections(text)
    return [
        Listed((tidy(section.name),), partial(_read_instrument, sections, section))
        for (part, _), section in sections.items()
        if part == _INSTRUMENTS
    ]


def _sections(text: str) -> Sections:
    """Returns the sections by the part of the file that they are in, and their name in lower case."""
    sections: Sections = {}
    part, section = "", None
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if found := PART.match(line):
            part, section = found[1].lower(), None
        elif not part or not line or line.startswith(";"):
            continue
        elif line.startswith("[") and "]" in line:
            name = line[1 : line.rindex("]")].strip()
            section = sections.setdefault((part, name.lower()), _Section(name, number))
        elif section and "=" in line:
            key, _, value = line.partition("=")
            section.entries["".join(key.lower().split())] = number, value.strip()
        else:
            raise mistake(number, f"'{tidy(line)}' is neither a [name], nor a KEY=VALUE under one")
    return sections


def _read_instrument(sections: Sections, section: _Section) -> Definition:
    return _InstrumentReader(sections, section).read()


class _InstrumentReader:
    """Reads one instrument, and each list that it uses once."""

    def __init__(self, sections: Sections, section: _Section) -> None:
        self._sections = sections
        self._definition = Definition(tidy(section.name))
        self._entries = self._inherited(_INSTRUMENTS, section.line, section.name)
        self._lists: dict[tuple[str, str], dict[int, tuple[int, str]]] = {}
        self._key_lists: dict[str, KeyList | None] = {}

    def read(self) -> Definition:
        definition, entries = self._definition, self._entries
        for number, (line, name) in self._used("control", "controller names", 127).items():
            definition.controls.append(Control(line, name, (number,)))
        for number, (line, name) in self._used("nrpn", "nrpn names", FULL_14_BITS).items():
            definition.controls.append(Control(line, name, nrpn=number))
        for line, name in self._used("rpn", "rpn names", FULL_14_BITS).values():
            definition.leave_out(line, name, "an RPN, for which the list gives no range")
        definition.keys = self._keys("key[*,*]")
        indexed = filter(None, map(_INDEXED.fullmatch, entries))
        banks = [found[2] for found in indexed if found[1] == "patch" and found[3] is None]
        for bank in banks:
            line, name = entries[f"patch[{bank}]"]
            patches = self._used(f"patch[{bank}]", "patch names", 127)
            if bank != "*" or len(banks) == 1:
                self._bank(line, tidy(name), bank, patches)
            elif patches:
                definition.leave_out(line, tidy(name), "a list for every bank that has none of its own")
        return definition

    def _bank(self, line: int, name: str, bank: str, patches: dict[int, tuple[int, str]]) -> None:
        definition, method = self._definition, self._entries.get("bankselmethod", (0, "0"))[1]
        definition.count_names(line, len(patches))
        msb: int | None = None
        lsb: int | None = None
        if bank != "*":
            if int(bank) > FULL_14_BITS or method == _BY_PROGRAM:
                definition.leave_out(line, name, "a bank that bank select does not reach")
                return
            high, low = divmod(int(bank), 128)
            msb, lsb = {_MSB_ONLY: (high or low, None), _LSB_ONLY: (None, low)}.get(method, (high, low))
        for number, (own_line, patch) in patches.items():
            wanted = (f"key[{bank},{number}]", f"key[{bank},*]", f"key[*,{number}]")
            keys = next((self._keys(key) for key in wanted if key in self._entries), None)
            definition.programs.append(Program(own_line, patch, name, msb, lsb, number, keys=keys))

    def _keys(self, key: str) -> KeyList | None:
        name = self._entries.get(key, (0, ""))[1]
        if name not in self._key_lists:
            keys = {note: text for note, (_, text) in self._used(key, "note names", 127).items() if text}
            self._key_lists[name] = KeyList(tidy(name), keys) if keys else None
        return self._key_lists[name]

    def _used(self, key: str, part: str, highest: int) -> dict[int, tuple[int, str]]:
        """Returns the lines and names, by number, of the list that one of the instrument's keys names."""
        line, name = self._entries.get(key, (0, ""))
        if name and (part, name) not in self._lists:
            names = self._lists[part, name] = {}
            for typed, (own_line, text) in self._inherited(part, line, name).items():
                if (number := whole_number(typed, highest)) is None:
                    self._definition.leave_out(own_line, tidy(text), f"a number that is not 0 to {highest}")
                else:
                    names[number] = own_line, tidy(text)
        return self._lists.get((part, name), {})

    def _inherited(self, part: str, line: int, name: str) -> dict[str, tuple[int, str]]:
        """Returns a section's entries over those of the sections that it is `BasedOn`."""
        chain: dict[str, _Section] = {}
        while name:
            section = self._sections.get((part, name.lower()))
            if name.lower() in chain:
                raise mistake(line, f"'{tidy(name)}' is based on itself")
            if section is None:
                if not _NUMBERS_ONLY.fullmatch(name):
                    self._definition.leave_out(line, tidy(name), "a list that is not in this file")
                break
            self._definition.count_names(line, len(section.entries))
            chain[name.lower()] = section
            line, name = section.entries.get("basedon", (0, ""))
        merged = {key: entry for one in reversed(chain.values()) for key, entry in one.entries.items()}
        merged.pop("basedon", None)
        return merged
