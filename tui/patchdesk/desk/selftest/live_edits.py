"""The checks that change values live and read them back: addresses, numbers, ranges and byte order."""

import math
from collections.abc import Sequence
from itertools import zip_longest

from patchdesk.desk.selftest.edit_buffer import EditBuffer, StreamLimitError
from patchdesk.desk.selftest.reading import cable_time
from patchdesk.desk.selftest.report import Outcome, Report
from patchdesk.model.byte_order import two_byte_values
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.words import counted, listed

# Seconds on a cable, for a message of some 15 bytes.
_EDIT_TIME = 0.005
_ORDERS = (ByteOrder.HIGH_FIRST, ByteOrder.LOW_FIRST)


def editable(buffer: EditBuffer, mode: int | None) -> list[Parameter]:
    """Returns the parameters that can be changed live in a mode, and that change nothing else."""
    patch, family = buffer.patch, buffer.link.family
    parameters, links = patch.kind.layout.parameters, buffer.link.device.links
    deciders = {id for one in parameters for id in (one.by, *(test.id for test in one.when + one.needs))}
    deciders |= {
        links.channel,
        links.bank_map,
        links.reports_edits,
        *links.selected,
        *links.receives_programs,
    }
    return [
        one
        for one in parameters
        if one.live
        and not (one.read_only or one.hidden or one.action or one.order or one.rereads or one.changes)
        and one.id not in deciders
        and isinstance(scale := patch.scale(one), Scale)
        and len(scale.values) > 1
        and patch.value(one) is not None
        and patch.applies(one)
        and not patch.unmet(one.needs)
        and family.mode_to_enter(patch.kind, [one], mode) is None
        and buffer.packets({one: scale.values[0]})
    ]


def spread(patch: Patch, parameters: Sequence[Parameter], count: int) -> list[Parameter]:
    """Returns `count` of the parameters: one of each encoding, and then from each group in turn."""
    # Volumes, zones and routing are marked `keep`. An instrument may tie those, and choices, to other values.
    amounts = [one for one in parameters if _scale(patch, one).ordered and not one.keep]
    groups: dict[str, list[Parameter]] = {}
    for parameter in amounts or parameters:
        groups.setdefault(parameter.group, []).append(parameter)
    # A slip in a table shifts all that follows it, so the last of a group tells the most.
    layers = [[one for one in layer if one] for layer in zip_longest(*map(reversed, groups.values()))]
    by_encoding = {one.encoding: one for layer in reversed(layers) for one in layer}
    chosen = dict.fromkeys(list(by_encoding.values())[: count // 2])
    for layer in layers:
        fresh = [one for one in layer if one not in chosen]
        wanted = min(len(fresh), count - len(chosen))
        chosen |= dict.fromkeys(fresh[n * len(fresh) // wanted] for n in range(wanted))
    return sorted(chosen, key=lambda one: one.offset)


async def check_live_edits(report: Report, buffer: EditBuffer, seconds: float) -> None:
    """Tries as many parameters as fit into that time on a cable. A mode for playing gets one burst."""
    link, limits = buffer.link, buffer.link.device.limits
    modes: Sequence[int | None] = link.family.modes_of(buffer.kind) or [None]
    sending = limits.burst * (max(limits.gap, limits.switch_gap) + _EDIT_TIME)
    has_time_for = max(3, int(seconds / (cable_time(link.device, buffer.kind) + sending)))
    is_one_burst = not buffer.is_asked or link.device.protocol.needs_bulk_load
    for mode in modes:
        subject = buffer.kind.name if mode is None else f"{buffer.kind.name} in {link.family.mode_name(mode)}"
        if mode is not None:
            await buffer.enter_mode(mode)
        most = 1 if is_one_burst or mode != modes[-1] else has_time_for
        single = [one for one in editable(buffer, mode) if not one.number_parts]
        chosen = spread(buffer.patch, single, max(1, most * 3 // 5) * limits.burst)
        count = math.ceil(len(chosen) / limits.burst)
        bursts = [chosen[n::count] for n in range(count)]
        # Every parameter goes to some value, and as many as there is time for to both ends of their range.
        steps = [(one, False) for one in bursts] + [(one, True) for one in bursts for _ in range(2)]
        await _try_values(report, buffer, subject, steps[:most])


async def _try_values(
    report: Report, buffer: EditBuffer, subject: str, steps: Sequence[tuple[Sequence[Parameter], bool]]
) -> None:
    tolerance = buffer.link.family.edit_tolerance
    tried: set[Parameter] = set()
    faults: dict[Parameter, str] = {}
    why_none = "Nothing in it can be changed live as it is set now."
    with report.instrument.jobs.working("Changing values and reading them back"):
        for parameters, to_an_end in steps:
            before = buffer.patch
            values = _values(buffer, parameters, to_an_end=to_an_end)
            if not values:
                continue
            await buffer.leave_menus()
            try:
                await buffer.edit(values)
            except StreamLimitError as error:
                why_none = str(error)
                break
            after = await buffer.read()
            tried.update(values)
            for one, value in values.items():
                if (got := after.value(one)) is None or abs(got - value) > tolerance(one):
                    result = f"it stayed at {got}" if got == before.value(one) else f"read back {got}"
                    faults.setdefault(one, f"{one.id}: sent {value}, {result}")
            for one in before.changes_to(after):
                if one not in values and not one.read_only and isinstance(one.scale, Scale):
                    change = f"{before.value(one)} to {after.value(one)}"
                    faults.setdefault(one, f"{one.id}: not sent, but went from {change}")
    changed = counted(len(tried), "parameter")
    if faults:
        text = f"{changed} changed live. In stored numbers:"
        report.add("live_edits", subject, Outcome.DIFFERS, text, list(faults.values()))
    elif tried:
        report.add("live_edits", subject, Outcome.AGREED, f"{changed} changed live and read back.")
    else:
        report.add("live_edits", subject, Outcome.UNCHECKED, why_none)


def _values(buffer: EditBuffer, parameters: Sequence[Parameter], *, to_an_end: bool) -> dict[Parameter, int]:
    """Returns a value for each parameter, and never one that it has already, which would prove nothing.

    That is the farther end of its range, or else a place of its own, so that two that are mixed up show.
    """
    patch, values = buffer.patch, {}
    for place, parameter in enumerate(parameters, 1):
        scale, now = _scale(patch, parameter), patch.value(parameter) or 0
        ends = sorted((scale.values[0], scale.values[-1]), key=lambda end: -abs(end - now))
        wanted = ends if to_an_end else [scale.at(place / (len(parameters) + 1)), *ends]
        least = buffer.link.family.edit_tolerance(parameter)
        if (value := next((one for one in wanted if abs(one - now) > least), None)) is not None:
            values[parameter] = value
    return values


async def check_byte_order(report: Report, buffer: EditBuffer) -> None:
    """Sets values of two bytes live, where the message has a number, and sees how a dump holds them."""
    link, kind = buffer.link, buffer.kind
    doubtful = set(two_byte_values(kind))
    if not doubtful:
        return
    mode = next(reversed(link.family.modes_of(kind)), None)
    if mode is not None:
        await buffer.enter_mode(mode)
    candidates = [one for one in editable(buffer, mode) if one in doubtful]
    chosen = spread(buffer.patch, candidates, min(4, link.device.limits.burst))
    values = {one: value for one in chosen if (value := _telling_value(buffer.patch, one)) is not None}
    orders = []
    if values and buffer.is_asked:
        await buffer.edit(values)
        after = await buffer.read()
        for order in _ORDERS:
            if any(after.read_as(order).value(one) == value for one, value in values.items()):
                orders.append(order)
    if len(orders) != 1:
        report.add("byte_order", "", Outcome.UNCHECKED, "No live edit of a two-byte value showed it.")
        return
    link.traits.set_byte_order(order := orders[0])
    is_low, for_all = order is ByteOrder.LOW_FIRST, link.device.protocol.low_byte_first
    kept = report.instrument.settings.low_byte_first
    assumed = ByteOrder.of(bool(for_all if kept is None else kept))
    if order is assumed:
        report.add("byte_order", "", Outcome.AGREED, f"Two-byte values are {order}.")
    else:
        report.add("byte_order", "", Outcome.DIFFERS, f"Two-byte values are {order}, not {assumed}.")
    if kept != is_low:
        report.offer("low_byte_first", is_low)
    if for_all not in (None, is_low):
        report.offer("low_byte_first", is_low, ("devices", link.device.id, "protocol"))


async def check_joint_change(report: Report, buffer: EditBuffer) -> None:
    """Tries a live edit that carries two values in one number, such as a bank and a program."""
    joint = next((one for one in editable(buffer, buffer.link.unit.mode) if one.number_parts), None)
    if joint is None or not buffer.is_asked or buffer.link.device.limits.burst < len(joint.number_parts):
        return
    wanted = {}
    # Neither part may be zero, or any way of joining them would do.
    for part in map(buffer.kind.parameter, joint.number_parts):
        now = buffer.patch.value(part)
        wanted[part] = next((one for one in _scale(buffer.patch, part).values if one not in (0, now)), 1)
    # The last message has both new values.
    await buffer.edit(wanted)
    after = await buffer.read()
    subject = listed(part.id for part in wanted)
    sent, got = (listed(map(str, values)) for values in (wanted.values(), map(after.value, wanted)))
    if sent == got:
        report.add("joint_change", subject, Outcome.AGREED, "Both arrived in one message.")
    else:
        report.add("joint_change", subject, Outcome.DIFFERS, f"Sent {sent}, read back {got}.")


def _telling_value(patch: Patch, parameter: Parameter) -> int | None:
    """Returns a value whose two bytes differ, and that the parameter does not have in either order."""
    taken = {patch.read_as(order).value(parameter) for order in _ORDERS}
    values = reversed(_scale(patch, parameter).values)
    return next((one for one in values if one not in taken and one & 0xFF != one >> 8 & 0xFF), None)


def _scale(patch: Patch, parameter: Parameter) -> Scale:
    scale = patch.scale(parameter)
    assert isinstance(scale, Scale)
    return scale
