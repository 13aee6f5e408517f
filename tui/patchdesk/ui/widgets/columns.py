"""Flows groups of parameters down columns, as a newspaper does."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from patchdesk.model.parameter import SEPARATOR, Parameter
from patchdesk.ui.graphs.sketch import Sketch

# Every row of a picture may be repainted for one change of value, so in a small window they stay few.
PICTURE_HEIGHT = 3
_TALLEST_PICTURE = 9


@dataclass(frozen=True)
class PictureRow:
    sketch: Sketch
    row: int
    height: int


Cell = Parameter | PictureRow | str
"""A parameter's row, a row of a picture, a heading, or with no text a blank line."""


@dataclass
class Group:
    heading: str
    parameters: list[Parameter]
    sketch: Sketch | None = None
    """The picture that goes under it."""
    repeat: int | None = None
    """Which repeat it belongs to, where several are side by side."""

    def size(self, picture_height: int) -> int:
        return 1 + len(self.parameters) + (picture_height if self.sketch else 0)


def grouped(parameters: Iterable[Parameter]) -> list[Group]:
    groups: dict[tuple[str, ...], Group] = {}
    for parameter in parameters:
        path = parameter.path[:-1]
        groups.setdefault(path, Group(SEPARATOR.join(path), [])).parameters.append(parameter)
    return list(groups.values())


def flowed(groups: Sequence[Group], across: int, height: int) -> list[list[Cell]]:
    """Deals groups into columns, on as few screens as possible.

    Within that, groups stay whole and apart, and then pictures grow. Columns are a little taller than
    `height` if that saves the second screen, and are then scrolled.
    """

    def screens(style: _Style) -> int:
        return math.ceil(len(_flow(groups, style)) / across)

    if height < 2 * PICTURE_HEIGHT:
        groups = [replace(group, sketch=None) for group in groups]
    style = _Style(height)
    if (fewest := screens(style)) == 2:
        for taller in range(height + 1, height * 4 // 3):
            if screens(_Style(taller, is_whole=True)) == 1:
                return _flow(groups, _Style(taller, is_whole=True))
    if screens(lower := replace(style, picture_height=PICTURE_HEIGHT - 1)) < fewest:
        style, fewest = lower, screens(lower)
    if screens(whole := replace(style, is_whole=True)) <= fewest:
        style = airy if screens(airy := replace(whole, is_airy=True)) <= fewest else whole
    for size in range(style.picture_height + 1, min(_TALLEST_PICTURE, height // 5) + 1):
        if screens(larger := replace(style, picture_height=size)) <= fewest:
            style = larger
    if fewest == 1:
        # Columns come out even where one screen holds them all.
        tallest = max((group.size(style.picture_height) for group in groups), default=1)
        for even in range(tallest, height):
            if len(columns := _flow(groups, replace(style, height=even))) <= across:
                return columns
    return _flow(groups, style)


def fits(groups: Sequence[Group], across: int, height: int) -> bool:
    """Returns whether one screen holds the groups, with pictures of the usual height."""
    return len(_flow(groups, _Style(height))) <= across


@dataclass(frozen=True)
class _Style:
    """What one attempt at dealing is made with."""

    height: int
    picture_height: int = PICTURE_HEIGHT
    is_whole: bool = False
    """No group is split that fits in a column."""
    is_airy: bool = False
    """There is a blank line between groups."""


def _flow(groups: Sequence[Group], style: _Style) -> list[list[Cell]]:
    height, tall, gap = max(2, style.height), style.picture_height, int(style.is_airy)
    columns: list[list[Cell]] = []
    repeat = None
    for group in groups:
        picture = [PictureRow(group.sketch, row, tall) for row in range(tall)] if group.sketch else []
        size = group.size(tall)
        needed = size if (style.is_whole and size <= height) or len(group.parameters) < 3 else 3
        if group.repeat != repeat:
            # A repeat starts a column, unless all of it fits below the one before. So does what follows them.
            repeat = group.repeat
            needed = sum(one.size(tall) + gap for one in groups if one.repeat == repeat) - gap
        if not columns or len(columns[-1]) + gap + needed > height:
            columns.append([])
        elif style.is_airy:
            columns[-1].append("")
        columns[-1].append(group.heading)
        for parameter in group.parameters:
            # A picture stays in one piece, and with the parameter above it.
            below = picture if parameter is group.parameters[-1] else []
            if len(columns[-1]) + len(below) >= height:
                columns.append([f"{group.heading} …"])
            columns[-1] += [parameter, *below]
    return columns
