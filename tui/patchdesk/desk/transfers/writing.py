"""Writes into an instrument's memory: what is there is shown and saved first, and checked afterwards."""

import asyncio
from collections.abc import AsyncIterator

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.panel_dumps import Place
from patchdesk.desk.patch_names import save_names
from patchdesk.desk.safekeeping import keep_playing
from patchdesk.desk.transfers import last_store
from patchdesk.desk.transfers.by_dump import write_and_check, write_blind
from patchdesk.desk.transfers.by_panel import goes_to_panel, store_on_panel, write_until_power_off
from patchdesk.desk.transfers.memory import Memory, read_all
from patchdesk.desk.transfers.places import Patches, is_stored_by_panel, named, places_of
from patchdesk.desk.transfers.planning import Plan, check_agreement, check_writes, plan, protection, review
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import InstrumentError, PatchdeskError


async def write_memory(
    instrument: Instrument,
    writes: Patches,
    *,
    is_restore: bool = False,
    memory: Memory | None = None,
    unedited: Patches | None = None,
) -> str:
    """Returns what was done and checked.

    `memory` has what was read just now. `unedited` has what a place held before it was edited live.
    """
    check_writes(writes)
    if not is_restore:
        _check_presence(instrument, writes)
    check_agreement(instrument, writes)
    planned = await plan(instrument, writes, memory or Memory(), is_restore=is_restore)
    if planned.todo:
        report = await _write(instrument, planned, unedited or {})
    else:
        report = "" if planned.protected else _nothing_differs(instrument, writes)
    if planned.protected:
        raise InstrumentError(f"{protection(instrument, planned.protected)} {report}".strip())
    return report


def _check_presence(instrument: Instrument, writes: Patches) -> None:
    if not instrument.user.is_present and any(is_stored_by_panel(instrument.device, p) for p in writes):
        raise DeclinedError(
            f"Nothing was stored, as that takes someone at the panel. {instrument.device.guide.store} "
            "Run this in a terminal."
        )


def _nothing_differs(instrument: Instrument, writes: Patches) -> str:
    report = f"Nothing differs in {named(writes)}, so nothing was written."
    if instrument.device.stores_last == "no" and any(slot for _, slot in writes):
        report += " A patch that came over MIDI without WRITE reads the same, until power-off."
    return report


async def _write(instrument: Instrument, plan: Plan, unedited: Patches) -> str:
    device, todo = instrument.device, plan.todo
    _check_presence(instrument, {p: new for p, new in todo.items() if p[1] and not p[1].bank.has_dumps})
    await instrument.user.confirm(review(instrument, plan))
    by_panel = [place for place in todo if is_stored_by_panel(device, place)]
    is_guided = bool(by_panel) and await goes_to_panel(instrument, by_panel)
    saved = list(todo)
    if is_guided:
        # On the panel, any slot may be chosen by mistake.
        saved += places_of(device, {kind.id for kind, _ in by_panel})
        await read_all(instrument, list(dict.fromkeys(saved)), plan.memory, "Saving every slot first")
    if device.links.selected and (device.kind_of(device.links.selected[0]), None) in todo:
        # These settings name the selected patch, so writing them may load it afresh.
        await keep_playing(instrument, device.main_kind)
    path = await asyncio.to_thread(last_store.remember, instrument, _record(plan, saved, unedited))
    kept = [f"What was there is in {path}."] if path else []
    reports: list[str] = []
    done: set[Place] = set()
    try:
        async for report in _steps(instrument, plan, done, is_guided=is_guided):
            reports.append(report)
    except (PatchdeskError, asyncio.CancelledError) as error:
        rest = [place for place in todo if place not in done]
        advice = f"Not known to be stored: {named(rest, most=4)}. Try again to finish, or unstore to go back."
        raise InstrumentError(" ".join([*reports, str(error) or "Cancelled.", advice, *kept])) from None
    finally:
        await asyncio.to_thread(last_store.confirm, instrument, done)
        await save_names(instrument)
    if len(done) < len(todo):
        raise InstrumentError(" ".join(reports + kept))
    return " ".join(reports + kept)


def _record(plan: Plan, saved: list[Place], unedited: Patches) -> last_store.Store:
    """A second try is one store with the first, so that taking it back undoes both."""
    now = plan.memory.patches
    before = {place: now[place] for place in saved if place in now}
    before |= {place: patch for place, patch in unedited.items() if now.get(place) == plan.todo.get(place)}
    sent = dict(plan.todo)
    if earlier := plan.earlier:
        for place in [*plan.continued, *earlier.strays(now)]:
            before[place] = earlier.before[place]
            sent.setdefault(place, now[place])
    return last_store.Store(before, sent, list(plan.todo))


async def _steps(
    instrument: Instrument, plan: Plan, done: set[Place], *, is_guided: bool
) -> AsyncIterator[str]:
    """Writes each place by the way that it takes, and adds those that are kept for good to `done`."""
    link, old = instrument.linked(), plan.memory.patches
    by_panel = {p: new for p, new in plan.todo.items() if is_stored_by_panel(instrument.device, p)}
    by_dump = {p: new for p, new in plan.todo.items() if p not in by_panel}
    if by_panel and is_guided:
        yield await store_on_panel(instrument, by_panel, old, done)
    elif by_panel:
        yield await write_until_power_off(instrument, by_panel, old)
    if blind := {place: new for place, new in by_dump.items() if not link.can_ask(*place)}:
        yield await write_blind(instrument, blind)
        done.update(blind)
    if readable := {place: new for place, new in by_dump.items() if place not in blind}:
        yield await write_and_check(instrument, readable, old, done)
