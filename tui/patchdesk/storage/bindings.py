"""Which knob of which controller moves which parameter."""

from dataclasses import asdict, dataclass
from pathlib import Path

from patchdesk.protocols.remote import TYPES
from patchdesk.storage.config_file import ConfigFile
from patchdesk.tomlfile import Table

MORPH = "morph"


@dataclass(frozen=True)
class Binding:
    port: str
    channel: int
    type: str
    number: int
    instrument: str
    parameter: str
    """An ID, or `morph`."""

    @property
    def knob(self) -> tuple[str, int, bool, int]:
        return self.port, self.channel, self.type.startswith("nrpn"), self.number

    def __str__(self) -> str:
        sort = {"cc": "CC", "cc14": "14-bit CC", "nrpn": "NRPN", "nrpn14": "14-bit NRPN"}.get(
            self.type, "encoder CC"
        )
        return f"{sort} {self.number}, channel {self.channel}, on {self.port}"


class Bindings(ConfigFile[tuple[Binding, ...]]):
    def __init__(self, path: Path) -> None:
        super().__init__(path, lambda file: tuple(map(_binding, file.rows("bindings"))))

    def replace(self, old: Binding, new: Binding | None) -> None:
        """Takes away what the same knob did on that instrument."""
        with self.editing() as document:
            rows = document.get("bindings", [])
            for index in reversed(range(len(rows))):
                other = Binding(**{key: rows[index][key] for key in asdict(old)})
                if (other.knob, other.instrument) == (old.knob, old.instrument):
                    del rows[index]
            if new and rows:
                rows.append(asdict(new))
            elif new:
                document["bindings"] = [asdict(new)]


def _binding(row: Table) -> Binding:
    binding = Binding(
        row.get("port", str),
        row.number("channel", 1, 16),
        row.choice("type", TYPES),
        row.number("number", 0, 16383),
        row.get("instrument", str),
        row.get("parameter", str),
    )
    row.finish()
    return binding
