"""Keeps unsaved edits on disk as they are made, and offers those of earlier runs back."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from patchdesk.desk.context import Context, uncancellable
from patchdesk.desk.edit.buffer import Sound
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.notices import Notice
from patchdesk.desk.patches.load import load_sound
from patchdesk.errors import FileError, PatchdeskError
from patchdesk.storage.journal import Journal, JournalEntry, journal_entry

# A kill loses no more than this, and a sweep writes no more often.
INTERVAL = 0.5


class Recovery:
    """Writes all instruments' unsaved edits to the journal, and offers back those of earlier runs."""

    def __init__(
        self,
        context: Context,
        instruments: Callable[[], Sequence[Instrument]],
        by_key: Callable[[str], Instrument],
    ) -> None:
        self._context = context
        self._instruments = instruments
        self._by_key = by_key
        self._journal = Journal(context.folders.journal)
        self._offered: list[JournalEntry] = []
        self._written: object = None
        self._is_running = False
        self._has_failed = False

    async def run(self) -> None:
        """Offers the edits of earlier runs, then writes each change. A failed write is tried again."""
        await uncancellable(self._take_over())
        while True:
            if (state := self._state()) != self._written:
                await uncancellable(self._write(state))
            await asyncio.sleep(INTERVAL)

    async def _take_over(self) -> None:
        user = self._context.user
        records, problems = await asyncio.to_thread(self._journal.adopt_abandoned)
        for problem in problems:
            user.tell(problem, is_error=True)
        for record in records:
            self._offered.append(record)
            try:
                self._offer(record)
            except PatchdeskError as error:
                user.tell(f"Earlier edits are kept, but cannot be offered: {error}", is_error=True)
        self._is_running = True

    async def finish(self) -> None:
        """Writes the last edits, and leaves the journal to the next run."""
        if self._is_running:
            await self._write(self._state())
            await asyncio.to_thread(self._journal.close)

    def _state(self) -> object:
        """Returns all that the journal depends on. It is cheap to compare while nothing has changed."""
        buffers = (buffer for one in self._instruments() for buffer in one.buffers)
        replaced = [list(one.autobackup.replaced_edits) for one in self._instruments()]
        return len(self._offered), replaced, [(one.sound, one.aside, one.sync.on_device) for one in buffers]

    def _records(self) -> list[JournalEntry]:
        """Returns the edits to keep. Settings that reached the instrument are kept by the instrument."""
        records = list(self._offered)
        for instrument in self._instruments():
            sounds = list(instrument.autobackup.replaced_edits)
            for buffer in instrument.buffers:
                sound = buffer.edited
                is_safe = buffer.kind.holds == "settings" and sound.is_on_instrument and not buffer.unsent
                if sound.edits and not is_safe:
                    sounds.append(sound)
            records += [journal_entry(instrument.key, one.patch, one.original, one.slot) for one in sounds]
        return records

    async def _write(self, state: object) -> None:
        """Writes the journal. Says once that writing fails, and once that it works again."""
        try:
            await asyncio.to_thread(self._journal.write, self._records())
        except FileError as error:
            if not self._has_failed:
                self._context.user.tell(f"Unsaved edits will not outlive this run. {error}", is_error=True)
            self._has_failed = True
        else:
            if self._has_failed:
                self._context.user.tell("Unsaved edits are kept on disk again.")
            self._written, self._has_failed = state, False

    def _offer(self, record: JournalEntry) -> None:
        instrument = self._by_key(record.instrument)
        patch, original = record.patches(instrument.device)
        slot = instrument.device.slot(record.slot) if record.slot else None
        sound = Sound(patch, original, slot, is_on_instrument=False)

        async def answer(accepts: bool) -> None:
            if accepts:
                await instrument.autobackup.save_edits(instrument.buffer(patch.kind))
                is_playing = instrument.buffer(patch.kind).sync.on_device == patch and patch.kind.has_buffer
                load_sound(instrument, replace(sound, is_on_instrument=is_playing), "restoring edits")
            elif path := await instrument.autobackup.save(patch, None if patch.kind.has_buffer else slot):
                instrument.user.tell(f"They are kept in {path}.")
            self._offered.remove(record)

        name = f'"{patch.name}"' if patch.name else f"the {patch.kind.name}"
        topic, text = f"journal {id(record)}", f"{name} had unsaved edits."
        answers = partial(answer, True), partial(answer, False)
        instrument.notices.add(Notice(topic, text, *answers, "bring them back", "put them away"))
