"""Follows the panel: knobs, patch changes, modes and dumps. Nothing that is heard here is ever sent back."""

import asyncio
from collections.abc import Callable
from dataclasses import replace

from patchdesk.desk.buffer import Buffer, Sound
from patchdesk.desk.current_song import current_sequence, goes_with_song
from patchdesk.desk.delivery import reread_at_rest
from patchdesk.desk.history import Step
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.link import Link
from patchdesk.desk.loading import want
from patchdesk.desk.modes import left_behind
from patchdesk.desk.patch_names import SlotListener
from patchdesk.desk.reading import bank_map, is_readable, learn_from, playing_kind, read_values, take_in
from patchdesk.desk.safekeeping import keep_edits
from patchdesk.desk.selecting import now_playing
from patchdesk.midi.packet import Traffic
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.contents import is_dump, with_content
from patchdesk.protocols.controls import ControlListener
from patchdesk.protocols.events import Content, Data, Event, Mode, Remark, SequencerEvents, Value
from patchdesk.protocols.knobs import knob_turn
from patchdesk.protocols.programs import is_song, selected_slot

_SENSING, _SONG_SELECT = 0xFE, 0xF3


class Follower:
    def __init__(self, instrument: Instrument, link: Link) -> None:
        self.heard_at = self._now()
        self.senses = False
        """Whether it sends active sensing, so that its silence means something."""
        self._instrument = instrument
        self._link = link
        self._slots = SlotListener(instrument, link)
        self._bank: dict[int, int] = {}
        self._controls = {
            kind: ControlListener(kind) for kind in link.device.kinds.values() if kind.is_controls
        }
        link.follow = self._message
        self.stop = link.worker.listen(self._hear)

    @staticmethod
    def _now() -> float:
        return asyncio.get_running_loop().time()

    def _hear(self, traffic: Traffic) -> None:
        if traffic.direction == "out" or traffic.echo or traffic.problem:
            return
        self.heard_at, message = self._now(), traffic.data
        if message[0] >= 0xF8:
            self.senses |= message[0] == _SENSING
        else:
            self._instrument.studio.attempt(lambda: self._message(message))

    def _message(self, message: bytes) -> None:
        instrument, link = self._instrument, self._link
        if decoded := link.family.decode(message):
            if not link.device.identities and decoded.device_id != link.unit.device_id:
                # It has no identity reply, so whatever it sends tells its ID.
                link.set_id(decoded.device_id)
                instrument.settings = replace(instrument.settings, device_id=decoded.device_id + 1)
                trail = ["instruments", instrument.key]
                instrument.studio.spawn(instrument.studio.remember(trail, device_id=decoded.device_id + 1))
            for event in (
                decoded.events if decoded.device_id == link.unit.device_id and not decoded.damage else ()
            ):
                self._event(event)
            return
        is_own = message[0] < 0xF0 and message[0] & 0x0F == link.unit.channel
        if message[0] == _SONG_SELECT or (is_own and not instrument.is_visiting):
            self._channel_message(message)
        for kind, listener in self._controls.items() if message[0] >= 0xB0 else ():
            buffer = instrument.buffer(kind)
            for parameter, value in listener.hear(message, link.unit):
                buffer.heard = buffer.heard.with_value(parameter, value)
                buffer.show(buffer.patch.with_value(parameter, value))

    def _event(self, event: Event) -> None:
        instrument, playing = self._instrument, playing_kind(self._instrument)
        if isinstance(event, Data | Value | SequencerEvents):
            self._content(event)
        elif isinstance(event, Mode) and event.protected is None:
            self._link.unit = replace(self._link.unit, mode=event.number)
            if playing is not (now := playing_kind(instrument)):
                if playing:
                    left_behind(instrument, instrument.buffer(playing))
                if now:
                    want(instrument, now)
        elif isinstance(event, Remark) and event.rereads and playing:
            reread_at_rest(instrument, instrument.buffer(playing), None, step=event.text)

    def _content(self, content: Content) -> None:
        instrument, buffer = self._instrument, self._instrument.buffer(content.kind)
        is_whole = is_dump(instrument.device, content)
        if isinstance(content, Value) and goes_with_song(content.kind):
            content = replace(content, slot=current_sequence(instrument, content.kind))
            if content.slot is None:
                # Only reading it again tells whether the song on show was meant.
                if buffer.heard.is_complete:
                    reread_at_rest(instrument, buffer, None, step=content.parameter.title)
                return
        if content.slot and not isinstance(content, Value):
            self._slots.hear(content)
        elif content.slot != buffer.address or instrument.is_visiting:
            return
        elif is_whole and not self._link.can_ask(content.kind):
            self._panel_dump(buffer, content)
        elif not (is_whole and self._link.reading[content.kind, content.slot]):
            self._panel_edit(buffer, lambda patch: with_content(patch, content))

    def _panel_dump(self, buffer: Buffer, content: Content) -> None:
        if isinstance(content, Data) and content.offset == 0:
            keep_edits(self._instrument, buffer)
            self._instrument.load(
                buffer, Sound.unknown(buffer.kind, buffer.selected), "a dump from the panel"
            )
            buffer.heard, buffer.is_backed_up = Patch.unknown(buffer.kind), False
        take_in(buffer, with_content(Patch.unknown(buffer.kind), content), self._now())

    def _panel_edit(self, buffer: Buffer, edit: Callable[[Patch], Patch]) -> None:
        instrument, before, heard = self._instrument, buffer.sound, buffer.heard
        buffer.heard = edit(heard)
        changes = heard.changes_to(buffer.heard)
        buffer.edited_at.update(dict.fromkeys(changes, self._now()))
        if buffer.address and changes:
            instrument.unstored.add(buffer.address)
        if before.is_on_instrument:
            buffer.show(edit(before.patch))
            buffer.aside = buffer.aside and edit(buffer.aside)
            if edits := [change for change in changes if not change.read_only]:
                step = Step(
                    edits[0].title, before, buffer.sound, gesture=("panel", edits[0]), time=self._now()
                )
                instrument.history.record(step)
        for change in changes:
            if change.rereads:
                reread_at_rest(instrument, buffer, [buffer.kind.block_at(change.offset)])
        learn_from(instrument, buffer)

    def _channel_message(self, message: bytes) -> None:
        instrument, type, kind = self._instrument, message[0] >> 4, playing_kind(self._instrument)
        if type == 0x9 and message[2]:
            instrument.played = (instrument.played[0] + 1, message[1])
        elif type == 0xB and message[1] in (0, 32):
            self._bank[message[1]] = message[2]
        elif type == 0xB and kind:
            buffer = instrument.buffer(kind)
            if turn := knob_turn(instrument.device, buffer.heard, message[1], message[2]):
                self._panel_edit(buffer, lambda patch: patch.with_value(turn.parameter, turn.value))
                if not turn.is_exact:
                    buffer.estimates |= {turn.parameter}
                    reread_at_rest(instrument, buffer, [kind.block_at(turn.parameter.offset)])
        elif type in (0xC, 0xF) and kind and not kind.is_controls:
            self._program(kind, message[1], by_song_select=type == 0xF)

    def _program(self, kind: Kind, program: int, *, by_song_select: bool) -> None:
        instrument, device, buffer = self._instrument, self._instrument.device, self._instrument.buffer(kind)
        slot = selected_slot(
            device, kind, self._bank.get(0), self._bank.get(32), program, bank_map(instrument)
        )
        if by_song_select != bool(slot and is_song(device, slot.bank)):
            return
        if not buffer.sound.is_on_instrument:
            # The file on show stays, and only what lies behind it has changed.
            buffer.heard, buffer.selected = Patch.unknown(kind), slot
            return
        keep_edits(instrument, buffer)
        # Without bank select, only the instrument can tell which bank it is.
        must_ask = not self._bank and bool(device.links.selected)
        now_playing(instrument, kind, None if must_ask else slot)
        if is_readable(instrument, kind):
            reread_at_rest(instrument, buffer, None, rest=device.limits.settle)
            if must_ask:
                instrument.studio.spawn(read_values(instrument, *device.links.selected, again=True))
