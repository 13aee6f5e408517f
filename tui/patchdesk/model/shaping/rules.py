"""What the rows of a shaping file have in common: the groups that they are for, and tests of values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.tomlfile import Table
from patchdesk.words import did_you_mean


@dataclass(frozen=True)
class Patterns:
    """IDs in which `{n}` stands for any number and `*` for anything."""

    texts: tuple[str, ...] = ()

    def __contains__(self, id: str) -> bool:
        return bool(self.texts and self._expression.fullmatch(id))

    @cached_property
    def _expression(self) -> re.Pattern[str]:
        either = "|".join(map(re.escape, self.texts))
        return re.compile(either.replace(r"\{n\}", r"\d+").replace(r"\*", ".*"))


class Check(NamedTuple):
    """A test that a parameter has one of some values, or is shown as a number between bounds."""

    id: str
    values: frozenset[int | str] = frozenset()
    below: float | None = None
    above: float | None = None

    def passes(self, scale: Scale, value: int) -> bool:
        if self.values:
            return scale.is_among(value, self.values)
        shown = (scale.was or scale).shown(value)
        return (
            shown is not None
            and (self.below is None or shown < self.below)
            and (self.above is None or shown > self.above)
        )


Cases = tuple[tuple[Check, ...], ...]
"""Alternatives, which hold if all the checks of any one of them pass."""


@dataclass(eq=False)
class Rule:
    """One row of a shaping file.

    It notes each parameter that the row mentions, so that all can be verified.
    """

    row: Table
    groups: Patterns
    mentions: list[Check] = field(default_factory=list)

    @staticmethod
    def read(row: Table) -> "Rule":
        if not row.many("in", str):
            raise row.error("'in' is missing.")
        return Rule(row, Patterns(row.many("in", str)))

    def id(self, table: Table, key: str, names: Iterable[str] = ()) -> str:
        """Reads a parameter's ID from `key`, and notes it with the `names` that it must have as values."""
        self.mentions.append(Check(table.get(key, str), frozenset(names)))
        return self.mentions[-1].id

    def optional_id(self, table: Table, key: str) -> str:
        return self.id(table, key) if key in table else ""

    def cases(self, table: Table, key: str) -> Cases:
        """Reads the cases under `key`, and notes their checks."""
        cases = tuple(tuple(_check(case, id) for id in case) for case in table.rows(key))
        if not all(cases):
            raise table.error(f"each case of '{key}' must test a parameter.", key)
        self.mentions += [check for case in cases for check in case]
        return cases

    def parameter(self, kind: Kind, group: str, reference: str) -> Parameter:
        """Returns the parameter that a reference in this row names.

        IDs count from the group; after `../` from the one around it; after `/` from the kind's top.
        """
        while reference.startswith("../"):
            group, reference = group.rpartition(".")[0], reference[3:]
        id = kind.prefix + reference[1:] if reference.startswith("/") else f"{group}.{reference}".lstrip(".")
        found = kind.layout.find(id)
        if found is None:
            hint = did_you_mean(id, (other.id for other in kind.layout.under(f"{group}*")))
            raise self.row.error(f"there is no parameter '{id}'.{hint}")
        if not isinstance(found.scale, Scale):
            raise self.row.error(f"'{id}' is neither an amount nor a choice.")
        return found

    def reading(self, patch: Patch, group: str, reference: str) -> tuple[Scale, int | None]:
        """Returns the scale and the stored number, in a patch, of the parameter that a reference names."""
        parameter = self.parameter(patch.kind, group, reference)
        scale = patch.scale(parameter)
        assert isinstance(scale, Scale)
        return scale, patch.value(parameter)

    def holds(self, cases: Cases, patch: Patch, group: str) -> bool:
        """Returns whether all the checks of some case pass. An unknown value passes no check."""

        def passes(check: Check) -> bool:
            scale, value = self.reading(patch, group, check.id)
            return value is not None and check.passes(scale, value)

        return any(all(map(passes, case)) for case in cases)


def _check(case: Table, id: str) -> Check:
    if isinstance(case.get(id, object), dict):
        bounds = case.table(id)
        below, above = bounds.get("below", float, None), bounds.get("above", float, None)
        if list(bounds) and below is None and above is None:
            raise case.error(f"'{id}' takes 'below' or 'above'. An ID with dots needs quotes.", id)
        bounds.finish()
        if list(bounds):
            return Check(id, below=below, above=above)
    values = case.many(id, object)
    usable = [value for value in values if isinstance(value, int | str) and not isinstance(value, bool)]
    if not usable or len(usable) != len(values):
        raise case.error(f"'{id}' takes names of values, stored numbers, or 'below' and 'above'.", id)
    return Check(id, frozenset(usable))
