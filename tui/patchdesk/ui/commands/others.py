"""Reaches for another patch than the one on show: in the library, a slot, a snapshot or a file."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from patchdesk.desk import files
from patchdesk.desk.library import added_words
from patchdesk.desk.sync.fetch import fetch
from patchdesk.errors import InputError
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.storage.library.items import Item
from patchdesk.ui.commands.library_items import keep_shown
from patchdesk.ui.dialogs.file_picker import FilePicker
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.panes.diff import DiffPane
from patchdesk.ui.panes.library import LibraryPane
from patchdesk.ui.stage import Stage

Use = Callable[[Patch, str], object]


def library(stage: Stage) -> None:
    if isinstance(stage.cover, LibraryPane):
        stage.cover.close()
    else:
        LibraryPane(stage).open()


def keep(stage: Stage) -> None:
    stage.tell(f"Library: {added_words(keep_shown(stage))}")


def diff(stage: Stage) -> None:
    choose_other(stage, "Compare with", lambda patch, name: DiffPane(stage, patch, name).open())


def choose_other(stage: Stage, title: str, use: Use) -> None:
    """Another patch of the kind on show, from anywhere."""
    instrument, buffer = stage.instrument, stage.bench.subject
    kind = buffer.kind

    def read(slot: Slot | None) -> None:
        async def job() -> None:
            patch = (instrument.slots.dumped.get(slot) if slot else None) or await fetch(
                instrument, kind, slot
            )
            stage.post(partial(show, patch, f"{slot or 'Edit buffer'} {patch.name or ''}"))

        stage.run(job)

    def show(patch: Patch, name: str) -> None:
        stage.show(instrument)
        use(patch, name)

    banks = [bank for bank in instrument.device.banks.values() if bank.kind == kind.id]
    snapshots = [(name, patch) for name, patch in instrument.history.snapshots if patch.kind is kind]
    choices = [
        Choice("The original", partial(use, buffer.sound.original, "Original")),
        *(Choice(f"Snapshot {name}", partial(use, patch, name)) for name, patch in snapshots),
        Choice("A slot", partial(pick_slot, stage, title, banks, read)),
        Choice("A patch of the library", partial(_from_library, stage, kind, use)),
        Choice("A file", FilePicker(stage, title, partial(_from_file, stage, kind, use)).open),
        Choice(f"What the {instrument.name} has now", partial(read, buffer.address)),
    ]
    Picker(stage, title, choices).open()


def pick_slot(stage: Stage, title: str, banks: list[Bank], pick: Callable[[Slot], object]) -> None:
    instrument, buffer = stage.instrument, stage.bench.subject
    slots = [slot for bank in banks for slot in bank.slots]
    if not slots:
        raise InputError(f"The {instrument.name} has no slots for the {buffer.kind.name}.")

    def name(slot: Slot) -> str:
        return known.name if (known := instrument.slots.name(slot)) else ""

    choices = [Choice(str(s), partial(pick, s), partial(name, s), keywords=name(s)) for s in slots]
    here = stage.bench.patches.slot if stage.focus == "list" else buffer.sound.slot or buffer.sync.selected
    Picker(stage, title, choices, cursor=slots.index(here) if here in slots else 0).open()


def _from_file(stage: Stage, kind: Kind, use: Use, path: Path) -> None:
    entries = [
        one.entry for one in files.patches_in(stage.desk.context, path) if one.entry.patch.kind is kind
    ]
    choices = [
        Choice(files.describe(entry), partial(use, entry.patch, entry.patch.name or path.name))
        for entry in entries
    ]
    if not choices:
        raise InputError(f"{path.name} has no {kind.name} of the {stage.instrument.device.short}.")
    Picker(stage, path.name, choices).open_if_several()


def _from_library(stage: Stage, kind: Kind, use: Use) -> None:
    def pick(item: Item) -> None:
        use(stage.desk.context.library.entry(item).patch, item.name)

    LibraryPane(stage, (kind, pick)).open()
