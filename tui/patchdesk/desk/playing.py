"""Plays notes on an instrument, and makes sure that none is left hanging."""

import asyncio

from patchdesk.desk.instrument import Instrument
from patchdesk.errors import InputError
from patchdesk.midi.packet import Packet, Priority
from patchdesk.protocols.notes import note_off, note_on, silence

_HOLD = 64
_PLAYED_CONTROLLERS = (1, 11, _HOLD, 66, 67)


def play(instrument: Instrument, note: int, velocity: int, seconds: float | None) -> None:
    """Without `seconds`, the note sounds until it is released."""
    link = instrument.linked()
    if not instrument.device.plays_notes:
        raise InputError(f"The {instrument.name} plays no notes.")
    release(instrument, note)
    link.worker.send(Packet((note_on(link.unit.channel, note, velocity),)))
    timer = (
        None if seconds is None else asyncio.get_running_loop().call_later(seconds, release, instrument, note)
    )
    instrument.sounding[note] = (link.unit.channel, timer)


def release(instrument: Instrument, note: int) -> None:
    """A note that could not be released stays on the list, and is released when the port returns."""
    if note in instrument.sounding and instrument.link:
        channel, timer = instrument.sounding.pop(note)
        if timer:
            timer.cancel()
        instrument.link.worker.send(Packet((note_off(channel, note),)))


def release_all(instrument: Instrument) -> None:
    for note in list(instrument.sounding):
        release(instrument, note)
    if instrument.is_pedalled and instrument.link:
        pass_on(instrument, bytes([0xB0, _HOLD, 0]))


def pass_on(instrument: Instrument, message: bytes) -> None:
    """Plays what another keyboard sent, on the instrument's own channel. Its knobs and programs stay out."""
    type, link = message[0] >> 4, instrument.link
    if link is None or not instrument.device.plays_notes:
        return
    if type == 0x9 and message[2]:
        play(instrument, message[1], message[2], None)
    elif type in (0x8, 0x9):
        release(instrument, message[1])
    elif type in (0xA, 0xD, 0xE) or (type == 0xB and message[1] in _PLAYED_CONTROLLERS):
        instrument.is_pedalled = (
            message[2] > 0 if (type, message[1]) == (0xB, _HOLD) else instrument.is_pedalled
        )
        # Of a wheel that outruns the cable only the newest position goes. A pedal keeps its place among the notes.
        key = (
            None if type == 0xB and message[1] >= _HOLD else (instrument.key, type, message[1] * (type < 0xD))
        )
        link.worker.send(Packet((bytes([type << 4 | link.unit.channel]) + message[1:],), key=key))


def panic(instrument: Instrument) -> None:
    if link := instrument.link:
        link.worker.send(Packet(tuple(silence(link.unit.channel))), Priority.PANIC)
        release_all(instrument)
