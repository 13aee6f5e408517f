"""Decides how changed values reach an instrument, within its limits, and which of them must wait."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field

from patchdesk.midi.packet import Packet
from patchdesk.model.assignment import order_members
from patchdesk.model.bank import Slot
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.controls import companions, control_messages
from patchdesk.protocols.family import Family, Unit


@dataclass(frozen=True)
class EditPlan:
    """How a set of changes is to be sent, and which of them cannot be."""

    on_device: Patch
    """What the instrument will hold afterwards."""
    packets: Sequence[Packet] = ()
    sent: Sequence[Parameter] = ()
    by_dump: bool = False
    """The whole of `on_device` must be sent in place of packets."""
    blocked: dict[Parameter, str] = field(default_factory=dict)
    """The changes that cannot be sent until the whole patch is, each with its reason."""


def plan_edits(
    family: Family,
    on_device: Patch,
    patch: Patch,
    changes: Sequence[Parameter],
    slot: Slot | None,
    unit: Unit,
    waiting: Collection[Hashable] = (),
    *,
    is_whole: bool = False,
    in_bulk: bool = False,
) -> EditPlan:
    """Plans how to send `changes`, whose new values are in `patch`, to an instrument that holds `on_device`.

    `waiting` has the keys of the packets that are still queued for the instrument. With `is_whole`, the
    changes are those of a morph or the like, which may follow one another in a stream. With `in_bulk`, a
    single change could reach another slot, so none is sent.
    """
    if patch.kind.is_controls:
        return _controls(family, on_device, patch, changes, unit)
    device = family.device
    blocked = {change: reason for change in changes if (reason := _why_not_live(on_device, change))}
    live = [change for change in changes if change not in blocked]
    if ordered := next((change for change in live if change.order), None):
        # The instrument shifts the other places when one changes, so all of them are sent, in order.
        live = [change for change in live if not change.order] + order_members(patch, ordered)
    needs_panel = device.protocol.needs_bulk_load
    if not needs_panel and (in_bulk or (is_whole and len(live) > 1) or _is_large(family, patch, live)):
        return _in_bulk(family, on_device, patch, live, slot, unit, blocked)
    singles = [family.edit_packets(on_device, patch, change, slot, unit) for change in live]
    if None in singles and not needs_panel:
        return _in_bulk(family, on_device, patch, live, slot, unit, blocked)
    packets = [packet for single in singles for packet in single or ()]
    if any(change.number_parts for change in live):
        packets = list({packet.messages: packet for packet in packets}.values())
    keys = {packet.key for packet in packets}
    is_one_thing = len(live) == 1 or all(change.order for change in live)
    allowed = max(device.limits.burst, len(keys)) if is_one_thing else device.limits.burst
    if needs_panel and (None in singles or len(keys.union(waiting)) > allowed):
        reason = f"the {device.short} takes only {device.limits.burst} different changes at a time"
        return EditPlan(on_device, blocked=blocked | dict.fromkeys(live, reason))
    return EditPlan(_with(on_device, patch, live), packets, live, blocked=blocked)


def _why_not_live(on_device: Patch, parameter: Parameter) -> str | None:
    if not parameter.live:
        return "the instrument does not take it live"
    if other := on_device.unmet(parameter.needs):
        return f"{other.title} is {on_device.text(other)} on the instrument"
    return None


def _is_large(family: Family, patch: Patch, changes: Sequence[Parameter]) -> bool:
    """Returns whether the changes should go in bulk, and not one by one."""
    if len(changes) > family.device.limits.burst:
        return True
    # A type and its values belong in one message, and so does a stretch of a per-key table.
    is_table = not family.travels_whole(patch.kind) and all(
        change.index("key") is not None for change in changes
    )
    return len(changes) > 1 and patch.is_complete and (is_table or any(change.rereads for change in changes))


def _in_bulk(
    family: Family,
    on_device: Patch,
    patch: Patch,
    changes: Sequence[Parameter],
    slot: Slot | None,
    unit: Unit,
    blocked: dict[Parameter, str],
) -> EditPlan:
    after = _with(on_device, patch, changes)
    packets = family.bulk_edit_packets(after, changes, slot, unit)
    if packets is None and after.is_complete:
        return EditPlan(after, sent=changes, by_dump=True, blocked=blocked)
    if packets and all(after.known.count(0xFF, c.offset, c.end) == c.encoding.size for c in changes):
        return EditPlan(after, packets, changes, blocked=blocked)
    return EditPlan(
        on_device, blocked=blocked | dict.fromkeys(changes, "it travels with values that have not been read")
    )


def _controls(
    family: Family, on_device: Patch, patch: Patch, changes: Sequence[Parameter], unit: Unit
) -> EditPlan:
    packets: dict[tuple[bytes, ...], Packet] = {}
    for change in changes:
        for other in companions(patch.kind, change):
            if patch.value(other) is None:
                patch = patch.with_value(other, other.default)
        messages = control_messages(patch, change, unit)
        gap = family.device.limits.gap if messages[0][0] == 0xF0 else 0
        packets[messages] = Packet(messages, gap, None if change.action else (unit.device_id, change))
        if not change.action:
            on_device = _with(on_device, patch, [change, *companions(patch.kind, change)])
    return EditPlan(on_device, list(packets.values()), changes)


def _with(on_device: Patch, patch: Patch, changes: Sequence[Parameter]) -> Patch:
    """Returns `on_device` with the values that the changed parameters have in `patch`."""
    for change in changes:
        if (value := patch.value(change)) is not None:
            on_device = on_device.with_value(change, value)
    return on_device
