"""Flows groups of parameters down columns, as a newspaper does."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from patchdesk.model.parameter import SEPARATOR, Parameter

Cell = Parameter | str
"""A parameter's row, a heading, or with no text a blank line."""


@dataclass
class Group:
    heading: str
    parameters: list[Parameter]


def grouped(parameters: Iterable[Parameter]) -> list[Group]:
    groups: dict[tuple[str, ...], Group] = {}
    for parameter in parameters:
        path = parameter.path[:-1]
        groups.setdefault(path, Group(SEPARATOR.join(path), [])).parameters.append(parameter)
    return list(groups.values())


def flowed(groups: Sequence[Group], across: int, height: int) -> list[list[Cell]]:
    """On as few screens as possible. Within that, groups stay whole and apart, and columns come out even."""
    ways = [(True, True), (False, True), (False, False)]
    screens = [-(-len(_flow(groups, height, *way)) // across) for way in ways]
    way = ways[screens.index(min(screens))]
    tallest = max((len(group.parameters) + 1 for group in groups), default=1)
    for lower in range(min(height, max(tallest, height // 2)), height) if min(screens) == 1 else ():
        if len(columns := _flow(groups, lower, *way)) <= across:
            return columns
    return _flow(groups, height, *way)


def _flow(groups: Sequence[Group], height: int, is_airy: bool, is_whole: bool) -> list[list[Cell]]:
    height = max(2, height)
    columns: list[list[Cell]] = []
    for group in groups:
        size = len(group.parameters) + 1
        needed = size if is_whole and size <= height else min(size, 3)
        if not columns or len(columns[-1]) + is_airy + needed > height:
            columns.append([])
        elif is_airy:
            columns[-1].append("")
        columns[-1].append(group.heading)
        for parameter in group.parameters:
            if len(columns[-1]) >= height:
                columns.append([f"{group.heading} …"])
            columns[-1].append(parameter)
    return columns
