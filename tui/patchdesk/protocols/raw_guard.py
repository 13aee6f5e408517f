"""Checks raw messages, which the user gives byte by byte, for harm to an instrument, and paces them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from patchdesk.midi.packet import Packet, is_sysex
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.model.scale import NameScale
from patchdesk.protocols.events import (
    Data,
    Decoded,
    Event,
    Remark,
    Request,
    SequencerEvents,
    Value,
    is_dump,
    with_content,
)
from patchdesk.protocols.families import recognise
from patchdesk.protocols.foreign_dumps import UNIVERSAL
from patchdesk.words import counted, listed

# What an unknown instrument gets between two SysEx messages.
FOREIGN_GAP = 0.05


def find_dangers(messages: Sequence[bytes], devices: Iterable[Device]) -> list[str]:
    """Returns why the messages should not be sent as they are.

    Each reason says what to use in their place. A lenient device has `find_warnings` instead.
    """
    reasons: list[str] = []
    offsets: dict[Device, list[int]] = {}
    for message in messages:
        if (found := recognise(message, devices)) and not found[0].protocol.is_lenient:
            device, decoded = found
            reasons += filter(None, _dangers(device, decoded))
            live = (event for event in decoded.events if isinstance(event, Data) and event.at_live_address)
            offsets.setdefault(device, []).extend(event.offset for event in live)
    for device, edited in offsets.items():
        if device.protocol.needs_bulk_load and len(set(edited)) > device.limits.burst:
            reasons.append(
                f"More than {device.limits.burst} different live edits at once can hang the {device.short}. "
                "Use `patchdesk push` for a whole patch."
            )
        if device.limits.stream and len([*groupby(edited)]) > device.limits.stream:
            reasons.append(f"So long a stream of live edits can restart the {device.short}. Send fewer.")
    return list(dict.fromkeys(reasons))


def find_warnings(messages: Sequence[bytes], devices: Iterable[Device]) -> list[str]:
    """Returns sentences on what the messages overwrite in lenient devices, and on damage in them."""
    events: dict[Device, list[Event]] = {}
    damage: dict[Device, str] = {}
    unknown = 0
    for message in filter(is_sysex, messages):
        if not (found := recognise(message, devices)):
            unknown += not message.startswith(UNIVERSAL)
        elif found[0].protocol.is_lenient:
            events.setdefault(found[0], []).extend(found[1].events)
            if found[1].damage:
                damage.setdefault(found[0], found[1].damage)
    warnings = [
        f"This overwrites {listed(places, most=8)} on the {device.name}. Nothing is saved first."
        for device, own in events.items()
        if (places := _overwritten(device, own))
    ]
    warnings += [
        f"A message for the {device.name} is damaged, or from another firmware ({reason}). "
        "It may overwrite memory."
        for device, reason in damage.items()
    ]
    if events and unknown:
        warnings.append(f"{counted(unknown, 'other message')} of an unknown kind may overwrite more.")
    return warnings


def _overwritten(device: Device, events: Iterable[Event]) -> list[str]:
    """Returns words for the slots, edit buffers and settings that the events replace."""
    slots: dict[Bank, set[int]] = {}
    others: dict[str, None] = {}
    for event in events:
        if not isinstance(event, Data | Remark):
            continue
        if slot := event.slot if isinstance(event, Data) else event.writes_to:
            slots.setdefault(slot.bank, set()).add(slot.index)
        elif isinstance(event, Remark) and (event.stores or event.is_stray):
            others["memory that its device file does not list"] = None
        elif isinstance(event, Data) and is_dump(device, event):
            name = event.kind.name
            others[f"the current {name}" if event.kind.has_buffer else f"the {name} settings"] = None
    runs = []
    for bank, indexes in slots.items():
        firsts = sorted(index for index in indexes if index - 1 not in indexes)
        lasts = sorted(index for index in indexes if index + 1 not in indexes)
        for first, last in zip(firsts, lasts, strict=True):
            start, end = Slot(bank, first), Slot(bank, last)
            runs.append(f"slot {start}" if first == last else f"slots {start} to {end}")
    return [*runs, *others]


def paced_packets(
    messages: Sequence[bytes], devices: Iterable[Device], gap: float | None = None
) -> list[Packet]:
    """Returns a packet for each message, with its instrument's gaps. `gap` can only lengthen those."""
    packets: list[Packet] = []
    foreign_gap = FOREIGN_GAP if gap is None else gap
    for message in messages:
        found = recognise(message, devices)
        if found is None:
            packets.append(Packet((message,), foreign_gap if is_sysex(message) else 0.0))
            continue
        device, decoded = found
        limits, first = device.limits, next(iter(decoded.events), None)
        own = max(limits.gap, foreign_gap if device.protocol.is_lenient else gap or 0)
        if isinstance(first, Remark) and first.commits and packets and packets[-1].key_gap:
            packets[-1] = replace(packets[-1], messages=(*packets[-1].messages, message))
        elif isinstance(first, Data) and first.at_live_address:
            packets.append(Packet((message,), own, key_gap=limits.switch_gap))
        else:
            packets.append(Packet((message,), max(own, limits.dump_gap)))
    return packets


def _dangers(device: Device, decoded: Decoded) -> list[str | None]:
    if decoded.damage and not device.protocol.needs_bulk_load:
        return [f"A message for the {device.short} is damaged: {decoded.damage}."]
    if decoded.damage:
        return [
            f"A damaged message ({decoded.damage}) is a risk to the {device.short}. Use `patchdesk push`."
        ]
    reasons = [_danger(device, event) for event in decoded.events]
    if device.protocol.needs_bulk_load and len(decoded.events) > 1 and not any(reasons):
        return [f"The {device.short} takes only one live parameter in a message. Use `patchdesk set`."]
    return reasons


def _danger(device: Device, event: Event) -> str | None:
    name = device.short
    if isinstance(event, Request) or (isinstance(event, Remark) and event.requests):
        freezes = f"A data request can freeze the {name}. Use `patchdesk pull`, which waits for a dump."
        return None if device.protocol.requests else freezes
    stored = (
        f"This writes to the {name}'s stored memory. Use `patchdesk push` to try a patch, "
        "or `patchdesk store` or `patchdesk restore`, which save what is there first."
    )
    forbidden = (
        f"The {name}'s manual forbids writing its reserved and read-only addresses. Use `patchdesk push`."
    )
    if isinstance(event, Remark):
        if device.protocol.needs_bulk_load and not event.commits:
            return f"The {name} has nothing known at this address, and may hang. Use `patchdesk push`."
        if not device.protocol.writes_reserved and not event.commits:
            return forbidden
        return stored if event.stores else None
    if not isinstance(event, Data | Value | SequencerEvents):
        return None
    if event.kind.is_panel:
        return f"This is a saved panel, which the {name} cannot read as it is. Use `patchdesk push`."
    if event.slot is not None or (not event.kind.has_buffer and is_dump(device, event)):
        return stored
    if isinstance(event, Data) and device.protocol.needs_bulk_load and not _is_one_live_edit(event):
        return f"The {name} takes only single live parameters; more can hang it. Use `patchdesk push`."
    if isinstance(event, Data) and not device.protocol.writes_reserved and _touches_forbidden(event):
        return forbidden
    return None


def _is_one_live_edit(event: Data) -> bool:
    patch = with_content(Patch.unknown(event.kind), event)
    for parameter in event.kind.layout.at(event.offset):
        if event.at_live_address and parameter.live and not parameter.order:
            if isinstance(parameter.scale, NameScale):
                return len(event.data) == 1 and event.data >= b" "
            value = patch.value(parameter)
            is_whole = len(event.data) == parameter.encoding.size
            return is_whole and value is not None and parameter.scale.holds(value)
    return False


def _touches_forbidden(event: Data) -> bool:
    owners = (event.kind.layout.at(offset) for offset in range(event.offset, event.end))
    return any(not parameters or parameters[0].read_only for parameters in owners)
