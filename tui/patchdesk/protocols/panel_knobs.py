"""Reads and builds the controllers that a panel sends in place of SysEx when a knob is turned."""

from collections.abc import Iterator
from typing import NamedTuple

from patchdesk.model.device import Device, KnobTarget
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Condition, Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.protocols.short_messages import control_change


class Turn(NamedTuple):
    """A knob's change of one known parameter."""

    parameter: Parameter
    value: int
    is_exact: bool
    """False where 0 to 127 does not map evenly to the range, so that the value is an estimate."""


class UnsureTurn(NamedTuple):
    """A knob's change of one of several parameters. Only reading the instrument tells which."""

    candidates: tuple[Parameter, ...]
    deciders: tuple[Parameter, ...]
    """The switches and types that choose among the candidates."""


class _Meaning(NamedTuple):
    """A parameter that a knob moves when the conditions hold."""

    parameter: Parameter
    scale: Scale
    when: tuple[Condition, ...]
    is_unsure: bool


def knob_turn(device: Device, patch: Patch, controller: int, position: int) -> Turn | UnsureTurn | None:
    """Returns what a controller has changed in `patch`, or None if it is no knob."""
    meanings = list(_meanings(device, patch.kind, controller))
    if not meanings:
        return None
    possible = list(_possible(patch, meanings))
    if len(possible) == 1 and not (only := possible[0]).is_unsure:
        values = only.scale.values
        if device.protocol.takes_knobs and len(values) <= 128:
            return Turn(only.parameter, values[position * len(values) // 128], True)
        return Turn(only.parameter, only.scale.at(position / 127), len(only.scale.values) == 128)
    candidates = dict.fromkeys(meaning.parameter for meaning in possible or meanings)
    deciders = dict.fromkeys(patch.kind.parameter(one.id) for meaning in meanings for one in meaning.when)
    return UnsureTurn(tuple(candidates), tuple(deciders))


def knob_message(device: Device, patch: Patch, parameter: Parameter, channel: int) -> bytes | None:
    """Returns the controller that reports the parameter's value, or None if no knob moves it now."""
    if (value := patch.value(parameter)) is not None:
        for controller in device.knobs:
            for meaning in _possible(patch, list(_meanings(device, patch.kind, controller))):
                if meaning.parameter is parameter:
                    if not device.protocol.takes_knobs:
                        return control_change(channel, controller, round(meaning.scale.position(value) * 127))
                    if value in meaning.scale.values and not meaning.is_unsure:
                        return control_change(channel, controller, _in_band(meaning.scale, value))
    return None


def _in_band(scale: Scale, value: int) -> int:
    """Returns the controller's position for a value, where all values share 0 to 127 equally."""
    index, count = scale.values.index(value), len(scale.values)
    if count > 128:
        return index * 128 // count
    band = [position for position in range(128) if position * count // 128 == index]
    return min(reversed(band), key=lambda position: abs(position - index * 127 / max(1, count - 1)))


def _possible(patch: Patch, meanings: list[_Meaning]) -> Iterator[_Meaning]:
    """Yields the meanings that the patch does not rule out, up to the first that surely holds."""
    for meaning in meanings:
        if patch.unmet(meaning.when) is None:
            yield meaning
            if not meaning.is_unsure and all(patch.value_of(one.id) is not None for one in meaning.when):
                return


def _meanings(device: Device, kind: Kind, controller: int) -> Iterator[_Meaning]:
    for target in _with_tempo_sync(kind, device.knobs.get(controller, ())):
        parameter = kind.layout.find(target.id)
        if parameter and isinstance(parameter.scale, Scale):
            # A condition on something that does not exist is a slip, which `patchdesk check` reports.
            when = tuple(one for one in target.when if kind.layout.find(one.id))
            is_unsure = target.is_unsure or when != target.when
            yield _Meaning(parameter, parameter.scale, parameter.when + when, is_unsure)


def _with_tempo_sync(kind: Kind, targets: tuple[KnobTarget, ...]) -> tuple[KnobTarget, ...]:
    """Marks a knob that is listed as just an LFO's rate as unsure, unless that LFO's Tempo Sync is off.

    The device files of release 0.1 list them so, and users have copies of those.
    """
    group = targets[0].id.rpartition(".")[0] if targets else ""
    rate, switch, note = (f"{group}.{id}" for id in ("rate", "tempo_sync", "sync_note"))
    if targets != (KnobTarget(rate),) or not all(map(kind.layout.find, (switch, note))):
        return targets
    unsynced = KnobTarget(rate, when=(Condition(switch, frozenset({"OFF"})),))
    return unsynced, KnobTarget(rate, is_unsure=True), KnobTarget(note, is_unsure=True)
