"""The edit buffer during a self-test. Every change goes through here, so that all of it can be put back."""

import asyncio
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from patchdesk.desk.connection.link import TRIES
from patchdesk.desk.context import uncancellable
from patchdesk.desk.selftest.report import Outcome, Report
from patchdesk.desk.sync.panel_dumps import panel_dump
from patchdesk.desk.sync.send_patch import ready_for_dump
from patchdesk.errors import InstrumentError, PatchdeskError, PortError
from patchdesk.midi.echoes import ECHO_TIME
from patchdesk.midi.packet import Packet
from patchdesk.model.bank import Slot
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.program_change import bank_select, selected_slot
from patchdesk.protocols.short_messages import control_change, short_message
from patchdesk.words import counted

Selection = tuple[int, ...]
"""Bank select MSB and LSB, and program, as an instrument reports them."""
# Between two bursts of live edits, when no reading comes between them.
BURST_REST = 2.0
STEP_TIME = 6.0


def numbers_of(slot: Slot, bank_map: int, home: Selection) -> Selection:
    """Returns the numbers that select a slot. Those of `home` fill in any that are unpublished."""
    pairs = zip(bank_select(slot, bank_map), home, strict=True)
    return tuple(own if number is None else number for number, own in pairs)


class StreamLimitError(InstrumentError):
    """The instrument has had as many live edits as its device file allows for now."""


class EditBuffer:
    """Changes an instrument's edit buffer, mode and selection, and knows what they were before."""

    def __init__(self, report: Report, saved: Patch, *, is_asked: bool) -> None:
        self.kind = saved.kind
        self.is_asked = is_asked
        """Whether it is read by request, and not from dumps on the panel."""
        self.link = report.instrument.linked()
        self._report = report
        self._instrument = report.instrument
        self._saved = self._latest = saved
        self._backup: Path | None = None
        self._edited: dict[Parameter, None] = {}
        self._is_touched = False
        self._selection: Selection | None = None
        self._home: tuple[int, Selection] | None = None
        """The channel and the numbers that select the user's slot, once another may have been selected."""

    @property
    def patch(self) -> Patch:
        """What it held when it was last read."""
        if self._latest.order not in (None, order := self.link.traits.byte_order):
            self._latest = self._latest.read_as(order)
        return self._latest

    @property
    def _original(self) -> Patch:
        """The bytes that it held at first, even if their order has been learnt since."""
        return self._saved.read_as(self.link.traits.byte_order)

    @asynccontextmanager
    async def restored(self) -> AsyncIterator[None]:
        """Saves the edit buffer among the backups, and puts it back after the block, however that ends."""
        if (
            self.is_asked
            and not self.link.family.has_checksums
            and (await self.read()).raw != self._saved.raw
        ):
            raise InstrumentError(f"Two readings of the {self.kind.name} differ, so it was left alone.")
        self._backup = await self._instrument.autobackup.save(self._saved)
        # In the desk, a message would stand in the place of the progress.
        if not self._instrument.link_state.is_interactive:
            self._instrument.user.tell(f"The {self.kind.name} that is playing is saved as {self._backup}.")
        has_ended = False
        try:
            if self.is_asked:
                # Nothing is changed unless the port and the instrument take the dump that puts it back.
                self._is_touched = True
                await self.link.write(self._original)
            yield
            if self._is_touched:
                await self.leave_menus()
            has_ended = True
        finally:
            if self._is_touched:
                await self._put_back(may_ask=has_ended)

    async def read(self) -> Patch:
        """Reads the edit buffer, by request or from the panel."""
        if self.is_asked:
            self._latest = await self.link.read(self.kind)
            return self.patch
        for _ in range(TRIES):
            dump = await panel_dump(self._instrument, f"the current {self.kind.name}", [(self.kind, None)])
            if patch := dump.whole((self.kind, None)):
                self._latest = patch
                return self.patch
        raise InstrumentError(f"No dump had the whole of the current {self.kind.name}.")

    async def leave_menus(self) -> None:
        """After a dump from the panel, waits until the instrument is back where it takes live edits."""
        if not self.is_asked:
            await self._on_panel(f"Leave the {self._instrument.name}'s menus, so that it shows its patch.")

    def packets(self, values: Mapping[Parameter, int]) -> list[Packet]:
        """Returns the live edits that set these values, one after another."""
        patch, link, packets = self.patch, self.link, list[Packet]()
        for parameter, value in values.items():
            before, patch = patch, patch.with_value(parameter, value)
            packets += link.family.edit_packets(before, patch, parameter, None, link.unit) or ()
        return packets

    async def edit(self, values: Mapping[Parameter, int]) -> None:
        """Sends one burst of live edits. Raises StreamLimitError, and sends none, if they are too many."""
        assert len(values) <= self.link.device.limits.burst
        packets = self.packets(values)
        names = [str(packet.key) for packet in packets]
        # Where they are put back by live edits too, there must be room for those.
        room = names * 2 if self.link.device.protocol.needs_bulk_load else names
        stream = self._instrument.gate.stream
        if stream and not await asyncio.to_thread(stream.admit_on_disk, room):
            seconds = round(self.link.device.limits.stream_time)
            raise StreamLimitError(f"It has had all the live edits that are safe. Wait {seconds} seconds.")
        self._is_touched, self._edited = True, self._edited | dict.fromkeys(values)
        await self._send(packets)
        await self.link.worker.drain()

    async def enter_mode(self, mode: int) -> None:
        """Changes the mode. One of another kind may discard the edit buffer, which is saved by then."""
        if mode != self.link.unit.mode:
            await self.link.enter_mode(mode)
            await asyncio.sleep(self.link.device.limits.settle)

    async def selection(self) -> Selection:
        """Returns which slot is selected. It asks the first time, and after each `select`."""
        if self._selection:
            return self._selection
        device = self.link.device
        parameters = [device.parameter(id) for id in device.links.selected]
        kind = device.kinds[parameters[0].kind]
        patch = await self.link.read(kind, None, list({kind.block_at(one.offset) for one in parameters}))
        self._selection = tuple(patch.value(parameter) or 0 for parameter in parameters)
        return self._selection

    async def select(self, numbers: Selection, channel: int, home: Selection) -> None:
        """Sends bank select and program change. `home` is what selects the user's own slot again."""
        self._home, self._selection = (channel, home), None
        msb, lsb, program = numbers
        messages = (
            control_change(channel, 0, msb),
            control_change(channel, 32, lsb),
            short_message("program_change", channel=channel, program=program),
        )
        await self._send([Packet(messages, self.link.device.limits.settle)])
        await self.link.worker.drain()

    async def _send(self, packets: Sequence[Packet]) -> None:
        for packet in packets:
            await self.link.worker.send(packet)
            if self.link.worker.lost:
                raise PortError(self.link.worker.lost)

    async def _put_back(self, *, may_ask: bool) -> None:
        """Puts all back and reports on that. Only what needs no person is done without `may_ask`."""
        differences: list[str] | None = None

        async def send_back() -> None:
            nonlocal differences
            with self._instrument.jobs.working(f"Putting back the {self.kind.name} that was playing"):
                await self.link.worker.drain()
                if self.is_asked:
                    differences = await self._restore_and_compare()
                elif self.link.device.protocol.needs_bulk_load:
                    await self._undo_burst()
                else:
                    await self.link.write(self._original)

        try:
            await uncancellable(send_back())
            if may_ask and not self.is_asked:
                # A dump that follows at once could be taken for the echo of what was sent.
                await asyncio.sleep(2 * ECHO_TIME)
                differences = await self._compare()
                if differences and self.link.device.protocol.needs_bulk_load:
                    await self._load_on_panel()
                    differences = await self._compare()
        finally:
            self._report_put_back(differences)

    async def _restore_and_compare(self) -> list[str]:
        """Restores the selection and the patch, and returns what still differs."""
        await self.link.ask_mode()
        if (mode := self.link.family.mode_to_enter(self.kind, (), self.link.unit.mode)) is not None:
            await self.enter_mode(mode)
        moved = ["the selected slot"] if self._home and not await self._select_home(*self._home) else []
        for _ in range(TRIES):
            with suppress(InstrumentError):
                await self.link.write(self._original)
            if not await self._compare():
                return moved
        await self._edit_back()
        return moved + await self._compare()

    async def _select_home(self, channel: int, home: Selection) -> bool:
        """Selects the user's slot by the numbers that were reported, or else by those of another bank map."""
        device, (msb, lsb, program) = self.link.device, home
        slot = selected_slot(device, self.kind, msb, lsb, program, self._instrument.settings.bank_map)
        others = [numbers_of(slot, one, home) for one in range(device.bank_maps)] if slot else []
        # The patch matters more than its slot, so it is sent whatever happens here.
        with suppress(InstrumentError):
            for numbers in [home, home, *others]:
                await self.select(numbers, channel, home)
                if await self.selection() == numbers:
                    return True
        return False

    async def _edit_back(self) -> None:
        """Sends the old values that a dump has not restored as live edits, in bursts."""
        original, burst = self._original, self.link.device.limits.burst
        changed = [one for one in self._edited if self.patch.value(one) != original.value(one)]
        if (mode := self.link.family.mode_to_enter(self.kind, changed, self.link.unit.mode)) is not None:
            await self.enter_mode(mode)
        for start in range(0, len(changed), burst):
            await self.edit({one: original.value(one) or 0 for one in changed[start : start + burst]})
            await self.read()

    async def _undo_burst(self) -> None:
        """Undoes the one burst that an instrument gets if it takes dumps only by its panel."""
        await asyncio.sleep(BURST_REST)
        packets = self.packets({one: self._original.value(one) or 0 for one in self._edited})
        await self._send(packets)
        await self.link.worker.drain()
        if stream := self._instrument.gate.stream:
            stream.record([str(packet.key) for packet in packets])
            await asyncio.to_thread(stream.sync)

    async def _load_on_panel(self) -> None:
        """Sends the saved patch whole, to an instrument that must be set to receive it."""
        instrument, device = self._instrument, self.link.device
        async with ready_for_dump(instrument, f"the saved {self.kind.name}", follows_dump=True):
            await uncancellable(self.link.write(self._original))
        await self._on_panel(device.guide.after_write)

    async def _on_panel(self, step: str) -> None:
        """Waits for a step at the panel. With no terminal to answer on, it leaves a few seconds for it."""
        user = self._instrument.user
        if user.is_present:
            await user.wait_for(step)
        else:
            user.tell(step)
            await asyncio.sleep(STEP_TIME)

    async def _compare(self) -> list[str]:
        """Reads the edit buffer, and returns what differs from the saved one."""
        now = await self.read()
        original = self._original
        offsets = [at for start, end in now.differing_runs(original) for at in range(start, end)]
        ids = [parameter.id for parameter in now.changes_to(original)]
        return ids or ([counted(len(offsets), "byte") + " that no parameter names"] if offsets else [])

    def _report_put_back(self, differences: list[str] | None) -> None:
        report, name = self._report, self.kind.name
        if differences == []:
            report.add("put_back", name, Outcome.AGREED, "It reads the same as before the test.")
            return
        if differences:
            report.add("put_back", name, Outcome.DIFFERS, "These are not as before the test:", differences)
        else:
            report.add(
                "put_back", name, Outcome.UNCHECKED, "It was not read again, so it may still be changed."
            )
        buffer = self._instrument.buffer(self.kind)
        buffer.mark_not_sent()
        buffer.sync.forget()
        self._instrument.user.tell(
            f"The {self._instrument.name}'s {name} may not be as it was. "
            f'`patchdesk push "{self._backup}"` sends the saved one.',
            is_error=True,
        )


@asynccontextmanager
async def mode_restored(report: Report) -> AsyncIterator[None]:
    """Returns an instrument that has modes to its present one after the block, however that ends."""
    link = report.instrument.linked()
    await link.ask_mode()
    home = link.unit.mode

    async def go_back(mode: int) -> None:
        try:
            await link.ask_mode()
            if link.unit.mode != mode:
                await link.enter_mode(mode)
        except PatchdeskError:
            report.add(
                "put_back", "mode", Outcome.UNCHECKED, f"It may not be in {link.family.mode_name(mode)}."
            )

    try:
        yield
    finally:
        if home is not None:
            await uncancellable(go_back(home))
