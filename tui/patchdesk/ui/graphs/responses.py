"""Filters and EQs as gain over ten octaves. The curves are a textbook's, not the instrument's."""

import math
from collections.abc import Callable

from patchdesk.model.shaping.pictures import Band, EqualiserPicture, FilterPicture
from patchdesk.ui.graphs.readings import Readings

_OCTAVES, _LOWEST = 10, 20
# A filter's picture spans these decibels.
_FLOOR, _CEILING = -32, 18
# In hertz, for a band whose frequency is fixed and not documented.
_CORNERS = {"low": 160, "": 1000, "high": 5000}

# The numerators of two-pole filters, from the frequency over the cutoff and the damping.
_NUMERATORS: dict[str, Callable[[float, float], float]] = {
    "low": lambda ratio, damping: 1,
    "high": lambda ratio, damping: ratio**2,
    "band": lambda ratio, damping: ratio * math.sqrt(2),
    "notch": lambda ratio, damping: abs(1 - ratio**2),
    "peak": lambda ratio, damping: math.hypot(1 - ratio**2, ratio * 2.4),
}


def filter_curve(picture: FilterPicture, values: Readings, count: int) -> list[float] | None:
    shape = picture.types.get(values.text(picture.type))
    if shape is None:
        return None
    if shape == "flat" or values.holds(picture.flat):
        return [_FLOOR / (_FLOOR - _CEILING)] * count
    # The cutoff lies on a column of dots, so that a narrow peak does not flicker as it moves.
    cutoff = round((0.06 + 0.88 * values.share(picture.cutoff)) * (count - 1))
    damping = math.sqrt(2) * 0.09 ** values.share(picture.resonance)
    is_steep, heights = values.holds(picture.steep), []
    for x in range(count):
        ratio = 2 ** ((x - cutoff) / count * _OCTAVES)
        gain = _gain(shape, ratio, damping)
        if is_steep:
            gain *= _gain(shape, ratio, math.sqrt(2))
        heights.append((20 * math.log10(max(gain, 1e-6)) - _FLOOR) / (_CEILING - _FLOOR))
    return heights


def eq_curve(picture: EqualiserPicture, values: Readings, count: int) -> list[float]:
    """One band at its full gain reaches the edge."""
    octaves = [x / (count - 1) * _OCTAVES for x in range(count)]
    bands = [_band(band, values, octaves) for band in picture.bands]
    return [min(1.0, max(0.0, 0.5 + round(sum(gains), 2) / 2)) for gains in zip(*bands, strict=True)]


def _gain(shape: str, ratio: float, damping: float) -> float:
    return _NUMERATORS[shape](ratio, damping) / math.hypot(1 - ratio**2, ratio * damping)


def _band(band: Band, values: Readings, octaves: list[float]) -> list[float]:
    low, high = band.span if band.frequency else (_CORNERS[band.shelf],) * 2
    centre = math.log2(low / _LOWEST) + values.share(band.frequency) * math.log2(high / low)
    gain = values.signed(band.gain)
    if band.shelf and not values.holds(band.peaks):
        side = 1 if band.shelf == "low" else -1
        return [gain / (1 + 8 ** (side * (octave - centre))) for octave in octaves]
    centre, q = min(octaves, key=lambda octave: abs(octave - centre)), values.number(band.q, 1.0)
    return [gain / (1 + (q * (2 ** (at - centre) - 2 ** (centre - at))) ** 2) for at in octaves]
