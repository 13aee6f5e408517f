"""Drawings that run along the keyboard: its keys and their names, a zone, and a value for each key."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

from patchdesk.model.scale import Scale
from patchdesk.notes import note_name
from patchdesk.ui.graphs.braille import plotted
from patchdesk.ui.spans import left

_NOTES = 128
# The upper part of an octave's keys, by the cells that it takes. Below 6 there is no room for all twelve.
_OCTAVES = {12: "█ █ ██ █ █ █", 6: "▌▌█▐▐▐", 4: "▌█▐▐", 3: "▌█▐", 2: "▌▐", 1: "▌"}
_ONE_ROW = str.maketrans(" ▌▐", "▄▙▟")


@cache
def keyboard_width(room: int) -> int:
    """Returns the width of the widest keyboard of all 128 notes that fits, or of the narrowest."""
    widths = [math.ceil(_NOTES * cells / 12) for cells in _OCTAVES]
    return next((width for width in widths if width <= room), widths[-1])


def key_column(note: int, width: int) -> int:
    """Returns the column of a note on a keyboard of this width."""
    return note * _octave_width(width) // 12


def key_at(column: int, width: int) -> int:
    """Returns the lowest note in a column of a keyboard of this width."""
    return column * 12 // _octave_width(width)


def zone_end_at(column: int, width: int, *, is_high: bool) -> int:
    """Returns the note for a zone's end in a column. The zone takes in all keys that share the cell."""
    return key_at(column + 1, width) - 1 if is_high else key_at(column, width)


def keyboard(width: int, height: int) -> list[str]:
    """Returns the keys. The lowest of several rows is the front of the white ones."""
    upper = (_OCTAVES[_octave_width(width)] * 11)[:width]
    return [upper.translate(_ONE_ROW)] if height == 1 else [*[upper] * (height - 1), "█" * width]


def octave_names(columns: dict[int, int], width: int) -> str:
    """Returns a line with the name of each C at its column, as far as they stay apart."""
    line, octaves = "", [(note, column) for note, column in columns.items() if note % 12 == 0]
    for note, column in octaves[:: math.ceil(4 * len(columns) / 12 / width)]:
        name = note_name(note)
        if (not line or column > len(line)) and column + len(name) <= width:
            line = line.ljust(column) + name
    return left(line, width)


def key_curve(values: Sequence[int], scale: Scale, width: int, height: int) -> list[str]:
    """Returns a value for each key as a line around the middle. It zooms to what the curve uses."""
    centre = scale.values[0] if scale.centre is None else scale.centre
    whole = max(scale.values[-1] - centre, centre - scale.values[0])
    reach = max(1, whole / 3, *(1.15 * abs(value - centre) for value in values))
    count = 2 * width
    # Where several keys share a dot, the one farthest out shows, so that a single voiced key is not lost.
    starts = [x * len(values) // count for x in range(count + 1)]
    shares = [values[start : max(start + 1, end)] for start, end in pairwise(starts)]
    peaks = [max((value - centre for value in share), key=abs) for share in shares]
    return plotted([0.5 + peak / reach / 2 for peak in peaks], height)


def _octave_width(width: int) -> int:
    return max(1, width * 12 // _NOTES)
