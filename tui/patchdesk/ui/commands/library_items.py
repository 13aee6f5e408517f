"""What the library's screen does together with the rest of the desk."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from patchdesk.desk import files, librarian, raw
from patchdesk.errors import InputError
from patchdesk.storage.library.items import Added, Item
from patchdesk.ui.commands.files import instrument_for, show_file
from patchdesk.ui.dialogs.file_picker import FilePicker
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.dialogs.prompt import Prompt
from patchdesk.ui.panes.diff import DiffPane
from patchdesk.ui.stage import Stage


def open_item(stage: Stage, item: Item) -> None:
    show_file(stage, [files.opened_item(stage.desk.studio, item)])


def audition(stage: Stage, item: Item) -> None:
    if not item.device:
        _send_unknown(stage, item)
        return
    source = files.opened_item(stage.desk.studio, item)
    instrument = stage.instrument = instrument_for(stage, source.entry.device)

    async def job() -> str:
        report = await librarian.audition(instrument, source)
        stage.desk.audition.play(instrument, if_able=True)
        return report

    stage.run(job, yields=True)


def diff(stage: Stage, item: Item) -> None:
    entry = stage.desk.studio.library.entry(item)
    stage.instrument = instrument_for(stage, entry.device)
    DiffPane(stage, entry.patch, item.name).open()


def choose_filter(stage: Stage, apply: Callable[[str], object]) -> None:
    words = {"All": "", "Favourites": "is:favourite", "Duplicates": "is:duplicate", "Damaged": "is:damaged"}
    words |= {one.device.short: f"device:{one.device.id}" for one in stage.desk.instruments}
    Picker(stage, "Show", [Choice(name, partial(apply, word), word) for name, word in words.items()]).open()


def add(stage: Stage, done: Callable[[Added | None], object]) -> None:
    library, instrument = stage.desk.studio.library, stage.instrument

    def progress(count: int, total: int) -> None:
        if stage.is_done:
            raise InputError("Stopped.")
        stage.tell(f"Adding files: {count:,} of {total:,}")

    def from_path(path: Path) -> None:
        stage.in_thread(partial(library.add_paths, [path], progress), done)

    async def whole() -> str:
        try:
            return await librarian.import_instrument(instrument)
        finally:
            stage.post(partial(done, None))

    def recorded(name: str) -> None:
        messages = stage.monitor.incoming_sysex()
        stage.tell(f"Kept {len(messages)} messages as {library.add_recording(messages, name).name}.")
        done(None)

    choices = [
        Choice(
            "A file, folder or zip archive",
            FilePicker(stage, "Add to the library", from_path, takes_folder=True).open,
        ),
        Choice(f"The patch on show in the {instrument.name}", lambda: done(keep_shown(stage))),
        Choice(f"Every user patch of the {instrument.name}", partial(stage.run, whole)),
        Choice(
            "The SysEx that came in, as the monitor shows it",
            Prompt(stage, "Its name", recorded, time.strftime("Dump %Y-%m-%d")).open,
        ),
    ]
    Picker(stage, "Add to the library", choices).open()


def keep_shown(stage: Stage) -> Added:
    buffer, instrument = stage.bench.subject, stage.instrument
    patch = buffer.aside or buffer.patch
    if not patch.is_complete:
        raise InputError(f"Not all of this {buffer.kind.name} is known. Read it first.")
    entry = instrument.entry(patch, buffer.sound.slot)
    entry.damage = list(buffer.sound.flaws)
    return stage.desk.studio.library.add_entries([entry], instrument.name)


def _send_unknown(stage: Stage, item: Item) -> None:
    desk, messages = stage.desk, stage.desk.studio.library.messages(item)
    raw.refuse_dangers(desk.studio, messages)

    async def send(port: str) -> str:
        flaws = f" It is damaged: {item.flaws[0]}." if item.flaws else ""
        await stage.user.confirm(
            f"Nothing is known of {item.name}, so it may overwrite memory.{flaws} Send it to {port}?"
        )
        connection = await desk.connections.open(port)
        try:
            with stage.instrument.working(f"Sending {item.name}"):
                await raw.send_raw(desk.studio, connection, messages)
        finally:
            await desk.connections.release(connection)
        return f"Sent {item.name}."

    def choose(names: list[str]) -> None:
        if not names:
            raise InputError("There is no MIDI output to send it to.")
        Picker(
            stage, "Send it to", [Choice(name, partial(stage.run, partial(send, name))) for name in names]
        ).open()

    own = [one.link.connection.name for one in desk.instruments if one.link]
    stage.later(
        desk.connections.listing,
        lambda found: choose(list(dict.fromkeys([*(p.name for p in found.pairs if p.output), *own]))),
    )
