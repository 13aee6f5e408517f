"""Requests to one connected instrument: identifying, reading and writing, with retries for lost replies."""

import asyncio
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

from patchdesk.desk.connection.pool import Connection
from patchdesk.desk.connection.traits import Traits
from patchdesk.errors import EmptySlotError, InstrumentError, PortError
from patchdesk.midi.packet import CABLE_SPEED, Packet, Priority, Traffic, Verdict
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.byte_order import ordered_bytes, two_byte_values
from patchdesk.model.device import Device
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.kind import Block, Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Data, Event, Mode, Result, SequencerEvents
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Family, ReadRequest, Unit
from patchdesk.protocols.standard.universal import identity_request, parse_identity

# More than any answer has messages. A port that babbles must not keep a request waiting for ever.
MOST_DAMAGED = 100

TRIES = 3
ANSWER_TIME = 0.5
# Writing to flash memory takes a Korg a while, and no source says how long.
RESULT_TIME = 5.0
# How many stored patches are read, at most, to learn the byte order.
ORDER_SAMPLES = 4
# How long the rest of a bank that came with one slot answers the reading of its other slots.
BANK_LIFE = 2.0


def _lacks_order(patch: Patch) -> bool:
    """Whether it has two-byte values, and came before the unit's byte order was known."""
    return patch.order is ByteOrder.UNSURE and bool(ordered_bytes(patch.kind, patch.data))


class Reply:
    """The answer to a read request, gathered message by message."""

    def __init__(
        self,
        family: Family,
        traits: Traits,
        kind: Kind,
        slot: Slot | None,
        on_part: Callable[[Patch], None] | None = None,
    ) -> None:
        self.patch = Patch.unknown(kind)
        self.place = kind, slot
        self.damage: str | None = None
        self.refusal: Result | None = None
        self.has_all_events = False
        self.on_part = on_part
        self.others: dict[Slot, Patch] = {}
        """The other patches of the bank that came with it."""
        self._family = family
        self._traits = traits
        self._damaged_count = 0

    def answers(self, question: ReadRequest) -> bool:
        """Whether all that the request asks for has come."""
        block = self.patch.kind.block_at(question.start)
        end = min(question.end, block.offset + block.least) if question.end <= block.end else question.end
        has_bytes = self.patch.known.count(0xFF, question.start, end) >= end - question.start
        return has_bytes and (self.has_all_events or not question.brings_events)

    def begin(self, question: ReadRequest) -> None:
        """Prepares for a request. Sequencer events always come again from their start."""
        self._damaged_count = 0
        if question.brings_events:
            self.patch, self.has_all_events = replace(self.patch, packets=()), False

    def accept(self, question: ReadRequest, device_id: int, traffic: Traffic) -> Verdict:
        """Takes in a message, and tells the worker whether the request is answered."""
        if damage := traffic.damage:
            return self._damaged(damage)
        decoded = self._family.decode(traffic.data)
        if decoded is None or decoded.device_id != device_id:
            return Verdict.IGNORE
        if decoded.damage:
            return self._damaged(decoded.damage)
        verdict = Verdict.IGNORE
        for event in decoded.events:
            if isinstance(event, Result) and event.refusal:
                self.has_all_events = event.is_absent and not question.end
                self.refusal = None if self.has_all_events else event
                return Verdict.DONE
            if isinstance(event, Data | SequencerEvents) and (event.kind, event.slot) == self.place:
                verdict = self._take(question, event)
            elif isinstance(event, Data) and event.slot and event.slot in question.others:
                self.others[event.slot] = self._traits.with_content(Patch.unknown(event.kind), event)
        return verdict

    def _take(self, question: ReadRequest, event: Data | SequencerEvents) -> Verdict:
        if isinstance(event, SequencerEvents) and not question.brings_events:
            return Verdict.IGNORE
        self.patch = self._traits.with_content(self.patch, event)
        if isinstance(event, SequencerEvents):
            if self._family.skips_a_packet(self.patch.packets):
                self._damaged("a packet of events is missing")
            # After a full packet there is no telling whether more will come, until nothing does.
            self.has_all_events = not self._damaged_count
            return Verdict.DONE if event.is_last else Verdict.MORE
        if self.on_part and not _lacks_order(self.patch):
            self.on_part(self.patch)
        is_last = event.end >= question.end and not question.brings_events
        # The edit of a knob can look like the end of a reply, but only the real end makes its block whole.
        block = event.kind.block_at(event.offset)
        is_whole = self.patch.has(block) or event.offset == question.start or self._damaged_count
        return Verdict.DONE if is_last and is_whole else Verdict.MORE

    def _damaged(self, reason: str) -> Verdict:
        self.damage, self.has_all_events = reason, False
        self._damaged_count += 1
        return Verdict.MORE if self._damaged_count < MOST_DAMAGED else Verdict.DONE


class Link:
    """One instrument on an open connection, and the requests that can be made of it."""

    def __init__(self, device: Device, connection: Connection, unit: Unit, traits: Traits) -> None:
        self.device = device
        self.family = family_of(device)
        self.connection = connection
        self.worker = connection.worker
        self.unit = unit
        self.traits = traits
        self._has_asked_order = False
        self._rest_of_bank: dict[Slot, Patch] = {}
        self._bank_came = 0.0
        self.protected: int | None = None
        self.reading: Counter[tuple[Kind, Slot | None]] = Counter()
        """What has been asked for, so that the answer is not taken for an edit on the panel."""
        self.joint_changes: Mapping[int | None, bool] = {}
        """Whether a parameter change of two parts arrived as it was meant, by the value of its high part."""
        self.follow: Callable[[bytes], None] = lambda message: None
        """Takes a message that was sent by hand as if the panel had done the same."""

    def can_ask(self, kind: Kind, slot: Slot | None = None) -> bool:
        """Whether a request can read this slot, or without one the edit buffer or the settings."""
        if kind.is_controls or (slot is None and not kind.has_buffer and kind.holds != "settings"):
            return False
        return bool(self.family.read_requests(kind, slot, kind.blocks[:1], self.unit))

    def _no_answer(self, damage: str | None = None) -> InstrumentError:
        """Returns the error for a request that got no usable answer, with the likely cause."""
        who, port = self.device.short, self.connection.name
        if self.worker.looped:
            return InstrumentError(
                f"What is sent to {port} comes straight back, and the {who} does not answer. "
                "That is a MIDI loop: check the cables and any MIDI thru setting."
            )
        if damage:
            return InstrumentError(
                f"The {who}'s reply on {port} keeps arriving damaged ({damage}). Some cheap MIDI interfaces "
                "spoil SysEx: test yours with `patchdesk loopback`."
            )
        return InstrumentError(f"No answer from the {who} on {port}. {self.device.guide.connect}".strip())

    async def identify(self, wanted: int | None, tries: int = TRIES) -> None:
        """Learns the device ID. With `wanted`, only the unit that has that ID counts."""
        codes, damage = self.device.identities, None

        def accept(traffic: Traffic) -> Verdict:
            nonlocal damage
            damage = traffic.damage or damage
            identity = None if traffic.problem else parse_identity(traffic.data)
            if not identity or identity.code not in codes or wanted not in (None, identity.device_id):
                return Verdict.IGNORE
            self.set_id(identity.device_id)
            return Verdict.DONE

        ids = [0x7F] if self.device.protocol.broadcast else [0x7F, self.unit.device_id]
        requests = map(identity_request, ids if wanted is None else [wanted])
        packet = Packet(tuple(requests), self.device.limits.gap)
        if not await self.worker.request(
            packet, accept, timeout=ANSWER_TIME, retries=tries - 1, priority=Priority.LIVE
        ):
            raise self._no_answer(damage)

    def set_id(self, device_id: int) -> None:
        if not self.family.has_device_id:
            return
        # A Korg's ID is its global channel.
        channel = device_id & 0x0F if self.family.id_is_channel else self.unit.channel
        self.unit = replace(self.unit, device_id=device_id, channel=channel)

    def set_channel(self, channel: int) -> None:
        self.unit = replace(self.unit, channel=channel)

    def set_mode(self, mode: int) -> None:
        self.unit = replace(self.unit, mode=mode)

    def note_joint_change(self, high: int | None, *, has_arrived: bool) -> None:
        self.joint_changes = {**self.joint_changes, high: has_arrived}

    def set_follower(self, follow: Callable[[bytes], None]) -> None:
        self.follow = follow

    async def read(
        self,
        kind: Kind,
        slot: Slot | None = None,
        blocks: Sequence[Block] | None = None,
        priority: Priority = Priority.LIVE,
        on_part: Callable[[Patch], None] | None = None,
    ) -> Patch:
        """Reads a patch, or some blocks of it.

        What is lost or damaged is asked for again, as long as that brings something.
        """
        wanted = kind.blocks if blocks is None else blocks

        def questions(patch: Patch) -> list[ReadRequest]:
            missing = [block for block in wanted if not patch.has(block)]
            return self.family.read_requests(kind, slot, missing, self.unit)

        patch = await self._gather(Reply(self.family, self.traits, kind, slot, on_part), questions, priority)
        if _lacks_order(patch):
            patch = patch.read_as(await self.ask_byte_order(priority))
        return patch

    async def ask_byte_order(self, priority: Priority = Priority.LIVE) -> ByteOrder:
        """Returns the unit's byte order. If no dump has shown it yet, a few stored patches are read, once."""
        kind = self.device.main_kind
        if not self._has_asked_order and two_byte_values(kind):
            banks = (bank for bank in self.device.banks.values() if bank.kind == kind.id and bank.has_dumps)
            with suppress(InstrumentError):
                for bank in islice(banks, ORDER_SAMPLES):
                    if self.traits.byte_order is ByteOrder.UNSURE:
                        await self._read_once(kind, Slot(bank, 0), priority)
                self._has_asked_order = True
        return self.traits.byte_order

    async def ask_bank_sizes(self, kind: Kind, *, again: bool = False) -> dict[Bank, int]:
        """Returns how many slots the unit has in those banks of a kind whose size is in doubt.

        It asks for the last slot of each size. Silence proves little, so it counts as a no only if another
        of these banks is at its largest. A bank that stays in doubt is left out.
        """
        banks = [bank for bank in self.device.banks.values() if bank.kind == kind.id and bank.sizes]
        sizes = (
            {} if again else {bank: size for bank, size in self.traits.bank_sizes.items() if bank in banks}
        )
        silent = []
        for bank in (bank for bank in banks if bank not in sizes and self.can_ask(kind, Slot(bank, 0))):
            try:
                sizes[bank] = await self._size_of(kind, bank)
            except InstrumentError:
                silent.append(bank)
        if any(size == max(bank.sizes) for bank, size in sizes.items()):
            sizes |= {bank: min(bank.sizes) for bank in silent}
        self.traits.set_bank_sizes(sizes)
        return sizes

    async def _size_of(self, kind: Kind, bank: Bank) -> int:
        *larger, least = sorted(bank.sizes, reverse=True)
        for size in larger:
            # A damaged request can look like one for a slot that does not exist.
            for _ in range(2):
                with suppress(EmptySlotError):
                    await self._read_once(kind, Slot(bank, size - 1), Priority.BULK)
                    return size
        return least

    async def _read_once(self, kind: Kind, slot: Slot, priority: Priority) -> None:
        questions = self.family.read_requests(kind, slot, kind.blocks, self.unit)
        await self._gather(Reply(self.family, self.traits, kind, slot), lambda _: questions, priority)

    async def read_name(self, slot: Slot) -> Patch:
        """Reads the part of a slot's patch that has its name."""
        question, kind = self.family.name_request(slot, self.unit), self.device.kinds[slot.bank.kind]
        questions = [question] if question else []
        return await self._gather(
            Reply(self.family, self.traits, kind, slot), lambda _: questions, Priority.BULK
        )

    async def write(self, patch: Patch, slot: Slot | None = None, priority: Priority = Priority.LIVE) -> None:
        """Sends a patch as a dump, to a slot or else to the edit buffer."""
        await self._send_dump(
            self.family.dump(self.traits.as_own(patch), slot, self.unit), patch, slot, priority
        )

    async def write_bank(self, patches: Mapping[Slot, Patch]) -> None:
        """Sends a whole bank as one message."""
        message, (slot, patch) = self.family.bank_dump(patches, self.unit), next(iter(patches.items()))
        assert message is not None
        await self._send_dump([message], patch, slot, Priority.BULK)
        await asyncio.sleep(self.device.limits.store)

    async def write_buffer_to(self, slot: Slot) -> None:
        """Has the instrument store its edit buffer in a slot."""
        message = self.family.write_command(slot, self.unit)
        assert message is not None
        self._rest_of_bank = {}
        if self.family.confirms:
            await self.command(message)
        else:
            await self.worker.send(Packet((message,), self.device.limits.dump_gap))
        await asyncio.sleep(self.device.limits.store)

    async def _send_dump(
        self, messages: Sequence[bytes], patch: Patch, slot: Slot | None, priority: Priority
    ) -> None:
        self._rest_of_bank = {}
        async with self.connection.carrying(max(map(len, messages), default=0)):
            if self.family.confirms:
                for message in messages:
                    await self.command(message, priority)
                self._follow_channel(patch)
                return
            # A newer dump to the edit buffer replaces what is left of this one.
            gap, key = self.device.limits.dump_gap, (self.unit.device_id, patch.kind, slot, "dump")
            sent = [self.worker.send(Packet((m,), gap, (*key, n)), priority) for n, m in enumerate(messages)]
            await asyncio.shield(asyncio.gather(*sent))
        if self.worker.lost:
            raise PortError(self.worker.lost)

    async def command(self, message: bytes, priority: Priority = Priority.LIVE) -> None:
        """Sends something that the instrument answers with a result."""
        result = await self._expect(message, Result, RESULT_TIME, priority)
        if isinstance(result, Result) and result.refusal:
            raise InstrumentError(f"The {self.device.short} refused, because {result.refusal}.")

    async def ask_mode(self) -> None:
        """Learns the mode and the memory protection, on an instrument that reports them."""
        if request := self.family.mode_request(self.unit):
            mode = await self._expect(request, Mode, ANSWER_TIME, Priority.LIVE)
            assert isinstance(mode, Mode)
            self.unit, self.protected = replace(self.unit, mode=mode.number), mode.protected

    async def enter_mode(self, mode: int) -> None:
        await self.command(self.family.mode_change(self.unit, mode))
        self.set_mode(mode)

    def _follow_channel(self, patch: Patch) -> None:
        """Takes over the global channel of settings that were sent. On a Korg, that is its ID too."""
        id = self.device.links.channel
        if id and self.device.kind_of(id) is patch.kind and (channel := patch.value_of(id)) is not None:
            self.set_id(channel)

    async def _expect(self, message: bytes, wanted: type[Event], timeout: float, priority: Priority) -> Event:
        """Sends a message, and returns the event of the wanted type that answers it."""
        answers: list[Event] = []
        damage = None

        def accept(traffic: Traffic) -> Verdict:
            nonlocal damage
            decoded = None if traffic.problem else self.family.decode(traffic.data)
            damage = traffic.damage or (decoded and decoded.damage) or damage
            if decoded is None:
                return Verdict.IGNORE
            # A result may come on the channel that the dump has just set.
            is_own = wanted is Result or decoded.device_id == self.unit.device_id
            for event in decoded.events:
                if isinstance(event, wanted) and is_own:
                    answers.append(event)
                    return Verdict.RETRY if isinstance(event, Result) and event.is_garbled else Verdict.DONE
            return Verdict.IGNORE

        packet = Packet((message,), self.device.limits.dump_gap)
        await self.worker.request(packet, accept, timeout=timeout, retries=TRIES - 1, priority=priority)
        if not answers:
            raise self._no_answer(damage)
        return answers[-1]

    async def _gather(
        self, reply: Reply, questions: Callable[[Patch], list[ReadRequest]], priority: Priority
    ) -> Patch:
        """Makes requests until all are answered, or several in a row have brought nothing.

        A patch that has just come with another slot's bank is not asked for, once.
        """
        clock, slot = asyncio.get_running_loop().time, reply.place[1]
        if slot and slot in self._rest_of_bank and clock() < self._bank_came + BANK_LIFE:
            return self._rest_of_bank.pop(slot)
        fruitless = 0
        while open_questions := [one for one in questions(reply.patch) if not reply.answers(one)]:
            known = reply.patch.known
            await self._ask(reply, open_questions[0], priority)
            if reply.refusal:
                error = EmptySlotError if reply.refusal.is_absent else InstrumentError
                raise error(f"The {self.device.short} refused, because {reply.refusal.refusal}.")
            is_fruitful = reply.patch.known != known or reply.answers(open_questions[0])
            fruitless = 0 if is_fruitful else fruitless + 1
            if fruitless == TRIES:
                raise self._no_answer(reply.damage)
        if reply.others:
            self._rest_of_bank, self._bank_came = reply.others, clock()
        return reply.patch

    async def _ask(self, reply: Reply, question: ReadRequest, priority: Priority) -> None:
        packet = Packet((question.message,), self.device.limits.gap)
        places = [reply.place, *((reply.place[0], other) for other in question.others)]

        async def ask() -> None:
            self.reading.update(places)
            try:
                reply.begin(question)
                accept = partial(reply.accept, question, self.unit.device_id)
                timeout = ANSWER_TIME + question.longest_reply / CABLE_SPEED
                await self.worker.request(packet, accept, timeout=timeout, retries=0, priority=priority)
            finally:
                self.reading.subtract(places)

        asking = asyncio.ensure_future(ask())
        asking.add_done_callback(lambda task: task.cancelled() or task.exception())
        try:
            await asyncio.shield(asking)
        finally:
            # A cancelled answer is still waited out: its rest must not be taken for the next.
            if not self.worker.has_asked(packet):
                asking.cancel()
