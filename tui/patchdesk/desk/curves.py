"""Shapes a per-key table. Each is one undo step."""

from collections.abc import Sequence

from patchdesk.desk.editing import change
from patchdesk.desk.instrument import Instrument
from patchdesk.errors import InputError
from patchdesk.model.assignment import assigned
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch


def ramp(instrument: Instrument, keys: Sequence[Parameter]) -> None:
    """A straight line from the first key's value to the last's."""
    if len(keys) < 3:
        raise InputError("Select three or more keys first. The ramp runs between the values at the two ends.")

    def ramped(patch: Patch) -> Patch:
        values = _curve_values(patch, keys)
        for index, key in enumerate(keys):
            patch = assigned(
                patch, key, round(values[0] + (values[-1] - values[0]) * index / (len(keys) - 1))
            )
        return patch

    change(instrument, instrument.device.kinds[keys[0].kind], f"the ramp to {keys[-1].title}", ramped)


def smooth(instrument: Instrument, table: Sequence[Parameter], keys: Sequence[Parameter]) -> None:
    """Each of `keys` moves halfway to the mean of its neighbours in the table."""

    def smoothed(patch: Patch) -> Patch:
        values = _curve_values(patch, table)
        padded = [values[0], *values, values[-1]]
        for index, key in enumerate(table):
            if key in keys:
                patch = assigned(
                    patch, key, round((padded[index] + 2 * padded[index + 1] + padded[index + 2]) / 4)
                )
        return patch

    change(instrument, instrument.device.kinds[keys[0].kind], f"smoothing {keys[0].path[0]}", smoothed)


def _curve_values(patch: Patch, keys: Sequence[Parameter]) -> list[int]:
    values = [value for key in keys if (value := patch.value(key)) is not None]
    if len(values) < len(keys):
        raise InputError(f"This table has not been read. Read the {patch.kind.name} first.")
    return values
