"""What is done with a patch or bank of the library: opening, saving, auditioning, sending and comparing."""

from functools import partial
from pathlib import Path

from patchdesk.desk import files
from patchdesk.desk.jobs import Progress
from patchdesk.desk.monitor.send import refuse_dangers, warnings_for
from patchdesk.desk.patches.audition import Auditioner
from patchdesk.desk.raw.send import send_raw
from patchdesk.errors import InputError
from patchdesk.storage.file_names import safe_name
from patchdesk.storage.library.items import Item, KeptBank
from patchdesk.ui.actions.files import instrument_for, save_as, show_file
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.file_picker import FilePicker
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.port_picker import choose_port
from patchdesk.ui.modals.prompt import ask_rate
from patchdesk.ui.screens.diff import DiffScreen
from patchdesk.words import counted


def open_item(app: DeskApp, item: Item) -> None:
    show_file(app, [files.opened_item(app.desk.context, item)])


def save(app: DeskApp, item: Item) -> None:
    title, suggestion = f"Save {item.name} as .syx, .mid or .toml", Path(f"{safe_name(item.name)}.syx")
    save_as(app, title, suggestion, partial(files.save_item, app.desk.context, item))


def is_plain_sound(app: DeskApp, item: Item) -> bool:
    """Whether it is whole, and has an edit buffer to be tried in."""
    catalogue = app.desk.context.catalogue
    return bool(item.device) and not item.flaws and catalogue[item.device].kinds[item.kind].has_buffer


def audition(app: DeskApp, auditioner: Auditioner, item: Item) -> None:
    """Plays it on its instrument, which becomes the current one. Unknown SysEx goes to a port instead."""
    if not item.device:
        _send_as_it_is(app, item)
        return
    source = files.opened_item(app.desk.context, item)
    instrument = instrument_for(app, source.entry.device)
    app.make_current(instrument)

    async def job() -> str:
        report = await auditioner.audition(instrument, source)
        app.desk.phrase_player.play(instrument, if_able=True)
        return report

    app.run_job(job, yields=True)


def diff(app: DeskApp, item: Item) -> None:
    entry = app.desk.context.library.entry(item)
    instrument, kind = instrument_for(app, entry.device), entry.patch.kind
    app.make_current(instrument)
    if instrument.buffer(kind).patch.is_unknown:
        raise InputError(f"The {instrument.name} has no current {kind.name} to compare it with.")
    app.open_screen(DiffScreen(app, entry.patch, item.name))


def send_at_rate(app: DeskApp, item: Item) -> None:
    if item.device:
        raise InputError("A patch goes at its instrument's speed, which is among its connection settings.")
    ask_rate(partial(_send_as_it_is, app, item))


def choose_bank(app: DeskApp) -> None:
    """Lists the banks that are kept whole, and then what can be done with the chosen one."""
    context = app.desk.context

    def write(bank: KeptBank, path: Path) -> None:
        files.check_path(path)
        app.client.later(partial(files.save_bank, context, bank, path), app.tell)

    def offer(bank: KeptBank) -> None:
        suggestion = Path(f"{safe_name(bank.name)}{bank.path.suffix}")
        trash = partial(context.library.trash, bank)
        trashed = f"{bank.name} is in the trash. {app.keymap.label('undo')} brings it back."
        choices = [
            Choice("Open one of its patches", lambda: show_file(app, files.opened_bank(context, bank))),
            Choice(
                "Save it as a file",
                lambda: FilePicker(f"Save {bank.name}", partial(write, bank), suggestion).open(),
            ),
            Choice("Send it as it is", partial(_send_as_it_is, app, bank)),
            Choice("Put it in the trash", partial(app.in_worker, trash, lambda _: app.tell(trashed))),
        ]
        Picker(bank.name, choices).open()

    def show(banks: list[KeptBank]) -> None:
        if not banks:
            raise InputError("No bank is kept yet. Add a file of several patches.")
        facts = (counted(bank.patches, "patch") + ", damaged" * bool(bank.damage) for bank in banks)
        choices = [
            Choice(one.name, partial(offer, one), text) for one, text in zip(banks, facts, strict=True)
        ]
        Picker("Banks", choices).open()

    app.in_worker(context.library.banks, show)


def _send_as_it_is(app: DeskApp, source: Item | KeptBank, rate: int | None = None) -> None:
    desk, recording = app.desk, files.recording_of(app.desk.context, source)
    refuse_dangers(desk.context, recording.messages)

    async def send(port: str) -> str:
        flaws = f" It is damaged: {recording.problems[0].reason}." if recording.problems else ""
        doubt = f"Nothing is known of {source.name}, so it" if isinstance(source, Item) else source.name
        known = " ".join(warnings_for(desk.context, recording.messages))
        risk = f"{source.name}: {known}" if known else f"{doubt} may overwrite memory."
        await app.user.confirm(f"{risk}{flaws} Send it to {port}?")
        connection = await desk.connections.open(port)
        first = Progress(f"Sending {source.name}")
        try:
            with connection.at_rate(rate), app.instrument.jobs.stopping_in_steps(first) as show:
                messages, pauses = recording.messages, recording.pauses()
                report = await send_raw(desk.context, connection, messages, pauses=pauses, show=show)
        finally:
            await desk.connections.release(connection)
        return f"{source.name}: {report}"

    choose_port(app, "Send it to", send, is_input=False)
