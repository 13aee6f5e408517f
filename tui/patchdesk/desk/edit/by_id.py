"""Gets and sets values by their IDs, as the commands do: parsing ID=VALUE, dry runs, reading and sending."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from patchdesk.desk.connection.state import LinkState
from patchdesk.desk.edit.buffer import Sound
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.load import first_slot
from patchdesk.desk.sync.fetch import fetch
from patchdesk.desk.sync.modes import enter_mode_of
from patchdesk.desk.sync.read import back_up_playing, read_categories, read_values
from patchdesk.desk.sync.send_edits import send_edits, wait_until_sent
from patchdesk.desk.user import User
from patchdesk.errors import InputError, InstrumentError
from patchdesk.midi.packet import Traffic
from patchdesk.model.assignment import assign_value, order_members, parse_value
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Block, Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.value_names import NO_NAMES, ValueNames, category_holder, is_category
from patchdesk.protocols.controls import selects_patch
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Unit
from patchdesk.protocols.live_edits import plan_edits
from patchdesk.words import listed


@dataclass(frozen=True)
class Assignment:
    """One ID=VALUE. With `is_stored`, the value is the stored number, and not as the panel shows it."""

    parameter: Parameter
    typed: str
    is_stored: bool
    names: ValueNames = NO_NAMES

    def value_in(self, patch: Patch) -> int:
        if self.is_stored:
            return parse_value(patch, self.parameter, self.typed, stored=True)
        return self.names.parse(patch, self.parameter, self.typed)


def parse_assignments(
    device: Device, words: Sequence[str], *, stored: bool, names: ValueNames = NO_NAMES
) -> dict[Kind, list[Assignment]]:
    """Parses ID=VALUE words by kind, and checks all that can be checked before a port is opened."""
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
        by_kind.setdefault(device.kinds[parameter.kind], []).append(
            Assignment(parameter, typed, stored, names)
        )
    modes_of = family_of(device).modes_of
    modal = [kind for kind in by_kind if modes_of(kind)]
    if modal and not set.intersection(*(set(modes_of(kind)) for kind in modal)):
        raise InputError(
            f"The {device.short} edits {listed(kind.name for kind in modal)} values in different modes, "
            "and leaving one may discard its edits. Set them with a command each."
        )
    for kind, wanted in by_kind.items():
        known = [one for one in wanted if not (one.parameter.by and device.protocol.requests)]
        _with_assignments(Patch.unknown(kind), [one for one in known if not one.parameter.order])
    return by_kind


def readable_parameters(device: Device, ids: Sequence[str]) -> list[Parameter]:
    """Returns the parameters with these IDs. A group's ID stands for all its visible parameters."""
    parameters = []
    for id in (id.strip().lower() for id in ids):
        group = device.under(id) if id and not device.find(id) else []
        parameters += [one for one in group if not one.hidden] or [device.parameter(id)]
    if control := next((one for one in parameters if device.kinds[one.kind].is_controls), None):
        raise InputError(f"{control.id} can be set, but the {device.short} has no way to report it.")
    return parameters


def check_slot(kinds: Iterable[Kind], slot: Slot | None) -> None:
    """Raises InputError if the slot is of another kind, or if a kind needs one and there is none."""
    for kind in kinds:
        if slot and slot.bank.kind != kind.id:
            raise InputError(f"{slot} holds no {kind.name} values. Name another slot, or leave --slot out.")
        if not (slot or kind.has_buffer or kind.is_controls or kind.holds == "settings"):
            raise InputError(f"A {kind.name} has no edit buffer. Say which one, with --slot.")


async def get_values(
    instrument: Instrument, parameters: Sequence[Parameter], slot: Slot | None
) -> dict[Kind, Patch]:
    """Reads the blocks that hold these parameters, and returns a partial patch for each kind."""
    patches = {}
    for kind in dict.fromkeys(instrument.device.kinds[parameter.kind] for parameter in parameters):
        own = [parameter for parameter in parameters if parameter.kind == kind.id]
        patches[kind] = await fetch(instrument, kind, slot, _blocks(kind, own, with_own=True))
        instrument.note_categories(patches[kind])
    has_category = any(is_category(patches[instrument.device.kinds[one.kind]], one) for one in parameters)
    if has_category and category_holder(instrument.device) not in patches:
        await read_categories(instrument)
    return patches


async def set_values(instrument: Instrument, wanted: dict[Kind, list[Assignment]], slot: Slot | None) -> None:
    """Changes values, and warns if nothing shows that the instrument is there to hear them."""
    link, device = instrument.linked(), instrument.device
    # Connecting has asked it already, unless it has no identity or its device ID was given.
    was_identified = bool(device.identities and instrument.settings.device_id is None)
    has_answered = was_identified or link.family.mode_request(link.unit) is not None

    def hear(traffic: Traffic) -> None:
        nonlocal has_answered
        if traffic.direction == "in" and link.reading.total() and not traffic.problem:
            decoded = link.family.decode(traffic.data)
            has_answered |= decoded is not None and decoded.device_id == link.unit.device_id

    with link.connection.listening(hear):
        await _send_values(instrument, wanted, slot)
    parameters = (one.parameter for group in wanted.values() for one in group)
    if rounded := [parameter.id for parameter in parameters if link.family.is_rounded(parameter)]:
        instrument.user.tell(
            f"A controller has only 128 steps, so the {instrument.name} may have a nearby value for "
            f"{listed(rounded, most=4)}. `patchdesk push` sends a patch exactly."
        )
    if not has_answered:
        by_channel = link.family.id_is_channel or all(kind.is_controls for kind in wanted)
        address = "MIDI channel" if by_channel else "device ID"
        instrument.user.tell(
            f"Sent, but unverified: no answer from the {instrument.name} confirms it. "
            f"A wrong {address} or a loose cable would not show."
        )


def dry_run(
    instrument: Instrument,
    wanted: dict[Kind, list[Assignment]],
    slot: Slot | None,
    *,
    may_assume: bool = False,
) -> list[bytes]:
    """Returns the messages that would set the values, on an instrument whose own values are unknown.

    One that is not connected is taken to be as it starts. With `may_assume` the messages are only to be
    printed, so an order that is not known is taken to be a new patch's.
    """
    device, family, messages = instrument.device, instrument.link_state.family, []
    for kind, group in wanted.items():
        on_device = Patch.unknown(kind)
        start = _with_initial_order(instrument.user, on_device, group) if may_assume else on_device
        patch = _with_assignments(start, group)
        changes = list(dict.fromkeys(one.parameter for one in _in_order(group)))
        if device.protocol.requests and not kind.is_controls:
            _tell_of_assumed_scales(instrument.user, patch, group)
        unit = instrument.link.unit if instrument.link else _unit_at_start(instrument.link_state, kind)
        if not instrument.link and (mode := family.mode_to_enter(kind, changes, unit.mode)) is not None:
            messages.append(family.mode_change(unit, mode))
            unit = replace(unit, mode=mode)
        address = None if kind.has_buffer else slot or first_slot(instrument.device, kind)
        # Where an action has limits, they hold for all of its changes together.
        for action in [changes] if device.protocol.needs_bulk_load else _by_message(changes):
            plan = plan_edits(family, on_device, patch, action, address, unit)
            if plan.blocked and not device.protocol.needs_bulk_load:
                request = [one.message for one in family.read_requests(kind, address, kind.blocks, unit)[:1]]
                first = "the answer to this request" if request else "a dump from the panel"
                others = [id for id in action[0].number_parts if id != action[0].id]
                way = f"together with {others[0]}" if others else "by dump"
                instrument.user.tell(f"{action[0].id} is sent {way}, which would follow {first}.")
                messages += request
            else:
                _refuse_blocked(plan.blocked)
                messages += [message for packet in plan.packets for message in packet.messages]
    return messages


async def _send_values(
    instrument: Instrument, wanted: dict[Kind, list[Assignment]], slot: Slot | None
) -> None:
    """Sends the values, once everything has been read and checked."""
    link, edited = instrument.linked(), {}
    for kind, group in wanted.items():
        await _read_what_is_needed(instrument, kind, [one.parameter for one in group], slot)
        buffer = instrument.buffer(kind)
        on_device = buffer.sync.on_device
        patch = _with_assignments(on_device, group)
        typed = (one.parameter for one in _in_order(group))
        changes = list(dict.fromkeys([*typed, *on_device.changes_to(patch)]))
        _refuse_blocked(plan_edits(link.family, on_device, patch, changes, buffer.address, link.unit).blocked)
        edited[buffer] = patch, changes
    for buffer, (patch, changes) in edited.items():
        instrument.autobackup.queue_before_first_edit(buffer)
        await instrument.autobackup.write_queued()
        # Another type brings its own values, so those that were read say nothing of what must be sent.
        types = [change for change in changes if change.rereads]
        for action in filter(None, [types, [change for change in changes if not change.rereads]]):
            buffer.set_patch(patch)
            send_edits(instrument, buffer, action)
            await wait_until_sent(instrument, buffer)
            for parameter, reason in buffer.sync.blocked.items():
                raise InstrumentError(f"{parameter.id} was not sent: {reason}.")
            if action is types and link.can_ask(buffer.kind, buffer.address) and len(changes) > len(types):
                blocks = _blocks(buffer.kind, changes, with_own=True)
                buffer.sync.update(await link.read(buffer.kind, buffer.address, blocks))
    if link.worker.lost:
        raise InstrumentError(link.worker.lost)
    for buffer, (_, changes) in edited.items():
        _warn_of_unknown_needs(instrument, buffer.sync.on_device, changes)


async def _read_what_is_needed(
    instrument: Instrument, kind: Kind, parameters: list[Parameter], slot: Slot | None
) -> None:
    link, device = instrument.linked(), instrument.device
    if kind.is_controls:
        has_channel = any("n" in token[1:2] for parameter in parameters for token in parameter.message)
        if has_channel and not (link.family.id_is_channel or instrument.settings.channel):
            await read_values(instrument, device.links.channel)
        for other in {device.kind_of(parameter.changes) for parameter in parameters if parameter.changes}:
            await instrument.autobackup.save(await fetch(instrument, other))
        if link.can_ask(device.main_kind) and any(selects_patch(one, link.unit) for one in parameters):
            await back_up_playing(instrument, device.main_kind)
        return
    address = None if kind.has_buffer or kind.holds == "settings" else slot
    await enter_mode_of(instrument, kind)
    by_dump = not all(map(link.family.goes_alone, parameters))
    is_whole = not kind.has_buffer or by_dump or len(parameters) > device.limits.burst
    blocks = None if is_whole else _blocks(kind, parameters, with_own=False)
    # Only an order is worth a dump from the panel: it cannot be changed without knowing all of it.
    has_order = any(parameter.order for parameter in parameters)
    if has_order or not kind.has_buffer or (blocks != [] and link.can_ask(kind)):
        patch = await fetch(instrument, kind, address, None if has_order else blocks)
        buffer = instrument.buffer(kind)
        buffer.load(Sound(patch, patch, address))
        buffer.sync.update(patch)


def _warn_of_unknown_needs(instrument: Instrument, on_device: Patch, changes: Sequence[Parameter]) -> None:
    """Warns of switches that the changes need, and that are not known to be on.

    A value for an effect that is off is lost, and a unit that cannot be asked does not say so.
    """
    unknown = [need.id for change in changes for need in change.needs if on_device.value_of(need.id) is None]
    if unknown:
        instrument.user.tell(
            f"The {instrument.name} hears this only if its effect is on, "
            f"and {listed(dict.fromkeys(unknown))} cannot be checked."
        )


def _with_assignments(patch: Patch, wanted: Sequence[Assignment]) -> Patch:
    """Returns the patch with these values.

    A type is set before the values that depend on it. An order can be given all at once.
    """
    ordered = {one.parameter: one.value_in(patch) for one in wanted if one.parameter.order}
    if ordered and len(set(ordered.values())) == len(order_members(patch, next(iter(ordered)))):
        for member, value in ordered.items():
            patch = patch.with_value(member, value)
    for one in _in_order(wanted):
        patch = assign_value(patch, one.parameter, one.value_in(patch))
    return patch


def _in_order(wanted: Sequence[Assignment]) -> list[Assignment]:
    """Sorts assignments so that a value comes before those that depend on it."""
    leaders = {id for one in wanted for id in _depends_on(one.parameter)}
    return sorted(wanted, key=lambda one: one.parameter.id not in leaders)


def _unit_at_start(link_state: LinkState, kind: Kind) -> Unit:
    """Returns the unit to assume without a link: as the settings have it, and playing this kind."""
    return replace(link_state.initial_unit, mode=next(iter(link_state.family.modes_of(kind)), None))


def _with_initial_order(user: User, patch: Patch, wanted: Sequence[Assignment]) -> Patch:
    given = {one.parameter for one in wanted if one.parameter.order}
    group = order_members(patch, next(iter(given))) if given else []
    if len(given) < len(group):
        user.tell("The order would be read first. These messages start from a new patch's.")
        for member in group:
            patch = patch.with_value(member, member.default)
    return patch


def _by_message(changes: Sequence[Parameter]) -> list[list[Parameter]]:
    """Puts each change into a list of its own, but for those that share a message."""
    actions: dict[object, list[Parameter]] = {}
    for change in changes:
        actions.setdefault(change.number_parts or change, []).append(change)
    return list(actions.values())


def _tell_of_assumed_scales(user: User, patch: Patch, wanted: Sequence[Assignment]) -> None:
    """Says what is assumed for each unknown value that decides how a typed one is stored."""
    for one in wanted:
        parameter, scale = one.parameter, one.parameter.scale
        if one.is_stored or parameter.number_parts or not (parameter.by and isinstance(scale, Scale)):
            continue
        other = patch.kind.parameter(parameter.by)
        if patch.value(other) is None and isinstance(other.scale, Scale):
            usual = [other.scale.text(value) for value in other.scale.values if value not in scale.cases]
            assumed = (
                f"{other.name} is {listed(usual, 'or', most=3)}" if usual else f"it takes {scale.describe()}"
            )
            user.tell(f"For {parameter.id}, this assumes that {assumed}. Give {other.id} too, to be sure.")


def _depends_on(parameter: Parameter) -> list[str]:
    """Returns the IDs of the values that decide what this parameter means, or whether it applies."""
    return [*filter(None, [parameter.by]), *(condition.id for condition in parameter.when)]


def _refuse_blocked(blocked: dict[Parameter, str]) -> None:
    for parameter, reason in blocked.items():
        raise InstrumentError(f"{parameter.id} cannot go live, because {reason}. Nothing was sent.")


def _blocks(kind: Kind, parameters: Sequence[Parameter], *, with_own: bool) -> list[Block]:
    """Returns the blocks needed to encode the parameters; `with_own`, also those that hold them."""
    needed = [
        kind.parameter(id)
        for parameter in parameters
        for id in (*_depends_on(parameter), *parameter.number_parts)
    ]
    needed += [p for p in parameters if with_own or (p.encoding.bits and not p.number)]
    return [block for block in kind.blocks if any(block.offset <= p.offset < block.end for p in needed)]
