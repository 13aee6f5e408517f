"""A picture's parameters as the plain numbers that drawing needs."""

from typing import NamedTuple

from patchdesk.model.patch import Patch
from patchdesk.model.scale import ordered_values, rank
from patchdesk.model.shaping.rules import Cases, Rule


class Readings(NamedTuple):
    """Every value is known. Where a picture leaves an ID out, `otherwise` stands in."""

    rule: Rule
    patch: Patch
    group: str

    def share(self, id: str, otherwise: float = 0.0) -> float:
        """From 0 to 1."""
        if not id:
            return otherwise
        scale, value = self.rule.reading(self.patch, self.group, id)
        place = rank(scale, value or 0)
        return scale.position(value or 0) if place is None else place / max(1, len(ordered_values(scale)) - 1)

    def signed(self, id: str | float) -> float:
        """From -1 to 1 where the values lie on both sides of zero, and otherwise from 0 to 1."""
        if not isinstance(id, str):
            return id
        scale, value = self.rule.reading(self.patch, self.group, id)
        middle = 0.0 if scale.centre is None else scale.position(scale.centre)
        return (scale.position(value or 0) - middle) / max(middle, 1 - middle)

    def number(self, id: str, otherwise: float) -> float:
        """As it is shown."""
        if not id:
            return otherwise
        scale, value = self.rule.reading(self.patch, self.group, id)
        return scale.shown(value or 0) or otherwise

    def text(self, id: str) -> str:
        if not id:
            return ""
        scale, value = self.rule.reading(self.patch, self.group, id)
        return scale.text(value or 0)

    def holds(self, cases: Cases) -> bool:
        return self.rule.holds(cases, self.patch, self.group)
