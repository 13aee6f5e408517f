"""Gets and sets values by ID, for one command."""

from collections.abc import Iterable, Sequence

from patchdesk.desk.assignments import Assignment, depends_on, in_order, refuse_held, with_assignments
from patchdesk.desk.buffer import Sound
from patchdesk.desk.delivery import send_edits, wait_until_sent
from patchdesk.desk.fetching import fetch
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.modes import enter_mode_of
from patchdesk.desk.reading import read_values
from patchdesk.desk.safekeeping import back_up, back_up_before_first_edit, back_up_playing, write_due_backups
from patchdesk.errors import InputError, InstrumentError
from patchdesk.midi.packet import Traffic
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Block, Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.controls import selects_patch
from patchdesk.protocols.live import plan_edits
from patchdesk.words import listed


def readable_parameters(device: Device, ids: Sequence[str]) -> list[Parameter]:
    """The ID of a group stands for all that is shown of it."""
    parameters = []
    for id in (id.strip().lower() for id in ids):
        group = device.under(id) if id and not device.find(id) else []
        parameters += [one for one in group if not one.hidden] or [device.parameter(id)]
    if control := next((one for one in parameters if device.kinds[one.kind].is_controls), None):
        raise InputError(f"{control.id} can be set, but the {device.short} has no way to report it.")
    return parameters


def check_slot(kinds: Iterable[Kind], slot: Slot | None) -> None:
    for kind in kinds:
        if slot and slot.bank.kind != kind.id:
            raise InputError(f"{slot} holds no {kind.name} values. Name another slot, or leave --slot out.")
        if not (slot or kind.has_buffer or kind.is_controls or kind.holds == "settings"):
            raise InputError(f"A {kind.name} has no edit buffer. Say which one, with --slot.")


async def get_values(
    instrument: Instrument, parameters: Sequence[Parameter], slot: Slot | None
) -> dict[Kind, Patch]:
    patches = {}
    for kind in dict.fromkeys(instrument.device.kinds[parameter.kind] for parameter in parameters):
        own = [parameter for parameter in parameters if parameter.kind == kind.id]
        patches[kind] = await fetch(instrument, kind, slot, _blocks(kind, own, with_own=True))
    return patches


async def set_values(instrument: Instrument, wanted: dict[Kind, list[Assignment]], slot: Slot | None) -> None:
    """Change values, and warn if nothing shows that the instrument is there to hear them."""
    link, device = instrument.linked(), instrument.device
    # Connecting has asked it already, unless it has no identity or its device ID was given.
    has_answered = link.family.confirms or bool(device.identities and instrument.settings.device_id is None)

    def hear(traffic: Traffic) -> None:
        nonlocal has_answered
        if traffic.direction == "in" and link.reading.total() and not traffic.problem:
            decoded = link.family.decode(traffic.data)
            has_answered |= decoded is not None and decoded.device_id == link.unit.device_id

    stop_listening = link.worker.listen(hear)
    try:
        await _send_values(instrument, wanted, slot)
    finally:
        stop_listening()
    if not has_answered:
        address = "MIDI channel" if all(kind.is_controls for kind in wanted) else "device ID"
        instrument.user.tell(
            f"Sent, but unverified: no answer from the {instrument.name} confirms it. "
            f"A wrong {address} or a loose cable would not show."
        )


async def _send_values(
    instrument: Instrument, wanted: dict[Kind, list[Assignment]], slot: Slot | None
) -> None:
    """Everything is read and checked before anything is sent."""
    link, edited = instrument.linked(), {}
    for kind, group in wanted.items():
        await _read_what_is_needed(instrument, kind, [one.parameter for one in group], slot)
        buffer = instrument.buffer(kind)
        patch = with_assignments(buffer.heard, group)
        changes = list(
            dict.fromkeys([*(one.parameter for one in in_order(group)), *buffer.heard.changes_to(patch)])
        )
        refuse_held(plan_edits(link.family, buffer.heard, patch, changes, buffer.address, link.unit).held)
        edited[buffer] = patch, changes
    for buffer, (patch, changes) in edited.items():
        back_up_before_first_edit(instrument, buffer)
        await write_due_backups(instrument)
        # Another type brings its own values, so those that were read say nothing of what must be sent.
        types = [change for change in changes if change.rereads]
        for action in filter(None, [types, [change for change in changes if not change.rereads]]):
            buffer.show(patch)
            send_edits(instrument, buffer, action)
            await wait_until_sent(instrument, buffer)
            for parameter, reason in buffer.held.items():
                raise InstrumentError(f"{parameter.id} was not sent: {reason}.")
            if action is types and link.can_ask(buffer.kind, buffer.address) and len(changes) > len(types):
                buffer.heard = await link.read(
                    buffer.kind, buffer.address, _blocks(buffer.kind, changes, with_own=True)
                )
    if link.worker.lost:
        raise InstrumentError(link.worker.lost)
    for buffer, (_, changes) in edited.items():
        _warn_of_unknown_needs(instrument, buffer.heard, changes)


def _warn_of_unknown_needs(instrument: Instrument, heard: Patch, changes: Sequence[Parameter]) -> None:
    """A value for an effect that is off is lost, and a unit that cannot be asked does not say so."""
    unknown = [need.id for change in changes for need in change.needs if heard.value_of(need.id) is None]
    if unknown:
        instrument.user.tell(
            f"The {instrument.name} hears this only if its effect is on, "
            f"and {listed(dict.fromkeys(unknown))} cannot be checked."
        )


async def _read_what_is_needed(
    instrument: Instrument, kind: Kind, parameters: list[Parameter], slot: Slot | None
) -> None:
    link, device = instrument.linked(), instrument.device
    if kind.is_controls:
        has_channel = any("n" in token[1:2] for parameter in parameters for token in parameter.message)
        if has_channel and not (link.family.confirms or instrument.settings.channel):
            await read_values(instrument, device.links.channel)
        for other in {device.kind_of(parameter.changes) for parameter in parameters if parameter.changes}:
            await back_up(instrument, await fetch(instrument, other))
        if link.can_ask(device.main_kind) and any(
            selects_patch(parameter, link.unit) for parameter in parameters
        ):
            await back_up_playing(instrument, device.main_kind)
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


def _blocks(kind: Kind, parameters: Sequence[Parameter], *, with_own: bool) -> list[Block]:
    needed = [kind.parameter(id) for parameter in parameters for id in depends_on(parameter)]
    needed += [p for p in parameters if with_own or (p.encoding.bits and not p.number)]
    return [block for block in kind.blocks if any(block.offset <= p.offset < block.end for p in needed)]
