"""An LFO over time: more cycles for a higher rate, growing from nothing with a fade."""

import math
from collections.abc import Callable

from patchdesk.model.shaping.pictures import LfoPicture
from patchdesk.ui.graphs.readings import Readings

_CHANCE = (0.3, -0.8, 1.0, -0.2, 0.6, -1.0, 0.1, 0.8, -0.5)


def _triangle(phase: float) -> float:
    return 1 - 4 * abs((phase + 0.25) % 1 - 0.5)


def _steps(phase: float) -> float:
    return _CHANCE[int(phase * 3) % len(_CHANCE)]


def _random(phase: float) -> float:
    glide = (1 - math.cos(math.pi * (phase * 3 % 1))) / 2
    return _steps(phase) * (1 - glide) + _CHANCE[(int(phase * 3) + 1) % len(_CHANCE)] * glide


_SHAPES: dict[str, Callable[[float], float]] = {
    "triangle": _triangle,
    "sine": lambda phase: math.sin(math.tau * phase),
    "saw": lambda phase: (phase + 0.5) % 1 * 2 - 1,
    "saw_down": lambda phase: 1 - (phase + 0.5) % 1 * 2,
    "square": lambda phase: 1 if phase % 1 < 0.5 else -1,
    "trapezoid": lambda phase: min(1, max(-1, 2 * _triangle(phase))),
    "steps": _steps,
    "random": _random,
}


def wave(picture: LfoPicture, values: Readings, count: int) -> list[float] | None:
    shape = picture.types.get(values.text(picture.type))
    if shape is None:
        return None
    rate = 0.5 if values.holds(picture.synced) else values.share(picture.rate, 0.5)
    # A period of a whole number of cells draws every cycle alike.
    period = max(8, 4 * round(count / (1 + 2.5 * rate) / 4))
    fade = values.share(picture.fade) * count
    return [0.5 + _SHAPES[shape](x / period) * (min(1, x / fade) if fade else 1) / 2 for x in range(count)]
