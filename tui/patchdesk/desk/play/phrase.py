"""The note, chord or phrase that lets a sound be heard: once, over and over, or after each change."""

import asyncio
import re

from patchdesk.desk.context import Context
from patchdesk.desk.edit.buffer import Buffers
from patchdesk.desk.instrument import Instrument
from patchdesk.errors import InputError, PortError
from patchdesk.notes import note_number

HELP = "Write a note, C4; a chord, C3+E3+G3; or a phrase, C3 E3 - G3, where - is a rest."
# The part of a step for which its notes are held.
_GATE = 0.85

Phrase = list[list[int]]
"""The notes of each step."""


def parse_phrase(text: str) -> Phrase:
    """Parses notes, chords and rests as `HELP` describes them, or raises InputError."""
    words = re.sub(r"\s*\+\s*", "+", text).replace(",", " ").split()
    steps = [[] if word == "-" else [_note(name) for name in word.split("+")] for word in words]
    if not any(steps):
        raise InputError(f"There is no note in that. {HELP}")
    return steps


def _note(name: str) -> int:
    note = note_number(name)
    if note is None or not 0 <= note <= 127:
        raise InputError(f"'{name}' is no MIDI note. {HELP}")
    return note


class PhrasePlayer:
    """Plays the phrase on an instrument: once, repeatedly, or after each change."""

    def __init__(self, context: Context) -> None:
        self.phrase = context.settings.audition.notes
        self.repeats = False
        self.follows_changes = context.settings.audition.after_change
        self._context = context
        self._task: asyncio.Task[None] | None = None
        self._next: Phrase | None = None
        """What a change wants played once the phrase has ended."""

    def play(self, instrument: Instrument, note: int | None = None, *, if_able: bool = False) -> None:
        """Plays the phrase as soon as the edits have been sent; or, for a drum key, just `note`."""
        if if_able and not instrument.notes.can_play:
            return
        instrument.notes.require_keys()
        steps = self._steps(note)
        self.stop()
        begun = 0 if _is_sending(instrument.buffers) else 1
        if begun:
            # Not in the task, so that the note is on its way before anything is drawn.
            self._play_chord(instrument, steps[0])
        self._task = self._context.spawn(self._play_steps(instrument, steps, begun))

    def changed(self, instrument: Instrument, note: int | None) -> None:
        """Plays after a change, if that is on. A phrase ends first, so that a sweep does not stutter."""
        if self.follows_changes and instrument.notes.can_play:
            self._context.attempt(lambda: self._play_next(instrument, self._steps(note)))

    def toggle_repeat(self, instrument: Instrument) -> None:
        if self.repeats:
            self.stop()
        else:
            self.play(instrument)
        self.repeats = not self.repeats

    def stop(self) -> None:
        """Stops the phrase. The notes that sound end by their own timers."""
        if self._task:
            self._task.cancel()
        self._task = self._next = None

    def end(self) -> None:
        """Stops, and ends the repeating too."""
        self.stop()
        self.repeats = False

    def set_phrase(self, phrase: str) -> None:
        self.phrase = phrase

    def follow_changes(self, follows: bool) -> None:
        """Chooses whether the phrase is played after each change."""
        self.follows_changes = follows

    def _steps(self, note: int | None) -> Phrase:
        return parse_phrase(self.phrase) if note is None else [[note]]

    def _play_next(self, instrument: Instrument, steps: Phrase) -> None:
        if self._task and not self._task.done():
            self._next = steps
        else:
            self._task = self._context.spawn(self._play_steps(instrument, steps, 0))

    def _play_chord(self, instrument: Instrument, chord: list[int]) -> None:
        settings = self._context.settings.audition
        for note in chord:
            instrument.notes.play(note, settings.velocity, settings.step * _GATE)

    async def _play_steps(self, instrument: Instrument, steps: Phrase, begun: int) -> None:
        """Plays on, with `begun` steps started already. A repeat keeps its beat, whatever is being sent."""
        step = self._context.settings.audition.step
        try:
            while True:
                if begun:
                    await asyncio.sleep(step)
                if begun == len(steps):
                    if not (self.repeats or self._next):
                        return
                    if self._next and not self.repeats:
                        steps = self._next
                    begun = 0
                if not begun:
                    while _is_sending(instrument.buffers) and not self.repeats:
                        await asyncio.sleep(0.02)
                    self._next = None
                self._play_chord(instrument, steps[begun])
                begun += 1
        except PortError:
            self.repeats = False


def _is_sending(buffers: Buffers) -> bool:
    return any(buffer.sync.is_sending for buffer in buffers)
