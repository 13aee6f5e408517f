"""Reads many places of an instrument's memory, by whichever way each allows."""

from collections.abc import Callable, Collection, Sequence
from contextlib import AsyncExitStack
from dataclasses import dataclass, field

from patchdesk.desk.fetching import needs_visit, place_name
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.panel_dumps import PanelDump, Place, panel_dump
from patchdesk.desk.patch_names import note_name, save_names
from patchdesk.desk.reply import EmptySlotError
from patchdesk.desk.selecting import Visit, visiting
from patchdesk.errors import InputError, InstrumentError
from patchdesk.midi.packet import Priority
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.words import listed

# After this many places in a row with no answer, the instrument is taken to be off.
GIVE_UP_AFTER = 3


@dataclass
class Memory:
    """It is filled as the patches come, so that what came is there however the reading ends."""

    patches: dict[Place, Patch] = field(default_factory=dict)
    empty: set[Place] = field(default_factory=set)
    error: str = ""

    def missing(self, places: Sequence[Place]) -> list[Place]:
        return [place for place in places if place not in self.patches and place not in self.empty]


def places_of(device: Device, only: Collection[str] = ()) -> list[Place]:
    """The settings and every slot that a user can store to; with `only`, those of these banks and kinds."""
    names = {name.lower() for name in only}
    if unknown := names - {*device.banks, *device.kinds}:
        known = listed(dict.fromkeys([*device.kinds, *device.banks]), most=60)
        raise InputError(f"The {device.short} has no bank or kind '{min(unknown)}'. It has {known}.")
    places: list[Place] = []
    for kind in device.kinds.values():
        banks = [bank for bank in device.banks.values() if bank.kind == kind.id]
        is_wanted = not names or kind.id in names
        if is_wanted and not banks and not kind.is_controls:
            places.append((kind, None))
        wanted = (bank for bank in banks if bank.id in names or (is_wanted and bank.writable))
        places += [(kind, slot) for bank in wanted for slot in bank.slots]
    return sorted(places, key=lambda place: place[1] is not None)


def named(places: Sequence[Place], most: int = 12) -> str:
    """Runs of slots are given by their ends."""
    runs: list[list[Place]] = []
    for place in places:
        slot, last = place[1], runs[-1][-1][1] if runs else None
        if slot and last and (slot.bank, slot.index) == (last.bank, last.index + 1):
            runs[-1].append(place)
        else:
            runs.append([place])
    names = [
        f"{run[0][1]} to {run[-1][1]}" if len(run) > 1 else str(run[0][1] or place_name(*run[0]))
        for run in runs
    ]
    return listed(names, most=most)


def needs_panel(instrument: Instrument, place: Place) -> bool:
    return not instrument.linked().can_ask(*place) and not (place[1] and needs_visit(instrument, place[1]))


async def read_memory(
    instrument: Instrument,
    places: Sequence[Place],
    memory: Memory,
    text: str,
    came: Callable[[], object] = lambda: None,
) -> None:
    """What cannot be had is left missing, with the reason in `memory.error`."""
    wanted = memory.missing(places)
    by_panel = [place for place in wanted if needs_panel(instrument, place)]
    try:
        await _ask(
            instrument,
            [place for place in wanted if place not in by_panel] if by_panel else wanted,
            memory,
            text,
            came,
        )
        if by_panel:
            await _wait_for_dump(instrument, by_panel, memory)
    finally:
        await save_names(instrument)


async def read_all(instrument: Instrument, places: Sequence[Place], text: str) -> Memory:
    memory = Memory()
    await read_memory(instrument, places, memory, text)
    if missing := memory.missing(places):
        raise InstrumentError(f"{named(missing)} could not be read, so nothing was written. {memory.error}")
    return memory


async def _ask(
    instrument: Instrument, places: Sequence[Place], memory: Memory, text: str, came: Callable[[], object]
) -> None:
    link, failures, done = instrument.linked(), 0, 0
    visits: dict[Kind, Visit] = {}
    # Drum kits take fifty times as long as arpeggios, so the time left goes by bytes.
    sizes = [kind.size for kind, _ in places]
    with instrument.working(text, len(places), sizes=sizes) as advance:
        async with AsyncExitStack() as stack:
            # What failed is asked for once more at the end.
            for _ in range(2):
                for kind, slot in memory.missing(places):
                    try:
                        if slot and not link.can_ask(kind, slot):
                            if kind not in visits:
                                visits[kind] = await stack.enter_async_context(visiting(instrument, kind))
                            patch = await visits[kind].read(slot)
                        else:
                            patch = await link.read(kind, slot, priority=Priority.BULK)
                    except EmptySlotError:
                        memory.empty.add((kind, slot))
                    except InstrumentError as error:
                        memory.error, failures = str(error), failures + 1
                        if failures == GIVE_UP_AFTER:
                            return
                        continue
                    else:
                        memory.patches[kind, slot] = patch
                        if slot:
                            note_name(instrument, slot, patch)
                    failures, done = 0, done + 1
                    advance(done)
                    came()


async def _wait_for_dump(instrument: Instrument, places: Sequence[Place], memory: Memory) -> None:
    dump = PanelDump()
    try:
        await panel_dump(instrument, named(places, most=3), list(places), dump)
        memory.error = (
            "Some messages arrived damaged." if dump.damaged else "The dump did not hold everything."
        )
    except InstrumentError as error:
        memory.error = str(error)
    finally:
        memory.patches |= {place: patch for place in places if (patch := dump.whole(place))}
