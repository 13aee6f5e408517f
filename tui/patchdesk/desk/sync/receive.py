"""Follows the panel: knobs, patch changes, modes and dumps. Nothing that is heard here is ever sent back."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from patchdesk.desk.connection.link import Link
from patchdesk.desk.edit.buffer import Buffer, Sound
from patchdesk.desk.edit.undo_history import Step
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.load import request_read
from patchdesk.desk.patches.select import note_selected
from patchdesk.desk.sync.learn_rows import learn_row
from patchdesk.desk.sync.modes import current_sequence, note_mode_left
from patchdesk.desk.sync.panel_dumps import QUIET
from patchdesk.desk.sync.read import (
    adopt_settings,
    bank_map,
    is_readable,
    read_values,
    reread_later,
)
from patchdesk.errors import PatchdeskError
from patchdesk.midi.packet import Traffic
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.controls import ControlListener
from patchdesk.protocols.events import (
    Content,
    Data,
    Decoded,
    Mode,
    Remark,
    SequencerEvents,
    Value,
    is_dump,
    with_content,
)
from patchdesk.protocols.panel_knobs import Turn, knob_turn
from patchdesk.protocols.program_change import selected_slot
from patchdesk.words import counted

_NOTE_ON, _CONTROLLER, _PROGRAM = 0x90, 0xB0, 0xC0
_SYSEX, _SONG_SELECT, _CLOCK, _SENSING = 0xF0, 0xF3, 0xF8, 0xFE
_BANK_MSB, _BANK_LSB = 0, 32

# A report from the panel may wait this long behind a reply.
CROSSING = 2.0


class Receiver:
    """Listens to one instrument, and brings its buffers up to date with what is done on its panel."""

    def __init__(self, instrument: Instrument, link: Link) -> None:
        self._now = asyncio.get_running_loop().time
        self.heard_at = self._now()
        self.senses = False
        """Whether it sends active sensing, so that its silence means something."""
        self._instrument = instrument
        self._link = link
        self._slots = _SlotListener(instrument, link)
        self._bank: dict[int, int] = {}
        kinds = link.device.kinds.values()
        self._controls = {kind: ControlListener(kind) for kind in kinds if kind.is_controls}
        main = link.device.main_kind
        has_own_messages = link.family.edits_by_controls and main.has_buffer and not main.is_controls
        self._edits = ControlListener(main) if has_own_messages else None
        self._shows_keys = any(page.by_note or page.view == "curve" for page in link.device.pages)
        link.set_follower(self._message)
        self.stop = link.worker.listen(self._hear)

    def take_silence(self, seconds: float) -> bool:
        """Whether it has stopped its active sensing for this long. That is reported only once."""
        is_overdue = self.senses and self._now() > self.heard_at + seconds
        is_silent = is_overdue and not self._link.worker.is_receiving
        self.senses &= not is_silent
        return is_silent

    def _hear(self, traffic: Traffic) -> None:
        if traffic.direction == "out" or traffic.echo or traffic.problem:
            return
        self.heard_at, status = self._now(), traffic.data[0]
        self.senses |= status == _SENSING
        if status < _CLOCK:
            try:
                self._message(traffic.data)
            except PatchdeskError as error:
                self._instrument.user.tell(str(error), is_error=True)

    def _message(self, message: bytes) -> None:
        instrument, link, status = self._instrument, self._link, message[0]
        if status < _CONTROLLER:
            if self._shows_keys and status == _NOTE_ON | link.unit.channel and message[2]:
                instrument.notes.note_struck(message[1])
                instrument.user.changed()
            return
        if status == _SYSEX and (decoded := link.family.decode(message)):
            self._own(decoded)
        else:
            self._standard(message)
        instrument.user.changed()

    def _own(self, decoded: Decoded) -> None:
        """Takes in a SysEx of the instrument's own model."""
        instrument, link = self._instrument, self._link
        if decoded.damage or link.device.main_kind.is_panel:
            return
        if not link.device.identities and decoded.device_id != link.unit.device_id:
            # It has no identity reply, so whatever it sends tells its ID.
            link.set_id(decoded.device_id)
            instrument.link_state.configure(device_id=decoded.device_id + 1)
            trail = ["instruments", instrument.key]
            instrument.context.spawn(instrument.context.remember(trail, device_id=decoded.device_id + 1))
        if decoded.device_id != link.unit.device_id:
            return
        for event in decoded.events:
            if isinstance(event, Data | Value | SequencerEvents):
                self._content(event)
            elif isinstance(event, Mode) and event.protected is None:
                self._mode(event.number)
            elif isinstance(event, Remark) and event.rereads and (kind := instrument.link_state.playing_kind):
                reread_later(instrument, instrument.buffer(kind), None, step=event.text)

    def _mode(self, number: int) -> None:
        instrument, before = self._instrument, self._instrument.link_state.playing_kind
        self._link.set_mode(number)
        now = instrument.link_state.playing_kind
        if before and before is not now:
            note_mode_left(instrument.autobackup, instrument.buffer(before))
        if now and before is not now:
            request_read(instrument, now)
        for buffer in instrument.buffers:
            # An edit that was on its way may have met a mode that does not take it.
            has_modes = self._link.family.modes_of(buffer.kind)
            if has_modes and buffer.sync.edited_at and _may_have_crossed(instrument, buffer):
                reread_later(instrument, buffer, None)

    def _content(self, content: Content) -> None:
        instrument, buffer = self._instrument, self._instrument.buffer(content.kind)
        is_whole = is_dump(instrument.device, content)
        if isinstance(content, Value) and self._link.family.follows_song(content.kind):
            content = replace(content, slot=current_sequence(instrument.buffers, content.kind))
            if content.slot is None:
                # Only reading it again tells whether the open song was meant.
                if buffer.sync.on_device.is_complete:
                    reread_later(instrument, buffer, None, step=content.parameter.title)
                return
        if content.slot and not isinstance(content, Value):
            self._slots.hear(content.slot, content)
            return
        if content.slot:
            instrument.slots.note_edited(content.slot)
        own_slot = None if buffer.kind.has_buffer else buffer.sync.selected
        if content.slot != own_slot or instrument.gate.is_visiting:
            return
        if is_whole and not self._link.can_ask(content.kind):
            _take_dump(instrument, buffer, content)
        elif not (is_whole and self._link.reading[content.kind, content.slot]):
            _take_edit(instrument, buffer, lambda patch: self._link.traits.with_content(patch, content))

    def _standard(self, message: bytes) -> None:
        """Takes in a controller, a program change or a song select."""
        instrument, unit, kind = self._instrument, self._link.unit, self._instrument.link_state.playing_kind
        if kind and not instrument.gate.is_visiting:
            if message[0] == _CONTROLLER | unit.channel:
                self._controller(kind, message[1], message[2])
            elif message[0] in (_PROGRAM | unit.channel, _SONG_SELECT) and not kind.is_controls:
                self._program(kind, message[1], by_song_select=message[0] == _SONG_SELECT)
        if self._edits and kind and not instrument.gate.is_visiting:
            for parameter, value in self._edits.feed(message, unit):
                edit = partial(Patch.with_value, parameter=parameter, value=value)
                _take_edit(instrument, instrument.buffer(kind), edit)
        for controls, listener in self._controls.items():
            for parameter, value in listener.feed(message, unit):
                buffer = instrument.buffer(controls)
                if controls.learns and parameter.hidden and parameter not in buffer.learnt:
                    learn_row(instrument, buffer, parameter)
                buffer.take_control(parameter, value)

    def _controller(self, kind: Kind, number: int, position: int) -> None:
        if number in (_BANK_MSB, _BANK_LSB):
            self._bank[number] = position
        elif number in self._instrument.device.knobs:
            _take_knob(self._instrument, self._instrument.buffer(kind), number, position)

    def _program(self, kind: Kind, program: int, *, by_song_select: bool) -> None:
        instrument, device, buffer = self._instrument, self._instrument.device, self._instrument.buffer(kind)
        msb, lsb = self._bank.get(_BANK_MSB), self._bank.get(_BANK_LSB)
        slot = selected_slot(device, kind, msb, lsb, program, bank_map(instrument))
        if by_song_select != bool(slot and self._link.family.is_song(slot.bank)):
            return
        # Without bank select, only the instrument can tell which bank it is.
        must_ask = not self._bank and bool(device.links.selected)
        slot = None if must_ask else slot
        if buffer.sound.is_on_instrument:
            instrument.autobackup.save_edits_soon(buffer)
            note_selected(instrument, kind, slot)
        else:
            # The open file stays current: only the edit buffer has changed.
            buffer.sync.select(slot, (slot and instrument.slots.dumped.get(slot)) or Patch.unknown(kind))
        if is_readable(instrument, kind):
            reread_later(instrument, buffer, None, rest=device.limits.settle)
            if must_ask:
                instrument.context.spawn(read_values(instrument, *device.links.selected, again=True))


def _may_have_crossed(instrument: Instrument, buffer: Buffer) -> bool:
    """Whether the desk has sent something so lately that only the instrument knows which came last."""
    is_recent = asyncio.get_running_loop().time() - instrument.gate.last_edit < CROSSING
    return is_recent or buffer.sync.is_sending or bool(instrument.linked().worker.waiting_keys())


def _take_edit(instrument: Instrument, buffer: Buffer, edit: Callable[[Patch], Patch]) -> None:
    """Takes in an edit from the panel as a step to undo, and has what it leaves in doubt read again."""
    before, changes = buffer.sound, buffer.take_panel_edit(edit)
    first = next((one for one in changes if not one.read_only and before.patch.value(one) is not None), None)
    if first and before.is_on_instrument:
        now = asyncio.get_running_loop().time()
        instrument.history.record(Step(first.title, before, buffer.sound, gesture=("panel", first), time=now))
    has_crossed = _may_have_crossed(instrument, buffer)
    for change in changes:
        if change.rereads or has_crossed:
            reread_later(instrument, buffer, [buffer.kind.block_at(change.offset)])
    adopt_settings(instrument, buffer)


def _take_knob(instrument: Instrument, buffer: Buffer, controller: int, position: int) -> None:
    """Records a knob's controller. Where its meaning is in doubt, only what is read afterwards counts."""
    kind = buffer.kind
    # A panel that does not report its edits may have had a switch pressed since the patch was read.
    is_stale = instrument.buffers.setting(instrument.device.links.reports_edits) == 0
    known = Patch.unknown(kind) if is_stale else buffer.sync.on_device
    turn = knob_turn(instrument.device, known, controller, position)
    if isinstance(turn, Turn):
        _take_edit(instrument, buffer, lambda patch: patch.with_value(turn.parameter, turn.value))
        if not turn.is_exact:
            buffer.sync.set_estimated([turn.parameter], True)
            reread_later(instrument, buffer, [kind.block_at(turn.parameter.offset)])
    elif turn:
        # The patch counts as touched, and an answer that is already on its way as out of date.
        buffer.sync.update(buffer.sync.on_device, turn.candidates)
        blocks = dict.fromkeys(kind.block_at(one.offset) for one in (*turn.deciders, *turn.candidates))
        reread_later(instrument, buffer, list(blocks), step="a knob on the panel")


def _take_dump(instrument: Instrument, buffer: Buffer, content: Content) -> None:
    """Takes in one message of a dump that cannot be asked for. An open file stays the current patch."""
    if isinstance(content, Data) and content.offset == 0:
        if buffer.sound.is_on_instrument:
            instrument.autobackup.save_edits_soon(buffer)
            instrument.load(Sound.unknown(buffer.kind, buffer.sync.selected), "a dump from the panel")
        buffer.sync.withdraw()
        buffer.sync.replace(Patch.unknown(buffer.kind))
    buffer.take_answer(
        instrument.linked().traits.with_content(Patch.unknown(buffer.kind), content), asked_at=None
    )


class _SlotListener:
    """Collects the slots that the panel dumps: notes their names, backs them up, and reports them."""

    def __init__(self, instrument: Instrument, link: Link) -> None:
        self._instrument = instrument
        self._link = link
        self._arrived: dict[Slot, Patch] = {}
        self._heard_at = 0.0

    def hear(self, slot: Slot, content: Data | SequencerEvents) -> None:
        instrument, kind = self._instrument, content.kind
        if self._link.reading[kind, slot]:
            if isinstance(content, Data):
                instrument.slots.note_name(slot, with_content(Patch.unknown(kind), content))
            return
        if not self._arrived:
            instrument.context.spawn(self._until_quiet())
        earlier = self._arrived.get(slot)
        if earlier is None or (isinstance(content, Data) and content.offset == 0):
            earlier = Patch.unknown(kind)
        patch = self._arrived[slot] = self._link.traits.with_content(earlier, content)
        self._heard_at = asyncio.get_running_loop().time()
        instrument.slots.note_name(slot, patch)
        if patch.is_complete and not self._link.can_ask(kind, slot):
            instrument.slots.note_dumped(slot, patch)

    async def _until_quiet(self) -> None:
        from patchdesk.formats.saving import syx_of

        instrument, clock = self._instrument, asyncio.get_running_loop().time
        # A job that waits for this dump makes its own report.
        was_expected = instrument.jobs.is_busy
        while clock() < self._heard_at + QUIET or self._link.worker.is_receiving:
            with instrument.jobs.working(f"Receiving a dump: {counted(len(self._arrived), 'patch')}"):
                await asyncio.sleep(0.2)
            if self._link.worker.lost:
                break
        arrived, self._arrived = self._arrived, {}
        whole = [instrument.link_state.entry(one, slot) for slot, one in arrived.items() if one.is_complete]
        await instrument.slots.save_names()
        if whole:
            save_bytes = instrument.context.backups.save_bytes
            await asyncio.to_thread(save_bytes, instrument.device.id, "Panel dump", syx_of(whole), ".syx")
        if not (was_expected or instrument.jobs.is_busy):
            report = f"Received {counted(len(whole), 'patch')} from the panel."
            if broken := len(arrived) - len(whole):
                report += f" {broken} came incomplete."
            instrument.user.tell(report, is_error=broken > 0)
