"""Asks for a parameter's value."""

from functools import partial

from patchdesk.desk.edit import edits
from patchdesk.errors import InputError
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import NameScale, Scale
from patchdesk.ui.bench import Bench
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.dialogs.prompt import Prompt


def enter_value(bench: Bench, targets: list[Parameter]) -> None:
    """A list is picked from, and anything else is typed."""
    stage, parameter = bench.stage, targets[0]
    if parameter.read_only:
        raise InputError(f"{parameter.name} can only be read. {parameter.note}")
    patch = bench.instrument.buffer(parameter.kind).patch
    scale = patch.scale(parameter)
    apply = partial(stage.do, edits.type_value, bench.instrument, targets)
    if isinstance(scale, Scale) and scale.is_list:
        value = patch.value(parameter)
        choices = [Choice(scale.text(one), partial(apply, scale.text(one))) for one in scale.values]
        cursor = scale.values.index(value) if value in scale.values else 0
        Picker(stage, parameter.title, choices, cursor=cursor).open()
    else:
        text = patch.text(parameter)
        start = text if text and isinstance(scale, NameScale) else ""
        now = "" if start or text is None else f"Now {text}. "
        Prompt(stage, parameter.title, apply, start, f"{now}It takes {scale.describe()}.").open()
