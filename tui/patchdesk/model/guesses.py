"""Names from other programs' lists, which lie over a device file and may not be what a unit holds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from patchdesk.model.bank import Slot
from patchdesk.model.device_file.fields import numbered_keys
from patchdesk.tomlfile import Table

ANY_PATCH = "*"
MARK = "≈"


@dataclass(frozen=True, eq=False)
class Guesses:
    """The guessed names of one device. Its methods return them marked, or else the empty string."""

    patches: Mapping[str, str] = field(default_factory=dict)
    """By slot, as it is typed."""
    controllers: Mapping[int, str] = field(default_factory=dict)
    kits: Mapping[str, str] = field(default_factory=dict)
    """Which of `keys` the patch in a slot has."""
    keys: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    """Lists of key names, by the list's name and the note."""

    def patch(self, slot: Slot) -> str:
        return _marked(self.patches.get(str(slot))) if self.patches else ""

    def controller(self, number: int) -> str:
        return _marked(self.controllers.get(number))

    def kit(self, slot: Slot | None, name: str | None = None) -> str:
        """Returns which list names the keys: the one called after a drum kit, or else that of a slot."""
        if wanted := _words(name or ""):
            called = (one for one in self.keys if _words(one)[-len(wanted) :] == wanted)
            if found := min(called, key=len, default=""):
                return found
        return self.kits.get(str(slot)) or self.kits.get(ANY_PATCH, "")

    def key(self, kit: str, note: int) -> str:
        return _marked(self.keys.get(kit, {}).get(note))

    def overlaid(self, newer: "Guesses") -> "Guesses":
        return Guesses(
            {**self.patches, **newer.patches},
            {**self.controllers, **newer.controllers},
            {**self.kits, **newer.kits},
            {**self.keys, **newer.keys},
        )


NO_GUESSES = Guesses()


def read_guesses(file: Table) -> Guesses:
    def by_text(table: Table) -> dict[str, str]:
        return {key: table.get(key, str) for key in table}

    def by_number(table: Table) -> dict[int, str]:
        return {number: table.get(key, str) for number, key in numbered_keys(table)}

    keys = file.table("keys")
    return Guesses(
        by_text(file.table("patches")),
        by_number(file.table("controllers")),
        by_text(file.table("kits")),
        {name: by_number(keys.table(name)) for name in keys},
    )


def _marked(name: str | None) -> str:
    return f"{MARK} {name}" if name else ""


def _words(name: str) -> list[str]:
    return re.findall(r"\w+", name.lower())
