"""Draws an FM algorithm: each modulator above what it modulates, and the carriers on the output line."""

from itertools import combinations

from patchdesk.model.shaping.pictures import Routing
from patchdesk.ui.spans import clipped, left

_UP, _DOWN, _LEFT, _RIGHT = 1, 2, 4, 8
# The character for each sum of the directions above.
_JOINTS = " │││─┘┐┤─└┌├─┴┬┼"
_PITCHES = (5, 4, 3)
_LOOP = "↺"

Link = tuple[int, int]


def diagram(routing: Routing, width: int, height: int) -> list[str]:
    """Returns `height` lines of `width` cells. Where no diagram fits, they list the chains."""
    lines = _stacked(routing, width, height) or _listed(routing, width, height)
    return [left(line, width) for line in [""] * (height - len(lines)) + lines]


def _stacked(routing: Routing, width: int, height: int) -> list[str] | None:
    """Returns the diagram, or None if it is too large or its lines would cross."""
    levels, columns = _places(routing)
    pitch = next((one for one in _PITCHES if max(columns.values()) * one + 4 <= width), None)
    if pitch is None or any(levels[source] != levels[target] + 1 for source, target in routing.links):
        return None
    x = {operator: 1 + column * pitch for operator, column in columns.items()}
    rows: list[str] = []
    for level in range(max(levels.values()), -1, -1):
        links = [(x[source], x[target]) for source, target in routing.links if levels[source] == level]
        if any(_cross(one, other) for one, other in combinations(links, 2)):
            return None
        names = {x[operator]: str(operator) for operator in levels if levels[operator] == level}
        rows.append("".join(names.get(at, " ") for at in range(width)))
        rows.append(_joined(links, width) if level else _output([x[one] for one in routing.carriers], width))
    # With less room the straight lines go, as stacking says the same, and then the output line.
    if len(rows) > height:
        rows = [row for row in rows if row.strip(" │")]
    if len(rows) > height:
        rows.pop()
    return _with_loop(rows, routing.loop, x) if len(rows) <= height else None


def _places(routing: Routing) -> tuple[dict[int, int], dict[int, int]]:
    """Returns each operator's level above the output, and its column."""
    levels: dict[int, int] = {}
    columns: dict[int, int] = {}

    def place(operator: int, level: int, column: int) -> int:
        """Places an operator and its modulators, and returns the next free column."""
        levels[operator], columns[operator], free = level, column, column
        for source, target in sorted(routing.links):
            if target == operator and source not in levels:
                free = place(source, level + 1, free)
        return max(free, column + 1)

    free = 0
    for carrier in routing.carriers:
        free = place(carrier, 0, free)
    return levels, columns


def _cross(one: Link, other: Link) -> bool:
    """Returns whether two links that share no end would touch."""
    return one[0] != other[0] and one[1] != other[1] and min(one) <= max(other) and min(other) <= max(one)


def _joined(links: list[Link], width: int) -> str:
    """Returns the line between two levels, for links from a column above to one below."""
    joints = [0] * width
    for above, below in links:
        joints[above] |= _UP
        joints[below] |= _DOWN
        for at in range(min(above, below), max(above, below)):
            joints[at] |= _RIGHT
            joints[at + 1] |= _LEFT
    return "".join(_JOINTS[joint] for joint in joints)


def _output(carriers: list[int], width: int) -> str:
    first, *others = carriers
    line = "".join("┴" if at in others else "─" for at in range(first + 1, carriers[-1] + 2))
    return left(f"{' ' * first}└{line}▸", width)


def _with_loop(rows: list[str], loop: tuple[int, ...], x: dict[int, int]) -> list[str] | None:
    """Returns the rows with the feedback loop beside its operators, or None if something is in its way."""
    if not loop:
        return rows
    top, bottom = (next(y for y, row in enumerate(rows) if str(loop[end]) in row) for end in (0, -1))
    marks = [_LOOP] if top == bottom else ["◂┐", *[" │"] * (bottom - top - 1), "─┘"]
    at, looped = x[loop[0]] + 1, rows[:]
    for y, mark in enumerate(marks, top):
        if x[loop[-1]] != x[loop[0]] or rows[y][at : at + len(mark)].strip():
            return None
        looped[y] = rows[y][:at] + mark + rows[y][at + len(mark) :]
    return looped


def _listed(routing: Routing, width: int, height: int) -> list[str]:
    """Returns the chains as text, such as `2▸1  4↺▸3`."""
    start, end = ("(", f"){_LOOP}") if len(routing.loop) > 1 else ("", _LOOP)
    lines = [""]
    for chain in routing.chains:
        text = chain.replace(">", "▸").replace("[", start).replace("]", end)
        if lines[-1] and len(lines[-1]) + 2 + len(text) > width and len(lines) < height:
            lines.append("")
        lines[-1] += f"  {text}" if lines[-1] else text
    return [clipped(line, width) for line in lines] + [""] * ((height - len(lines)) // 2)
