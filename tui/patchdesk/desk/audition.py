"""The note, chord or phrase that lets a sound be heard: once, over and over, or after each change."""

import asyncio
from contextlib import suppress

from patchdesk.desk import playing
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.studio import Studio
from patchdesk.errors import InputError, PortError
from patchdesk.notes import note_number

HELP = "A note, C4; a chord, C3+E3+G3; or a phrase, C3 E3 - G3, where - is a rest."
_GATE = 0.85


def parse_phrase(text: str) -> list[list[int]]:
    """The notes of each step."""
    steps = []
    for word in text.replace(",", " ").split():
        notes = [] if word == "-" else [note_number(name) for name in word.split("+")]
        if any(note is None or not 0 <= note <= 127 for note in notes):
            raise InputError(f"'{word}' is no note. {HELP}")
        steps.append([note for note in notes if note is not None])
    if not any(steps):
        raise InputError(f"There is no note in that. {HELP}")
    return steps


class Audition:
    def __init__(self, studio: Studio) -> None:
        self.phrase = studio.settings.audition.notes
        self.repeats = False
        self.follows_changes = studio.settings.audition.after_change
        self._studio = studio
        self._task: asyncio.Task[None] | None = None

    @property
    def is_playing(self) -> bool:
        return self._task is not None and not self._task.done()

    def play(self, instrument: Instrument, note: int | None = None, *, if_able: bool = False) -> None:
        """`note` stands in for the phrase, as when a drum key is being edited."""
        if if_able and not (instrument.link and instrument.device.plays_notes):
            return
        steps = parse_phrase(self.phrase) if note is None else [[note]]
        self.stop()
        self._strike(instrument, steps[0])
        self._task = self._studio.spawn(self._go_on(instrument, steps))

    def changed(self, instrument: Instrument, note: int | None) -> None:
        """A sweep does not stutter: the phrase starts again only once it has ended."""
        if self.follows_changes and not self.is_playing:
            self._task = self._studio.spawn(self._when_heard(instrument, note))

    def toggle_repeat(self, instrument: Instrument) -> None:
        if self.repeats:
            self.repeats = False
        else:
            self.play(instrument)
            self.repeats = True

    def stop(self) -> None:
        if self._task:
            self._task.cancel()
            self._task = None

    def _strike(self, instrument: Instrument, notes: list[int]) -> None:
        settings = self._studio.settings.audition
        for note in notes:
            playing.play(instrument, note, settings.velocity, settings.step * _GATE)

    async def _go_on(self, instrument: Instrument, steps: list[list[int]]) -> None:
        rest = steps[1:]
        with suppress(PortError):
            while True:
                await asyncio.sleep(self._studio.settings.audition.step)
                rest = rest or list(steps) * self.repeats
                if not rest:
                    return
                self._strike(instrument, rest.pop(0))
        self.repeats = False

    async def _when_heard(self, instrument: Instrument, note: int | None) -> None:
        while any(buffer.is_sending for buffer in instrument.buffers):
            await asyncio.sleep(0.02)
        self._task = None
        self.play(instrument, note, if_able=True)
