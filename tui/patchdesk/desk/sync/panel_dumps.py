"""Waits for a dump that the user starts on the panel: the only way to read what must not be asked for."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field

from patchdesk.desk.connection.traits import Traits
from patchdesk.desk.instrument import Instrument
from patchdesk.errors import InstrumentError, PortError
from patchdesk.midi.packet import Traffic
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Data, SequencerEvents

Place = tuple[Kind, Slot | None]
# For a person to find the page on the panel, and for a script.
LONGEST_WAIT, UNATTENDED_WAIT = 600.0, 30.0
QUIET = 2.0


@dataclass
class PanelDump:
    """The patches that a dump has brought so far, and the number of damaged messages."""

    patches: dict[Place, Patch] = field(default_factory=dict)
    damaged: int = 0
    on_whole: Callable[[Place, Patch], object] = lambda place, patch: None

    def take(self, content: Data | SequencerEvents, traits: Traits) -> None:
        place = (content.kind, content.slot)
        self.patches[place] = traits.with_content(
            self.patches.get(place) or Patch.unknown(content.kind), content
        )
        if patch := self.whole(place):
            self.on_whole(place, patch)

    def whole(self, place: Place) -> Patch | None:
        patch = self.patches.get(place)
        return patch if patch and patch.is_complete else None


async def panel_dump(
    instrument: Instrument, what: str, wanted: list[Place], dump: PanelDump | None = None
) -> PanelDump:
    """Asks the user for a dump, and returns it once it has ended.

    Pass in `dump` to keep what came if this is cancelled.
    """
    link, loop, dump = instrument.linked(), asyncio.get_running_loop(), dump or PanelDump()
    if lack := next(filter(None, (link.family.why_unreadable(*place) for place in wanted)), None):
        raise InstrumentError(lack)
    last_heard: float | None = None
    dump.damaged = 0

    def hear(traffic: Traffic) -> None:
        nonlocal last_heard
        if traffic.direction == "out" or traffic.echo:
            return
        decoded = None if traffic.problem else link.family.decode(traffic.data)
        if traffic.damage or (decoded and decoded.damage):
            dump.damaged += 1
            # Damage alone starts no dump: plugging a cable in makes some.
            last_heard = last_heard and loop.time()
        elif decoded:
            contents = [event for event in decoded.events if isinstance(event, Data | SequencerEvents)]
            if contents or last_heard:
                last_heard = loop.time()
                link.set_id(decoded.device_id)
            for content in contents:
                dump.take(content, link.traits)

    def is_coming() -> bool:
        return last_heard is not None and (loop.time() < last_heard + QUIET or link.worker.is_receiving)

    instruction = f"Waiting for a dump of {what}. {instrument.device.guide.read}"
    with link.connection.listening(hear):
        for kind, slot in wanted:
            link.connection.press(f"dump {slot or kind.id}")
        with instrument.jobs.working(instruction, is_instruction=True):
            deadline = loop.time() + (LONGEST_WAIT if instrument.user.is_present else UNATTENDED_WAIT)
            while last_heard is None and loop.time() < deadline and not link.worker.lost:
                await asyncio.sleep(0.05)
        with instrument.jobs.working(f"Receiving {what}", len(wanted)) as advance:
            while is_coming() and not link.worker.lost:
                await asyncio.sleep(0.1)
                advance(sum(dump.whole(place) is not None for place in wanted))
    if link.worker.lost and not all(map(dump.whole, wanted)):
        raise PortError(link.worker.lost)
    if last_heard is None:
        damage = "Only damaged messages came: test the interface with `patchdesk loopback`."
        cause = damage if dump.damaged else instrument.device.guide.connect
        raise InstrumentError(f"No dump came from the {instrument.name}. {cause}")
    return dump
