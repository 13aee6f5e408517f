"""Reads many places of an instrument's memory, by whichever way each allows."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, field

from patchdesk.desk.connection.link import Link
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.select import Visit, visiting
from patchdesk.desk.sync.panel_dumps import PanelDump, Place, panel_dump
from patchdesk.desk.sync.read import reported_slot
from patchdesk.desk.transfers.places import is_dumped_by_panel, is_read_by_selecting, may_be_misread, named
from patchdesk.errors import EmptySlotError, InstrumentError, PortError
from patchdesk.midi.packet import Priority
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch

# After this many places in a row with no answer, the instrument is asked for something else.
CHECK_AFTER = 3
MOST_READINGS = 5


@dataclass
class Memory:
    """What has been read of an instrument's memory. It fills as patches come, so a failure loses none."""

    patches: dict[Place, Patch] = field(default_factory=dict)
    empty: set[Place] = field(default_factory=set)
    skipped: set[Place] = field(default_factory=set)
    """Places that are to be overwritten unread."""
    doubted: dict[Place, list[Patch | None]] = field(default_factory=dict)
    """Places that count only once two readings agree, with the readings so far. None is an empty slot."""
    error: str = ""
    on_patch: Callable[[], object] = lambda: None

    def missing(self, places: Iterable[Place]) -> list[Place]:
        settled = (self.patches, self.empty, self.skipped)
        return [place for place in places if not any(place in group for group in settled)]

    def skip(self, places: Iterable[Place]) -> None:
        self.skipped.update(places)

    def doubt(self, places: Iterable[Place]) -> None:
        """Makes these places count only once two readings agree."""
        for place in places:
            self.doubted[place] = [self.patches.pop(place)] if place in self.patches else []

    def take(self, place: Place, patch: Patch | None) -> bool:
        """Takes a reading, and returns whether that settles the place.

        An empty slot has to be seen twice, as a damaged request can look like one for an empty slot.
        """
        if patch is None or place in self.doubted:
            readings = self.doubted.setdefault(place, [])
            if patch not in readings:
                readings.append(patch)
                return False
            del self.doubted[place]
        if patch is None:
            self.empty.add(place)
        else:
            self.patches[place] = patch
            self.on_patch()
        return True


async def read_memory(instrument: Instrument, places: Sequence[Place], memory: Memory, text: str) -> None:
    """Reads the places that `memory` lacks.

    What cannot be had is left missing, with the reason in `memory.error`.
    """
    wanted = memory.missing(places)
    asked = [place for place in wanted if not is_dumped_by_panel(instrument.linked(), place)]
    dumped = [place for place in wanted if is_dumped_by_panel(instrument.linked(), place)]
    try:
        if asked:
            await _ask(instrument, asked, memory, text)
        if dumped:
            await _wait_for_dumps(instrument, dumped, memory)
    except InstrumentError as error:
        memory.error = str(error)
    finally:
        await instrument.slots.save_names()


async def read_all(instrument: Instrument, places: Sequence[Place], memory: Memory, text: str) -> None:
    """Reads the places that `memory` lacks, and raises InstrumentError if any stays missing."""
    await read_memory(instrument, places, memory, text)
    if missing := memory.missing(places):
        raise InstrumentError(f"Nothing was changed, as {named(missing)} could not be read. {memory.error}")


async def read_until_sure(instrument: Instrument, places: Iterable[Place], memory: Memory) -> None:
    """Reads those of the places that have no checksum again, until two readings agree."""
    unsure = (place for place in places if may_be_misread(instrument.device, place))
    doubtful = [place for place in unsure if not is_dumped_by_panel(instrument.linked(), place)]
    memory.doubt(place for place in doubtful if place in memory.patches)
    await read_all(instrument, doubtful, memory, "Making sure of what is there")


async def read_until_stopped(
    instrument: Instrument, places: Sequence[Place], memory: Memory, text: str
) -> None:
    """Reads like `read_memory`, but cancelling and a lost port end it like any other failure.

    So the caller can keep what came.
    """
    try:
        await read_memory(instrument, places, memory, text)
    except PortError as error:
        memory.error = str(error)
    except asyncio.CancelledError:
        memory.error = "It was cancelled."


async def _ask(instrument: Instrument, places: Sequence[Place], memory: Memory, text: str) -> None:
    link, failures, done = instrument.linked(), 0, 0
    stack = AsyncExitStack()
    visits = _Visits(instrument, stack)

    async def read(place: Place) -> Patch | None:
        kind, slot = place
        try:
            if slot and is_read_by_selecting(instrument.linked(), place):
                return await visits.read(kind, slot)
            return await link.read(kind, slot, priority=Priority.BULK)
        except EmptySlotError:
            return None

    async def settle(place: Place) -> None:
        for _ in range(MOST_READINGS):
            if memory.take(place, patch := await read(place)):
                if patch and place[1]:
                    instrument.slots.note_name(place[1], patch)
                return
        raise InstrumentError("It reads differently each time. Test the cables with `patchdesk loopback`.")

    # A drum kit takes fifty times as long as an arpeggio, so the time left goes by bytes.
    with instrument.jobs.working(text, len(places), sizes=[kind.size for kind, _ in places]) as advance:
        async with stack:
            # What failed is asked for once more at the end.
            for _ in range(2):
                for place in memory.missing(places):
                    try:
                        await settle(place)
                    except InstrumentError as error:
                        memory.error, failures = str(error), failures + 1
                        if failures % CHECK_AFTER == 0 and not await _still_answers(link, places, memory):
                            return
                    else:
                        failures, done = 0, done + 1
                        advance(done)


async def _still_answers(link: Link, places: Sequence[Place], memory: Memory) -> bool:
    """Whether something can be read: what has come before, the edit buffer, or the last of the places."""
    known = sorted((place for place in memory.patches if link.can_ask(*place)), key=lambda p: p[0].size)
    for kind, slot in [*known[:1], (link.device.main_kind, None), places[-1]]:
        with suppress(InstrumentError):
            if link.can_ask(kind, slot):
                await link.read(kind, slot, kind.blocks[:1], Priority.BULK)
                return True
    return False


async def _wait_for_dumps(instrument: Instrument, places: Sequence[Place], memory: Memory) -> None:
    """Reads places from panel dumps.

    If some of a dump was lost, another is asked for, as long as that brings something.
    """
    wanted, what = set(places), named(places, most=3)

    def take(place: Place, patch: Patch) -> None:
        if place in wanted:
            memory.doubted.pop(place, None)
            memory.take(place, patch)

    dump, fruitless = PanelDump(on_whole=take), 0
    while fruitless < 2:
        earlier = dict(dump.patches)
        await panel_dump(instrument, what, memory.missing(places), dump)
        if not dump.damaged:
            memory.empty |= {place for place in places if _is_left_out(place, dump)}
        missing = memory.missing(places)
        if not missing or not (dump.damaged or any(place in dump.patches for place in missing)):
            memory.error = "The dump did not hold everything."
            return
        what = f"{named(missing, most=3)} once more, as messages were lost or damaged"
        fruitless = fruitless + 1 if dump.patches == earlier else 0
    memory.error = "Messages keep being lost or damaged. Test the cables with `patchdesk loopback`."


def _is_left_out(place: Place, dump: PanelDump) -> bool:
    """Whether the dump passed over an empty slot, as it may for a kind whose every block is optional."""
    kind = place[0]
    is_optional = not any(block.least for block in kind.blocks)
    return is_optional and place not in dump.patches and any(other is kind for other, _ in dump.patches)


class _Visits:
    """Reads slots of any kind by selecting them. What was playing is put back when `stack` is left."""

    def __init__(self, instrument: Instrument, stack: AsyncExitStack) -> None:
        self._instrument = instrument
        self._stack = stack
        self._visits: dict[Kind, Visit] = {}
        self._last: tuple[Slot, Patch] | None = None

    async def read(self, kind: Kind, slot: Slot) -> Patch:
        if kind not in self._visits:
            self._visits[kind] = await self._stack.enter_async_context(visiting(self._instrument, kind))
            # If selecting what is selected already did nothing, the edit buffer would pass for the slot.
            if slot == reported_slot(self._instrument):
                await self.read(kind, slot.bank.slots[slot.index - 1])
        # After a failure, nothing is known of what the instrument had before this selection.
        last, self._last = self._last, None
        patch = await self._visits[kind].read(slot, hurried=last is not None and last[0] != slot)
        # A program change that is lost leaves the patch before, and one that is slow leaves its beginning.
        if last and last[0] != slot and self._beginning(last[1]) == self._beginning(patch):
            patch = await self._visits[kind].read(slot)
        self._last = (slot, patch)
        return patch

    def _beginning(self, patch: Patch) -> bytes:
        """Returns what the first message of its dump carries."""
        return patch.data[: min(patch.kind.blocks[0].size, self._instrument.device.protocol.packet)]
