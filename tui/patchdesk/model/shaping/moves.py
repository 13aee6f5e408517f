"""How one value, or one table of values, moves in a mutation."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from random import Random

from patchdesk.model.scale import Scale

# At full strength: the spread of an amount as a share of its range, and the chance that a choice changes.
_SPREAD = 0.3
_PICKING = 0.4


@cache
def degrees(scale: Scale) -> Sequence[int]:
    """The values that lie on a line. In a range, named ones such as a pan's Random stand apart."""
    if not scale.ordered:
        return ()
    if scale.is_list or not scale.names:
        return scale.values
    return [value for value in scale.values if value not in scale.names]


def degree(scale: Scale, value: int) -> int | None:
    """The value's place among the scale's degrees."""
    line = degrees(scale)
    place = bisect_left(line, value)
    return place if place < len(line) and line[place] == value else None


def is_picked(strength: float, rng: Random) -> bool:
    return rng.random() < _PICKING * strength**2


def is_moved(strength: float, rng: Random) -> bool:
    return rng.random() < 0.3 + 0.7 * strength


def picked(scale: Scale, value: int, rng: Random) -> int:
    """Any other value."""
    values = scale.values
    return values[(values.index(value) + rng.randrange(1, max(2, len(values)))) % len(values)]


def picked_interval(scale: Scale, value: int, rng: Random) -> int:
    """Another octave or fifth, on a scale that is shown in semitones."""
    shown = ((other, scale.shown(other)) for other in scale.values if other != value)
    in_tune = [other for other, steps in shown if steps is not None and round(steps, 2) % 12 in (0, 7)]
    return rng.choice(in_tune or [value])


def drift(strength: float, rng: Random) -> float:
    """A share of a range."""
    return rng.gauss(0, _SPREAD * strength)


def swell(count: int, strength: float, rng: Random) -> list[float]:
    """A drift for each key of a table: a tilt, an arch and a wave, each gentler than the last."""
    weights = {turns: drift(strength, rng) / (turns + 1) for turns in (1, 2, 3)}
    return [
        sum(weight * math.cos(math.pi * turns * key / count) for turns, weight in weights.items())
        for key in range(count)
    ]


def shifted(scale: Scale, value: int, share: float, rounding: float) -> int:
    """Random `rounding` (0 to 1) lets a small share move a short scale now and then."""
    line, place = degrees(scale), degree(scale, value)
    if place is None:
        return value
    return line[min(len(line) - 1, max(0, place + math.floor(share * (len(line) - 1) + rounding)))]
