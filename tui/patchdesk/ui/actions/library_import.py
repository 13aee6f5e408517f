"""The ways into the library: files, the current patch, an instrument's memory, and recorded SysEx."""

import asyncio
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from patchdesk.desk.jobs import Progress
from patchdesk.desk.library import added_words, import_instrument
from patchdesk.desk.raw.record import LONGEST_WAIT, WAIT, record
from patchdesk.desk.sync.send_panel import require_values
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import InputError
from patchdesk.model.patch import Patch
from patchdesk.storage.library.items import ImportResult, Item
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.file_picker import FilePicker
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.port_picker import choose_port
from patchdesk.ui.modals.prompt import Prompt, typed_number

_TITLE = "Add to the library"
_MOST_NOTES_LISTED = 50


class Importing:
    """Adds to the library, and reports how that went."""

    def __init__(self, app: DeskApp, changed: Callable[[], object]) -> None:
        """`changed` is called on the screen's thread whenever something may have been added."""
        self.is_running = False
        """Whether files are being added."""
        self.progress = ""
        """How far that has come."""
        self._app = app
        self._library = app.desk.context.library
        self._changed = changed

    def choose(self) -> None:
        app, name = self._app, self._app.instrument.name
        choices = [
            Choice("A file, folder or zip archive", self._choose_path),
            Choice(f"The current patch of the {name}", self.add_current),
            Choice(f"Every user patch of the {name}", partial(app.run_job, self._add_memory)),
            Choice("Record a SysEx dump of any instrument", partial(self._ask_name, self._choose_input)),
            Choice("A SysEx dump with long pauses in it", self._ask_wait),
            Choice("The SysEx that the monitor shows", partial(self._ask_name, self._add_monitored)),
        ]
        Picker(_TITLE, choices).open()

    def stop(self) -> None:
        self.is_running = False

    def add_current(self) -> None:
        app, buffer, instrument = self._app, self._app.subject, self._app.instrument
        patch = buffer.aside or buffer.patch
        if patch.kind.is_panel:
            self._add_panel(patch)
            return
        if not patch.is_complete:
            raise InputError(f"Not all of this {buffer.kind.name} is known. Read it first.")
        entry = app.client.do(instrument.link_state.entry, patch, buffer.sound.slot)
        entry.damage = list(buffer.sound.flaws)
        add = partial(self._library.add_entries, [entry], instrument.name)
        app.in_worker(add, partial(self._report, preface="Library: "))

    def _add_panel(self, patch: Patch) -> None:
        """Asks for a name first, as a panel holds none."""
        app = self._app
        require_values(patch, "keep")
        entry = app.client.do(app.instrument.link_state.entry, patch)

        def add(name: str) -> None:
            if not name.strip():
                raise InputError("A panel needs a name.")
            app.in_worker(partial(self._library.add_panel, entry, name), kept)

        def kept(item: Item) -> None:
            app.tell(f"The library has this panel as {item.name}.")
            self._changed()

        Prompt("The panel's name", add).open()

    def _choose_path(self) -> None:
        FilePicker(_TITLE, self._add_path, takes_folder=True).open()

    def _add_path(self, path: Path) -> None:
        app = self._app

        def progress(count: int, total: int) -> None:
            if not (self.is_running and app.is_running):
                raise DeclinedError("Stopped. What was added so far stays.")
            self.progress = f"Adding files: {count:,} of {total:,}. {app.keymap.label('back')} stops."
            app.user.changed()

        async def add() -> ImportResult:
            try:
                return await asyncio.to_thread(self._library.add_paths, [path], progress)
            finally:
                self.stop()
                app.client.post(self._changed)

        self.is_running, self.progress = True, "Looking for files…"
        app.client.later(add, self._report)

    async def _add_memory(self) -> str:
        try:
            return await import_instrument(self._app.instrument)
        finally:
            self._app.client.post(self._changed)

    def _ask_name(self, use: Callable[[str], object]) -> None:
        Prompt("Its name", use, time.strftime("Dump %Y-%m-%d")).open()

    def _ask_wait(self) -> None:
        def use(text: str) -> None:
            self._ask_name(partial(self._choose_input, wait=typed_number(text, 0, int(LONGEST_WAIT))))

        help = f"With 0, only {self._app.keymap.label('back')} does."
        Prompt("Seconds of silence that end the recording", use, "30", help).open()

    def _choose_input(self, name: str, wait: float = WAIT) -> None:
        choose_port(self._app, "Record from", partial(self._record, name, wait), is_input=True)

    async def _record(self, name: str, wait: float, port: str) -> str:
        desk = self._app.desk
        connection = await desk.connections.open(port, listen_only=True)
        try:
            text = f"Recording from {connection.name}. Start the dump on the instrument."
            with self._app.instrument.jobs.stopping_in_steps(Progress(text, is_instruction=True)) as show:
                recorded = await record(desk.context, connection, name, wait, show)
        finally:
            self._app.client.post(self._changed)
            await desk.connections.release(connection)
        return recorded.message + f" Nothing more came for {wait:g} s." * recorded.ended_by_silence

    def _add_monitored(self, name: str) -> None:
        def report(item: Item) -> None:
            self._changed()
            self._app.tell(f"Kept it as {item.name}.")

        messages = self._app.monitor_state.incoming_sysex()
        self._app.in_worker(partial(self._library.add_recording, messages, name), report)

    def _report(self, added: ImportResult, preface: str = "") -> None:
        """Tells what was added as good news, and apart from it, as a failure, what could not be."""
        app = self._app
        self._changed()
        for note in added.skipped[:_MOST_NOTES_LISTED]:
            app.user.log.record(note, "info")
        for note in added.problems[1:_MOST_NOTES_LISTED]:
            app.user.log.record(note, "warning")
        if added.problems:
            app.tell(first_of(added.problems), is_error=True)
        if added.items or added.already or added.banks:
            skipped = f" {app.keymap.label('messages')} lists what was no patch." if added.skipped else ""
            app.tell(f"{preface}{added_words(added)}{skipped}")
        elif not added.problems:
            app.warn(f"No patch was found. {first_of(added.skipped)}")


def first_of(notes: Sequence[str]) -> str:
    """Returns the first note, and how many others there are."""
    return f"{notes[0]} ({len(notes) - 1:,} more like that.)" if len(notes) > 1 else "".join(notes)
