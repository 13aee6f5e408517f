"""The checks that only read: identity, sizes, ranges, and which slots the unit has."""

import asyncio
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from patchdesk.desk.connection.link import Link
from patchdesk.desk.selftest.report import Outcome, Report
from patchdesk.desk.sync.panel_dumps import PanelDump, Place, panel_dump
from patchdesk.errors import EmptySlotError, InstrumentError
from patchdesk.midi.packet import CABLE_SPEED, Traffic
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.protocols.events import Data, Remark, with_content
from patchdesk.protocols.standard.universal import Identity, parse_identity
from patchdesk.words import counted, hex_bytes, listed

# Of a kind that takes more seconds than this on a cable, only one slot is read.
SLOW = 3.0
# The rest of a reply that is longer than expected follows within this time.
LINGER = 0.1
MOST_DUMPS = 4


@dataclass
class Arrivals:
    """What an instrument sent during a reading, including what the device file has no place for."""

    patches: dict[Place, Patch] = field(default_factory=dict)
    strays: dict[Kind | None, list[str]] = field(default_factory=dict)
    """Data outside the device file's blocks, by the kind that came last before it."""
    wrong_lengths: list[str] = field(default_factory=list)
    is_damaged: bool = False
    identities: list[Identity] = field(default_factory=list)


@contextmanager
def recording(link: Link) -> Iterator[Arrivals]:
    """Collects what arrives during the block."""
    arrivals = Arrivals()
    kind: Kind | None = None

    def hear(traffic: Traffic) -> None:
        nonlocal kind
        if traffic.direction == "out":
            return
        if traffic.damage:
            arrivals.is_damaged = True
        elif identity := parse_identity(traffic.data):
            arrivals.identities.append(identity)
        elif not (decoded := link.family.decode(traffic.data)):
            return
        elif decoded.damage and link.family.has_checksums:
            arrivals.is_damaged = True
        elif decoded.damage:
            arrivals.wrong_lengths.append(decoded.damage)
        else:
            for event in decoded.events:
                if isinstance(event, Remark) and event.is_stray:
                    arrivals.strays.setdefault(kind, []).append(event.text)
                elif isinstance(event, Data):
                    kind = event.kind
                    before = arrivals.patches.get((event.kind, event.slot)) or Patch.unknown(event.kind)
                    arrivals.patches[event.kind, event.slot] = with_content(before, event)

    with link.connection.listening(hear):
        yield arrivals


def cable_time(device: Device, kind: Kind) -> float:
    """Returns about how many seconds a dump of the kind takes on a MIDI cable."""
    return kind.size * 8 / 7 / CABLE_SPEED + len(kind.blocks) * device.limits.gap


async def check_identity(report: Report) -> bool:
    """Returns whether the test may go on: not if the unit should tell its model, and tells another."""
    link, wanted = report.instrument.linked(), report.instrument.settings.device_id
    if not link.device.identities:
        report.leave_out("Identity: it has no identity reply.")
        return True
    with recording(link) as arrivals:
        try:
            await link.identify(None if wanted is None else wanted - 1)
        except InstrumentError as error:
            if others := dict.fromkeys(map(_describe, arrivals.identities)):
                expected = listed(map(hex_bytes, link.device.identities), "or")
                report.add("identity", "", Outcome.DIFFERS, f"Expected {expected}, but heard:", list(others))
            else:
                report.add("identity", "", Outcome.UNCHECKED, report.explain(error))
            return False
    own = next(one for one in reversed(arrivals.identities) if one.code in link.device.identities)
    report.add("identity", "", Outcome.AGREED, f"{_describe(own)}.")
    return True


def _describe(identity: Identity) -> str:
    version = hex_bytes(identity.version) or "none"
    return f"{hex_bytes(identity.code)}, version {version}, device ID {identity.device_id + 1}"


class Survey:
    """Reads patches, reports whether their sizes agree, and keeps them to check their ranges."""

    def __init__(self, report: Report) -> None:
        self.patches: dict[Place, Patch] = {}
        """Those whose sizes agreed."""
        self._report = report
        self._instrument = report.instrument
        self._link = report.instrument.linked()

    def value(self, id: str) -> int | None:
        """Returns a value of the settings or an edit buffer, or None if that was not read."""
        patch = self.patches.get((self._link.device.kind_of(id), None)) if id else None
        return patch.value_of(id) if patch else None

    async def request(self, kind: Kind, slot: Slot | None = None) -> bool:
        """Asks for a patch. Returns whether the instrument answered at all."""
        link, subject, failure = self._link, f"{kind.name} {slot or ''}".strip(), None
        with recording(link) as arrivals, self._instrument.jobs.working(f"Reading {subject}"):
            try:
                arrivals.patches[kind, slot] = await link.read(kind, slot)
                await asyncio.sleep(LINGER)
            except InstrumentError as error:
                failure = error
        patch = arrivals.patches.get((kind, slot))
        if failure is None or (patch and not arrivals.is_damaged):
            self._judge((kind, slot), subject, arrivals)
        elif arrivals.wrong_lengths:
            self._report.add(
                "sizes", subject, Outcome.DIFFERS, f"It came with a {arrivals.wrong_lengths[-1]}."
            )
        elif isinstance(failure, EmptySlotError):
            self._report.add("sizes", subject, Outcome.DIFFERS, "The unit says that it has no such place.")
        else:
            hint = "" if arrivals.is_damaged else " If it is connected, it may have another size or address."
            self._report.add("sizes", subject, Outcome.UNCHECKED, self._report.explain(failure) + hint)
        return bool(patch or arrivals.wrong_lengths or arrivals.is_damaged)

    async def request_rest(self, playing: Kind | None) -> None:
        """Asks for the settings, the other edit buffers, and the last slot of each bank."""
        link = self._link
        for kind in link.device.kinds.values():
            if kind.is_controls:
                continue
            if kind is not playing and link.can_ask(kind) and self._instrument.link_state.is_in_reach(kind):
                await self.request(kind)
            banks = [bank for bank in link.device.banks.values() if self._can_read(kind, bank)]
            sizes = await self._check_bank_sizes(kind, [bank for bank in banks if bank.sizes])
            slots = [Slot(bank, sizes.get(bank, min(bank.sizes or [len(bank.labels)])) - 1) for bank in banks]
            if cable_time(link.device, kind) > SLOW:
                slots = [] if any(place[0] is kind for place in self.patches) else slots[-1:]
            for slot in slots:
                await self.request(kind, slot)

    async def take_panel_dump(self, kind: Kind) -> None:
        """Waits for a dump of the edit buffer from the panel, and checks all else that comes before it."""
        what = f"the current {kind.name}. Anything else that you dump before it is checked too"
        with recording(self._link) as arrivals:
            dump = PanelDump()
            for _ in range(MOST_DUMPS):
                await panel_dump(self._instrument, what, [(kind, None)], dump)
                if dump.whole((kind, None)) or ((kind, None) in dump.patches and not dump.damaged):
                    break
        if arrivals.wrong_lengths and not dump.whole((kind, None)):
            self._report.add(
                "sizes", kind.name, Outcome.DIFFERS, f"It came with a {arrivals.wrong_lengths[-1]}."
            )
        elif (kind, None) not in dump.patches:
            self._report.add("sizes", kind.name, Outcome.UNCHECKED, "The current one was in no dump.")
        # One of each kind tells its sizes, and the edit buffer must be among them.
        chosen = {place[0]: place for place in sorted(dump.patches, key=lambda place: place[1] is None)}
        for place in chosen.values():
            subject = f"{place[0].name} {place[1] or ''}".strip()
            self._judge(place, subject, replace(arrivals, patches=dump.patches))

    def check_ranges(self, patches: Sequence[Patch]) -> None:
        """Reports the values in these patches that their scales do not have."""
        for kind in dict.fromkeys(patch.kind for patch in patches):
            count, outside = 0, {}
            for patch in (one for one in patches if one.kind is kind):
                for parameter, value in patch.values():
                    scale = patch.scale(parameter)
                    if isinstance(scale, Scale) and not parameter.hidden and patch.applies(parameter):
                        count += 1
                        if not scale.holds(value):
                            ends = f"{scale.values[0]} to {scale.values[-1]}"
                            outside[parameter] = f"{parameter.id} holds {value}; the device file has {ends}"
            if outside:
                text = f"{counted(len(outside), 'parameter')} out of range, in stored numbers:"
                self._report.add("ranges", kind.name, Outcome.DIFFERS, text, list(outside.values()))
            elif count:
                self._report.add("ranges", kind.name, Outcome.AGREED, f"{counted(count, 'value')} in range.")

    def note_unread(self) -> None:
        """Says which kinds no check was made on."""
        tried = {finding.subject for finding in self._report.findings if finding.check == "sizes"}
        kinds = [
            kind.name
            for kind in self._link.device.kinds.values()
            if not any(subject == kind.name or subject.rpartition(" ")[0] == kind.name for subject in tried)
        ]
        if kinds:
            self._report.leave_out(f"Not read: {listed(kinds)}.")

    def _can_read(self, kind: Kind, bank: Bank) -> bool:
        """Whether the bank can be asked for. Songs and sequences may be empty, or of any length."""
        if bank.kind != kind.id or kind.is_sequence or not bank.has_dumps:
            return False
        is_song = bank.selectable and self._link.family.is_song(bank)
        return not is_song and self._link.can_ask(kind, Slot(bank, 0))

    async def _check_bank_sizes(self, kind: Kind, banks: list[Bank]) -> dict[Bank, int]:
        """Asks how many slots the unit has in banks of which the device file is unsure."""
        if not banks:
            return {}
        report, kept = self._report, self._instrument.settings.bank_sizes
        working = self._instrument.jobs.working(f"Counting the slots for each {kind.name}")
        with recording(self._link) as arrivals, working:
            try:
                found = await self._link.ask_bank_sizes(kind, again=True)
            except InstrumentError as error:
                report.add("bank_sizes", kind.name, Outcome.UNCHECKED, report.explain(error))
                return {}
        for place in arrivals.patches:
            if place[0] is kind and place[1]:
                self._judge(place, f"{kind.name} {place[1]}", arrivals)
        if unsettled := [bank.name for bank in banks if bank not in found]:
            report.add(
                "bank_sizes", kind.name, Outcome.UNCHECKED, f"No clear answer for {listed(unsettled)}."
            )
            return found
        text = listed(f"{bank.name} has {found[bank]} slots" for bank in banks)
        assumed = [kept.get(bank.id, bank.sizes[0]) for bank in banks]
        if assumed == [found[bank] for bank in banks]:
            report.add("bank_sizes", kind.name, Outcome.AGREED, f"{text}.")
        else:
            report.add("bank_sizes", kind.name, Outcome.DIFFERS, f"{text}, not {listed(map(str, assumed))}.")
        if (sizes := {**kept, **{bank.id: found[bank] for bank in banks}}) != dict(kept):
            report.offer("bank_sizes", sizes)
        return found

    def _judge(self, place: Place, subject: str, arrivals: Arrivals) -> None:
        patch = arrivals.patches[place]
        strays = [*arrivals.strays.get(None, ()), *arrivals.strays.get(patch.kind, ())]
        came = {block: patch.known.count(0xFF, block.offset, block.end) for block in patch.kind.blocks}
        short = [
            f"{block.name}: {count:,} of {counted(block.size, 'byte')} came"
            for block, count in came.items()
            if count < block.least or (not block.least and 0 < count < block.size)
        ]
        if short and arrivals.is_damaged:
            text = "It arrived damaged. Test the interface with `patchdesk loopback`."
            self._report.add("sizes", subject, Outcome.UNCHECKED, text)
        elif short or strays:
            details = [*short, *dict.fromkeys(strays)]
            self._report.add("sizes", subject, Outcome.DIFFERS, "Other sizes came:", details)
        else:
            blocks = counted(sum(map(bool, came.values())), "block")
            text = f"{counted(sum(came.values()), 'byte')} in {blocks}."
            self._report.add("sizes", subject, Outcome.AGREED, text)
            self.patches[place] = patch
