"""Gathers the answer to a request, message by message."""

from collections.abc import Callable
from dataclasses import replace

from patchdesk.errors import InstrumentError
from patchdesk.midi.packet import Traffic, Verdict
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.contents import with_content
from patchdesk.protocols.events import Data, Result, SequencerEvents
from patchdesk.protocols.family import Family, Question
from patchdesk.protocols.korg.sequencer import skips_a_packet

# More than any answer has messages. A port that babbles must not keep a request waiting for ever.
MOST_DAMAGED = 100


class EmptySlotError(InstrumentError):
    """The instrument says that nothing is there, as for a song that was never made."""


def damage_in(traffic: Traffic) -> str | None:
    """What can be seen to be wrong without knowing whose message it is."""
    return traffic.problem or ("an empty SysEx" if traffic.data == b"\xf0\xf7" else None)


class Reply:
    def __init__(
        self, family: Family, kind: Kind, slot: Slot | None, on_part: Callable[[Patch], None] | None = None
    ) -> None:
        self.patch = Patch.unknown(kind)
        self.slot = slot
        self.damage: str | None = None
        self.refusal: Result | None = None
        self.has_all_events = False
        self.on_part = on_part
        self._family = family
        self._spoilt = 0

    def answers(self, question: Question) -> bool:
        block = self.patch.kind.block_at(question.start)
        end = min(question.end, block.offset + block.least) if question.end <= block.end else question.end
        has_bytes = self.patch.known.count(0xFF, question.start, end) >= end - question.start
        return has_bytes and (self.has_all_events or not question.brings_events)

    def begin(self, question: Question) -> None:
        self._spoilt = 0
        if question.brings_events:
            self.patch, self.has_all_events = replace(self.patch, packets=()), False

    def accept(self, question: Question, device_id: int, traffic: Traffic) -> Verdict:
        if damage := damage_in(traffic):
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
            if isinstance(event, Data | SequencerEvents) and (event.kind, event.slot) == (
                self.patch.kind,
                self.slot,
            ):
                verdict = self._take(question, event)
        return verdict

    def _take(self, question: Question, event: Data | SequencerEvents) -> Verdict:
        if isinstance(event, SequencerEvents) and not question.brings_events:
            return Verdict.IGNORE
        self.patch = with_content(self.patch, event)
        if isinstance(event, SequencerEvents):
            if skips_a_packet(self.patch.packets):
                self._damaged("a packet of events is missing")
            # After a full packet there is no telling whether more will come, until nothing does.
            self.has_all_events = not self._spoilt
            return Verdict.DONE if event.is_last else Verdict.MORE
        if self.on_part:
            self.on_part(self.patch)
        is_last = event.end >= question.end and not question.brings_events
        # The edit of a knob can look like the end of a reply, but only the real end makes its block whole.
        block = event.kind.block_at(event.offset)
        is_whole = self.patch.has(block) or event.offset == question.start or self._spoilt
        return Verdict.DONE if is_last and is_whole else Verdict.MORE

    def _damaged(self, reason: str) -> Verdict:
        self.damage, self.has_all_events = reason, False
        self._spoilt += 1
        return Verdict.MORE if self._spoilt < MOST_DAMAGED else Verdict.DONE
