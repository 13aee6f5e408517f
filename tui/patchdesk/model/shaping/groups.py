"""The groups that dotted IDs make: `tone1.filter.cutoff` lies in `tone1.filter`, which lies in `tone1`."""

from collections.abc import Collection, Iterator
from functools import cache

from patchdesk.model.kind import Kind


def self_and_parents(id: str) -> Iterator[str]:
    """Yields the ID itself, then each group around it."""
    while id:
        yield id
        id = id.rpartition(".")[0]


def is_under(id: str, groups: Collection[str]) -> bool:
    """Returns whether the ID is one of `groups`, or lies in one."""
    return bool(groups) and any(group in groups for group in self_and_parents(id))


@cache
def groups_of(kind: Kind) -> tuple[str, ...]:
    """Returns every group in the file's order, starting with the kind's own prefix."""
    innermost = dict.fromkeys(parameter.group for parameter in kind.layout.parameters)
    nested = (group for inner in innermost for group in reversed(list(self_and_parents(inner))))
    return tuple(dict.fromkeys([kind.prefix.rstrip("."), *nested]))
