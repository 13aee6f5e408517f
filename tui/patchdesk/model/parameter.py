"""Parameters, the conditions between them, and reserved bytes."""

from dataclasses import dataclass
from typing import NamedTuple

from patchdesk.model.encoding import Encoding
from patchdesk.model.scale import AnyScale
from patchdesk.tomlfile import Table

SEPARATOR = " › "


class Condition(NamedTuple):
    """A test that another parameter has one of these values, each a stored number or a name."""

    id: str
    values: frozenset[int | str]


@dataclass(frozen=True, slots=True, eq=False)
class Parameter:
    """One value of an instrument: its offset, encoding and scale, and how it is shown and sent."""

    id: str
    path: tuple[str, ...]
    kind: str
    offset: int
    encoding: Encoding
    scale: AnyScale
    default: int
    origin: Table
    """Its row in the device file, to point at when something is wrong."""
    by: str = ""
    """The parameter whose value picks among the scale's cases."""
    when: tuple[Condition, ...] = ()
    """It has a meaning only while these hold: an effect's type, say."""
    needs: tuple[Condition, ...] = ()
    """The instrument takes a live change only while these hold."""
    live: bool = True
    read_only: bool = False
    hidden: bool = False
    action: bool = False
    """Choosing a value does something once, like Start or GM On. There is nothing to undo."""
    order: bool = False
    """It is one place in a group that holds every value exactly once."""
    rereads: bool = False
    """The instrument changes other values in the block along with it."""
    changes: str = ""
    """For a control: the stored setting that the instrument changes with it."""
    keep: bool = False
    """Mutating and morphing leave it alone."""
    note: str = ""
    number: tuple[int, ...] = ()
    """Its number in a Korg parameter change."""
    number_shift: int = 0
    """What a Korg parameter change adds to the stored value."""
    number_parts: tuple[str, ...] = ()
    """The IDs of the two values, high and low, that a Korg parameter change carries as high × 128 + low."""
    name_list: str = ""
    """The list in which the user may name its numbers."""
    indexes: tuple[tuple[str, int], ...] = ()
    """Which repeat it belongs to, for messages that say so: channel, key, step or tone."""
    message: tuple[str, ...] = ()
    """The bytes that set it, if it is a control and has no address."""

    @property
    def name(self) -> str:
        return self.path[-1]

    @property
    def title(self) -> str:
        """Its name with those of its groups: `Tone 1 › Filter › Cutoff`."""
        return SEPARATOR.join(self.path)

    @property
    def group(self) -> str:
        return self.id.rpartition(".")[0]

    @property
    def end(self) -> int:
        return self.offset + self.encoding.size

    def index(self, name: str) -> int | None:
        """Returns which channel, key, step or tone it belongs to, or None."""
        return next((value for key, value in self.indexes if key == name), None)


@dataclass(frozen=True, slots=True)
class Reserved:
    """Bytes that the manual leaves unexplained. They are carried, never edited."""

    offset: int
    size: int
    default: int
