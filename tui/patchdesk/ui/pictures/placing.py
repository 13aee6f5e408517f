"""Which picture belongs to which group of a table, and where it goes when it has no rows of its own."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from patchdesk.model.device import Device
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.groups import self_and_parents
from patchdesk.ui.pictures.sketch import Sketch, sketch_of

_TALLEST = 4


def sketches_for(device: Device, groups: Iterable[Sequence[Parameter]]) -> dict[Parameter, Sketch]:
    """For each parameter, the picture of its group, or that of an outer group which shows a part of it."""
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


def rows_beside(neighbours: Sequence[Parameter], value_width: int) -> list[Parameter]:
    """The rows whose bars a picture can stand in for: a run of at least two, with no long values in it."""

    def is_short(parameter: Parameter) -> bool:
        scale = parameter.scale
        return isinstance(scale, Scale) and all(len(scale.text(one)) <= value_width for one in scale.names)

    runs = (list(run) for are_short, run in groupby(neighbours, is_short) if are_short)
    longest = max(runs, key=len, default=[])
    return longest[:_TALLEST] if len(longest) > 1 else []
