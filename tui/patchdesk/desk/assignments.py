"""ID=VALUE words: what they mean, and the messages that they come to. Nothing is sent here."""

from collections.abc import Sequence
from dataclasses import replace

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.loading import first_slot
from patchdesk.errors import InputError, InstrumentError
from patchdesk.frozen import frozen
from patchdesk.model.assignment import assigned, parsed, places
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Unit
from patchdesk.protocols.korg.modes import mode_change, mode_to_enter, modes_of
from patchdesk.protocols.live import plan_edits
from patchdesk.words import listed


@frozen
class Assignment:
    parameter: Parameter
    typed: str
    is_stored: bool


def parse_assignments(device: Device, words: Sequence[str], *, stored: bool) -> dict[Kind, list[Assignment]]:
    """Checks all that can be checked before a port is opened."""
    by_kind: dict[Kind, list[Assignment]] = {}
    for word in words:
        id, equals, typed = word.partition("=")
        if not equals:
            raise InputError(f"'{word}' needs a value: write ID=VALUE.")
        parameter = device.parameter(id)
        if not parameter.live and not parameter.read_only:
            raise InputError(
                f"The {device.short} does not take {parameter.id} live, so nothing was sent. "
                "Change it in the desk or in a file, and send the whole patch."
            )
        by_kind.setdefault(device.kinds[parameter.kind], []).append(Assignment(parameter, typed, stored))
    modal = [kind for kind in by_kind if modes_of(kind)]
    if modal and not set.intersection(*(set(modes_of(kind)) for kind in modal)):
        raise InputError(
            f"The {device.short} edits {listed(kind.name for kind in modal)} values in different modes, "
            "and leaving one may discard its edits. Set them with a command each."
        )
    for kind, wanted in by_kind.items():
        sure = [
            one
            for one in wanted
            if not one.parameter.order and not (one.parameter.by and device.protocol.requests)
        ]
        with_assignments(Patch.unknown(kind), sure)
    return by_kind


def with_assignments(patch: Patch, wanted: Sequence[Assignment]) -> Patch:
    """A type is set before the values that depend on it. An order can be given all at once."""
    ordered = {
        one.parameter: parsed(patch, one.parameter, one.typed, stored=one.is_stored)
        for one in wanted
        if one.parameter.order
    }
    if ordered and len(set(ordered.values())) == len(places(patch, next(iter(ordered)))):
        for place, value in ordered.items():
            patch = patch.with_value(place, value)
    for one in in_order(wanted):
        patch = assigned(patch, one.parameter, parsed(patch, one.parameter, one.typed, stored=one.is_stored))
    return patch


def in_order(wanted: Sequence[Assignment]) -> list[Assignment]:
    leaders = {id for one in wanted for id in depends_on(one.parameter)}
    return sorted(wanted, key=lambda one: one.parameter.id not in leaders)


def dry_run(
    instrument: Instrument,
    wanted: dict[Kind, list[Assignment]],
    slot: Slot | None,
    *,
    may_assume: bool = False,
) -> list[bytes]:
    """The messages for an instrument whose values are unknown, and, if it is not connected, as it starts.

    With `may_assume` they are only for show, so an order that is not known is taken to be a new patch's.
    """
    device, messages = instrument.device, []
    family = family_of(device)
    for kind, group in wanted.items():
        heard = Patch.unknown(kind)
        patch = with_assignments(
            _with_initial_order(instrument, heard, group) if may_assume else heard, group
        )
        changes = list(dict.fromkeys(one.parameter for one in in_order(group)))
        unit = instrument.link.unit if instrument.link else _unit_at_start(instrument, kind)
        if not instrument.link and (mode := mode_to_enter(kind, changes, unit.mode)) is not None:
            messages.append(mode_change(device, unit, mode))
            unit = replace(unit, mode=mode)
        address = None if kind.has_buffer else slot or first_slot(instrument, kind)
        # Where an action has limits, they hold for all of its changes together.
        for action in [changes] if device.protocol.needs_bulk_load else [[change] for change in changes]:
            plan = plan_edits(family, heard, patch, action, address, unit)
            if plan.held and not device.protocol.needs_bulk_load:
                request = [one.message for one in family.questions(kind, address, kind.blocks, unit)[:1]]
                first = "the answer to this request" if request else "a dump from the panel"
                instrument.user.tell(f"{action[0].id} is sent by dump, which would follow {first}.")
                messages += request
            else:
                refuse_held(plan.held)
                messages += [message for packet in plan.packets for message in packet.messages]
    return messages


def _unit_at_start(instrument: Instrument, kind: Kind) -> Unit:
    """A Korg's ID is its channel, and it is taken to be playing this kind."""
    device, settings = instrument.device, instrument.settings
    device_id = device.protocol.factory_id if settings.device_id is None else settings.device_id - 1
    channel = device_id if family_of(device).confirms else (settings.channel or 1) - 1
    return Unit(device_id, channel, next(iter(modes_of(kind)), None))


def _with_initial_order(instrument: Instrument, patch: Patch, wanted: Sequence[Assignment]) -> Patch:
    given = {one.parameter for one in wanted if one.parameter.order}
    group = places(patch, next(iter(given))) if given else []
    if len(given) < len(group):
        instrument.user.tell("The order would be read first. These messages start from a new patch's.")
        for place in group:
            patch = patch.with_value(place, place.default)
    return patch


def depends_on(parameter: Parameter) -> list[str]:
    return [*filter(None, [parameter.by]), *(condition.id for condition in parameter.when)]


def refuse_held(held: dict[Parameter, str]) -> None:
    for parameter, reason in held.items():
        raise InstrumentError(f"{parameter.id} cannot go live, because {reason}. Nothing was sent.")
