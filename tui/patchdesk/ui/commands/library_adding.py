"""The ways into the library from its screen: files, an instrument, and recorded SysEx."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from patchdesk.desk.library import added_words, import_instrument, record
from patchdesk.desk.user import DeclinedError
from patchdesk.storage.library.items import ImportResult
from patchdesk.ui.commands.library_items import choose_port, first_of, keep_shown
from patchdesk.ui.dialogs.file_picker import FilePicker
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.dialogs.prompt import Prompt
from patchdesk.ui.stage import Stage


class Adding:
    def __init__(self, stage: Stage, changed: Callable[[], object]) -> None:
        self.is_running = False
        """Whether files are being added."""
        self._stage = stage
        self._library = stage.desk.context.library
        self._changed = changed

    def choose(self) -> None:
        stage, name, title = self._stage, self._stage.instrument.name, "Add to the library"
        picker = FilePicker(stage, title, self._from_path, takes_folder=True)
        choices = [
            Choice("A file, folder or zip archive", picker.open),
            Choice(f"The current patch of the {name}", lambda: self._report(keep_shown(stage))),
            Choice(f"Every user patch of the {name}", partial(stage.run, self._from_instrument)),
            Choice("Record a SysEx dump of any instrument", partial(self._named, self._choose_input)),
            Choice("The SysEx that the monitor shows", partial(self._named, self._from_monitor)),
        ]
        Picker(stage, title, choices).open()

    def stop(self) -> None:
        self.is_running = False

    def _named(self, use: Callable[[str], object]) -> None:
        Prompt(self._stage, "Its name", use, time.strftime("Dump %Y-%m-%d")).open()

    def _from_path(self, path: Path) -> None:
        stage = self._stage

        def progress(count: int, total: int) -> None:
            if stage.is_done or not self.is_running:
                raise DeclinedError("Stopped. What was added so far stays.")
            stage.tell(f"Adding files: {count:,} of {total:,}. {stage.keymap.label('back')} stops.")

        async def add() -> ImportResult:
            try:
                return await asyncio.to_thread(self._library.add_paths, [path], progress)
            finally:
                self.stop()
                stage.post(self._changed)

        self.is_running = True
        stage.later(add, self._report)

    async def _from_instrument(self) -> str:
        try:
            return await import_instrument(self._stage.instrument)
        finally:
            self._stage.post(self._changed)

    def _choose_input(self, name: str) -> None:
        choose_port(self._stage, "Record from", partial(self._record, name), is_input=True)

    async def _record(self, name: str, port: str) -> str:
        desk = self._stage.desk
        connection = await desk.connections.open(port, listen_only=True)
        try:
            text = f"Recording from {connection.name}. Start the dump on the instrument."
            with self._stage.instrument.jobs.working(text, is_instruction=True):
                return f"Recorded {(await record(desk.context, connection, name)).name}."
        finally:
            self._stage.post(self._changed)
            await desk.connections.release(connection)

    def _from_monitor(self, name: str) -> None:
        item = self._library.add_recording(self._stage.monitor.incoming_sysex(), name)
        self._changed()
        self._stage.tell(f"Kept it as {item.name}.")

    def _report(self, added: ImportResult) -> None:
        self._changed()
        words = f"{added_words(added)} {first_of([*added.problems, *added.skipped])}"
        self._stage.tell(words, is_error=bool(added.problems))
