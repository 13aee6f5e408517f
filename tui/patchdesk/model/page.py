"""How a device's parameters are laid out on the screen."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from patchdesk.model.name_patterns import numbered
from patchdesk.tomlfile import Table

VIEWS = ("table", "grid", "steps", "curve", "chain", "events")


class Zone(NamedTuple):
    """Two parameters drawn as one bar."""

    name: str
    low: str
    high: str


class SlotColumn(NamedTuple):
    """Two parameters that together name a slot, such as a timbre's program."""

    bank: str
    program: str
    banks: Mapping[int, str]


@dataclass(frozen=True, eq=False)
class Page:
    """One tab of the editor: which parameters it shows, and in what view."""

    name: str
    area: str
    kind: str
    view: str
    show: tuple[str, ...]
    """IDs of parameters and groups, with `{n}` where the page repeats."""
    origin: Table
    numbers: range = range(1, 2)
    """The repeats: the rows of a grid, or what a table shows one at a time."""
    label: str = ""
    by_note: bool = False
    zones: tuple[Zone, ...] = ()
    slots: SlotColumn | None = None
    switch: str = ""
    """For a grid: a row is off while this parameter has its lowest value."""
    links: tuple[str, ...] = ()
    """For a chain: the group that each value stands for."""

    def ids(self, number: int) -> list[str]:
        """Returns the IDs that one repeat of the page shows."""
        return [numbered(id, number) for id in self.show]

    def label_of(self, number: int) -> str:
        return numbered(self.label, number)
