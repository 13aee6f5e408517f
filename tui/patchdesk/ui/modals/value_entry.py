"""Asks for a parameter's value."""

from functools import partial

from patchdesk.desk.edit import edits
from patchdesk.desk.instrument import Instrument
from patchdesk.errors import InputError
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import NameScale, Scale
from patchdesk.ui.desk_client import DeskClient
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.prompt import Prompt
from patchdesk.words import listed


def enter_value(
    client: DeskClient, instrument: Instrument, targets: list[Parameter], typed: str = ""
) -> None:
    """Opens a picker for a list of values, and a prompt for anything else. `typed` is in it already."""
    parameter = targets[0]
    if parameter.read_only:
        raise InputError(f"{parameter.name} can only be read. {parameter.note}")
    patch = instrument.buffer(parameter.kind).patch
    scale = patch.scale(parameter)
    apply = partial(client.do, edits.type_value, instrument, targets)
    if isinstance(scale, Scale) and scale.is_list:
        value = patch.value(parameter)
        choices = [Choice(scale.text(one), partial(apply, scale.text(one))) for one in scale.values]
        cursor = scale.values.index(value) if value in scale.values else 0
        Picker(parameter.title, choices, cursor=cursor, text=typed).open()
    else:
        text = instrument.names.text(patch, parameter)
        start = text if text and isinstance(scale, NameScale) else ""
        now = "" if start or text is None else f"Now {text}. "
        named = [f"{one} ({name})" for one, name in instrument.names.all_of(patch, parameter).items()]
        help = f"{now}It takes {scale.describe()}."
        help += f"\nOr by name: {listed(named, 'or', most=18)}." if named else ""
        Prompt(parameter.title, apply, typed or start, help, is_selected=not typed).open()
