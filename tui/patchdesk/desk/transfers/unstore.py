"""Undoes the last store, without overwriting unasked what has changed since."""

import asyncio
from dataclasses import replace
from typing import Literal

from patchdesk.desk.connection.link import Link
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.panel_dumps import Place
from patchdesk.desk.transfers.last_store import LastStore
from patchdesk.desk.transfers.places import Patches, named, quoted, unit_of
from patchdesk.desk.transfers.plan import StorePlan, check_agreement, plan_store, protection_message
from patchdesk.desk.transfers.read_memory import Memory, read_all, read_until_sure
from patchdesk.desk.transfers.store import carry_out, declined_places, nothing_differs
from patchdesk.desk.transfers.store_record import StoreRecord
from patchdesk.errors import InstrumentError
from patchdesk.model.patch import Patch

IfChanged = Literal["ask", "leave", "overwrite"]
"""What is done with a slot that has changed since the store, or that is another unit's."""


async def unstore(instrument: Instrument, if_changed: IfChanged = "ask") -> str:
    """Puts back what the last store that changed something replaced.

    An unstore that did not finish is finished. After one that did, this stores the patches again.
    """
    last_store, memory = await asyncio.to_thread(LastStore, instrument), Memory()
    last, depth = await _last_with_effect(instrument, last_store, memory)
    now, is_retry = memory.patches, last.is_unstore and bool(last.unfinished)
    writes = _writes(last, now, is_retry=is_retry)
    planned = await plan_store(instrument, writes, memory, last_store, is_restore=True)
    preface = _preface(last, depth, is_retry=is_retry)
    left = await _left_alone(instrument, last, planned, preface, if_changed)
    planned = replace(planned, todo={place: new for place, new in planned.todo.items() if place not in left})

    record = StoreRecord(instrument.device, unit_of(instrument.linked()), is_unstore=True)
    for place, new in planned.todo.items():
        record.add(place, now.get(place), new)
    for place in [*left, *planned.protected]:
        # It stays pending, so that another try reaches it, and still finds it changed.
        held = now.get(place)
        expected = (last.before if is_retry else last.sent).get(place)
        record.add(place, held if last.accounts_for(place, held) else expected, writes[place])
    if is_retry:
        record.go_on_from(last, writes, now)
    report = ""
    is_found_done = is_retry and bool(record.sent) and not record.unfinished
    if planned.todo or (is_found_done and not _other_unit(instrument.linked(), last)):
        report = await carry_out(instrument, planned, record, last_store, preface, replacing=depth + is_retry)

    failures = [protection_message(instrument.name, planned.protected)] if planned.protected else []
    if left:
        why = _other_unit(instrument.linked(), last) or "That has changed since the store."
        advice = " To overwrite it, add --force." if if_changed == "leave" else ""
        failures.append(f"Not put back: {named(left)}. {why}{advice}")
    if failures:
        raise InstrumentError(" ".join([*failures, report]).strip())
    sentences = [report or nothing_differs(instrument.device, writes), _other_unit(instrument.linked(), last)]
    if empty := [place for place in last.sent if place not in last.before]:
        sentences.append(_no_copy(instrument, empty))
    return " ".join(filter(None, sentences))


async def _last_with_effect(
    instrument: Instrument, last_store: LastStore, memory: Memory
) -> tuple[StoreRecord, int]:
    """Returns the record to undo, and how many newer ones changed nothing.

    Its places are read into `memory`.
    """
    depth = 0
    while True:
        last = await asyncio.to_thread(last_store.record, depth)
        if not last.before and instrument.link_state.family.may_store_unread:
            raise InstrumentError(_no_copy(instrument, list(last.sent)))
        check_agreement(instrument, last.sent)
        await read_all(instrument, last.involved, memory, "Reading what is there")
        last.read_as(instrument.linked().traits.byte_order)
        is_settled = last.has_changed_something or (last.is_unstore and last.unfinished)
        if is_settled or depth + 1 == len(last_store) or _other_unit(instrument.linked(), last):
            return last, depth
        await read_until_sure(instrument, last.sent, memory)
        if last.has_had_effect(memory.patches):
            return last, depth
        depth += 1


def _writes(last: StoreRecord, now: Patches, *, is_retry: bool) -> dict[Place, Patch]:
    replaced = {place: last.before[place] for place in last.sent if place in last.before}
    own = last.sent if is_retry else replaced
    if not own:
        raise InstrumentError(_cannot_empty(list(last.sent)))
    return own | {place: last.before[place] for place in last.strays(now)}


def _preface(last: StoreRecord, depth: int, *, is_retry: bool) -> list[str]:
    """Returns what the question must say first, where this is not simply undoing the newest store."""
    lines = ["The last store changed nothing, so it is passed over."] if depth else []
    if is_retry:
        lines.append("This finishes the unstore that was cut short.")
    elif last.is_unstore:
        lines.append("The last unstore finished, so this undoes it.")
    return lines


async def _left_alone(
    instrument: Instrument, last: StoreRecord, plan: StorePlan, preface: list[str], if_changed: IfChanged
) -> list[Place]:
    """Returns the places in doubt that are not to be overwritten. The user is told of them first."""
    now, other_unit = plan.memory.patches, _other_unit(instrument.linked(), last)
    doubtful = [place for place in plan.todo if other_unit or not last.accounts_for(place, now.get(place))]
    if not doubtful:
        return []
    changes = [f"{named([p])} has changed since the store: it holds {quoted(now.get(p))}." for p in doubtful]
    lines = [other_unit] if other_unit else changes
    if if_changed == "ask":
        question = "\n".join([*lines, f"Overwrite {named(doubtful, most=4)} anyway?"])
        return await declined_places(instrument.user, question, doubtful, of=len(plan.todo))
    preface += lines
    return doubtful if if_changed == "leave" else []


def _other_unit(link: Link, last: StoreRecord) -> str:
    """Returns a warning if the store went to another port or device ID, and else nothing."""
    unit = unit_of(link)
    if last.unit in ("", unit):
        return ""
    return f"This may be another unit: the store went to {last.unit}, and this is {unit}."


def _no_copy(instrument: Instrument, places: list[Place]) -> str:
    if instrument.link_state.family.may_store_unread:
        return f"{named(places)} was not read before the store, so there is no copy to put back."
    return _cannot_empty(places)


def _cannot_empty(places: list[Place]) -> str:
    return f"{named(places)} held nothing before, and only the panel can empty a slot."
