"""A thing that a key, the palette or a click can do."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage

EVERYWHERE = "everywhere"
# A view of a page is in the place `page` as well as in its own.
_WITHIN = {"curve": "page", "chain": "page", "steps": "page"}


@dataclass(frozen=True)
class Command:
    """A function in `ui.commands`. It is imported when first wanted, so that the desk opens sooner."""

    name: str
    arguments: tuple[object, ...]

    @property
    def function(self) -> Callable[..., object]:
        module, name = self.name.split(".")
        function: Callable[..., object] = getattr(import_module(f"patchdesk.ui.commands.{module}"), name)
        return function

    def __call__(self, stage: "Stage") -> object:
        return self.function(*self.arguments, stage)


@dataclass(frozen=True)
class Action:
    name: str
    """What users write in their settings, so it never changes."""
    keys: tuple[str, ...]
    text: str
    run: Command | None = None
    """The focused pane's method `on_<name>` goes first, where it has one."""
    place: str = EVERYWHERE
    topic: str = ""
    yields_keys: bool = False
    """It is newer than release 0.1, so it quietly gives up a key that the settings use for another."""

    def meets(self, other: "Action") -> bool:
        """Whether both can be wanted in one place, so that they need different keys."""
        return self._reaches(other.place) or other._reaches(self.place)

    def _reaches(self, place: str) -> bool:
        return self.place in (EVERYWHERE, place, _WITHIN.get(place))
