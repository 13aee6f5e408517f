"""The file of controller bindings, which says which knob moves which parameter."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

from patchdesk.protocols.controller_knobs import TYPES
from patchdesk.storage.config_file import ConfigFile, Document
from patchdesk.tomlfile import Table

MORPH = "morph"
_TYPE_NAMES = {"cc": "CC", "cc14": "14-bit CC", "nrpn": "NRPN", "nrpn14": "14-bit NRPN"}
_HIGHEST = {"cc14": 31, "nrpn": 16382, "nrpn14": 16382}
_HIGHEST_CONTROLLER = 119


@dataclass(frozen=True)
class Binding:
    """One knob of a controller, and the parameter that it moves."""

    port: str
    channel: int
    type: str
    number: int
    instrument: str
    parameter: str
    """An ID, or `morph`."""

    def __str__(self) -> str:
        type = _TYPE_NAMES.get(self.type, "Encoder CC")
        return f"{type} {self.number} (channel {self.channel}, {self.port})"


class Bindings(ConfigFile[tuple[Binding, ...]]):
    """The bindings file. Its `value` is every binding, in the file's order."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, lambda file: tuple(map(_read_binding, file.rows("bindings"))))

    def bind(self, binding: Binding) -> None:
        """Saves `binding`, in place of whatever the same knob did on that instrument."""
        with self.editing() as document:
            rows, fields = document.get("bindings"), asdict(binding)
            same = [index for index, row in enumerate(rows or ()) if _knob(row) == _knob(fields)]
            if not rows:
                document["bindings"] = [fields]
            elif not same:
                rows.append(fields)
            else:
                rows[same[0]].update({key: new for key, new in fields.items() if rows[same[0]][key] != new})
                for index in reversed(same[1:]):
                    _remove(document, index)

    def unbind(self, binding: Binding) -> None:
        with self.editing() as document:
            for index, row in reversed(list(enumerate(document.get("bindings", ())))):
                if _knob(row) == _knob(asdict(binding)) and row["parameter"].lower() == binding.parameter:
                    _remove(document, index)


def _knob(row: Mapping[str, Any]) -> tuple[object, ...]:
    """Returns the key that is equal for two rows about the same knob and instrument."""
    is_nrpn = row["type"].lower().startswith("nrpn")
    return row["port"], row["channel"], is_nrpn, row["number"], row["instrument"].lower()


def _remove(document: Document, index: int) -> None:
    """Removes a row, and keeps the comments around it.

    tomlkit takes the comments above a table for the end of the one before, and would remove them with it.
    """
    from tomlkit.items import AoT

    rows = document["bindings"]
    if isinstance(rows, AoT) and index + 1 < len(rows):
        keyless = takewhile(lambda entry: entry[0] is None, reversed(rows[index].value.body))
        above_next = "".join(reversed([item.as_string() for _, item in keyless]))
        trivia = rows[index + 1].trivia
        trivia.indent = rows[index].trivia.indent + above_next + trivia.indent
    del rows[index]


def _read_binding(row: Table) -> Binding:
    type = row.choice("type", TYPES)
    binding = Binding(
        row.get("port", str),
        row.number("channel", 1, 16),
        type,
        row.number("number", 0, _HIGHEST.get(type, _HIGHEST_CONTROLLER)),
        row.get("instrument", str).lower(),
        row.get("parameter", str).lower(),
    )
    row.finish()
    return binding
