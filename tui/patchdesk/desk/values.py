"""Gets and sets values by ID, for one command."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from patchdesk.desk.buffer import Sound
from patchdesk.desk.delivery import deliver, delivered
from patchdesk.desk.fetching import fetch
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.loading import first_slot
from patchdesk.desk.modes import enter_mode_of
from patchdesk.desk.reading import read_values
from patchdesk.desk.safekeeping import keep, keep_before_first_edit, keep_playing
from patchdesk.errors import InputError, InstrumentError
from patchdesk.model.assignment import assigned, parsed, places
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Block, Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.controls import selects_patch
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Unit
from patchdesk.protocols.korg.modes import mode_change, mode_to_enter, modes_of
from patchdesk.protocols.live import plan_edits


@dataclass(frozen=True)
class Assignment:
    parameter: Parameter
    typed: str
    is_stored: bool


def assignments(device: Device, words: Sequence[str], *, stored: bool) -> dict[Kind, list[Assignment]]:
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
    for kind, wanted in by_kind.items():
        sure = [
            one
            for one in wanted
            if not one.parameter.order and not (one.parameter.by and device.protocol.requests)
        ]
        applied(Patch.unknown(kind), sure)
    return by_kind


def applied(patch: Patch, wanted: Sequence[Assignment]) -> Patch:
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
    leaders = {id for one in wanted for id in _depends_on(one.parameter)}
    return sorted(wanted, key=lambda one: one.parameter.id not in leaders)


def dry_run(instrument: Instrument, wanted: dict[Kind, list[Assignment]], slot: Slot | None) -> list[bytes]:
    """The messages for an instrument whose values are unknown, and, if it is not connected, as it starts."""
    device, settings, messages = instrument.device, instrument.settings, []
    device_id = device.protocol.factory_id if settings.device_id is None else settings.device_id - 1
    family, link = family_of(device), instrument.link
    for kind, group in wanted.items():
        patch = applied(Patch.unknown(kind), group)
        changes = list(dict.fromkeys(one.parameter for one in in_order(group)))
        unit = Unit(
            device_id,
            device_id if family.confirms else (settings.channel or 1) - 1,
            next(iter(modes_of(kind)), None),
        )
        if link:
            unit = link.unit
        elif (mode := mode_to_enter(kind, changes, unit.mode)) is not None:
            messages.append(mode_change(device, unit, mode))
            unit = replace(unit, mode=mode)
        address = None if kind.has_buffer else slot or first_slot(instrument, kind)
        heard, is_limited = Patch.unknown(kind), bool(device.guide.write)
        for action in [changes] if is_limited else [[change] for change in changes]:
            plan = plan_edits(family, heard, patch, action, address, unit)
            if plan.held and (questions := family.questions(kind, address, kind.blocks, unit)):
                instrument.user.tell(
                    f"{action[0].id} is sent by dump, which would follow the answer to this request."
                )
                messages.append(questions[0].message)
            else:
                _refuse_held(plan.held)
                messages += [message for packet in plan.packets for message in packet.messages]
    return messages


async def get_values(
    instrument: Instrument, parameters: Sequence[Parameter], slot: Slot | None
) -> dict[Kind, Patch]:
    patches = {}
    for kind in dict.fromkeys(instrument.device.kinds[parameter.kind] for parameter in parameters):
        own = [parameter for parameter in parameters if parameter.kind == kind.id]
        place = slot if slot and slot.bank.kind == kind.id else None
        patches[kind] = await fetch(instrument, kind, place, _blocks(kind, own, with_own=True))
    return patches


async def set_values(instrument: Instrument, wanted: dict[Kind, list[Assignment]], slot: Slot | None) -> None:
    """Everything is read and checked before anything is sent."""
    link, edited = instrument.linked(), {}
    for kind, group in wanted.items():
        await _read_what_is_needed(instrument, kind, [one.parameter for one in group], slot)
        buffer = instrument.buffer(kind)
        patch = applied(buffer.heard, group)
        changes = list(
            dict.fromkeys([*(one.parameter for one in in_order(group)), *buffer.heard.changes_to(patch)])
        )
        _refuse_held(plan_edits(link.family, buffer.heard, patch, changes, buffer.address, link.unit).held)
        edited[buffer] = patch, changes
    for buffer, (patch, changes) in edited.items():
        keep_before_first_edit(instrument, buffer)
        # Another type brings its own values, so those that were read say nothing of what must be sent.
        types = [change for change in changes if change.rereads]
        for action in filter(None, [types, [change for change in changes if not change.rereads]]):
            buffer.show(patch)
            deliver(instrument, buffer, action)
            await delivered(instrument, buffer)
            if buffer.held:
                raise InstrumentError(
                    f"{next(iter(buffer.held)).id} was not sent: {next(iter(buffer.held.values()))}."
                )
            if action is types and link.can_ask(buffer.kind, buffer.address) and len(changes) > len(types):
                buffer.heard = await link.read(
                    buffer.kind, buffer.address, _blocks(buffer.kind, changes, with_own=True)
                )
    if link.worker.lost:
        raise InstrumentError(link.worker.lost)


async def _read_what_is_needed(
    instrument: Instrument, kind: Kind, parameters: list[Parameter], slot: Slot | None
) -> None:
    link, device = instrument.linked(), instrument.device
    if kind.is_controls:
        if any("n" in token[1:2] for parameter in parameters for token in parameter.message):
            await read_values(
                instrument,
                "" if link.family.confirms or instrument.settings.channel else device.links.channel,
            )
        for other in {device.kind_of(parameter.changes) for parameter in parameters if parameter.changes}:
            keep(instrument, await fetch(instrument, other))
        if link.can_ask(device.main_kind) and any(
            selects_patch(parameter, link.unit) for parameter in parameters
        ):
            await keep_playing(instrument, device.main_kind)
        return
    address = None if kind.has_buffer or kind.holds == "settings" else slot
    await enter_mode_of(instrument, kind)
    by_dump = link.family.confirms and not all(parameter.number for parameter in parameters)
    is_whole = not kind.has_buffer or by_dump or len(parameters) > device.limits.burst
    blocks = None if is_whole else _blocks(kind, parameters, with_own=False)
    # Only an order is worth a dump from the panel: it cannot be changed without knowing all of it.
    has_order = any(parameter.order for parameter in parameters)
    if has_order or not kind.has_buffer or (blocks != [] and link.can_ask(kind)):
        patch = await fetch(instrument, kind, address, None if has_order else blocks)
        buffer = instrument.buffer(kind)
        buffer.sound, buffer.heard = Sound(patch, patch, address), patch


def _depends_on(parameter: Parameter) -> list[str]:
    return [*filter(None, [parameter.by]), *(condition.id for condition in parameter.when)]


def _blocks(kind: Kind, parameters: Sequence[Parameter], *, with_own: bool) -> list[Block]:
    needed = [kind.parameter(id) for parameter in parameters for id in _depends_on(parameter)]
    needed += [p for p in parameters if with_own or (p.encoding.bits and not p.number)]
    return [block for block in kind.blocks if any(block.offset <= p.offset < block.end for p in needed)]


def _refuse_held(held: dict[Parameter, str]) -> None:
    for parameter, reason in held.items():
        raise InstrumentError(f"{parameter.id} cannot go live, because {reason}. Nothing was sent.")
