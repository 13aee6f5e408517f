"""One picture in its place: the parameters that it shows, and its lines for their present values."""

from collections.abc import Iterable, Sequence

from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.shaping.groups import self_and_parents
from patchdesk.model.shaping.pictures import (
    AlgorithmPicture,
    EnvelopePicture,
    EqualiserPicture,
    FilterPicture,
    Picture,
)
from patchdesk.model.shaping.shaping_file import shaping_of
from patchdesk.model.shaping.switches import own_off_conditions
from patchdesk.ui.graphs.algorithms import diagram
from patchdesk.ui.graphs.braille import plotted
from patchdesk.ui.graphs.envelopes import envelope
from patchdesk.ui.graphs.readings import Readings
from patchdesk.ui.graphs.responses import eq_curve, filter_curve
from patchdesk.ui.graphs.waves import wave
from patchdesk.ui.spans import Span, left


class Sketch:
    def __init__(self, device: Device, kind: Kind, group: str, picture: Picture) -> None:
        self.kind = kind
        self.group = group
        self.parameters = [picture.rule.parameter(kind, group, check.id) for check in picture.rule.mentions]
        self._picture = picture
        # Only its own group's switch dims it: that of a whole tone would repaint every picture at once.
        self._gates = own_off_conditions(device, kind, group)
        self._drawn: tuple[object, list[Span]] = (None, [])

    def rows(self, patch: Patch, width: int, height: int) -> list[Span]:
        """Always `height` spans of `width` cells, whatever the values are."""
        values = [patch.value(one) if patch.owns_bytes(one) else None for one in self.parameters]
        is_off = any(gate.holds(patch) for gate in self._gates)
        if (key := (values, is_off, width, height)) != self._drawn[0]:
            pairs = zip(self.parameters, values, strict=True)
            is_known = all(value is not None and patch.scale(one).holds(value) for one, value in pairs)
            if lines := is_known and self._lines(patch, width, height):
                spans = [Span(row, "dim" if is_off else "bar") for row in lines]
            else:
                words = "no picture of this type" if is_known and width > 22 else ""
                spans = [Span(left(words if y == height // 2 else "", width), "dim") for y in range(height)]
            self._drawn = (key, spans)
        return self._drawn[1]

    def _lines(self, patch: Patch, width: int, height: int) -> list[str] | None:
        """Returns the drawing, or None if the chosen type has none."""
        picture, count = self._picture, width * 2
        values = Readings(picture.rule, patch, self.group)
        if isinstance(picture, AlgorithmPicture):
            routing = picture.types.get(values.text(picture.type))
            return diagram(routing, width, height) if routing else None
        heights: list[float] | None
        if isinstance(picture, EnvelopePicture):
            heights = envelope(picture, values, count)
        elif isinstance(picture, FilterPicture):
            heights = filter_curve(picture, values, count)
        elif isinstance(picture, EqualiserPicture):
            heights = eq_curve(picture, values, count)
        else:
            heights = wave(picture, values, count)
        return plotted(heights, height) if heights else None


def sketch_of(device: Device, group: str) -> Sketch | None:
    picture = next((one for one in shaping_of(device).pictures if group in one.rule.groups), None)
    return Sketch(device, device.kind_of(group), group, picture) if picture else None


def sketches_for(device: Device, groups: Iterable[Sequence[Parameter]]) -> dict[Parameter, Sketch]:
    """Returns for each parameter the picture of its group, or of an outer group that shows part of it."""
    made: dict[str, Sketch | None] = {}
    sketches: dict[Parameter, Sketch] = {}
    for parameters in groups:
        for id in self_and_parents(parameters[0].group):
            if id not in made:
                made[id] = sketch_of(device, id)
            sketch = made[id]
            if sketch and (id == parameters[0].group or not set(parameters).isdisjoint(sketch.parameters)):
                sketches |= dict.fromkeys(parameters, sketch)
                break
    return sketches
