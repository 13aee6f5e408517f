"""What is done with a patch of the library: opening, saving, auditioning and comparing it."""

from functools import partial
from pathlib import Path

from patchdesk.desk import files
from patchdesk.desk.monitor.send import refuse_dangers, send_raw
from patchdesk.desk.patches.audition import Auditioner
from patchdesk.errors import InputError
from patchdesk.storage.file_names import safe_name
from patchdesk.storage.library.items import Item
from patchdesk.ui.actions.files import instrument_for, save_as, show_file
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.port_picker import choose_port
from patchdesk.ui.screens.diff import DiffScreen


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
        _send_unknown(app, item)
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


def _send_unknown(app: DeskApp, item: Item) -> None:
    desk, messages = app.desk, app.desk.context.library.messages(item)
    refuse_dangers(desk.context, messages)

    async def send(port: str) -> str:
        flaws = f" It is damaged: {item.flaws[0]}." if item.flaws else ""
        await app.user.confirm(
            f"Nothing is known of {item.name}, so it may overwrite memory.{flaws} Send it to {port}?"
        )
        connection = await desk.connections.open(port)
        try:
            with app.instrument.jobs.working(f"Sending {item.name}"):
                await send_raw(desk.context, connection, messages)
        finally:
            await desk.connections.release(connection)
        return f"Sent {item.name}."

    choose_port(app, "Send it to", send, is_input=False)
