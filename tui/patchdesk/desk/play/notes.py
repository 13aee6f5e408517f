"""Plays notes on an instrument, and makes sure that none is left hanging."""

import asyncio
from typing import TYPE_CHECKING

from patchdesk.desk.connection.state import LinkState
from patchdesk.errors import InputError
from patchdesk.midi.packet import Packet, Priority
from patchdesk.protocols.short_messages import (
    ALL_NOTES_OFF,
    ALL_SOUNDS_OFF,
    HOLD,
    control_change,
    note_off,
    note_on,
    panic_messages,
    short_message,
)

if TYPE_CHECKING:
    from patchdesk.desk.connection.link import Link

_NOTE_OFF, _NOTE_ON, _KEY_PRESSURE, _CONTROLLER, _PRESSURE, _BEND = 0x80, 0x90, 0xA0, 0xB0, 0xD0, 0xE0
# What a player's hands and feet work, and where each rests: modulation, breath, expression and the pedals.
_AT_REST = {1: 0, 2: 0, 11: 127, HOLD: 0, 66: 0, 67: 0}


class Notes:
    """The notes and pedals that the desk holds on one instrument, and the keys struck on its own keyboard."""

    def __init__(self, link_state: LinkState) -> None:
        self.struck: tuple[int, int] = (0, 0)
        """How many keys were struck on the instrument, and the latest."""
        self.sounding: dict[int, tuple[int, asyncio.TimerHandle | None]] = {}
        """The notes that the desk holds, each with its channel and the timer that ends it."""
        self._link_state = link_state
        self._release_messages: set[bytes] = set()
        """What would let go of the pedals, wheels and other notes that the desk has sent."""
        self._has_played = False

    @property
    def can_play(self) -> bool:
        return self._link_state.link is not None and self._link_state.device.plays_notes

    def require_keys(self) -> "Link":
        """Returns the link, or raises the reason why no note can be played."""
        if not self._link_state.device.plays_notes:
            raise InputError(f"The {self._link_state.name} plays no notes.")
        return self._link_state.linked()

    def play(self, note: int, velocity: int, seconds: float | None) -> None:
        """Plays a note for so many `seconds`, or else until it is released."""
        link = self.require_keys()
        self.release(note)
        link.worker.send(Packet((note_on(link.unit.channel, note, velocity),)))
        loop = asyncio.get_running_loop()
        timer = None if seconds is None else loop.call_later(seconds, self.release, note)
        self.sounding[note], self._has_played = (link.unit.channel, timer), True

    def release(self, note: int) -> None:
        """Ends a note. If the port is lost, the note stays listed, and is released when the port returns."""
        if note in self.sounding and (link := self._working_link()):
            channel, timer = self.sounding.pop(note)
            if timer:
                timer.cancel()
            link.worker.send(Packet((note_off(channel, note),)))

    def release_all(self) -> None:
        """Ends the notes, lifts the pedals and centres the wheels."""
        for note in list(self.sounding):
            self.release(note)
        if self._release_messages and (link := self._working_link()):
            link.worker.send(Packet(tuple(sorted(self._release_messages))))
            self._release_messages.clear()

    def release_after_return(self) -> None:
        """Silences the channel after a reconnection, as ends of notes may have been sent to the lost port."""
        if self._has_played and (link := self._link_state.link):
            channel = link.unit.channel
            self._release_messages |= {control_change(channel, cc, 0) for cc in (HOLD, ALL_NOTES_OFF)}
        self.release_all()

    def pass_on(self, message: bytes) -> None:
        """Plays what another keyboard sent, on the instrument's channel. Its knobs and programs stay out."""
        if not self.can_play:
            return
        type, link = message[0] & 0xF0, self._link_state.linked()
        own = bytes([type | link.unit.channel]) + message[1:]
        if _is_note_on(message):
            self.play(message[1], message[2], None)
        elif type in (_NOTE_ON, _NOTE_OFF):
            self.release(message[1])
        elif type == _CONTROLLER and message[1] in (ALL_SOUNDS_OFF, ALL_NOTES_OFF):
            for note in list(self.sounding):
                self.release(note)
        elif release := _release_of(own):
            # Of a wheel that outruns the cable only the newest position goes. Pedals keep their order.
            is_pedal = type == _CONTROLLER and message[1] >= HOLD
            link.worker.send(Packet((own,), key=None if is_pedal else release))
            self.note_sent(own)

    def note_sent(self, message: bytes) -> None:
        """Notes what a message that was sent leaves held, so that `release_all` lets go of it."""
        if release := _release_of(message):
            self._has_played = True
            is_let_go = message == release or (release[0] & 0xF0 == _NOTE_OFF and not _is_note_on(message))
            (self._release_messages.discard if is_let_go else self._release_messages.add)(release)

    def note_struck(self, note: int) -> None:
        self.struck = (self.struck[0] + 1, note)

    def panic(self) -> None:
        """Silences all 16 channels, ahead of whatever waits to be sent."""
        if link := self._link_state.link:
            link.worker.send(Packet(tuple(panic_messages(link.unit.channel))), Priority.PANIC)
            self.release_all()

    def _working_link(self) -> "Link | None":
        link = self._link_state.link
        return link if link and not link.worker.lost else None


def _release_of(message: bytes) -> bytes | None:
    """Returns the message that undoes this one. None for what is not played."""
    channel, type = message[0] & 0x0F, message[0] & 0xF0
    if type in (_NOTE_ON, _NOTE_OFF):
        return note_off(channel, message[1])
    if type == _CONTROLLER and message[1] in _AT_REST:
        return control_change(channel, message[1], _AT_REST[message[1]])
    if type == _KEY_PRESSURE:
        return short_message("polytouch", channel=channel, note=message[1])
    name = {_PRESSURE: "aftertouch", _BEND: "pitchwheel"}.get(type)
    return short_message(name, channel=channel) if name else None


def _is_note_on(message: bytes) -> bool:
    return message[0] & 0xF0 == _NOTE_ON and message[2] > 0
