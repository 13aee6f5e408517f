"""Flows groups of parameters down columns, as a newspaper does."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from patchdesk.model.parameter import SEPARATOR, Parameter
from patchdesk.ui.graphs.sketch import Sketch

# Every row of a picture may be repainted for one change of value, so they stay few.
PICTURE_HEIGHT = 3


@dataclass(frozen=True)
class PictureRow:
    sketch: Sketch
    row: int


Cell = Parameter | PictureRow | str
"""A parameter's row, a row of a picture, a heading, or with no text a blank line."""


@dataclass
class Group:
    heading: str
    parameters: list[Parameter]
    sketch: Sketch | None = None
    """The picture that goes under it."""

    @property
    def size(self) -> int:
        return 1 + len(self.parameters) + (PICTURE_HEIGHT if self.sketch else 0)


def grouped(parameters: Iterable[Parameter]) -> list[Group]:
    groups: dict[tuple[str, ...], Group] = {}
    for parameter in parameters:
        path = parameter.path[:-1]
        groups.setdefault(path, Group(SEPARATOR.join(path), [])).parameters.append(parameter)
    return list(groups.values())


def flowed(groups: Sequence[Group], across: int, height: int) -> list[list[Cell]]:
    """Deals groups into columns, on as few screens as possible. Within that they stay whole and apart.

    Columns are a little taller than `height` if that saves the second screen, and are then scrolled.
    """

    def screens(height: int, *, is_airy: bool = False, is_whole: bool = False) -> int:
        return math.ceil(len(_flow(groups, height, is_airy, is_whole)) / across)

    if height < 2 * PICTURE_HEIGHT:
        groups = [replace(group, sketch=None) for group in groups]
    if (fewest := screens(height)) == 2:
        for taller in range(height + 1, height * 4 // 3):
            if screens(taller, is_whole=True) == 1:
                return _flow(groups, taller, is_airy=False, is_whole=True)
    is_whole = screens(height, is_whole=True) <= fewest
    is_airy = is_whole and screens(height, is_airy=True, is_whole=True) <= fewest
    if fewest == 1:
        # Columns come out even where one screen holds them all.
        tallest = max((group.size for group in groups), default=1)
        for lower in range(max(tallest, height // 2), height):
            if len(columns := _flow(groups, lower, is_airy, is_whole)) <= across:
                return columns
    return _flow(groups, height, is_airy, is_whole)


def _flow(groups: Sequence[Group], height: int, is_airy: bool, is_whole: bool) -> list[list[Cell]]:
    height = max(2, height)
    gap = 1 if is_airy else 0
    columns: list[list[Cell]] = []
    for group in groups:
        picture = [PictureRow(group.sketch, row) for row in range(PICTURE_HEIGHT)] if group.sketch else []
        needed = group.size if (is_whole and group.size <= height) or len(group.parameters) < 3 else 3
        if not columns or len(columns[-1]) + gap + needed > height:
            columns.append([])
        elif is_airy:
            columns[-1].append("")
        columns[-1].append(group.heading)
        for parameter in group.parameters:
            # A picture stays in one piece, and with the parameter above it.
            below = picture if parameter is group.parameters[-1] else []
            if len(columns[-1]) + len(below) >= height:
                columns.append([f"{group.heading} …"])
            columns[-1] += [parameter, *below]
    return columns
