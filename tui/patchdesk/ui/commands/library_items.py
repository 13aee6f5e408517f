"""What the library's screen does together with the rest of the desk."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from pathlib import Path

from patchdesk.desk import files
from patchdesk.desk.monitor.send import refuse_dangers, send_raw
from patchdesk.desk.patches.audition import Auditioner
from patchdesk.errors import InputError
from patchdesk.midi.ports.discovery import PortList
from patchdesk.storage.file_names import safe_name
from patchdesk.storage.library.items import ImportResult, Item
from patchdesk.ui.commands.files import instrument_for, show_file
from patchdesk.ui.dialogs.file_picker import FilePicker
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.panes.diff import DiffPane
from patchdesk.ui.stage import Stage


def open_item(stage: Stage, item: Item) -> None:
    show_file(stage, [files.opened_item(stage.desk.context, item)])


def save(stage: Stage, item: Item) -> None:
    context = stage.desk.context

    def write(path: Path) -> None:
        files.check_writable(path)
        stage.later(partial(files.save_item, context, item, path), stage.tell)

    FilePicker(
        stage, f"Save {item.name} as .syx, .mid or .toml", write, Path(f"{safe_name(item.name)}.syx")
    ).open()


def is_plain_sound(stage: Stage, item: Item) -> bool:
    """Whether it is whole, and has an edit buffer to be tried in."""
    return (
        bool(item.device)
        and not item.flaws
        and stage.desk.context.catalogue[item.device].kinds[item.kind].has_buffer
    )


def audition(stage: Stage, trials: Auditioner, item: Item) -> None:
    if not item.device:
        _send_unknown(stage, item)
        return
    source = files.opened_item(stage.desk.context, item)
    instrument = stage.instrument = instrument_for(stage, source.entry.device)

    async def job() -> str:
        report = await trials.audition(instrument, source)
        stage.desk.phrase_player.play(instrument, if_able=True)
        return report

    stage.run(job, yields=True)


def diff(stage: Stage, item: Item) -> None:
    entry = stage.desk.context.library.entry(item)
    stage.instrument = instrument_for(stage, entry.device)
    if stage.instrument.buffer(entry.patch.kind).patch.is_unknown:
        raise InputError(
            f"The {stage.instrument.name} has no current {entry.patch.kind.name} to compare it with."
        )
    DiffPane(stage, entry.patch, item.name).open()


def choose_filter(stage: Stage, apply: Callable[[str], object]) -> None:
    words = {"All": "", "Favourites": "is:favourite", "Duplicates": "is:duplicate", "Damaged": "is:damaged"}
    words |= {one.device.short: f"device:{one.device.id}" for one in stage.desk.instruments}
    Picker(stage, "Show", [Choice(name, partial(apply, word), word) for name, word in words.items()]).open()


def trash(stage: Stage, item: Item) -> None:
    name = stage.desk.context.library.trash(item).name
    stage.tell(f"{name} is in the trash. {stage.keymap.label('undo')} brings it back.")


def untrash(stage: Stage) -> Item:
    library = stage.desk.context.library
    if not (trashed := library.trashed()):
        raise InputError("The trash is empty.")
    item = library.untrash(max(trashed, key=lambda one: one.time))
    stage.tell(f"{item.name} is back.")
    return item


def first_of(notes: Sequence[str]) -> str:
    return f"{notes[0]} ({len(notes) - 1:,} more like that.)" if len(notes) > 1 else "".join(notes)


def choose_port(stage: Stage, title: str, job: Callable[[str], Awaitable[object]], *, is_input: bool) -> None:
    def choose(found: PortList) -> None:
        names = [pair.name for pair in found.pairs if (pair.input if is_input else pair.output)]
        names += [link.connection.name for one in stage.desk.instruments if (link := one.link)]
        if not names:
            raise InputError(
                f"There is no MIDI {'input' if is_input else 'output'}. Is an interface plugged in?"
            )
        choices = [Choice(name, partial(stage.run, partial(job, name))) for name in dict.fromkeys(names)]
        Picker(stage, title, choices).open()

    stage.later(stage.desk.connections.listing, choose)


def keep_shown(stage: Stage) -> ImportResult:
    buffer, instrument = stage.bench.subject, stage.instrument
    patch = buffer.aside or buffer.patch
    if not patch.is_complete:
        raise InputError(f"Not all of this {buffer.kind.name} is known. Read it first.")
    entry = stage.do(instrument.link_state.entry, patch, buffer.sound.slot)
    entry.damage = list(buffer.sound.flaws)
    return stage.desk.context.library.add_entries([entry], instrument.name)


def _send_unknown(stage: Stage, item: Item) -> None:
    desk, messages = stage.desk, stage.desk.context.library.messages(item)
    refuse_dangers(desk.context, messages)

    async def send(port: str) -> str:
        flaws = f" It is damaged: {item.flaws[0]}." if item.flaws else ""
        await stage.user.confirm(
            f"Nothing is known of {item.name}, so it may overwrite memory.{flaws} Send it to {port}?"
        )
        connection = await desk.connections.open(port)
        try:
            with stage.instrument.jobs.working(f"Sending {item.name}"):
                await send_raw(desk.context, connection, messages)
        finally:
            await desk.connections.release(connection)
        return f"Sent {item.name}."

    choose_port(stage, "Send it to", send, is_input=False)
