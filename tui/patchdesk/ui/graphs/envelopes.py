"""An envelope over time. The key is let go at a fixed place, so the release stays put as the attack grows."""

import math

from patchdesk.model.shaping.pictures import EnvelopePicture, EnvelopeStage
from patchdesk.ui.graphs.readings import Readings

# Shares of the width: the most that the stages before the sustain can take, and where the release starts.
_STAGES, _RELEASE = 0.64, 0.72


def envelope(picture: EnvelopePicture, values: Readings, count: int) -> list[float]:
    """The first column shows where it starts, so that an instant attack is an upright stroke."""
    longest = count * (_STAGES if picture.release else 0.95) / len(picture.stages)
    levels = [values.signed(picture.start)]
    for stage in picture.stages:
        levels += _ramp(levels[-1], stage, values, longest)
    if picture.release:
        levels += [levels[-1]] * (round(count * _RELEASE) - len(levels))
        levels += _ramp(levels[-1], picture.release, values, count - len(levels) - 1)
    levels = (levels + [levels[-1]] * count)[:count]
    if picture.depth and values.signed(picture.depth) < 0:
        levels = [-level for level in levels]
    floor = min(0.0, *levels)
    ceiling = max(floor + 1, *levels)
    return [(level - floor) / (ceiling - floor) for level in levels]


def _ramp(start: float, stage: EnvelopeStage, values: Readings, longest: float) -> list[float]:
    time = 1 - values.share(stage.time) if stage.is_rate else values.share(stage.time)
    steps = 1 + round(time * max(0, longest - 1))
    end, bend = values.signed(stage.level), 5 * values.share(stage.curve)
    shares = (step / steps for step in range(1, steps + 1))
    bent = (math.expm1(-bend * share) / math.expm1(-bend) if bend else share for share in shares)
    return [start + (end - start) * share for share in bent]
