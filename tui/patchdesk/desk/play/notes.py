"""Plays notes on an instrument, and makes sure that none is left hanging."""

import asyncio
from typing import TYPE_CHECKING

from patchdesk.desk.instrument import Instrument
from patchdesk.errors import InputError
from patchdesk.midi.packet import Packet, Priority
from patchdesk.protocols.notes import note_off, note_on, silence

if TYPE_CHECKING:
    from patchdesk.desk.connection.link import Link

_NOTE_OFF, _NOTE_ON, _KEY_PRESSURE, _CONTROLLER, _PRESSURE, _BEND = 0x80, 0x90, 0xA0, 0xB0, 0xD0, 0xE0
_HOLD, _ALL_SOUNDS_OFF, _ALL_NOTES_OFF = 64, 120, 123
# What a player's hands and feet work, and where each rests: modulation, breath, expression and the pedals.
_AT_REST = {1: 0, 2: 0, 11: 127, _HOLD: 0, 66: 0, 67: 0}


def require_keys(instrument: Instrument) -> "Link":
    if not instrument.device.plays_notes:
        raise InputError(f"The {instrument.name} plays no notes.")
    return instrument.linked()


def play(instrument: Instrument, note: int, velocity: int, seconds: float | None) -> None:
    """Without `seconds`, the note sounds until it is released."""
    link, timer = require_keys(instrument), None
    release(instrument, note)
    link.worker.send(Packet((note_on(link.unit.channel, note, velocity),)))
    if seconds is not None:
        timer = asyncio.get_running_loop().call_later(seconds, release, instrument, note)
    instrument.sounding[note], instrument.has_played = (link.unit.channel, timer), True


def release(instrument: Instrument, note: int) -> None:
    """A note that could not be released stays on the list, and is released when the port returns."""
    if note in instrument.sounding and (link := _working_link(instrument)):
        channel, timer = instrument.sounding.pop(note)
        if timer:
            timer.cancel()
        link.worker.send(Packet((note_off(channel, note),)))


def release_all(instrument: Instrument) -> None:
    """Ends the notes, lifts the pedals and centres the wheels."""
    for note in list(instrument.sounding):
        release(instrument, note)
    if instrument.owed and (link := _working_link(instrument)):
        link.worker.send(Packet(tuple(sorted(instrument.owed))))
        instrument.owed.clear()


def release_after_return(instrument: Instrument) -> None:
    """A loss takes a moment to be noticed, and the ends of notes that were sent meanwhile never arrived."""
    if instrument.has_played and instrument.link:
        status = _CONTROLLER | instrument.link.unit.channel
        instrument.owed |= {bytes([status, _HOLD, 0]), bytes([status, _ALL_NOTES_OFF, 0])}
    release_all(instrument)


def pass_on(instrument: Instrument, message: bytes) -> None:
    """Plays what another keyboard sent, on the instrument's own channel. Its knobs and programs stay out."""
    type, link = message[0] & 0xF0, instrument.link
    if link is None or not instrument.device.plays_notes:
        return
    own = bytes([type | link.unit.channel]) + message[1:]
    if type == _NOTE_ON and message[2]:
        play(instrument, message[1], message[2], None)
    elif type in (_NOTE_ON, _NOTE_OFF):
        release(instrument, message[1])
    elif type == _CONTROLLER and message[1] in (_ALL_SOUNDS_OFF, _ALL_NOTES_OFF):
        for note in list(instrument.sounding):
            release(instrument, note)
    elif rest := _at_rest(own):
        # Of a wheel that outruns the cable only the newest position goes. Pedals keep their place in line.
        is_pedal = type == _CONTROLLER and message[1] >= _HOLD
        link.worker.send(Packet((own,), key=None if is_pedal else rest))
        remember(instrument, own)


def remember(instrument: Instrument, message: bytes) -> None:
    """Notes what a message that was sent leaves held, so that `release_all` lets go of it."""
    if rest := _at_rest(message):
        instrument.has_played = True
        is_let_go = message == rest or (rest[0] & 0xF0 == _NOTE_OFF and not _is_struck(message))
        instrument.owed = instrument.owed - {rest} if is_let_go else instrument.owed | {rest}


def panic(instrument: Instrument) -> None:
    if link := instrument.link:
        link.worker.send(Packet(tuple(silence(link.unit.channel))), Priority.PANIC)
        release_all(instrument)


def _at_rest(message: bytes) -> bytes | None:
    """The message that undoes this one. None for what is not played."""
    status, type = message[0], message[0] & 0xF0
    if type in (_NOTE_ON, _NOTE_OFF):
        return note_off(status & 0x0F, message[1])
    if type == _CONTROLLER and message[1] in _AT_REST:
        return bytes([status, message[1], _AT_REST[message[1]]])
    if type == _KEY_PRESSURE:
        return bytes([status, message[1], 0])
    return {_PRESSURE: bytes([status, 0]), _BEND: bytes([status, 0, 64])}.get(type)


def _is_struck(message: bytes) -> bool:
    return message[0] & 0xF0 == _NOTE_ON and message[2] > 0


def _working_link(instrument: Instrument) -> "Link | None":
    link = instrument.link
    return link if link and not link.worker.lost else None
