"""Plays notes on an instrument, and makes sure that none is left hanging."""

import asyncio

from patchdesk.desk.instrument import Instrument
from patchdesk.errors import InputError
from patchdesk.midi.packet import Packet, Priority
from patchdesk.protocols.notes import note_off, note_on, silence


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


def panic(instrument: Instrument) -> None:
    if link := instrument.link:
        link.worker.send(Packet(tuple(silence(link.unit.channel))), Priority.PANIC)
        release_all(instrument)
