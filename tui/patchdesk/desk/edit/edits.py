"""Changes values of the current patch: setting, typing and nudging, and ramping or smoothing a key table."""

import asyncio
from collections.abc import Callable, Hashable, Iterable, Sequence

from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.edit.undo import end_compare
from patchdesk.desk.edit.undo_history import Step
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.read import reread_later
from patchdesk.desk.sync.send_edits import send_edits
from patchdesk.errors import InputError
from patchdesk.model.assignment import assign_value
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.protocols.controls import selects_patch

# A large step is about this part of the range.
LARGE_STEPS = 12


def change(
    instrument: Instrument,
    kind: Kind,
    label: str,
    edit: Callable[[Patch], Patch],
    gesture: Hashable | None = None,
    *,
    is_whole: bool = False,
) -> None:
    """Makes an edit, sends it, and records one undo step.

    Every edit comes through here. Quick repeats of one gesture merge.
    """
    buffer = instrument.buffer(kind)
    end_compare(instrument, buffer)
    before = buffer.sound
    patch = edit(before.patch)
    changes = before.patch.changes_to(patch)
    if not changes:
        return
    if not kind.has_buffer and before.is_on_instrument and not buffer.sync.on_device.is_complete:
        raise InputError(
            f"Read the {kind.name} first: it has no edit buffer, so it is saved before it is edited."
        )
    for setting in (instrument.device.parameter(changed.changes) for changed in changes if changed.changes):
        instrument.autobackup.queue_before_first_edit(instrument.buffer(setting.kind))
    instrument.autobackup.queue_before_first_edit(buffer)
    if instrument.link and any(selects_patch(changed, instrument.link.unit) for changed in changes):
        _before_program_change(instrument, buffer)
    buffer.set_patch(patch)
    buffer.sync.set_estimated(changes, False)
    send_edits(instrument, buffer, changes, is_whole=is_whole)
    instrument.on_edit(changes[0].index("key") if len(changes) == 1 else None)
    now = asyncio.get_running_loop().time()
    instrument.history.record(Step(label, before, buffer.sound, is_whole=is_whole, gesture=gesture, time=now))


def set_value(
    instrument: Instrument, parameters: Sequence[Parameter], value: int, gesture: Hashable | None = None
) -> None:
    """Gives one parameter a value, or several together."""
    first, buffer = parameters[0], instrument.buffer(parameters[0].kind)

    def edit(patch: Patch) -> Patch:
        for parameter in parameters:
            if parameter is first or patch.applies(parameter):
                patch = assign_value(patch, parameter, value)
        return patch

    if first.action or (buffer.kind.is_controls and edit(buffer.patch) == buffer.patch):
        # An action leaves nothing to show or undo, and a control may be sent again: it cannot be read back.
        instrument.linked()
        buffer.set_patch(edit(buffer.patch))
        send_edits(instrument, buffer, parameters)
    else:
        change(instrument, buffer.kind, first.title, edit, gesture)


def type_value(instrument: Instrument, parameters: Sequence[Parameter], typed: str) -> None:
    """Sets parameters to a value that was typed as the panel shows it. A number is in the unit shown."""
    buffer = instrument.buffer(parameters[0].kind)
    value = instrument.names.parse(buffer.aside or buffer.patch, parameters[0], typed, as_shown=True)
    set_value(instrument, parameters, value)


def nudge(
    instrument: Instrument, parameters: Iterable[Parameter], steps: int, *, large: bool = False
) -> None:
    """Moves one value, or several together."""
    group = tuple(parameters)
    first, kind = group[0], instrument.device.kinds[group[0].kind]

    def moved(patch: Patch) -> Patch:
        for parameter in group:
            scale, value = patch.scale(parameter), patch.value(parameter)
            if not isinstance(scale, Scale) or parameter.action:
                raise InputError(f"Press Enter to change {parameter.name}.")
            if value is None and not kind.is_controls:
                raise InputError(
                    f"{parameter.name} has not been read. Read the {kind.name}, or type a value with Enter."
                )
            distance = steps * (_large_step(scale) if large else 1)
            if parameter is first or patch.applies(parameter):
                value = parameter.default if value is None else scale.stepped(value, distance)
                patch = assign_value(patch, parameter, value)
        return patch

    change(instrument, kind, first.title, moved, group)


def ramp(instrument: Instrument, keys: Sequence[Parameter]) -> None:
    """Sets the keys to a straight line from the first one's value to the last one's."""
    if len(keys) < 3:
        raise InputError("Select three or more keys first. The ramp runs between the values at the two ends.")

    def ramped(patch: Patch) -> Patch:
        first, *_, last = _curve_values(patch, keys)
        for index, key in enumerate(keys):
            patch = assign_value(patch, key, round(first + (last - first) * index / (len(keys) - 1)))
        return patch

    change(instrument, instrument.device.kinds[keys[0].kind], f"the ramp to {keys[-1].title}", ramped)


def smooth(instrument: Instrument, table: Sequence[Parameter], keys: Sequence[Parameter]) -> None:
    """Moves each of `keys` halfway to the mean of its neighbours in the table."""

    def smoothed(patch: Patch) -> Patch:
        values = _curve_values(patch, table)
        padded = [values[0], *values, values[-1]]
        for key, left, own, right in zip(table, padded, values, padded[2:], strict=False):
            if key in keys:
                patch = assign_value(patch, key, round((left + 2 * own + right) / 4))
        return patch

    change(instrument, instrument.device.kinds[keys[0].kind], f"smoothing {keys[0].path[0]}", smoothed)


def _before_program_change(instrument: Instrument, mixer: Buffer) -> None:
    """Backs up what is playing, and has it read again afterwards.

    A mixer's sound, chosen on the instrument's own channel, may replace it.
    """
    playing = instrument.buffer(instrument.device.main_kind)

    async def reread_once_sent() -> None:
        await mixer.sync.finish_sending()
        reread_later(instrument, playing, None, step="a program change")

    if not playing.kind.is_controls:
        instrument.autobackup.queue(playing.sync.on_device)
        instrument.context.spawn(reread_once_sent())


def _large_step(scale: Scale) -> int:
    rough = len(scale.values) / LARGE_STEPS
    return min((1, 2, 5, 10, 20, 50, 100, 200, 500, 1000), key=lambda step: abs(step - rough))


def _curve_values(patch: Patch, keys: Sequence[Parameter]) -> list[int]:
    values = [value for key in keys if (value := patch.value(key)) is not None]
    if len(values) < len(keys):
        raise InputError(f"This table has not been read. Read the {patch.kind.name} first.")
    return values
