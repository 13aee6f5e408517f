"""Opening the library, and choosing another patch than the current one to compare or shape it with."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from patchdesk.desk import files
from patchdesk.desk.sync.fetch import fetch
from patchdesk.errors import InputError
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.storage.library.items import Item
from patchdesk.ui.actions.library_import import Importing
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.file_picker import FilePicker
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.slot_picker import pick_slot
from patchdesk.ui.screens.diff import DiffScreen
from patchdesk.ui.screens.library import LibraryScreen

Use = Callable[[Patch, str], object]
"""Takes the patch that was chosen, and its name."""


def library(app: DeskApp) -> None:
    if isinstance(app.desk_screen, LibraryScreen):
        app.desk_screen.close()
    else:
        app.open_screen(LibraryScreen(app))


def keep(app: DeskApp) -> None:
    Importing(app, lambda: None).add_current()


def diff(app: DeskApp) -> None:
    choose_other(app, "Compare with", lambda patch, name: app.open_screen(DiffScreen(app, patch, name)))


def choose_other(app: DeskApp, title: str, use: Use) -> None:
    """Asks for another patch of the current kind: the original, or one from a slot, the library or a file."""
    instrument, buffer = app.instrument, app.subject
    kind = buffer.kind

    def read(slot: Slot | None) -> None:
        async def job() -> None:
            dumped = instrument.slots.dumped.get(slot) if slot else None
            patch = dumped or await fetch(instrument, kind, slot)
            app.client.post(partial(show, patch, f"{slot or 'Edit buffer'} {patch.name or ''}"))

        app.run_job(job)

    def show(patch: Patch, name: str) -> None:
        if app.instrument is not instrument or app.desk_screen is not app.editor:
            app.show(instrument)
        use(patch, name)

    banks = [bank for bank in instrument.device.banks.values() if bank.kind == kind.id]
    snapshots = [(name, patch) for name, patch in instrument.history.snapshots if patch.kind is kind]
    choices = [
        Choice("The original", partial(use, buffer.sound.original, "Original")),
        *(Choice(f"Snapshot {name}", partial(use, patch, name)) for name, patch in snapshots),
        Choice("A slot", partial(pick_slot, app, title, banks, read)),
        Choice("A patch of the library", partial(_from_library, app, kind, use)),
        Choice("A file", lambda: FilePicker(title, partial(_from_file, app, kind, use)).open()),
        Choice(f"What the {instrument.name} has now", partial(read, buffer.address)),
    ]
    Picker(title, choices).open()


def _from_file(app: DeskApp, kind: Kind, use: Use, path: Path) -> None:
    entries = [one.entry for one in files.patches_in(app.desk.context, path) if one.entry.patch.kind is kind]
    if not entries:
        raise InputError(f"{path.name} has no {kind.name} of the {app.instrument.device.short}.")
    choices = [Choice(files.describe(e), partial(use, e.patch, e.patch.name or path.name)) for e in entries]
    Picker(path.name, choices).open_if_several()


def _from_library(app: DeskApp, kind: Kind, use: Use) -> None:
    def pick(item: Item) -> None:
        use(app.desk.context.library.entry(item).patch, item.name)

    app.open_screen(LibraryScreen(app, (kind, pick)))
